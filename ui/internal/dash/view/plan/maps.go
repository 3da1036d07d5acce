package plan

import (
	"fmt"
	"image"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

const (
	// dustbinColumns is the width of the strip beside a heat map that shows unmatched mass, including its separator
	// line.
	dustbinColumns = 3
	// dustbinRows is the height of the strip under a heat map that shows unmatched mass, including its label.
	dustbinRows = 2
)

var mapNames = [arrange.Maps]string{
	arrange.Plan:            "plan P",
	arrange.Derivative:      "derivative dP/dθ",
	arrange.PlanError:       "error P − P*",
	arrange.DerivativeError: "error dP/dθ − dP*/dθ",
}

// drawMap draws one heat map in a panel, with its colour bar, its caption and the cursor.
func (f *frame) drawMap(c chart.Canvas, which arrange.Map) {
	it := f.it
	name := mapNames[which]
	inside := widget.Panel(c, f.panelTheme(panel(which)), name+" at k = "+words.Int(it.State.K()), name)
	if it.Blocks[which].Means == nil {
		widget.Explain(inside, f.Theme, view.NoLimitWords(f.Scene))
		return
	}
	if inside.Height() == 1 {
		widget.Explain(inside, f.Theme, it.blankWords(which))
		return
	}
	withDustbin, colourBar := inside.SplitY(inside.Height() - 1)
	// Leave a blank row between the map and the colour bar. If the map has a dustbin (a strip for unmatched mass), the
	// dustbin's label already separates them.
	if !it.Order.Dustbin && withDustbin.Height() > 1 {
		withDustbin, _ = withDustbin.SplitY(withDustbin.Height() - 1)
	}
	cells := withDustbin
	if it.Order.Dustbin {
		cells = withDustbin.Sub(0, 0, withDustbin.Width()-dustbinColumns, withDustbin.Height()-dustbinRows)
	}
	if cells.Width() == 0 || cells.Height() == 0 {
		return
	}
	heat := chart.Heat{Signed: which != arrange.Plan, Log: f.logColours, Theme: f.Theme}
	means := heat.Cells(cells, it.PairBlocks(which))
	if it.isBlank(which) {
		upperHalf := cells.Sub(0, 0, cells.Width(), (cells.Height()+1)/2)
		widget.Explain(upperHalf, f.Theme, it.blankWords(which))
	} else {
		heat.Peak = max(chart.Peak(means), it.minColourPeak(which))
		heat.Draw(cells, means)
		dustbinPeak := f.drawDustbin(withDustbin, heat, which)
		drawColourBar(colourBar, heat, dustbinPeak > heat.Peak)
		writeEntries(cells, it.PairBlocks(which).Means)
	}
	f.Caption(c, widget.FirstThatFits(view.CaptionWidth(c), f.mapCaptions(which, means)...))
	if !it.isBlank(which) || f.focus == panel(which) {
		f.drawCursor(c, cells)
	}
}

// drawDustbin draws the dustbin's column and row, which hold the unmatched mass, as strips beside and under the
// heat map. It returns the largest absolute value in the strips.
//
// The strips use the heat map's colour scale. The corner entry, where they would meet, is left out because it only
// balances the totals.
func (f *frame) drawDustbin(c chart.Canvas, heat chart.Heat, which arrange.Map) (peak float64) {
	const label = "↑ dustbin ╯"
	if !f.it.Order.Dustbin {
		return 0
	}
	drawStrip := func(strip chart.Canvas, blocks chart.Blocks) {
		means := heat.Cells(strip, blocks)
		heat.Draw(strip, means)
		peak = max(peak, chart.Peak(means))
	}
	blocks := f.it.Blocks[which]
	lastRow := len(blocks.Heights) - 1
	lastColumn := len(blocks.Widths) - 1
	mapWidth := c.Width() - dustbinColumns
	mapHeight := c.Height() - dustbinRows
	drawStrip(c.Sub(mapWidth+1, 0, dustbinColumns-1, mapHeight), blocks.Slice(0, lastRow, lastColumn, lastColumn+1))
	drawStrip(c.Sub(0, mapHeight, mapWidth, 1), blocks.Slice(lastRow, lastRow+1, 0, lastColumn))
	for y := range mapHeight {
		c.Set(mapWidth, y, '│', f.Theme.Border)
	}
	c.Set(c.Width()-1, mapHeight, '↑', f.Theme.Muted)
	widget.Styled(label, f.Theme.Muted).Draw(c, max(0, c.Width()-chart.TextWidth(label)), mapHeight+1)
	return peak
}

// mapCaptions returns the possible captions of a heat map, in order of preference. The fullest caption gives the
// plan's size and, for a derivative or an error, the share of positive entries. It also says whether each screen
// cell shows the mean of several entries.
func (f *frame) mapCaptions(which arrange.Map, cells *mat.Dense) []string {
	if f.it.isLowPrecisionRounding(which) {
		return []string{"only " + string(f.Setup.Problem.Loop.Dtype) + " rounding is left"}
	}
	n, m := f.it.Order.Points()
	rowsRead, sampled := f.it.Order.Sampled()
	sources := words.Plural(n, "source")
	size := "rows: " + sources + "; columns: " + words.Plural(m, "target")
	if sampled {
		size = "sample: " + words.Int(rowsRead) + " of " + sources
	}
	means := ""
	if rows, cols := cells.Dims(); rowsRead > rows || m > cols {
		means = "; colours are block means"
	}
	if which != arrange.Plan && !f.it.isBlank(which) {
		signs := positiveShareWords(f.it.Sizes[which].Positive)
		if sampled {
			return []string{size + means + "  " + signs, size + means, size, "a sample"}
		}
		return []string{size + means + "  " + signs, signs}
	}
	dimensions := words.Int(n) + " × " + words.Int(m)
	switch {
	case sampled:
		return []string{size + means, size, "a sample"}
	case means != "":
		return []string{size + means, dimensions + means, dimensions}
	}
	return []string{size, dimensions}
}

// positiveShareWords formats the positive share of a heat map's total size, as in "40% of it is positive". It
// never rounds to 0% or to 100%.
func positiveShareWords(share float64) string {
	percent := 100 * share
	if percent > 0 && percent < 100 {
		percent = min(max(percent, 1), 99)
	}
	return fmt.Sprintf("%.0f%% of it is positive", percent)
}

// rescaleIndex converts an index between two grids that cover the same length, such as plan entries and screen
// cells. It takes the centre of cell i in the old grid, and returns the index of the new cell that contains that
// point.
func rescaleIndex(i, oldCount, newCount int) int { return (2*i + 1) * newCount / (2 * oldCount) }

// drawCursor marks the cursor's cell in a heat map, and draws a pointer to the cursor's row on each side of the
// panel. It also registers a mouse handler, so that a click on the map moves the cursor.
func (f *frame) drawCursor(panel, cells chart.Canvas) {
	it := f.it
	n, m := it.Order.Points()
	entry := it.ordering.position(f.current.Pair)
	cell := image.Pt(rescaleIndex(entry.X, m, cells.Width()), rescaleIndex(entry.Y, n, cells.Height()))
	if entry.X == m { // The cursor is in the dustbin's column.
		cell.X = cells.Width() + 1
	}
	if entry.Y == n { // The cursor is in the dustbin's row.
		cell.Y = cells.Height()
	}
	cell = cell.Add(cells.Bounds().Min.Sub(panel.Bounds().Min))
	panel.Set(cell.X, cell.Y, '╳', widget.Inverse.Strong())
	panel.Set(1, cell.Y, '▸', widget.Bold)
	panel.Set(panel.Width()-2, cell.Y, '◂', widget.Bold)

	click := func(at image.Point) {
		at = at.Sub(cells.Bounds().Min)
		f.moveToPosition(it, image.Pt(rescaleIndex(at.X, cells.Width(), m), rescaleIndex(at.Y, cells.Height(), n)))
	}
	f.spots = append(f.spots, widget.Hotspot{Area: cells.Bounds(), Click: click})
}

// writeEntries writes each entry's value on the map, if the plan is small enough for every value to fit.
func writeEntries(c chart.Canvas, entries *mat.Dense) {
	const entryWidth, entryHeight = 11, 4
	n, m := entries.Dims()
	if c.Width() < entryWidth*m || c.Height() < entryHeight*n {
		return
	}
	for i := range n {
		for j := range m {
			text := " " + words.Number(entries.At(i, j), 3) + " "
			x := rescaleIndex(j, m, c.Width()) - chart.TextWidth(text)/2
			// Write the value one row above the middle of the entry, to leave the middle free for the cursor.
			y := rescaleIndex(i, n, c.Height()) - 1
			c.Text(x, y, text, widget.Normal)
		}
	}
}

// drawColourBar draws a map's colour scale with its two end values.
// If some cells lie beyond the scale, the end values are marked with ≥ and ≤.
func drawColourBar(c chart.Canvas, heat chart.Heat, scaleIsExceeded bool) {
	low := "0"
	high := words.Number(heat.Peak, 2)
	switch {
	case heat.Peak == 0:
	case heat.Signed:
		low = "−" + high
		high = "+" + high
	case heat.Log:
		low = words.Number(heat.Peak*math.Pow10(-chart.HeatDecades), 2)
	}
	if scaleIsExceeded {
		high = "≥" + high
		if heat.Signed {
			low = "≤" + low
		}
	}
	if heat.Log {
		high += " log"
	}
	start := c.Text(0, 0, low+" ", heat.Theme.Muted)
	width := c.Width() - start - chart.TextWidth(high) - 1
	heat.DrawBar(c.Sub(start, 0, width, 1))
	c.Text(start+max(width, 0)+1, 0, high, heat.Theme.Muted)
}
