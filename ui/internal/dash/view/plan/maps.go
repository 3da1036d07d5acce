package plan

import (
	"fmt"
	"image"
	"math"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// binWidth is the columns that a dustbin takes beside a map, with the gap before it.
const binWidth = 3

func (f *frame) drawMap(c chart.Canvas, which arrange.Map) {
	it := f.it
	name := [...]string{"plan P", "derivative dP/dθ", "error P − P*", "error dP/dθ − dP*/dθ"}[which]
	inside := widget.Panel(c, f.theme(panel(which)), name+" at k "+strconv.Itoa(it.State.K()), name)
	if it.Blocks[which].Means == nil {
		widget.Explain(inside, f.Theme, view.NoLimitWords(f.Scene))
		return
	}
	if inside.Height() == 1 {
		widget.Explain(inside, f.Theme, it.blank(which))
		return
	}
	whole, bar := inside.SplitY(inside.Height() - 1)
	cells := whole
	if it.Order.Dustbin {
		cells = whole.Sub(0, 0, whole.Width()-binWidth, whole.Height()-2)
	}
	if cells.Width() == 0 || cells.Height() == 0 {
		return
	}
	heat := chart.Heat{Signed: which != arrange.Plan, Log: f.log, Theme: f.Theme}
	means := heat.Cells(cells, it.Core(which))
	if note := it.blank(which); note != "" {
		widget.Explain(cells.Sub(0, 0, cells.Width(), (cells.Height()+1)/2), f.Theme, note)
	} else {
		heat.Peak = max(chart.Peak(means), it.leastPeak(which))
		heat.Draw(cells, means)
		drawColourBar(bar, heat, f.drawDustbin(whole, heat, which) > heat.Peak)
		writeEntries(cells, it.Core(which).Means)
	}
	f.drawCaption(c, which, means)
	if it.blank(which) == "" || f.focus == panel(which) {
		f.drawCursor(c, cells)
	}
}

// drawDustbin sets its column and its row apart, in the colours of the other entries, and returns their peak.
// The corner, which only balances the totals, is left out.
func (f *frame) drawDustbin(c chart.Canvas, heat chart.Heat, which arrange.Map) (peak float64) {
	if !f.it.Order.Dustbin {
		return 0
	}
	blocks, width, height := f.it.Blocks[which], c.Width()-binWidth, c.Height()-2
	rows, cols := len(blocks.Heights)-1, len(blocks.Widths)-1
	strip := func(c chart.Canvas, blocks chart.Blocks) {
		means := heat.Cells(c, blocks)
		heat.Draw(c, means)
		peak = max(peak, chart.Peak(means))
	}
	strip(c.Sub(width+1, 0, binWidth-1, height), blocks.Slice(0, rows, cols, cols+1))
	strip(c.Sub(0, height, width, 1), blocks.Slice(rows, rows+1, 0, cols))
	for y := range height {
		c.Set(width, y, '│', f.Theme.Border)
	}
	c.Set(c.Width()-1, height, '↑', f.Theme.Muted)
	widget.Styled("↑ dustbin ╯", f.Theme.Muted).Draw(c, max(0, c.Width()-11), height+1)
	return peak
}

// drawCaption says what the colours cannot: that a cell is a mean, and how many entries have each sign.
func (f *frame) drawCaption(c chart.Canvas, which arrange.Map, cells *mat.Dense) {
	n, m := f.it.Order.Points()
	read, sampled := f.it.Order.Sampled()
	rows, cols := cells.Dims()
	size, means := "↓ "+words.Plural(n, "source")+"  → "+words.Plural(m, "target"), ""
	if sampled {
		size = fmt.Sprintf("sample: %s of %s", words.Int(read), words.Plural(n, "source"))
	}
	if each := float64(max(read, rows)) / float64(rows) * float64(max(m, cols)) / float64(cols); each > 1 {
		means = "  cell means"
	}
	captions := []string{size + means, size, fmt.Sprintf("%s × %s%s", words.Int(n), words.Int(m), means)}
	switch {
	case f.it.isFormatNoise(which):
		captions = []string{"only " + string(f.Setup.Problem.Loop.Dtype) + "'s rounding"}
	case which != arrange.Plan && f.it.blank(which) == "":
		percent := 100 * f.it.Sizes[which].Positive
		if percent > 0 && percent < 100 { // neither none nor all
			percent = min(max(percent, 1), 99)
		}
		signs := fmt.Sprintf("%.0f%% of entries are +", percent)
		captions = []string{size + means + "  " + signs, signs + means, signs}
		if sampled {
			captions = []string{size + means + "  " + signs, size + means, size, "a sample"}
		}
	case sampled:
		captions[2] = "a sample"
	case means != "":
		captions[1] = fmt.Sprintf("↓ %s  → %s%s", words.Plural(n, "source"), words.Int(m), means)
	}
	widget.Caption(c, widget.Styled(widget.Fitting(c.Width()-4, captions...), f.Theme.Muted))
}

func (f *frame) drawCursor(c, cells chart.Canvas) {
	it := f.it
	n, m := it.Order.Points()
	at, corner := it.order.place(f.at.Pair), cells.Bounds().Min.Sub(c.Bounds().Min)
	cell := image.Pt((2*at.X+1)*cells.Width()/(2*m), (2*at.Y+1)*cells.Height()/(2*n))
	if at.X == m {
		cell.X = cells.Width() + 1
	}
	if at.Y == n {
		cell.Y = cells.Height()
	}
	cell = cell.Add(corner)
	c.Set(cell.X, cell.Y, '╳', widget.Inverse.Strong())
	c.Set(1, cell.Y, '▸', widget.Bold)
	c.Set(c.Width()-2, cell.Y, '◂', widget.Bold)
	f.spots = append(f.spots, widget.Hotspot{Area: cells.Bounds(), Click: func(at image.Point) {
		at = at.Sub(cells.Bounds().Min)
		f.moveTo(it, image.Pt((2*at.X+1)*m/(2*cells.Width()), (2*at.Y+1)*n/(2*cells.Height())))
	}})
}

// writeEntries puts the numbers on a map so small that each has room for its own.
func writeEntries(c chart.Canvas, entries *mat.Dense) {
	const entryWidth, entryHeight = 11, 4
	n, m := entries.Dims()
	if c.Width() < entryWidth*m || c.Height() < entryHeight*n {
		return
	}
	for i := range n {
		for j := range m {
			text := " " + words.Number(entries.At(i, j), 3) + " "
			c.Text((2*j+1)*c.Width()/(2*m)-chart.TextWidth(text)/2, (2*i+1)*c.Height()/(2*n)-1, text, widget.Normal)
		}
	}
}

// drawColourBar marks its end with ≥ if some cells are past it.
func drawColourBar(c chart.Canvas, heat chart.Heat, exceeded bool) {
	low, high := "0", words.Sci(heat.Peak)
	switch {
	case heat.Peak == 0:
	case heat.Signed:
		low, high = "−"+high, "+"+high
	case heat.Log:
		low = words.Sci(heat.Peak * math.Pow10(-chart.HeatDecades))
	}
	if exceeded {
		if high = "≥" + high; heat.Signed {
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
