package converge

import (
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// These are the heights of the panels in the side column, borders included. The spectrum also takes any rows left over.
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

// drawSide draws the side column: the spectrum, and under it as many tables as fit.
// If the user has asked for the bounds, their table comes first, and replaces the spectrum in a short window.
func (v *tab) drawSide(c chart.Canvas, s view.Scene) widget.Hotspot {
	tables := v.usualTables(s)
	if v.showBounds && boundsApply(s) {
		rates := tablePanel{rows: ratesRows, draw: v.drawRates, titles: []string{"rates and their bounds"}}
		if s.ViewSize.Y < spectrumRows+rates.rows {
			rates.drawOn(c, s)
			return widget.Hotspot{}
		}
		tables = slices.Insert(tables, 0, rates)
	}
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

// usualTables returns the tables that the side column shows without being asked, the most important first.
func (v *tab) usualTables(s view.Scene) []tablePanel {
	counts := tablePanel{
		rows:   len(tableTolerances) + view.TableFrameRows,
		draw:   v.drawCounts,
		titles: []string{"iterations to each tolerance"},
	}
	if s.Setup.Problem.Unbalanced() {
		// The libraries' stopping rules are for balanced problems, so the table of masses takes their place.
		titles := []string{"mass at the limit, against the weights", "mass at the limit"}
		return []tablePanel{{rows: massRows, draw: drawMass, titles: titles}, counts}
	}
	stops := tablePanel{
		rows:    stopsRows,
		draw:    v.drawStops,
		caption: "* its default gradient",
		titles:  []string{"relative error left by default stops", "error left at a stop"},
	}
	return []tablePanel{stops, counts}
}

// tablesThatFit returns as many of the leading tables as fit in the given number of rows.
func tablesThatFit(tables []tablePanel, rows int) []tablePanel {
	for i, table := range tables {
		if table.rows > rows {
			return tables[:i]
		}
		rows -= table.rows
	}
	return tables
}

// drawComplexPlane draws the eigenvalues of a relaxed run, with the convergence rate under them.
func drawComplexPlane(panel chart.Canvas, s view.Scene, plane widget.PlanePlot) {
	inside := widget.Panel(panel, s.Theme, s.PlaneTitles()...)
	lines := rateLines(s, inside.Width())
	picture, bottom := inside.SplitY(inside.Height() - len(lines))
	plane.Draw(picture, s.Theme)
	widget.DrawLines(bottom, lines)
	widget.Caption(panel, plane.Legend(s.Theme, view.CaptionWidth(panel)))
}

// drawSpectrum draws the eigenvalues, with the convergence rate under them.
// A table replaces the rate in a tall window, before the limit is found, or when another eigenvalue is selected.
func drawSpectrum(panel chart.Canvas, s view.Scene) widget.Hotspot {
	inside := widget.Panel(panel, s.Theme, s.SpectrumName("A"), "top of A's spectrum")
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
	isTall := s.ViewSize.Y >= 3*spectrumRows
	if isTall || s.Limit == nil || s.SelectedMode() != s.SlowestMode() {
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

// rateLines returns two lines: the convergence rate, and the iterations needed for each digit of accuracy.
func rateLines(s view.Scene, width int) []widget.Line {
	gap := s.RunGap()
	name := s.RateName()
	extraName, extraValue := "gap", words.Gap(s.PlainGap())
	if s.Relaxed() {
		name = "|μ|"
		extraName, extraValue = s.RateName(), words.Rate(s.PlainGap())
	}
	rate := widget.Styled(name+" ", s.Theme.Muted).Add(words.Rate(gap), widget.Bold)
	withExtra := slices.Clone(rate).Add("  "+extraName+" ", s.Theme.Muted).Add(extraValue, widget.Normal)
	if withExtra.Width() <= width {
		rate = withExtra
	}
	if _, known := solver.PerDigit(gap); !known {
		return []widget.Line{rate, widget.Styled("no steady rate is known", s.Theme.Muted)}
	}
	count := words.PerDigit(gap)
	unit := widget.FirstThatFits(width-len(count),
		" iterations for each digit", " iterations a digit", " steps a digit", " a digit")
	return []widget.Line{rate, widget.Styled(count, widget.Bold).Add(unit, s.Theme.Muted)}
}

// eigenTable compares the spectrum at the iterate with the spectrum at the limit. Either may be nil.
// Its rows are the slowest eigenvalue, the gap, the iterations per digit, and the selected eigenvalue.
func eigenTable(s view.Scene, iterate, limit *solver.Spectrum, width int) widget.Table {
	const nameWidth = 7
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
		row("k/digit", func(spectrum *solver.Spectrum) string { return words.PerDigit(spectrum.Gap()) }),
	}
	selectedRow := 0
	if s.SelectedMode() != s.SlowestMode() {
		selectedRow = len(rows)
		rows = append(rows, eigenvalueRow(s.SelectedMode()))
	}
	return widget.Table{
		Header:   []string{"", "● at k", "○ limit"},
		Widths:   []int{-nameWidth, columnWidth, columnWidth},
		Rows:     len(rows),
		Row:      func(i int) []string { return rows[i] },
		Selected: selectedRow,
	}
}
