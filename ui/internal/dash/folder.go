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

// This file opens a folder of recordings, which are files captured from the user's Sinkhorn layers. The Training
// view lists the recordings, and the other views show one recording at a time.

// openFolder holds the dashboard's state while a folder of recordings is open.
type openFolder struct {
	view *training.View

	// outdated is the solver run that was current when the user asked to open a recording. The dashboard hides that
	// run's results while it waits for the recording to open.
	outdated *live.Run
	// start holds the options, such as whether to start paused, for the first recording that is opened. It is nil once
	// a recording has opened, or if there are no such options.
	start *Options
}

// newFolderDashboard returns a dashboard for the folder that flags.Load names, which holds recordings of the user's
// Sinkhorn layers. The dashboard opens at once on an overview of the folder, without reading any recording. The
// background solver cannot start without a transport problem, so it is given a tiny placeholder problem that is
// never shown.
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

// followFolder opens the folder of recordings that flags.Load names, and switches to the Training view, which lists
// the recordings. Any folder that was already open is closed first.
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

// trainingTab returns the index of the Training view, which is the last tab. That view exists only while a folder
// of recordings is open.
func (d *dashboard) trainingTab() int { return len(d.views) - 1 }

func (d *dashboard) showsTraining() bool { return d.folder != nil && d.tab == d.trainingTab() }

// awaitsRecording reports whether a folder of recordings is open, but no recording from it is ready to be shown
// yet.
func (d *dashboard) awaitsRecording() bool { return d.folder != nil && d.Run == d.folder.outdated }

// showsProblem reports whether the screen shows a single transport problem. It is false while the screen shows a
// folder of recordings, or is waiting for a recording to open.
func (d *dashboard) showsProblem() bool { return !d.showsTraining() && !d.awaitsRecording() }

// viewIsReady reports whether the current view can be drawn and take keys.
func (d *dashboard) viewIsReady() bool { return d.State != nil || d.showsTraining() }

// hideOutdatedRun removes the previous run's results from d.Snapshot while the dashboard is waiting for a recording
// to open.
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

// openSuggestedRecording opens a recording automatically if the current view has no recording to show. The Training
// view, which lists the folder's recordings, suggests which recording to open.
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

// noteOpening updates the state of the open folder of recordings after an attempt to open a transport problem. err
// is the attempt's error. If a recording failed to open, the dashboard returns to the Training view, because the
// other views have nothing to show.
func (d *dashboard) noteOpening(err error) {
	switch {
	case d.folder == nil:
	case !d.awaitsRecording():
		d.folder.start = nil
	case err != nil:
		d.showView(d.trainingTab())
	}
}

// noRecordingWords returns the message that a view shows when it needs a recording and no recording is open.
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

// bindToProblem returns a key binding for an action that needs a transport problem on the screen. If no problem is
// on the screen, the key shows a message instead of running the action.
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
