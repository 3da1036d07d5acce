package dash

import (
	"image"

	"sinkscope/ui/internal/setup"
)

// Seek implements view.Host.
func (d *dashboard) Seek(k int) { d.runner.Seek(k) }

// Say implements view.Host.
func (d *dashboard) Say(text string) { d.flash.text = text }

// ShowHome implements view.Host.
func (d *dashboard) ShowHome() { d.showView(0) }

// Change implements view.Host.
func (d *dashboard) Change(edit func(*setup.Spec)) {
	spec := d.requested
	edit(&spec)
	d.open(spec)
}

// PictureSize returns the size of the current view's picture, which is taken to be the view's first area that
// responds to the mouse. It returns zero if there is no such area. The size is found by drawing the view on a
// scratch canvas. PictureSize implements view.Host.
func (d *dashboard) PictureSize() image.Point {
	if spots := d.drawBody(d.layOut().body); len(spots) > 0 {
		return spots[0].Area.Size()
	}
	return image.Point{}
}

// ShowItem implements view.Host.
func (d *dashboard) ShowItem(i int) {
	if d.Setup.Batch.Size == 1 {
		d.Say("This is one problem, not a batch.")
		return
	}
	// Spec.Item counts from 1. The value 0 selects the item with the smallest spectral gap.
	d.Change(func(spec *setup.Spec) { spec.Item = i + 1 })
	if !d.Playing {
		d.Seek(d.Goal)
	}
}

// requestedItem returns the zero-based index of the problem in the batch that the user last asked to see. That
// problem may still be loading.
func (d *dashboard) requestedItem() int {
	if d.requested.Item > 0 {
		return d.requested.Item - 1
	}
	return d.Setup.Item
}
