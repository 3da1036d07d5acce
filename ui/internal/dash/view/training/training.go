// Package training is the dashboard's view of a folder of recorded Sinkhorn calls. It charts each layer's error
// against the training step, and watches the folder for new recordings while the model trains.
//
// Unlike the other views, this view is drawn and handles keys even when no Sinkhorn run is open.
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

// View is the dashboard's Training view, which charts the errors in one folder of recorded Sinkhorn calls.
type View struct {
	flags setup.Spec       // flags holds the user's command-line settings. flags.Load is the path of the folder.
	open  func(setup.Spec) // open is a callback that shows a recording in the dashboard's other views.

	job live.Job[setup.Spec, *recordings.Snapshot]
	// found holds the results read from the folder so far. It is nil until the folder has been listed.
	found  *recordings.Snapshot
	tol    float64
	layers []*layer

	// chosen is the recording that the user has selected. While it is nil, the recording with the largest error is
	// selected.
	chosen *choice
}

// New returns a view of the recorded Sinkhorn calls in the folder flags.Load. The other settings in flags override
// the settings that are inferred from each recording. When the user asks to see a recording in the dashboard's
// other views, the callback is called with that recording's settings.
func New(flags setup.Spec, open func(setup.Spec)) *View { return &View{flags: flags, open: open} }

// Name implements view.View.
func (v *View) Name() string { return "Training" }

// Flags returns the command-line settings that the view was opened with.
func (v *View) Flags() setup.Spec { return v.flags }

// Tol implements view.WithOwnTol.
func (v *View) Tol(s view.Scene) float64 { return s.AdviceTol() }

// Follow implements view.Follower. It starts a background job that watches the folder and measures its recordings.
// It then updates the view with the job's latest results.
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

// Refresh implements view.View. It does nothing, because the Follow method starts all of the view's background
// work.
func (v *View) Refresh(view.Scene) {}

// Leave implements view.View. It does nothing, so that the folder is still watched while another view is shown.
func (v *View) Leave() {}

// Close stops watching the folder for new recordings.
func (v *View) Close() { v.job.Drop() }

// Command implements view.View. It returns the advise subcommand, with --tol if the user has set a tolerance. The
// folder's path is not included, because the caller gets it from the Flags method.
func (v *View) Command(s view.Scene) (string, []string) {
	if !s.TolIsChosen {
		return "advise", nil
	}
	return "advise", []string{"--tol", words.Exact(v.Tol(s))}
}

// IsMeasuring reports whether the folder has files that are not measured yet.
func (v *View) IsMeasuring() bool { return v.found == nil || v.found.Pending > 0 }

// Notices returns messages that say which files in the folder were skipped, and why.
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
