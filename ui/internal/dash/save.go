package dash

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/store"
)

// savedMsg is the outcome of a save or an export.
type savedMsg struct {
	form *widget.Form // This form requested the save. It reopens to show the error if the save failed.
	text string       // This message is shown if the save succeeded.
	err  error
}

// askSaveFolder opens a form that asks for a folder, and saves the run there.
func (d *dashboard) askSaveFolder() {
	if d.State == nil {
		return
	}
	suggested := unusedFolderName()
	folder := &widget.Field{
		Label:  "folder",
		Help:   "a new folder; no file is replaced",
		IsPath: true,
		Value:  func() string { return suggested },
	}
	var form *widget.Form
	form = d.ask("save the run, to reopen it later", folder, func(dir string) error {
		if dir == "" || d.State == nil {
			return errors.New("give a folder, such as " + suggested)
		}
		d.save(widget.ExpandHome(dir), form)
		return nil
	})
}

// unusedFolderName returns the first of the names run-1, run-2, … that does not exist in the working directory.
func unusedFolderName() string {
	for i := 1; ; i++ {
		if name := fmt.Sprintf("run-%d", i); !exists(name) {
			return name
		}
	}
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// save starts to write the run to a folder, up to the iteration that is on the screen.
// The limit and the errors are saved only if the errors have been measured up to that iteration.
func (d *dashboard) save(dir string, form *widget.Form) {
	run := store.Run{Setup: d.Setup, State: d.State, History: d.Residuals.Samples()[:d.K+1]}
	if d.K < d.Errors.Len() {
		run.Limit = d.Limit
		run.History = d.Errors.Samples()[:d.K+1]
	}
	d.writeInBackground(form, dir, func(ctx context.Context) (string, error) {
		paths, err := saveRun(ctx, dir, run)
		if errors.Is(err, fs.ErrExist) {
			return "", fmt.Errorf("%s already holds a run; give another folder", dir)
		}
		if err != nil {
			return "", err
		}
		var names []string
		for _, path := range paths {
			names = append(names, filepath.Base(path))
		}
		list := strings.Join(names, ", ")
		return fmt.Sprintf("Saved k = %d in %s, which --load reopens: %s.", run.State.K(), dir, list), nil
	})
}

// saveRun writes a run and its eigenvalues to a folder. It checks the memory and the folder first, because
// computing the eigenvalues can be slow.
func saveRun(ctx context.Context, dir string, run store.Run) (paths []string, err error) {
	const replace = false
	if err := store.CheckPlanFits(run.Setup, "saving it"); err != nil {
		return nil, fmt.Errorf("%w; or press E in the Plan view, for its leading pairs", err)
	}
	if err := store.CheckRun(dir, replace); err != nil {
		return nil, err
	}
	if err := run.AddSpectrum(ctx); err != nil {
		return nil, err
	}
	return store.SaveRun(dir, replace, run)
}

// writeInBackground runs the given function on another goroutine, and reports the outcome with a savedMsg. The Esc
// key cancels the write. If the user quits, the program waits for the write to finish.
func (d *dashboard) writeInBackground(form *widget.Form, name string, write func(context.Context) (string, error)) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan savedMsg, 1)
	d.saves.Go(func() {
		msg := savedMsg{form: form}
		defer func() {
			if cause := recover(); cause != nil {
				msg.err = fmt.Errorf("internal fault while saving: %v", cause)
			}
			cancel()
			done <- msg
		}()
		msg.text, msg.err = write(ctx)
	})
	d.cancelSave = cancel
	d.Say("Saving " + name + "… (esc cancels)")
	d.send(func() tea.Msg { return <-done })
}

// reportSave tells the user how a save ended. If the save failed, it reopens the form that requested the save,
// unless another dialog is open.
func (d *dashboard) reportSave(msg savedMsg) {
	switch {
	case msg.err == nil:
		d.flash = flash{text: msg.text}
	case errors.Is(msg.err, context.Canceled):
		d.flash = flash{text: "Cancelled: nothing was saved."}
	case d.dialog == nil:
		msg.form.Refuse(msg.err)
		d.dialog = msg.form
		d.flash = flash{}
	default:
		d.showError(msg.err.Error())
	}
}
