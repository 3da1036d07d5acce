package spectrum

import (
	"math"
	"strconv"
	"strings"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// The view adds more panels when it has at least this many columns or rows.
const wideColumns, tallRows = 160, 28

// In a view with fewer rows than this, the table and the plot of the eigenvalues share one panel.
const rowsForTwoPanels = 24

func (v *tab) Draw(c chart.Canvas, s view.Scene) []widget.Hotspot {
	const minLeftWidth, maxLeftWidth = 46, 90
	if s.Compact() {
		return []widget.Hotspot{v.drawTable(c, s)}
	}
	if plane, ok := s.PlanePlot(); ok {
		return v.drawRelaxed(c, s, plane)
	}
	// The table is narrow, so it shares the left column with the plot. The selected eigenvector is drawn in the right
	// column.
	left, right := c.SplitX(max(minLeftWidth, min(c.Width()*9/20, maxLeftWidth)))
	if s.ViewSize.Y < rowsForTwoPanels {
		drawMode(right, s, s.SelectedMode())
		return v.drawTableAndPlot(left, s)
	}
	table, plot := left.SplitY(left.Height() / 2)
	nextMode := s.SelectedMode() + 1
	if s.ViewSize.X >= wideColumns && s.ViewSize.Y >= tallRows && nextMode < s.ModeCount() {
		var bottom chart.Canvas
		right, bottom = right.SplitY(right.Height() - s.ViewSize.Y*2/5)
		bottomLeft, bottomRight := bottom.SplitX(bottom.Width() / 2)
		drawMode(bottomLeft, s, nextMode)
		drawOmegaCurve(bottomRight, s)
	}
	drawMode(right, s, s.SelectedMode())
	return []widget.Hotspot{v.drawTable(table, s), v.drawPlot(plot, s)}
}

// drawTableAndPlot draws one panel that holds a few rows of the table of eigenvalues, and under them the plot.
func (v *tab) drawTableAndPlot(c chart.Canvas, s view.Scene) []widget.Hotspot {
	inside, spectrum := v.drawTablePanel(c, s)
	if spectrum == nil {
		return nil
	}
	legend := s.EigenLegend()
	if note := v.scale.Note(); note != "" {
		legend = legend.Add("  "+note, s.Theme.Muted)
	}
	widget.Caption(c, legend)
	table, plot := inside.SplitY(s.ViewSize.Y / 4)
	return []widget.Hotspot{v.drawRows(table, s, spectrum), v.eigenPlot(s).Draw(plot, s.Theme)}
}

// drawTable draws a panel that lists the eigenvalues.
func (v *tab) drawTable(c chart.Canvas, s view.Scene) widget.Hotspot {
	inside, spectrum := v.drawTablePanel(c, s)
	if spectrum == nil {
		return widget.Hotspot{}
	}
	return v.drawRows(inside, s, spectrum)
}

// drawTablePanel draws the border and the title for the table, and returns the spectrum that the table should list.
// That is the spectrum at the limit. It is the spectrum at the current iterate instead if the user asks for that, or
// if the limit could not be found. If the spectrum is not ready, the result is nil and the panel says why.
func (v *tab) drawTablePanel(c chart.Canvas, s view.Scene) (inside chart.Canvas, spectrum *solver.Spectrum) {
	limit := s.LimitSpectrum()
	spectrum = limit.Value
	where := " at the limit"
	waiting := view.WaitingWords(s, limit, "the spectrum")
	if v.listsIterate || s.LimitErr != nil {
		iterate := s.IterateSpectrum()
		spectrum = iterate.Value.Spectrum
		where = " at k = " + strconv.Itoa(iterate.Value.K)
		waiting = view.WaitingWords(s, iterate, "the spectrum")
	}
	if spectrum != nil && spectrum.Status != solver.Converged {
		where += ", lower bounds"
	}
	inside = widget.Panel(c, s.Theme, v.longName(s)+where, s.SpectrumName(v.matrixName())+where, v.matrixName()+where)
	if spectrum == nil {
		widget.Explain(inside, s.Theme, waiting)
	}
	return inside, spectrum
}

// drawRows draws the table's header, and as many of its rows as fit.
func (v *tab) drawRows(c chart.Canvas, s view.Scene, spectrum *solver.Spectrum) widget.Hotspot {
	shares := v.currentShares(s)
	table, barWidth := tableColumns(c.Width(), s.Relaxed())
	table.Rows = len(spectrum.Values)
	table.Row = func(i int) []string { return v.tableRow(s, spectrum, shares, i, barWidth) }
	table.Selected = s.SelectedMode()
	table.Select = s.SelectMode
	return table.Draw(c, s.Theme)
}

// longName returns the long title of the table of eigenvalues, which says "the Jacobian A" or "the matrix G" in
// full.
func (v *tab) longName(s view.Scene) string {
	if v.showsG {
		return s.SpectrumName("the matrix G")
	}
	return s.SpectrumName("the Jacobian A")
}

// tableColumns returns an empty table for the eigenvalues, with its header and column widths set. The last column
// is for bars that show how much of the error lies along each eigenvector. That column takes all the remaining
// space, and barWidth is its width.
func tableColumns(width int, relaxed bool) (table widget.Table, barWidth int) {
	const minWideTable = 72
	const narrowNumbers, wideNumbers = 42, 67 // The columns before the bar take this much width, spaces included.
	gapHeader := "1 − λ"
	if relaxed {
		gapHeader = "|μ|"
	}
	if width >= minWideTable {
		barWidth = width - wideNumbers
		table.Header = []string{"i", "λ", gapHeader, "iterations per digit", "share of error", ""}
		table.Widths = []int{4, 11, 10, 21, 15, -barWidth}
	} else {
		barWidth = max(width-narrowNumbers, 0)
		table.Header = []string{"i", "λ", gapHeader, "its/digit", "of error", ""}
		table.Widths = []int{3, 8, 7, 10, 9, -barWidth}
	}
	return table, barWidth
}

func (v *tab) tableRow(s view.Scene, spectrum *solver.Spectrum, shares []float64, i, barWidth int) []string {
	gapAtOmega := s.GapAtOmega(spectrum.Gaps[i])
	eigenvalue := words.Eigenvalue(spectrum, i)
	gapOrRate := words.Gap(spectrum.Gaps[i])
	if s.Relaxed() {
		gapOrRate = words.Rate(gapAtOmega)
	}
	perDigit := words.PerDigit(gapAtOmega)
	share, bar := widget.NoValue, ""

	// The gauge mode is the eigenvector that adds a constant to one dual potential and subtracts it from the other.
	// Its eigenvalue is exactly 1, and it contributes no error.
	isGauge := i < s.SlowestMode()
	switch {
	case isGauge && s.Relaxed():
		gapOrRate = "1"
		perDigit = widget.NoValue
	case isGauge && v.showsG:
		eigenvalue = "0"
		gapOrRate = words.Gap(1)
		perDigit = words.PerDigit(1)
	case isGauge:
		gapOrRate = "0"
		perDigit = widget.NoValue
	case i < len(shares):
		share = shareWords(shares[i])
		length := int(math.Round(shares[i] * float64(barWidth)))
		bar = strings.Repeat("■", widget.Clamp(length, barWidth+1))
	}
	return []string{strconv.Itoa(i + 1), eigenvalue, gapOrRate, perDigit, share, bar}
}

func (v *tab) drawPlot(c chart.Canvas, s view.Scene) widget.Hotspot {
	inside := widget.Panel(c, s.Theme, v.scale.Title(v.matrixName()))
	limit := s.LimitSpectrum()
	if !limit.Has && !s.IterateSpectrum().Has {
		widget.Explain(inside, s.Theme, view.WaitingWords(s, limit, "the spectrum"))
		return widget.Hotspot{}
	}
	widget.Caption(c, s.EigenLegend())
	return v.eigenPlot(s).Draw(inside, s.Theme)
}

// eigenPlot returns the plot of the eigenvalues at the iterate and at the limit, on the scale that the user chose.
func (v *tab) eigenPlot(s view.Scene) widget.EigenPlot {
	plot := s.EigenPlot(s.IterateSpectrum().Value.Spectrum, s.LimitSpectrum().Value)
	plot.Scale = v.scale
	plot.OfG = v.showsG
	return plot
}
