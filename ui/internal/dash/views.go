package dash

import (
	"image"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/view/converge"
	"sinkscope/ui/internal/dash/view/gradients"
	"sinkscope/ui/internal/dash/view/plan"
	"sinkscope/ui/internal/dash/view/spectrum"
	"sinkscope/ui/internal/dash/view/sweep"
	"sinkscope/ui/internal/setup"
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

// host is the part of the dashboard that the keys of a view can reach.
type host struct{ d *dashboard }

func (h host) Seek(k int) { h.d.runner.Seek(k) }

func (h host) Say(text string) { h.d.flash.text = text }

func (h host) ShowHome() { h.d.show(0) }

func (h host) Change(edit func(*setup.Spec)) {
	spec := h.d.wanted
	edit(&spec)
	h.d.open(spec)
}

func (h host) PictureSize() image.Point {
	if spots := h.d.drawBody(h.d.layOut().body); len(spots) > 0 {
		return spots[0].Area.Size()
	}
	return image.Point{}
}
