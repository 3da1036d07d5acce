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

// savedMsg is the outcome of a save.
type savedMsg struct {
	asker *widget.Form
	dir   string
	k     int
	files []string
	err   error
}

func (d *dashboard) askFolder() {
	if d.State == nil {
		return
	}
	suggested := freeFolder()
	folder := &widget.Field{Label: "folder", Advice: "a new one; nothing is replaced", IsPath: true, Value: func() string { return suggested }}
	var asker *widget.Form
	asker = d.ask("save the run", folder, func(dir string) error {
		if dir == "" || d.State == nil {
			return errors.New("give a folder, such as " + suggested)
		}
		d.save(widget.ExpandHome(dir), asker)
		return nil
	})
}

func freeFolder() string {
	for i := 1; ; i++ {
		name := fmt.Sprintf("run-%d", i)
		if _, err := os.Lstat(name); err != nil {
			return name
		}
	}
}

// save writes the run as it is on screen. Quitting waits for it to finish.
func (d *dashboard) save(dir string, asker *widget.Form) {
	run := store.Run{Setup: d.Setup, State: d.State, History: d.Residuals.Samples()[:d.K+1]}
	if d.K < d.Errors.Len() {
		run.Limit, run.History = d.Limit, d.Errors.Samples()[:d.K+1]
	}
	done := make(chan savedMsg, 1)
	d.saves.Go(func() {
		msg := savedMsg{asker: asker, dir: dir, k: run.State.K()}
		defer func() {
			if cause := recover(); cause != nil {
				msg.err = fmt.Errorf("internal fault while saving: %v", cause)
			}
			done <- msg
		}()
		msg.files, msg.err = saveRun(dir, run)
	})
	d.flash.text = "Saving to " + dir + "…"
	d.send(func() tea.Msg { return <-done })
}

func saveRun(dir string, run store.Run) (files []string, err error) {
	if err := store.CheckRun(dir, false); err != nil {
		return nil, err
	}
	if err := run.AddSpectrum(context.Background()); err != nil {
		return nil, err
	}
	return store.SaveRun(dir, false, run)
}

func (d *dashboard) saved(msg savedMsg) {
	if errors.Is(msg.err, fs.ErrExist) {
		msg.err = fmt.Errorf("%s already holds a run; give another folder", msg.dir)
	}
	switch {
	case msg.err == nil:
		for i, file := range msg.files {
			msg.files[i] = filepath.Base(file)
		}
		d.flash = flash{text: fmt.Sprintf("Saved k = %d in %s, which --load reopens: %s.", msg.k, msg.dir, strings.Join(msg.files, ", "))}
	case d.dialog == nil:
		msg.asker.Refuse(msg.err)
		d.dialog, d.flash = msg.asker, flash{}
	default:
		d.flash = flash{msg.err.Error(), true}
	}
}
