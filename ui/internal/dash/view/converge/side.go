package converge

import (
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// These are the heights, in rows and including borders, of the panels beside the main chart. The eigenvalue panel
// also takes any rows that are left over.
const (
	spectrumRows = 13
	stopsRows    = 7
	massRows     = 6
	ratesRows    = 9
)

// tablePanel is a table that can appear under the spectrum in the side column.
type tablePanel struct {
	rows    int
	draw    func(chart.Canvas, view.Scene)
	caption string
	titles  []string
}

func (p tablePanel) drawOn(c chart.Canvas, s view.Scene) {
	if s.Errors.Len() == 0 {
		s.ExplainInPanel(c, view.NoLimitWords(s), p.titles...)
		return
	}
	p.draw(widget.Panel(c, s.Theme, p.titles...), s)
	s.Caption(c, p.caption)
}

// drawSide draws the column beside the main chart: the Jacobian's eigenvalues, and under them as many tables as
// fit. The detail tables, when turned on, come before the other tables. They replace the eigenvalues if the window
// is too short for both.
func (v *tab) drawSide(c chart.Canvas, s view.Scene) widget.Hotspot {
	details := v.detailTables(s)
	if len(details) > 0 && len(tablesThatFit(details, s.ViewSize.Y-spectrumRows)) < len(details) {
		drawAlone(c, s, details)
		return widget.Hotspot{}
	}
	tables := slices.Concat(details, v.usualTables(s))
	for _, table := range slices.Backward(tablesThatFit(tables, s.ViewSize.Y-spectrumRows)) {
		var bottom chart.Canvas
		c, bottom = c.SplitY(c.Height() - table.rows)
		table.drawOn(bottom, s)
	}
	if plane, ok := s.PlanePlot(); ok {
		drawComplexPlane(c, s, plane)
		return widget.Hotspot{}
	}
	return drawSpectrum(c, s)
}

// drawAlone fills the canvas with a stack of tables. It is used when there is no room for the plot of eigenvalues.
// The first table gets all the height that the other tables do not need.
func drawAlone(c chart.Canvas, s view.Scene, tables []tablePanel) {
	const leastRows = 7
	for _, table := range slices.Backward(tablesThatFit(tables[1:], c.Height()-leastRows)) {
		var bottom chart.Canvas
		c, bottom = c.SplitY(c.Height() - table.rows)
		table.drawOn(bottom, s)
	}
	tables[0].drawOn(c, s)
}

// detailTables returns the extra tables that are shown when the user turns on the details. It returns nil if the
// details are off.
func (v *tab) detailTables(s view.Scene) (tables []tablePanel) {
	if !v.showDetails {
		return nil
	}
	if s.Setup.Problem.Unbalanced() {
		return []tablePanel{massTable()} // The bounds and the libraries' stopping rules are for balanced problems.
	}
	if boundsApply(s) {
		tables = append(tables, tablePanel{rows: ratesRows, draw: v.drawRates, titles: []string{"rates and their bounds"}})
	}
	return append(tables, tablePanel{
		rows:    stopsRows,
		draw:    v.drawStops,
		caption: "* its default derivative",
		titles:  []string{"relative errors where each library stops", "errors where libraries stop"},
	})
}

func massTable() tablePanel {
	return tablePanel{rows: massRows, draw: drawMass, titles: []string{"mass at the limit"}}
}

// usualTables returns the tables that the side column shows by default, with the most important table first.
func (v *tab) usualTables(s view.Scene) []tablePanel {
	counts := tablePanel{
		rows:   len(tableTolerances) + view.TableFrameRows,
		draw:   v.drawCounts,
		titles: []string{"iterations to reach a tolerance", "iterations needed"},
	}
	counts.caption = v.countsLegend(s)
	if s.Setup.Problem.Unbalanced() && !v.showDetails {
		return []tablePanel{massTable(), counts}
	}
	return []tablePanel{counts}
}

// tablesThatFit returns the longest prefix of tables whose total height is at most the given number of rows.
func tablesThatFit(tables []tablePanel, rows int) []tablePanel {
	for i, table := range tables {
		if table.rows > rows {
			return tables[:i]
		}
		rows -= table.rows
	}
	return tables
}

// drawComplexPlane draws the eigenvalues of an over-relaxed run in the complex plane, and writes the convergence
// rate under them.
func drawComplexPlane(panel chart.Canvas, s view.Scene, plane widget.PlanePlot) {
	inside := widget.Panel(panel, s.Theme, s.PlaneTitles()...)
	lines := rateLines(s, inside.Width())
	picture, bottom := inside.SplitY(inside.Height() - len(lines))
	plane.Draw(picture, s.Theme)
	widget.DrawLines(bottom, lines)
	widget.Caption(panel, plane.Legend(s.Theme, view.CaptionWidth(panel)))
}

// drawSpectrum draws the Jacobian's eigenvalues, and writes the convergence rate under them. A table of eigenvalues
// replaces the rate in two cases: the limit has not been found yet, or the user has selected an eigenvalue that
// does not set the rate.
func drawSpectrum(panel chart.Canvas, s view.Scene) widget.Hotspot {
	titles := []string{
		s.SpectrumName("one iteration's Jacobian A"), s.SpectrumName("the Jacobian A"), s.SpectrumName("Jacobian A"),
		s.SpectrumName("A"),
	}
	inside := widget.Panel(panel, s.Theme, titles...)
	iterate := s.IterateSpectrum()
	limit := s.LimitSpectrum()
	if !iterate.Has && !limit.Has {
		waiting := view.WaitingWords(s, limit, "the spectrum")
		if s.LimitErr != nil || iterate.Busy || iterate.Err != nil {
			waiting = view.WaitingWords(s, iterate, "the spectrum")
		}
		widget.Explain(inside, s.Theme, waiting)
		return widget.Hotspot{}
	}
	widget.Caption(panel, s.EigenLegend())
	var picture, bottom chart.Canvas
	if s.Limit == nil || s.SelectedMode() != s.SlowestMode() {
		table := eigenTable(s, iterate.Value.Spectrum, limit.Value, inside.Width())
		picture, bottom = inside.SplitY(inside.Height() - table.Rows - 1)
		table.Draw(bottom, s.Theme)
	} else {
		lines := rateLines(s, inside.Width())
		picture, bottom = inside.SplitY(inside.Height() - len(lines))
		widget.DrawLines(bottom, lines)
	}
	return s.EigenPlot(iterate.Value.Spectrum, limit.Value).Draw(picture, s.Theme)
}

// rateLines returns two lines of text: the convergence rate at the limit, and the iterations needed for each digit
// of accuracy.
//
// If there is room, the first line adds a second rate. For an over-relaxed run, this is the rate for ω
// = 1. For any other run, it is the rate at the current iterate, shown only if it differs from the rate at the
// limit.
func rateLines(s view.Scene, width int) []widget.Line {
	gap := s.RunGap()
	name := s.RateName()
	var asides []string // These are the wordings of the second rate, the longest first.
	iterate := s.IterateSpectrum()
	switch {
	case s.Relaxed():
		name = "|μ|"
		asides = []string{" (" + s.RateName() + " = " + words.Rate(s.PlainGap()) + ")"}
	case iterate.Has && s.Limit.Pace == s.Limit.Gap && words.Rate(iterate.Value.Gap()) != words.Rate(gap):
		asides = []string{" at the limit, " + words.Rate(iterate.Value.Gap()) + " now", " at the limit"}
	}
	rate := widget.Styled(name+" "+equalTo(words.Rate(gap), gap), widget.Bold)
	rate = rate.Add(widget.FirstThatFits(width-rate.Width(), append(asides, "")...), s.Theme.Muted)
	if _, known := solver.PerDigit(gap); !known {
		return []widget.Line{rate, widget.Styled("no steady rate is known", s.Theme.Muted)}
	}
	count := words.PerDigit(gap)
	unit := widget.FirstThatFits(width-len(count), " iterations per digit", " steps per digit", " per digit")
	return []widget.Line{rate, widget.Styled(count, widget.Bold).Add(unit, s.Theme.Muted)}
}

// equalTo returns the text that follows a convergence rate's symbol, such as "= 0.95". The rate argument is the
// formatted rate, and gap is 1 minus its value. If gap is too small for float64 to resolve, the formatted rate
// already reads "≈ 1", so no "=" is added.
func equalTo(rate string, gap float64) string {
	if gap < solver.ResolvedGap {
		return rate
	}
	return "= " + rate
}

// eigenTable returns a table that compares the Jacobian's spectrum at the current iterate with its spectrum at the
// limit. Either spectrum may be nil. The rows give the eigenvalue that sets the convergence rate, the spectral gap,
// the iterations per digit of accuracy, and the eigenvalue that the user has selected.
func eigenTable(s view.Scene, iterate, limit *solver.Spectrum, width int) widget.Table {
	const nameWidth = len("per digit")
	columnWidth := min((width-nameWidth-2)/2, maxColumnWidth)
	row := func(name string, cell func(*solver.Spectrum) string) []string {
		cells := []string{name, "…", "…"}
		for i, spectrum := range []*solver.Spectrum{iterate, limit} {
			if spectrum != nil {
				cells[i+1] = cell(spectrum)
			}
		}
		return cells
	}
	eigenvalueRow := func(i int) []string {
		return row(words.Lambda(i), func(spectrum *solver.Spectrum) string {
			if i >= len(spectrum.Values) {
				return "none"
			}
			text := words.Eigenvalue(spectrum, i)
			return widget.FirstThatFits(columnWidth, text, widget.Tighten.Replace(text), words.Rate(0))
		})
	}
	rows := [][]string{
		eigenvalueRow(s.SlowestMode()),
		row("gap", func(spectrum *solver.Spectrum) string { return words.Gap(spectrum.Gap()) }),
		row("per digit", func(spectrum *solver.Spectrum) string { return words.PerDigit(spectrum.Gap()) }),
	}
	selectedRow := 0
	if s.SelectedMode() != s.SlowestMode() {
		selectedRow = len(rows)
		rows = append(rows, eigenvalueRow(s.SelectedMode()))
	}
	return widget.Table{
		Header:   []string{"", "● now", "○ limit"},
		Widths:   []int{-nameWidth, columnWidth, columnWidth},
		Rows:     len(rows),
		Row:      func(i int) []string { return rows[i] },
		Selected: selectedRow,
	}
}
