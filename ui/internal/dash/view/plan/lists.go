package plan

import (
	"slices"

	"github.com/charmbracelet/x/ansi"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

func (f *frame) drawLists(c chart.Canvas) {
	heaviest, sensitive := c.SplitY((c.Height() + 1) / 2)
	f.drawList(heaviest, false)
	f.drawList(sensitive, true)
}

// drawList names the most sensitive pairs or the heaviest. Both values are given if there is room.
func (f *frame) drawList(c chart.Canvas, sensitive bool) {
	const valueWidth = 9
	title, list := "heaviest pairs", f.it.listed(sensitive)
	if sensitive {
		title = widget.Fitting(c.Width()-4, "most sensitive to "+f.it.moveWords(), "most sensitive to θ")
	}
	if f.it.sampled() {
		widget.Panel(c, f.Theme, title+", in the sample", "in the sample")
	} else {
		widget.Panel(c, f.Theme, title)
	}
	inside := c.Sub(2, 1, c.Width()-3, c.Height()-2) // the scroll bar takes the right margin
	if len(list) == 0 {
		widget.Explain(inside, f.Theme, map[bool]string{false: "No pair carries mass.", true: "No pair moves."}[sensitive])
		return
	}
	widths := [2]int{len("source"), len("target")}
	for _, pair := range list {
		widths[0] = max(widths[0], chart.TextWidth(f.it.sides[0].Short(pair.Source)))
		widths[1] = max(widths[1], chart.TextWidth(f.it.sides[1].Short(pair.Target)))
	}
	room := inside.Width() - valueWidth - 3
	for widths[0]+widths[1] > max(room, 2) {
		widths[slices.Index(widths[:], max(widths[0], widths[1]))]--
	}
	if widths[0]+widths[1] < room && f.Setup.SourceLabels != nil {
		widths[0]++ // names have blanks of their own
	}
	ordered := func(mass, change string) []string {
		if sensitive {
			return []string{change, mass}
		}
		return []string{mass, change}
	}
	selected := -1
	if f.at.moved && sensitive == f.focus.ofDerivative() {
		selected = slices.IndexFunc(list, f.at.isAt)
	}
	f.spots = append(f.spots, widget.Table{
		Header: append([]string{"source", "target"}, ordered("P", "dP/dθ")...), Widths: []int{-widths[0], -widths[1], valueWidth, valueWidth},
		Rows: len(list), Selected: selected, Select: func(i int) { f.pick(list[i]) },
		Row: func(i int) []string {
			pair := list[i]
			return append([]string{ansi.Truncate(f.it.sides[0].Short(pair.Source), widths[0], "…"), ansi.Truncate(f.it.sides[1].Short(pair.Target), widths[1], "…")},
				ordered(words.Number(pair.Mass, 3), words.Number(pair.Change, 3))...)
		},
	}.Draw(inside, f.Theme))
}
