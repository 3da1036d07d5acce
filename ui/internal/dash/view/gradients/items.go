package gradients

import (
	"cmp"
	"image"
	"math"
	"slices"
	"sort"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// itemError returns the relative error of the gradient of one problem (item) in a batch, for ranking the items. The
// result is +Inf if the item's loop broke down, and 0 if the item's exact gradient has vanished.
func itemError(m advice.Measurement) float64 {
	switch {
	case m.Broken:
		return math.Inf(1)
	case !m.RelativeKnown:
		return 0
	}
	return m.Relative
}

// errorWords formats a gradient's relative error. If the error is undefined, it returns the reason instead: "broke
// down" or "vanished".
func errorWords(m advice.Measurement) string {
	switch {
	case m.Broken:
		return "broke down"
	case !m.RelativeKnown:
		return "vanished"
	}
	return words.RelativeError(m.Relative)
}

// rankItems returns the indices of the batch's items, sorted by decreasing gradient error. It returns nil if no
// item was measured.
func rankItems(now *advice.Present) []int {
	if now == nil || len(now.Items) == 0 {
		return nil
	}
	items := arrange.Identity(len(now.Items))
	slices.SortStableFunc(items, func(i, j int) int {
		return cmp.Compare(itemError(now.Items[j]), itemError(now.Items[i]))
	})
	return items
}

// itemAtRank returns the measured gradient error of one problem in the batch, chosen by its rank. Rank 0 is the
// problem with the largest error.
func (a *answer) itemAtRank(rank int) advice.Measurement { return a.Now.Items[a.worstFirst[rank]] }

func (v *tab) showWorstItem(p view.Press) {
	if v.requireItems(p) {
		v.showRank(p, 0)
	}
}

// showAdjacentItem switches to the batch item whose gradient error is the next larger or the next smaller,
// depending on which key was pressed.
func (v *tab) showAdjacentItem(p view.Press) {
	if v.requireItems(p) {
		v.showRank(p, slices.Index(v.answer.worstFirst, v.item)-p.Sign())
	}
}

// requireItems reports whether the problem is a batch whose items have been ranked by their gradient errors. If
// not, it shows the user a message that says why.
func (v *tab) requireItems(p view.Press) bool {
	switch {
	case p.Setup.Batch.Size == 1:
		p.Host.Say("This is one problem, not a batch.")
		return false
	case v.answer == nil || !v.answer.hasItems():
		p.Host.Say("Ranking the items needs your loop's K. Press e to set it, or enter to apply an option.")
		return false
	}
	return true
}

func (v *tab) showRank(p view.Press, rank int) {
	items := v.answer.worstFirst
	v.item = items[widget.Clamp(rank, len(items))]
	p.Host.ShowItem(v.item)
}

// drawItems draws a bar for the gradient error of each item of the batch, the largest error first.
func (v *tab) drawItems(c chart.Canvas, s view.Scene) widget.Hotspot {
	a := v.answer
	bars := itemBars{answer: a, count: len(a.worstFirst)}
	bars.aboveTol = sort.Search(bars.count, func(rank int) bool { return itemError(a.itemAtRank(rank)) <= a.Tol })
	title := "error of each item " + a.atUserK()
	tally := words.Int(bars.aboveTol) + " of " + words.Int(bars.count) + " above " + words.RelativeError(a.Tol)
	inside := widget.Panel(c, s.Theme, title+": "+tally, "batch items: "+tally, title)
	bars.columns = inside.Width()
	if bars.count <= bars.columns {
		bars.columns -= bars.columns % bars.count // Every bar gets the same width.
	}
	if bars.columns == 0 {
		return widget.Hotspot{}
	}
	if inside.Height() > 1 {
		top, _ := inside.SplitY(inside.Height() - 1)
		bars.draw(bars.drawNumbers(top, s.Theme), s.Theme)
		bars.pointAt(c.Sub(1, c.Height()-2, c.Width()-2, 1), v.item)
		s.Caption(c, a.itemsSummary(view.CaptionWidth(c)))
	} else {
		// The bars need the only row, so the arrow goes in the bottom border.
		bars.draw(inside, s.Theme)
		bars.pointAt(c.Sub(1, c.Height()-1, c.Width()-2, 1), v.item)
	}
	area := inside.Sub(0, 0, bars.columns, inside.Height()).Bounds()
	return widget.Hotspot{
		Area:  area,
		Click: func(at image.Point) { s.Host.ShowItem(a.worstFirst[bars.rankAt(at.X-area.Min.X)]) },
	}
}

// itemsSummary returns a caption that gives the largest and the median error of the batch's items. If the width
// allows, the caption also gives the smallest error.
func (a *answer) itemsSummary(width int) string {
	if a.Now.Worst < 0 {
		return ""
	}
	summary := "worst " + errorWords(a.itemAtRank(0)) + "  median " + words.RelativeError(a.Now.Median)
	best := errorWords(a.itemAtRank(len(a.worstFirst) - 1))
	return widget.FirstThatFits(width, summary+"  best "+best, summary)
}

// itemBars is the bar chart of the items' gradient errors.
type itemBars struct {
	*answer
	count    int // The batch has this many items.
	aboveTol int // This many items have an error above the tolerance.
	columns  int // The bars take this many columns of the screen.
}

// rankAt returns the rank of the batch item whose bar is drawn in column x. Rank 0 is the item with the largest
// error. If several items share the column, rankAt returns the smallest of their ranks.
func (b itemBars) rankAt(x int) int { return x * b.count / b.columns }

// drawNumbers labels each bar with the number of its batch item, in the bottom row of c, if the numbers fit. It
// returns the part of c that is left for the bars.
func (b itemBars) drawNumbers(c chart.Canvas, theme chart.Theme) chart.Canvas {
	const minRows = 4
	barWidth := b.columns / b.count
	if barWidth <= len(b.setup.IndexName(b.count-1)) || c.Height() < minRows {
		return c
	}
	bars, numbers := c.SplitY(c.Height() - 1)
	for rank, item := range b.worstFirst {
		numbers.Text(rank*barWidth, 0, b.setup.IndexName(item), theme.Muted)
	}
	return bars
}

// draw draws a bar for each batch item's relative gradient error, on a logarithmic scale that spans one to three
// decades. Any error above 1 gets a bar of full height.
func (b itemBars) draw(c chart.Canvas, theme chart.Theme) {
	const minDecades, maxDecades = 1, 3
	errorAt := func(rank int) float64 { return itemError(b.itemAtRank(rank)) }
	high := math.Log10(max(b.Tol, min(errorAt(0), 1)))
	low := min(max(math.Log10(errorAt(b.count-1)), high-maxDecades), high-minDecades)
	hasGaps := b.columns >= 2*b.count
	for x := range b.columns {
		rank := b.rankAt(x)
		if hasGaps && b.rankAt(x+1) != rank {
			// Leave the last column of each bar blank, as a gap. In the gap after the last item that misses the tolerance,
			// draw a dashed line.
			if rank+1 == b.aboveTol && b.aboveTol < b.count {
				for y := range c.Height() {
					c.Set(x, y, '╎', theme.Muted)
				}
			}
			continue
		}
		style := theme.Blue
		if rank < b.aboveTol {
			style = theme.Orange
		}
		fraction := (math.Log10(errorAt(rank)) - low) / (high - low)
		drawBar(c, x, max(0, min(1, fraction)), style)
	}
}

// drawBar fills a fraction of column x from the bottom, in eighths of a cell. The bar is at least one eighth high.
func drawBar(c chart.Canvas, x int, fraction float64, style chart.Style) {
	blocks := []rune("▁▂▃▄▅▆▇█")
	eighths := 1 + int(fraction*float64(8*c.Height()-1))
	for y := 0; 8*y < eighths; y++ {
		c.Set(x, c.Height()-1-y, blocks[min(eighths-8*y, 8)-1], style)
	}
}

// pointAt draws an arrow under the bar of an item, with the item's number and error beside it. It writes a space at
// each end, so `row` must be one column wider than the panel's inside on each side.
func (b itemBars) pointAt(row chart.Canvas, item int) {
	rank := slices.Index(b.worstFirst, item)
	x := min((rank*b.columns+b.count-1)/b.count, b.columns-1)
	label := b.setup.ItemName(item) + ": " + errorWords(b.Now.Items[item])
	width := chart.TextWidth(label)
	if x+width+4 <= row.Width() {
		row.Text(x, 0, " ▲ "+label+" ", widget.Bold)
	} else {
		row.Text(x-1-width, 0, " "+label+" ▲ ", widget.Bold)
	}
}
