package plan

import (
	"slices"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/pairs"
)

// marked returns the iterate whose dropped points are marked: its own, or those that balance now makes it serve.
func (v *tab) marked(it *iterate) *iterate {
	if free := v.balance.twin(it); free != nil {
		return free
	}
	return it
}

// links returns up to count of the sources' heaviest pairs, evenly through the order. The
// forced ones are those of points that only balance makes the plan serve; dropped points have none.
func (v *tab) links(it *iterate, count int) (usual, forced []pairs.Pair) {
	marked := v.marked(it)
	for _, pair := range it.Partners {
		switch {
		case !marked.sides[0].dropped[pair.Source] && !marked.sides[1].dropped[pair.Target]:
			usual = append(usual, pair)
		case marked != it:
			forced = append(forced, pair)
		}
	}
	forced = arrange.Evenly(forced, count/2)
	return arrange.Evenly(usual, count-len(forced)), forced
}

func (f *frame) drawPoints(c chart.Canvas) {
	// More links than one to every so many cells would hide the points.
	const cellsPerLink = 40
	it, clouds := f.it, f.Clouds().Value
	title := "points and links"
	if len(it.sides[0].shown) < it.sides[0].Count || len(it.sides[1].shown) < it.sides[1].Count {
		title = "a sample of the points"
	}
	inside := widget.Panel(c, f.theme(pointsPanel), title)
	f.drawPointsKey(c)
	points := [2][]arrange.Point{clouds.Source, clouds.Target}
	shown := [2][]arrange.Point{matfile.Pick(points[0], it.sides[0].shown), matfile.Pick(points[1], it.sides[1].shown)}
	var axes chart.Frame
	var lift [2]float64 // sources on a line are drawn above their targets
	if clouds.Dimension == 1 {
		low, high := arrange.Box(shown[:]...)
		x := chart.Axis{Label: "x", Scale: chart.Linear, Min: low.X, Max: high.X}
		axes, lift[0] = chart.DrawAxes(inside, x, chart.Axis{Scale: chart.Linear, Max: 1, Bare: true}, f.Theme), 1
	} else {
		axes = widget.CloudAxes(inside, f.Theme, clouds, f.Setup.Coordinates, shown[:]...)
	}
	usual, forced := f.links(it, max(6, c.Width()*c.Height()/cellsPerLink))
	for i, pair := range slices.Concat(usual, forced) {
		from, to, style := points[0][pair.Source], points[1][pair.Target], f.Theme.Green
		if i >= len(usual) {
			style = f.Theme.Purple
		}
		axes.Link(from.X, from.Y+lift[0], to.X, to.Y, f.Braille, style)
	}
	styles := [2]chart.Style{f.Theme.Blue, f.Theme.Orange}
	mark := func(side, i int, style chart.Style) {
		char := [2]rune{'•', '▪'}[side]
		if f.marked(it).sides[side].dropped[i] {
			char = '×'
		}
		axes.Mark(points[side][i].X, points[side][i].Y+lift[side], char, style)
	}
	// The sides take turns, so that in a crowd neither hides the other.
	for left := max(len(shown[0]), len(shown[1])); left > 0; left-- {
		for _, side := range []int{left % 2, 1 - left%2} {
			if left <= len(shown[side]) {
				mark(side, it.sides[side].shown[left-1], styles[side])
			}
		}
	}
	for side, i := range []int{f.at.Source, f.at.Target} {
		if s := it.sides[side]; clouds.Dimension > 1 && s.Rows == nil && len(s.Labels) > 0 && s.Label(0) != "" {
			widget.LabelPoints(axes, points[side], s.Labels[:s.Count], styles[side])
		}
		if i < it.sides[side].Count {
			mark(side, i, widget.Inverse)
		}
	}
}

func (f *frame) drawPointsKey(c chart.Canvas) {
	key := widget.Styled("• ", f.Theme.Blue).Add("source  ", f.Theme.Muted).Add("▪ ", f.Theme.Orange).Add("target  ", f.Theme.Muted)
	switch {
	case f.marked(f.it) != f.it:
		key = key.Add("×··", f.Theme.Purple).Add(" forced", f.Theme.Muted)
	case f.it.mayDrop():
		key = key.Add("×", widget.Normal).Add(" dropped", f.Theme.Muted)
	default:
		key = key.Add("··", f.Theme.Green).Add(" link", f.Theme.Muted)
	}
	widget.Caption(c, key)
}
