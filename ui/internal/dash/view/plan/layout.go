package plan

import (
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// frame holds what is needed to draw the view once, and collects the hotspots of the panels as they are drawn.
type frame struct {
	view.Scene
	*tab
	it      *iterate
	current cursor // This is the cursor with its values read from the iterate being drawn.
	spots   []widget.Hotspot
}

const (
	fourMapsColumns = 108 // A view needs this many columns, and tallRows rows, to show all four maps.
	wideColumns     = 160 // A tall view with this many columns gives the lists their own column.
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

// drawMain draws the focused panel. If that is a map and the window is large enough, it draws all four maps.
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

// companion returns the picture to show beside the focused one: the points, else the sums, else the plan's map.
func (f *frame) companion() panel {
	switch {
	case f.Setup.Problem.Source != nil && f.focus != pointsPanel:
		return pointsPanel
	case f.focus != sumsPanel:
		return sumsPanel
	}
	return panel(arrange.Plan)
}

// drawNarrowSide draws the side column of an ordinary window. A tall column holds a second picture above the lists.
// A short column holds only the lists, unless the verdict is about dropped points, which the second picture shows.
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

// drawWideSide draws the right half of a large window, which holds the other pictures and both lists.
func (f *frame) drawWideSide(c chart.Canvas) {
	if f.companion() == sumsPanel && len(f.it.sidesToPlot()) == 1 {
		// A single curve of sums needs little height, so the lists go side by side under it.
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
