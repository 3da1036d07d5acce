package dash

import (
	"sinkscope/presets"
	"sinkscope/ui/internal/dash/browse"
	"sinkscope/ui/internal/dash/editor"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// This file handles the three ways in which the user changes the problem: the editor, the file browser and the list
// of presets.

// editable returns an editor.Problem, which lets the editing forms read and change the dashboard's transport
// problem.
func (d *dashboard) editable() editor.Problem {
	return editor.Problem{
		Wanted: &d.requested,
		Shown:  func() *setup.Setup { return d.Setup },
		Files:  func() *setup.Setup { return d.userFiles },
		Open:   d.openForDialog,

		Advised: d.advisedSpec,
	}
}

// advisedSpec returns the problem settings on which the dashboard's gradient advice is based. They come from the
// view that gives that advice. If no view gives advice, advisedSpec returns the dashboard's own settings.
func (d *dashboard) advisedSpec() setup.Spec {
	for _, v := range d.views {
		owner, ok := v.(view.WithOwnSetup)
		if !ok {
			continue
		}
		if spec := owner.Setup(d.Scene).Spec; spec.Advising {
			return spec
		}
	}
	return d.Setup.Spec
}

// openForDialog starts to open the transport problem that spec describes, on behalf of the dialog asker. If opening
// fails, that dialog is shown again.
func (d *dashboard) openForDialog(asker widget.InputDialog, spec setup.Spec) {
	if spec != d.requested {
		d.open(spec)
		d.submitted = asker
	}
}

func (d *dashboard) editProblem() { d.dialog = d.editable().Form() }

func (d *dashboard) askDirection() {
	if d.requested.Wrt.Scalar() {
		d.Say(words.Param(d.requested.Wrt) + " is one number, so it has one direction. Press w for another parameter.")
		return
	}
	d.dialog = d.editable().DirectionForm()
}

func (d *dashboard) openFiles() {
	start := d.requested
	// No transport problem is on the screen, so the file browser starts from an empty problem.
	if !d.showsProblem() {
		start = setup.Spec{Seed: start.Seed}
	}
	d.dialog = browse.New(start, d.openForBrowser)
}

// openForBrowser opens the transport problem that the user chose in the file browser, and reads its files from disk
// again. The exception is a saved run to which the user has only added a file. That run is not read again, which
// keeps the user's edits to it.
func (d *dashboard) openForBrowser(asker widget.InputDialog, spec setup.Spec) {
	if recordings.IsFolder(spec.Load) {
		d.followFolder(spec)
		return
	}
	if d.showsTraining() {
		d.ShowHome()
	}
	addsToSavedRun := spec.Load != "" && spec != setup.Spec{Load: spec.Load}
	if !addsToSavedRun {
		d.readCount++
		spec.Reading = d.readCount
	}
	d.openForDialog(asker, spec)
}

// suggestNextKey suggests which key to press next, after a problem that was chosen in the file browser has opened.
func (d *dashboard) suggestNextKey(asker widget.InputDialog) {
	if _, isBrowser := asker.(*browse.Browser); !isBrowser {
		return
	}
	s := d.Setup
	hasCotangent := s.Grad.Loss == ""
	switch {
	case s.Dominant != nil:
		d.flash.text = s.Dominant.String() + ". To give all the coordinates the same scale, press o and then →."
	case (s.Problem.Scores != nil || hasCotangent) && !s.HasK:
		d.flash.text = "Press e to set your loop's iterations and dtype. The Gradients view then checks its gradient."
	}
}

// keepFiles remembers the current transport problem in d.userFiles, so that the user can return to it later. A
// built-in preset is not remembered, only a problem from the user's files or from a saved run.
func (d *dashboard) keepFiles() {
	if d.Setup.Spec.Preset == "" || d.Setup.Spec.Load != "" {
		d.userFiles = d.Setup
	}
}

// isKeptFiles reports whether spec describes d.userFiles, the most recent problem that came from the user's own
// files.
func (d *dashboard) isKeptFiles(spec setup.Spec) bool {
	return d.userFiles != nil && spec == d.userFiles.Spec
}

// baseFor returns the existing Setup from which to build the transport problem that spec describes. This is
// normally the current Setup. If spec matches the last problem that was loaded from the user's files, baseFor
// returns that problem's Setup, so that the files are not read again.
func (d *dashboard) baseFor(spec setup.Spec) *setup.Setup {
	if d.isKeptFiles(spec) {
		return d.userFiles
	}
	return d.Setup
}

// nextPreset opens the next built-in problem (preset). If the user has opened a problem from files, that problem
// comes after the last preset in the cycle.
func (d *dashboard) nextPreset() {
	spec := d.editable().NextPreset()
	d.open(spec)
	if d.isKeptFiles(spec) {
		d.flash.text = "Back to your files: " + d.userFiles.Name + "."
		return
	}
	preset, _ := presets.Find(spec.Preset) // this cannot fail, because NextPreset chose a preset
	d.flash.text = presetWords(preset)
	if d.userFiles != nil {
		d.flash.text += " Your files are kept: they come after the last preset."
	}
}
