package dash

import (
	"sinkscope/ui/internal/setup"
)

// item returns the item of a batch that was last asked for, from 0.
func (d *dashboard) item() int {
	if d.wanted.Item > 0 {
		return d.wanted.Item - 1
	}
	return d.Setup.Item
}

// ShowItem implements view.Host.
func (d *dashboard) ShowItem(i int) {
	if d.Setup.Batch.Size == 1 {
		d.flash.text = "This is one problem, not a batch."
		return
	}
	k, paused := d.Goal, !d.Playing
	if d.Change(func(spec *setup.Spec) { spec.Item = i + 1 }); paused {
		d.Seek(k)
	}
}
