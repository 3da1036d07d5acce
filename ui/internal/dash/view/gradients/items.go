package gradients

import (
	"cmp"
	"image"
	"math"
	"slices"
	"sort"
	"strconv"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// itemError is +Inf for an item that broke down, and 0 for one whose exact gradient has vanished.
func itemError(m advice.Measurement) float64 {
	switch {
	case m.Broken:
		return math.Inf(1)
	case !m.RelativeKnown:
		return 0
	}
	return m.Relative
}

func errorWords(m advice.Measurement) string {
	switch {
	case m.Broken:
		return "broke down"
	case !m.RelativeKnown:
		return "vanished"
	}
	return words.Sci(m.Relative)
}

func rankItems(now *advice.Present) []int {
	if now == nil || len(now.Items) == 0 {
		return nil
	}
	ranks := arrange.Identity(len(now.Items))
	slices.SortStableFunc(ranks, func(i, j int) int { return cmp.Compare(itemError(now.Items[j]), itemError(now.Items[i])) })
	return ranks
}

// goToRank shows the item whose rank follows from that of the one on show.
func (v *tab) goToRank(p view.Press, next func(rank int) int) {
	switch {
	case p.Setup.Batch.Size == 1:
		p.Host.Say("This is one problem, not a batch.")
	case v.answer == nil || v.answer.ranks == nil:
		p.Host.Say("The items have errors only at a K: enter applies an option, and e sets your own.")
	default:
		ranks := v.answer.ranks
		v.item = ranks[widget.Clamp(next(slices.Index(ranks, v.item)), len(ranks))]
		p.Host.ShowItem(v.item)
	}
}

// drawItems draws a bar for each item on a log scale, the worst first. Where items share a column it shows the worst of them.
func (v *tab) drawItems(c chart.Canvas, s view.Scene) widget.Hotspot {
	const eighths, mostDecades, leastNumbered = "▁▂▃▄▅▆▇█", 3, 4
	a := v.answer
	errorOf := func(rank int) float64 { return itemError(a.Now.Items[a.ranks[rank]]) }
	count := len(a.ranks)
	missing := sort.Search(count, func(rank int) bool { return errorOf(rank) <= a.Tol })
	title := words.Int(count) + " items by error at K = " + words.Int(a.ownK())
	inside := widget.Panel(c, s.Theme, title+": "+words.Int(missing)+" above "+words.Short(a.Tol), title)
	bars, foot := inside.SplitY(inside.Height() - 1)
	columns := bars.Width()
	if count <= columns {
		columns -= columns % count
	}
	if columns == 0 {
		return widget.Hotspot{}
	}
	rankAt := func(x int) int { return x * count / columns }
	if each := columns / count; each > len(strconv.Itoa(count)) && bars.Height() >= leastNumbered {
		var numbers chart.Canvas
		bars, numbers = bars.SplitY(bars.Height() - 1)
		for rank, item := range a.ranks {
			numbers.Text(rank*each, 0, strconv.Itoa(item+1), s.Theme.Muted)
		}
	}
	high := math.Log10(max(a.Tol, min(errorOf(0), 1))) // all that are further off get a full bar
	low := min(max(math.Log10(errorOf(count-1)), high-mostDecades), high-1)
	for x := range columns {
		rank := rankAt(x)
		if columns >= 2*count && rankAt(x+1) != rank {
			for y := 0; rank+1 == missing && missing < count && y < bars.Height(); y++ {
				bars.Set(x, y, '╎', s.Theme.Muted) // the tolerance
			}
			continue // a gap between bars
		}
		style := s.Theme.Blue
		if rank < missing {
			style = s.Theme.Orange
		}
		height := 1 + int(max(0, min(1, (math.Log10(errorOf(rank))-low)/(high-low)))*float64(8*bars.Height()-1))
		for y := 0; 8*y < height; y++ {
			bars.Set(x, bars.Height()-1-y, []rune(eighths)[min(height-8*y, 8)-1], style)
		}
	}
	rank := slices.Index(a.ranks, v.item)
	at := min((rank*columns+count-1)/count, columns-1)
	label := "item " + strconv.Itoa(v.item+1) + ": " + errorWords(a.Now.Items[v.item])
	if width := chart.TextWidth(label); at+2+width <= foot.Width() {
		foot.Text(at, 0, "▲ "+label, widget.Bold)
	} else {
		foot.Text(at-1-width, 0, label+" ▲", widget.Bold)
	}
	if a.Now.Worst >= 0 {
		widget.Caption(c, widget.Styled("worst "+errorWords(a.Now.Items[a.ranks[0]])+"  median "+words.Sci(a.Now.Median)+"  best "+errorWords(a.Now.Items[a.ranks[count-1]]), s.Theme.Muted))
	}
	area := inside.Sub(0, 0, columns, inside.Height()).Bounds()
	return widget.Hotspot{Area: area, Click: func(at image.Point) { s.Host.ShowItem(a.ranks[rankAt(at.X-area.Min.X)]) }}
}
