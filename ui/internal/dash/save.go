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
	asker *widget.Form
	text  string
	err   error
}

func (d *dashboard) askFolder() {
	if d.State == nil {
		return
	}
	suggested := freeFolder()
	folder := &widget.Field{Label: "folder", Advice: "a new one; nothing is replaced", IsPath: true, Value: func() string { return suggested }}
	var asker *widget.Form
	asker = d.ask("save the run, to reopen it; E exports a figure and a table", folder, func(dir string) error {
		if dir == "" || d.State == nil {
			return errors.New("give a folder, such as " + suggested)
		}
		d.save(widget.ExpandHome(dir), asker)
		return nil
	})
}

func freeFolder() string {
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

// save writes the run as it is on screen.
func (d *dashboard) save(dir string, asker *widget.Form) {
	run := store.Run{Setup: d.Setup, State: d.State, History: d.Residuals.Samples()[:d.K+1]}
	if d.K < d.Errors.Len() {
		run.Limit, run.History = d.Limit, d.Errors.Samples()[:d.K+1]
	}
	d.write(asker, dir, func(ctx context.Context) (string, error) {
		files, err := saveRun(ctx, dir, run)
		if errors.Is(err, fs.ErrExist) {
			err = fmt.Errorf("%s already holds a run; give another folder", dir)
		}
		for i, file := range files {
			files[i] = filepath.Base(file)
		}
		return fmt.Sprintf("Saved k = %d in %s, which --load reopens: %s.", run.State.K(), dir, strings.Join(files, ", ")), err
	})
}

func saveRun(ctx context.Context, dir string, run store.Run) (files []string, err error) {
	if err := store.CheckWhole(run.Setup, "saving it"); err != nil {
		return nil, fmt.Errorf("%w; or press E in the Plan view, for its leading pairs", err)
	}
	if err := store.CheckRun(dir, false); err != nil {
		return nil, err
	}
	if err := run.AddSpectrum(ctx); err != nil {
		return nil, err
	}
	return store.SaveRun(dir, false, run)
}

// write makes files in the background, and then says what it did. esc cancels it, and quitting waits for it.
func (d *dashboard) write(asker *widget.Form, name string, work func(context.Context) (string, error)) {
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan savedMsg, 1)
	d.saves.Go(func() {
		msg := savedMsg{asker: asker}
		defer func() {
			if cause := recover(); cause != nil {
				msg.err = fmt.Errorf("internal fault while saving: %v", cause)
			}
			cancel()
			done <- msg
		}()
		msg.text, msg.err = work(ctx)
	})
	d.flash.text, d.cancelSave = "Saving "+name+"… (esc cancels)", cancel
	d.send(func() tea.Msg { return <-done })
}

func (d *dashboard) saved(msg savedMsg) {
	switch {
	case msg.err == nil:
		d.flash = flash{text: msg.text}
	case errors.Is(msg.err, context.Canceled):
		d.flash = flash{text: "Cancelled: nothing was saved."}
	case d.dialog == nil:
		msg.asker.Refuse(msg.err)
		d.dialog, d.flash = msg.asker, flash{}
	default:
		d.flash = flash{msg.err.Error(), true}
	}
}
