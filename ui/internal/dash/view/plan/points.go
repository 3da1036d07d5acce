package plan

import (
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/pairs"
)

// droppedFrom returns the iterate whose plan decides which points are shown as dropped. A point is dropped if the
// plan transports less than half of the point's weight. The result is normally the given iterate. While the user
// compares a balanced plan with an unbalanced one, it is the unbalanced plan's iterate.
func (v *tab) droppedFrom(it *iterate) *iterate {
	if unbalanced := v.balance.unbalancedTwin(it); unbalanced != nil {
		return unbalanced
	}
	return it
}

// links returns up to count source-target pairs to draw as lines. Each pair joins a source to the target that takes
// most of its mass.
//
// A point counts as dropped if the plan transports less than half of its weight. `usual` holds the pairs in which
// neither point is dropped. `forced` is filled only while a balanced plan is compared with an unbalanced plan. It
// holds the balanced plan's pairs in which the unbalanced plan drops either point.
func (v *tab) links(it *iterate, count int) (usual, forced []pairs.Pair) {
	reference := v.droppedFrom(it)
	isComparison := reference != it
	for _, pair := range it.Partners {
		hasDroppedPoint := reference.sources.dropped[pair.Source] || reference.targets.dropped[pair.Target]
		switch {
		case !hasDroppedPoint:
			usual = append(usual, pair)
		case isComparison:
			forced = append(forced, pair)
		}
	}
	forced = arrange.Evenly(forced, count/2)
	usual = arrange.Evenly(usual, count-len(forced))
	return usual, forced
}

// cloud holds one set of points, either the sources or the targets, with their positions and the way they are
// drawn.
type cloud struct {
	side
	points []arrange.Point
	lift   float64 // lift is an offset that is added to every y coordinate.
	mark   rune
	style  chart.Style
}

// newClouds returns the source points and the target points of an iterate, ready to draw. If the points lie on a
// line, the sources are drawn above the targets, so that the links between them are visible.
func newClouds(it *iterate, projected arrange.Clouds, theme chart.Theme) (sources, targets cloud) {
	sources = cloud{side: it.sources, points: projected.Source, mark: '•', style: theme.Blue}
	targets = cloud{side: it.targets, points: projected.Target, mark: '▪', style: theme.Orange}
	if projected.Dimension == 1 {
		sources.lift = 1
	}
	return sources, targets
}

// position returns the coordinates at which point i is drawn.
func (c cloud) position(i int) arrange.Point {
	return arrange.Point{X: c.points[i].X, Y: c.points[i].Y + c.lift}
}

func (c cloud) drawPoint(axes chart.Frame, i int, style chart.Style) {
	mark := c.mark
	if c.dropped[i] {
		mark = '×'
	}
	at := c.position(i)
	axes.Mark(at.X, at.Y, mark, style)
}

// drawLabelsAndCursor writes the points' labels, if the input file has labels, and highlights the point under the
// cursor.
func (c cloud) drawLabelsAndCursor(axes chart.Frame, inPlane bool, cursorIndex int) {
	hasLabels := c.Rows == nil && len(c.Labels) > 0 && c.Label(0) != ""
	if inPlane && hasLabels {
		widget.LabelPoints(axes, c.points, c.Labels[:c.Count], c.style)
	}
	// An index equal to c.Count refers to the dustbin (the extra point for unmatched mass), which has no position.
	if cursorIndex < c.Count {
		c.drawPoint(axes, cursorIndex, widget.Inverse)
	}
}

// drawPoints draws the source and target points, with lines between some of the pairs that carry the most mass.
func (f *frame) drawPoints(c chart.Canvas) {
	// Draw about one line for every cellsPerLink cells of the panel, because more lines would hide the points.
	const cellsPerLink, minLinks = 40, 6
	projected := f.Clouds().Value
	sources, targets := newClouds(f.it, projected, f.Theme)
	reference := f.droppedFrom(f.it)
	sources.dropped = reference.sources.dropped
	targets.dropped = reference.targets.dropped

	title := "points and links"
	if len(sources.shown) < sources.Count || len(targets.shown) < targets.Count {
		title = "a sample of the points"
	}
	inside := widget.Panel(c, f.panelTheme(pointsPanel), title)
	widget.Caption(c, f.pointsLegend())
	axes := f.drawPointAxes(inside, projected)

	drawLinks := func(links []pairs.Pair, style chart.Style) {
		for _, pair := range links {
			from := sources.position(pair.Source)
			to := targets.position(pair.Target)
			axes.Link(from.X, from.Y, to.X, to.Y, f.Braille, style)
		}
	}
	usual, forced := f.links(f.it, max(minLinks, c.Width()*c.Height()/cellsPerLink))
	drawLinks(usual, f.Theme.Green)
	drawLinks(forced, f.Theme.Purple)

	// The sources and the targets take turns to be drawn on top, so that neither hides the other in a crowded area.
	for i := max(len(sources.shown), len(targets.shown)) - 1; i >= 0; i-- {
		turns := [2]*cloud{&sources, &targets}
		if i%2 == 0 {
			turns = [2]*cloud{&targets, &sources}
		}
		for _, points := range turns {
			if i < len(points.shown) {
				points.drawPoint(axes, points.shown[i], points.style)
			}
		}
	}
	inPlane := projected.Dimension > 1
	sources.drawLabelsAndCursor(axes, inPlane, f.current.Source)
	targets.drawLabelsAndCursor(axes, inPlane, f.current.Target)
}

// drawPointAxes draws axes that cover the shown points. Points on a line get an unlabelled y axis from 0 to 1.
func (f *frame) drawPointAxes(c chart.Canvas, projected arrange.Clouds) chart.Frame {
	sources := matfile.Pick(projected.Source, f.it.sources.shown)
	targets := matfile.Pick(projected.Target, f.it.targets.shown)
	if projected.Dimension != 1 {
		return widget.CloudAxes(c, f.Theme, projected, f.Setup.Coordinates, sources, targets)
	}
	low, high := arrange.Box(sources, targets)
	x := chart.Axis{Label: "x", Scale: chart.Linear, Min: low.X, Max: high.X}
	if names := f.Setup.Coordinates; len(names) == 1 && names[0] != "" {
		x.Label = names[0]
	}
	y := chart.Axis{Scale: chart.Linear, Max: 1, Bare: true}
	return chart.DrawAxes(c, x, y, f.Theme)
}

func (f *frame) pointsLegend() widget.Line {
	legend := widget.Styled("• ", f.Theme.Blue).Add("source  ", f.Theme.Muted)
	legend = legend.Add("▪ ", f.Theme.Orange).Add("target  ", f.Theme.Muted)
	switch {
	case f.balance.unbalancedTwin(f.it) != nil:
		return legend.Add("×··", f.Theme.Purple).Add(" extra link", f.Theme.Muted)
	case f.it.canDropPoints():
		return legend.Add("×", widget.Normal).Add(" dropped", f.Theme.Muted)
	}
	return legend.Add("··", f.Theme.Green).Add(" link", f.Theme.Muted)
}
