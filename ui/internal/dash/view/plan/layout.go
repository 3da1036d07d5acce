package plan

import (
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// frame holds the state for drawing the Plan view on the screen once. It also collects the panels' clickable areas
// as the panels are drawn.
type frame struct {
	view.Scene
	*tab
	it      *iterate
	current cursor // This is the cursor with its values read from the iterate being drawn.
	spots   []widget.Hotspot
}

const (
	// fourMapsColumns is the smallest width, in terminal columns, at which the view shows all four heat maps. The view
	// must also be at least tallRows high.
	fourMapsColumns = 108
	wideColumns     = 160 // A tall view that is at least this wide has a separate column for the lists of pairs.
	tallRows        = 24
)

func (v *tab) Draw(c chart.Canvas, s view.Scene) []widget.Hotspot {
	const minSideWidth = 38
	it := v.shownIterate(s)
	if it == nil {
		s.ExplainInPanel(c, v.Sentence(s), "plan")
		return nil
	}
	f := &frame{Scene: s, tab: v, it: it, current: v.cursor.readFrom(it)}
	switch {
	case s.Compact():
		f.drawPanel(c, v.focus)
	case s.ViewSize.X >= wideColumns && s.ViewSize.Y >= tallRows:
		left, right := c.SplitX(c.Width() / 2)
		f.drawMain(left)
		f.drawWideSide(right)
	default:
		left, right := c.SplitX(c.Width() - max(minSideWidth, c.Width()/3))
		f.drawMain(left)
		f.drawNarrowSide(right)
	}
	return f.spots
}

// drawMain draws the panel that has the focus. If that panel is a heat map and the window is large enough, drawMain
// draws all four heat maps: the plan, its derivative, and the error of each.
func (f *frame) drawMain(c chart.Canvas) {
	const oneLinePanelRows = 3
	if !f.focus.isMap() || f.ViewSize.X < fourMapsColumns || f.ViewSize.Y < tallRows {
		f.drawPanel(c, f.focus)
		return
	}
	topRows := (c.Height() + 1) / 2
	if f.it.limit != nil && f.it.isBlank(arrange.PlanError) && f.it.isBlank(arrange.DerivativeError) {
		topRows = c.Height() - oneLinePanelRows // Each error map needs only one line, to say that it is zero.
	}
	left, right := c.SplitX(c.Width() / 2)
	plan, planError := left.SplitY(topRows)
	derivative, derivativeError := right.SplitY(topRows)
	f.drawMap(plan, arrange.Plan)
	f.drawMap(planError, arrange.PlanError)
	f.drawMap(derivative, arrange.Derivative)
	f.drawMap(derivativeError, arrange.DerivativeError)
}

func (f *frame) drawPanel(c chart.Canvas, which panel) {
	switch which {
	case pointsPanel:
		f.drawPoints(c)
	case sumsPanel:
		f.drawSums(c)
	default:
		f.drawMap(c, arrange.Map(which))
	}
}

// companion returns the panel to show beside the focused panel. In order of preference, it chooses the plot of the
// points (if the problem has coordinates), the plot of the row and column sums, or the plan's heat map. The focused
// panel is never chosen.
func (f *frame) companion() panel {
	switch {
	case f.Setup.Problem.Source != nil && f.focus != pointsPanel:
		return pointsPanel
	case f.focus != sumsPanel:
		return sumsPanel
	}
	return panel(arrange.Plan)
}

// drawNarrowSide draws the side column in a window of ordinary width. In a tall window, the column holds a plot
// above the lists of source-target pairs. A short window keeps the plot only if the transport problem can leave
// points unmatched, because the plot shows those points.
func (f *frame) drawNarrowSide(c chart.Canvas) {
	const shortListRows = 5
	switch {
	case f.ViewSize.Y >= tallRows:
		top, lists := c.SplitY(c.Height() / 2)
		f.drawPanel(top, f.companion())
		f.drawLists(lists)
	case f.it.canDropPoints() || f.balance.unbalancedTwin(f.it) != nil:
		top, list := c.SplitY(c.Height() - shortListRows)
		f.drawPanel(top, f.companion())
		f.drawList(list, f.focus.list())
	default:
		f.drawLists(c)
	}
}

// drawWideSide draws the right half of a large window. That half holds the plots of the points and of the marginal
// sums, and the two lists of source-target pairs.
func (f *frame) drawWideSide(c chart.Canvas) {
	if f.companion() == sumsPanel && len(f.it.sidesToPlot()) == 1 {
		// A plot with only one curve of marginal sums needs little height, so the two lists go side by side under it.
		sums, lists := c.SplitY(c.Height() / 3)
		heaviest, sensitive := lists.SplitX(lists.Width() / 2)
		f.drawSums(sums)
		f.drawList(heaviest, heaviestPairs)
		f.drawList(sensitive, sensitivePairs)
		return
	}
	pictures, lists := c.SplitX(c.Width() * 27 / 50)
	if f.companion() == pointsPanel && f.focus != sumsPanel {
		points, sums := pictures.SplitY(pictures.Height() * 3 / 5)
		f.drawPoints(points)
		f.drawSums(sums)
	} else {
		f.drawPanel(pictures, f.companion())
	}
	f.drawLists(lists)
}

// panelTheme returns the theme for a panel's border, which is highlighted if the panel has the focus.
func (f *frame) panelTheme(which panel) chart.Theme {
	if which == f.focus {
		return widget.Focused(f.Theme)
	}
	return f.Theme
}
