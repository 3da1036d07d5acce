package dash

import (
	"sinkscope/ui/internal/dash/view"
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

// showWorstItem goes to the view's own worst item, or else to the one with the smallest gap.
func (d *dashboard) showWorstItem() {
	worst := -1
	if ranker, ok := d.shown().(view.Ranker); ok {
		worst = ranker.WorstItem(d.Scene)
	}
	d.ShowItem(worst)
}
