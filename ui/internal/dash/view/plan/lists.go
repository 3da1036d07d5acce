package plan

import (
	"slices"

	"github.com/charmbracelet/x/ansi"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/words"
)

// pairList identifies one of the two lists of source–target pairs.
type pairList int

const (
	heaviestPairs  pairList = iota // These pairs have the largest entries in the plan.
	sensitivePairs                 // These pairs have the largest entries, in magnitude, in the plan's derivative.
)

// pairsOf returns the pairs in the given list. The list of sensitive pairs is empty if the plan's derivative is
// zero to rounding.
func (it *iterate) pairsOf(list pairList) []pairs.Pair {
	switch {
	case list == heaviestPairs:
		return it.Heaviest
	case it.isBlank(arrange.Derivative):
		return nil
	}
	return it.Sensitive
}

func (f *frame) drawLists(c chart.Canvas) {
	top, bottom := c.SplitY((c.Height() + 1) / 2)
	f.drawList(top, heaviestPairs)
	f.drawList(bottom, sensitivePairs)
}

// drawList draws a table of source-target pairs, with each pair's mass P and derivative dP/dθ. The value by which
// the list is sorted comes first. The other value follows if there is room for it.
func (f *frame) drawList(c chart.Canvas, list pairList) {
	const valueWidth = 9
	title := "heaviest pairs"
	emptyMessage := "No pair carries mass."
	if list == sensitivePairs {
		title = widget.FirstThatFits(view.CaptionWidth(c), "most sensitive to "+f.it.parameterWords(), "most sensitive to θ")
		emptyMessage = "The derivative is zero for every pair."
	}
	if f.it.isSampled() {
		widget.Panel(c, f.Theme, title+", in the sample", "in the sample")
	} else {
		widget.Panel(c, f.Theme, title)
	}
	inside := c.Sub(2, 1, c.Width()-3, c.Height()-2) // The table extends into the right margin, for its scroll bar.
	listed := f.it.pairsOf(list)
	if len(listed) == 0 {
		widget.Explain(inside, f.Theme, emptyMessage)
		return
	}
	sourceWidth, targetWidth := f.nameWidths(listed, inside.Width()-valueWidth-3)
	arrangeCells := func(source, target, mass, change string) []string {
		if list == sensitivePairs {
			return []string{source, target, change, mass}
		}
		return []string{source, target, mass, change}
	}
	table := widget.Table{
		Header: arrangeCells("source", "target", "P", "dP/dθ"),
		Widths: []int{-sourceWidth, -targetWidth, valueWidth, valueWidth},
		Rows:   len(listed),
		Row: func(i int) []string {
			pair := listed[i]
			source := ansi.Truncate(f.it.sources.Short(pair.Source), sourceWidth, "…")
			target := ansi.Truncate(f.it.targets.Short(pair.Target), targetWidth, "…")
			return arrangeCells(source, target, words.Number(pair.Mass, 3), words.Number(pair.Change, 3))
		},
		Selected: -1,
		Select:   func(i int) { f.moveToPair(listed[i]) },
	}
	if f.current.placedByUser && list == f.focus.list() {
		table.Selected = slices.IndexFunc(listed, f.current.isAt)
	}
	f.spots = append(f.spots, table.Draw(inside, f.Theme))
}

// nameWidths returns the widths of the source and target columns.
// If the names need more than the available width, the wider column is narrowed first.
func (f *frame) nameWidths(listed []pairs.Pair, available int) (source, target int) {
	source, target = len("source"), len("target")
	for _, pair := range listed {
		source = max(source, chart.TextWidth(f.it.sources.Short(pair.Source)))
		target = max(target, chart.TextWidth(f.it.targets.Short(pair.Target)))
	}
	for source+target > max(available, 2) {
		if source >= target {
			source--
		} else {
			target--
		}
	}
	if source+target < available && f.Setup.SourceLabels != nil {
		source++ // Labels may contain spaces, so an extra space makes the gap between the columns clear.
	}
	return source, target
}
