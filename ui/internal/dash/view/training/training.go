// Package training is the view of a folder of recordings. It charts each layer's error against the training step,
// and follows the folder while the model trains.
//
// Unlike the other views, it needs no run: it is drawn and takes keys even if the scene has no State.
package training

import (
	"context"
	"slices"
	"strings"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// View is the Training view of one folder.
type View struct {
	flags setup.Spec       // These are the user's flags. Their Load is the folder.
	open  func(setup.Spec) // This function shows a recording in the other views.

	job    live.Job[setup.Spec, *recordings.Snapshot]
	found  *recordings.Snapshot // This is nil until the folder has been listed.
	tol    float64
	layers []*layer

	chosen *choice // This is nil until the user selects a point. The worst point is selected until then.
}

// New returns the view of the folder that flags.Load names. The other flags override what is inferred from each
// recording. The view calls open with the settings of a recording that the user wants to see in the other views.
func New(flags setup.Spec, open func(setup.Spec)) *View { return &View{flags: flags, open: open} }

// Name implements view.View.
func (v *View) Name() string { return "Training" }

// Flags returns the flags that the view was opened with.
func (v *View) Flags() setup.Spec { return v.flags }

// Tol implements view.WithOwnTol.
func (v *View) Tol(s view.Scene) float64 { return s.AdviceTol() }

// Follow implements view.Follower. It starts to follow the folder, and takes in what has been measured so far.
func (v *View) Follow(s view.Scene) {
	flags := v.flags
	v.job.Want(s.Lasting, flags, func(ctx context.Context, publish func(*recordings.Snapshot)) error {
		recordings.Follow(ctx, flags.Load, flags, publish)
		return nil
	})
	found, tol := v.job.Result(s.Lasting).Value, v.Tol(s)
	if found == nil || found == v.found && tol == v.tol {
		return
	}
	judged := map[*recordings.Layer]*layer{}
	if tol == v.tol {
		for _, l := range v.layers {
			judged[l.Layer] = l
		}
	}
	v.found, v.tol = found, tol
	v.layers = make([]*layer, len(found.Layers))
	for i, measured := range found.Layers {
		v.layers[i] = judged[measured]
		if v.layers[i] == nil {
			v.layers[i] = judge(measured, tol)
		}
	}
	slices.SortStableFunc(v.layers, func(a, b *layer) int { return strings.Compare(a.sortKey, b.sortKey) })
}

// Refresh implements view.View. Follow has already started all the work that the view needs.
func (v *View) Refresh(view.Scene) {}

// Leave implements view.View. The folder is still followed while another view is shown.
func (v *View) Leave() {}

// Close stops following the folder.
func (v *View) Close() { v.job.Drop() }

// Command implements view.View. The flags that name the folder come from Flags.
func (v *View) Command(s view.Scene) (string, []string) {
	if !s.TolIsChosen {
		return "advise", nil
	}
	return "advise", []string{"--tol", words.Exact(v.Tol(s))}
}

// IsMeasuring reports whether the folder has files that are not measured yet.
func (v *View) IsMeasuring() bool { return v.found == nil || v.found.Pending > 0 }

// Notices says which files were skipped, and why.
func (v *View) Notices() []string {
	if v.found == nil {
		return nil
	}
	return v.found.Notices
}

// recordingCount returns the number of recordings that have been measured.
func (v *View) recordingCount() (count int) {
	for _, l := range v.layers {
		count += len(l.Steps)
	}
	return count
}
