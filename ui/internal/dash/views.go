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

// Seek and the methods below implement view.Host.
func (d *dashboard) Seek(k int) { d.runner.Seek(k) }

func (d *dashboard) Say(text string) { d.flash.text = text }

func (d *dashboard) ShowHome() { d.show(0) }

func (d *dashboard) Change(edit func(*setup.Spec)) {
	spec := d.wanted
	edit(&spec)
	d.open(spec)
}

func (d *dashboard) PictureSize() image.Point {
	if spots := d.drawBody(d.layOut().body); len(spots) > 0 {
		return spots[0].Area.Size()
	}
	return image.Point{}
}
