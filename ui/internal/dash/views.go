package dash

import (
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/view/converge"
	"sinkscope/ui/internal/dash/view/gradients"
	"sinkscope/ui/internal/dash/view/plan"
	"sinkscope/ui/internal/dash/view/spectrum"
	"sinkscope/ui/internal/dash/view/sweep"
)

// newViews returns the views in the order of their tabs.
func newViews() []view.View {
	return []view.View{
		converge.New(),
		spectrum.New(),
		plan.New(),
		gradients.New(),
		sweep.New(),
	}
}

func (d *dashboard) currentView() view.View { return d.views[d.tab] }

// showView switches to the view with the given index. Keys that were queued for the previous view are discarded.
func (d *dashboard) showView(tab int) {
	if tab == d.tab {
		return
	}
	d.currentView().Leave()
	d.tab = tab
	d.queuedKeys = nil
}

// shownTol returns the tolerance that the current view uses.
func (d *dashboard) shownTol() float64 {
	if v, ok := d.currentView().(view.WithOwnTol); ok {
		return v.Tol(d.Scene)
	}
	return d.Tol
}
