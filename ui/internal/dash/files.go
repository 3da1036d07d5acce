package dash

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sinkscope/model"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
)

func (d *dashboard) openFiles() {
	yesOrNo := []string{"auto", "yes", "no"}
	metrics := []string{"auto"}
	for _, metric := range model.Metrics() {
		metrics = append(metrics, string(metric))
	}
	d.dialog = d.specForm("open files: points, a cost matrix or a saved run",
		startsAfresh(d.pathField("source", "source", "points, one a row: CSV, .npy or .npz", func(s *setup.Spec) *string { return &s.Source })),
		startsAfresh(d.pathField("target", "target", "points, one a row", func(s *setup.Spec) *string { return &s.Target })),
		startsAfresh(d.pathField("cost", "cost", "or an n × m matrix", func(s *setup.Spec) *string { return &s.Cost })),
		d.pathField("load", "saved run", "or a folder saved with s or --out", func(s *setup.Spec) *string { return &s.Load }),
		d.pathField("a", "a", "source weights; empty for uniform", func(s *setup.Spec) *string { return &s.A }),
		d.pathField("b", "b", "target weights", func(s *setup.Spec) *string { return &s.B }),
		d.pathField("x0", "x0", "starting point; empty for 0", func(s *setup.Spec) *string { return &s.X0 }),
		d.choiceField("metric", "the cost between points", metrics, func(s *setup.Spec) *string { return (*string)(&s.Metric) }),
		d.choiceField("columns", "coordinates, as names or numbers", nil, func(s *setup.Spec) *string { return &s.Columns }),
		d.switchField("standardize", "scale both clouds together", func(s *setup.Spec) *bool { return &s.Standardize }),
		d.switchField("drop-missing", "leave out rows with a missing value", func(s *setup.Spec) *bool { return &s.DropMissing }),
		d.choiceField("header", "is a first row of numbers a header?", yesOrNo, func(s *setup.Spec) *string { return &s.Header }),
		d.choiceField("row-names", "does a first column name the rows?", yesOrNo, func(s *setup.Spec) *string { return &s.RowNames }),
		d.choiceField("decimal", "the decimal mark", []string{"auto", "point", "comma"}, func(s *setup.Spec) *string { return &s.Decimal }),
	)
}

func (d *dashboard) pathField(name, label, advice string, place func(*setup.Spec) *string) specField {
	return specField{
		&field{name: name, label: label, advice: advice, isPath: true, value: func() string { return *place(&d.wanted) }},
		func(spec *setup.Spec, text string) error {
			if text == "-" {
				return errors.New("standard input is read only at the start; give a file")
			}
			*place(spec) = expandHome(text)
			return nil
		},
	}
}

// startsAfresh makes a field drop the ε and θ that were chosen for another problem.
func startsAfresh(f specField) specField {
	return specField{f.field, func(spec *setup.Spec, text string) error {
		spec.Eps, spec.Wrt, spec.Entry, spec.Direction = 0, model.Eps, "", ""
		return f.set(spec, text)
	}}
}

// choiceField edits text that may be left to "auto". ← and → go through the choices, if any.
func (d *dashboard) choiceField(name, advice string, choices []string, place func(*setup.Spec) *string) specField {
	f := &field{name: name, label: name, advice: advice, value: func() string { return cmp.Or(*place(&d.wanted), "auto") }}
	if choices != nil {
		f.step = func(by int) string { return neighbour(choices, f.text(), by) }
	}
	return specField{f, func(spec *setup.Spec, text string) error {
		if *place(spec) = text; text == "auto" {
			*place(spec) = ""
		}
		return nil
	}}
}

func (d *dashboard) switchField(name, advice string, place func(*setup.Spec) *bool) specField {
	answers := map[bool]string{true: "yes", false: "no"}
	f := &field{name: name, label: name, advice: advice, isSwitch: true, value: func() string { return answers[*place(&d.wanted)] }}
	f.step = func(int) string { return answers[f.text() != "yes"] }
	return specField{f, func(spec *setup.Spec, text string) error {
		if *place(spec) = text == "yes"; text != "yes" && text != "no" {
			return fmt.Errorf("%q is no answer; use yes or no", text)
		}
		return nil
	}}
}

// savedMsg is the outcome of a save.
type savedMsg struct {
	asker *form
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
	folder := &field{label: "folder", advice: "a new one; nothing is replaced", isPath: true, value: func() string { return suggested }}
	var asker *form
	asker = d.ask("save the run", folder, func(dir string) error {
		if dir == "" || d.State == nil {
			return errors.New("give a folder, such as " + suggested)
		}
		d.save(expandHome(dir), asker)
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
func (d *dashboard) save(dir string, asker *form) {
	run := store.Run{Setup: d.Setup, State: d.State, History: d.Residuals.Samples()[:d.K+1]}
	if d.K < d.Errors.Len() {
		run.Limit, run.History = d.Limit, d.Errors.Samples()[:d.K+1]
		run.Spectrum = d.spectra.atLimit.Result(d.Run).Value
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

// saveRun adds the spectrum if no view has computed it yet.
func saveRun(dir string, run store.Run) (files []string, err error) {
	if err := store.CheckRun(dir, false); err != nil {
		return nil, err
	}
	if run.Limit != nil && run.Spectrum == nil {
		if run.Spectrum, err = run.Limit.Spectrum(context.Background(), spectrumSettings(run.Setup.Problem, false)); err != nil {
			return nil, err
		}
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
		msg.asker.refuse(msg.err)
		d.dialog, d.flash = msg.asker, flash{}
	default:
		d.flash = flash{msg.err.Error(), true}
	}
}
