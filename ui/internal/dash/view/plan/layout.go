package plan

import (
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// frame is what the panels of one frame are drawn from.
type frame struct {
	view.Scene
	*tab
	it    *iterate
	at    cursor
	spots []widget.Hotspot
}

// The room from which there are four maps, and a column of lists beside the points.
const fourMapsWidth, fourMapsHeight, listsColumnWidth = 108, 24, 160

func (v *tab) Draw(c chart.Canvas, s view.Scene) []widget.Hotspot {
	it := v.shown(s)
	if it == nil {
		widget.Explain(widget.Panel(c, s.Theme, "plan"), s.Theme, v.Sentence(s))
		return nil
	}
	f := &frame{Scene: s, tab: v, it: it, at: v.cursor.on(it)}
	if s.Reduced() {
		f.drawPanel(c, v.focus)
		return f.spots
	}
	main, side := c.SplitX(c.Width() - max(38, c.Width()/3))
	if s.Room.X >= listsColumnWidth && s.Room.Y >= fourMapsHeight {
		var lists chart.Canvas
		main, side = c.SplitX(c.Width() / 2)
		if f.drawMain(main); f.companion() == sumsPanel && len(f.it.sidesToSum()) == 1 { // one curve needs no tall panel
			side, lists = side.SplitY(side.Height() / 3)
			f.drawSums(side)
			heaviest, sensitive := lists.SplitX(lists.Width() / 2)
			f.drawList(heaviest, false)
			f.drawList(sensitive, true)
			return f.spots
		}
		side, lists = side.SplitX(side.Width() * 27 / 50)
		f.drawPointsAndSums(side)
		f.drawLists(lists)
		return f.spots
	}
	f.drawMain(main)
	f.drawSide(side)
	return f.spots
}

func (f *frame) drawMain(c chart.Canvas) {
	if !f.focus.isMap() || f.Room.X < fourMapsWidth || f.Room.Y < fourMapsHeight {
		f.drawPanel(c, f.focus)
		return
	}
	left, right := c.SplitX(c.Width() / 2)
	height := (c.Height() + 1) / 2
	if f.it.limit != nil && f.it.blank(arrange.PlanError) != "" && f.it.blank(arrange.DerivativeError) != "" {
		height = c.Height() - 3 // a line is enough to say so
	}
	for column, half := range []chart.Canvas{left, right} {
		value, distance := half.SplitY(height)
		f.drawMap(value, arrange.Plan+arrange.Map(column))
		f.drawMap(distance, arrange.PlanError+arrange.Map(column))
	}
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

// companion returns the picture that is best set beside the focused one.
func (f *frame) companion() panel {
	switch {
	case f.Setup.Problem.Source != nil && f.focus != pointsPanel:
		return pointsPanel
	case f.focus != sumsPanel:
		return sumsPanel
	}
	return panel(arrange.Plan)
}

// drawSide gives a short column to the lists, unless the verdict is about points that are dropped.
func (f *frame) drawSide(c chart.Canvas) {
	const listHeight = 5
	switch {
	case f.Room.Y >= fourMapsHeight:
		top, lists := c.SplitY(c.Height() / 2)
		f.drawPanel(top, f.companion())
		f.drawLists(lists)
	case f.it.mayDrop() || f.balance.twin(f.it) != nil:
		top, list := c.SplitY(c.Height() - listHeight)
		f.drawPanel(top, f.companion())
		f.drawList(list, f.focus.ofDerivative())
	default:
		f.drawLists(c)
	}
}

func (f *frame) drawPointsAndSums(c chart.Canvas) {
	if f.companion() != pointsPanel || f.focus == sumsPanel {
		f.drawPanel(c, f.companion())
		return
	}
	points, sums := c.SplitY(c.Height() * 3 / 5)
	f.drawPoints(points)
	f.drawSums(sums)
}

// theme marks the panel that has the focus.
func (f *frame) theme(which panel) chart.Theme {
	if which == f.focus {
		return widget.Focused(f.Theme)
	}
	return f.Theme
}
