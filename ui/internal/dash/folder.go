package dash

import (
	"context"
	"slices"
	"strconv"

	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/view/training"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
)

// This file opens a folder of recordings, and passes its recordings from the Training view to the other views.

// openFolder is a folder of recordings that the dashboard follows.
type openFolder struct {
	view *training.View

	// outdated is the run that a recording is going to replace. No view shows that run any more.
	outdated *live.Run
	// start, if it is not nil, says how the first recording's run starts.
	start *Options
}

// newFolderDashboard returns a dashboard that shows the Training view of the folder that flags.Load names.
// It reads no recording, so it opens at once. The runner needs a problem, and gets a tiny one that is never shown.
func newFolderDashboard(ctx context.Context, flags setup.Spec, options Options) (*dashboard, error) {
	standIn, err := setup.Build(setup.Spec{Preset: "tiny", Seed: flags.Seed}, nil)
	if err != nil {
		return nil, err
	}
	paused := options
	paused.Paused, paused.At = true, 0
	d := newDashboard(ctx, standIn, paused)
	d.followFolder(flags)
	d.folder.start = &options
	d.poll()
	return d, nil
}

// followFolder shows the Training view of the folder that flags.Load names, in place of any other folder's.
func (d *dashboard) followFolder(flags setup.Spec) {
	if d.folder == nil {
		d.folder = new(openFolder)
	} else {
		d.folder.view.Close()
		d.views = slices.Delete(d.views, d.trainingTab(), len(d.views))
		d.tab = min(d.tab, d.trainingTab())
	}
	d.folder.view = training.New(flags, d.showRecording)
	d.folder.outdated = d.Run
	d.views = append(d.views, d.folder.view)
	d.showView(d.trainingTab())
}

// trainingTab returns the index of the Training view, which is the last. A folder must be open.
func (d *dashboard) trainingTab() int { return len(d.views) - 1 }

func (d *dashboard) showsTraining() bool { return d.folder != nil && d.tab == d.trainingTab() }

// awaitsRecording reports whether the views of one problem have nothing to show until a recording is opened.
func (d *dashboard) awaitsRecording() bool { return d.folder != nil && d.Run == d.folder.outdated }

// showsProblem reports whether the screen is about one problem, and not about a folder.
func (d *dashboard) showsProblem() bool { return !d.showsTraining() && !d.awaitsRecording() }

// viewIsReady reports whether the current view can be drawn and take keys.
func (d *dashboard) viewIsReady() bool { return d.State != nil || d.showsTraining() }

// hideOutdatedRun removes the results of an outdated run from the snapshot.
func (d *dashboard) hideOutdatedRun() {
	if d.awaitsRecording() {
		d.Snapshot = &live.Snapshot{
			Run: d.Run, Lasting: d.Lasting, Setup: d.Setup, Controls: d.Controls, Opening: d.Opening,
		}
	}
}

// showRecording opens a recording, and goes to the view that gives advice on its gradient.
func (d *dashboard) showRecording(spec setup.Spec) {
	d.openRecording(spec)
	d.showView(slices.IndexFunc(d.views, func(v view.View) bool {
		_, givesAdvice := v.(view.WithOwnSetup)
		return givesAdvice
	}))
	d.Say("Press " + strconv.Itoa(d.trainingTab()+1) + " to go back to the Training view.")
}

// openSuggestedRecording opens a recording if the current view needs one, and the folder has one to offer.
func (d *dashboard) openSuggestedRecording() {
	if !d.awaitsRecording() || d.showsTraining() || d.Opening {
		return
	}
	if spec, ok := d.folder.view.Suggested(); ok {
		d.openRecording(spec)
	}
}

func (d *dashboard) openRecording(spec setup.Spec) {
	d.folder.outdated = d.Run
	d.requested = spec
	d.submitted = nil
	d.runner.Open(func() (*setup.Setup, error) { return setup.Build(spec, nil) })
	d.Opening = true
	switch start := d.folder.start; {
	case start == nil:
	case start.At > 0:
		d.runner.Seek(start.At)
	case !start.Paused:
		d.runner.Toggle()
	}
}

// noteOpening takes the outcome of the last problem that was opened. If a recording was refused, the other views
// have nothing to show, so the dashboard goes back to the Training view.
func (d *dashboard) noteOpening(err error) {
	switch {
	case d.folder == nil:
	case !d.awaitsRecording():
		d.folder.start = nil
	case err != nil:
		d.showView(d.trainingTab())
	}
}

// noRecordingWords says why a view of one problem has nothing to show.
func (d *dashboard) noRecordingWords() string {
	switch {
	case d.Opening:
		return "Opening…"
	case d.folder.view.IsMeasuring():
		return "Waiting for the first recording to be measured…"
	}
	return "This view shows one recording, and the folder has none that can be opened yet. " +
		"Press " + strconv.Itoa(d.trainingTab()+1) + " for the Training view."
}

// bindToProblem is like bind, for an action on the problem or its run. While none is on show, the key says so.
func (d *dashboard) bindToProblem(name, help string, do func()) view.Key {
	return bind(name, help, func() {
		switch {
		case d.showsProblem():
			do()
		case d.showsTraining():
			d.Say("That acts on one recording. Select a recording, and press enter to open it.")
		default:
			d.Say("No recording is open yet.")
		}
	})
}
