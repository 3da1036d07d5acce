package store

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/setup"
)

// Run is what SaveRun saves.
type Run struct {
	Setup    *setup.Setup
	State    *solver.State
	Limit    *solver.Limit // may be nil
	History  []solver.Sample
	Spectrum *solver.Spectrum // may be nil
}

// DefaultTop returns how many eigenvalues to save or print unless told: all of them,
// which is 0, except where that is cubic in a large size.
func DefaultTop(s *setup.Setup) int {
	const large, leading = 1000, 20
	if n, m := s.Problem.Dims(); min(n, m) > large {
		return leading
	}
	return 0
}

// AddSpectrum computes the spectrum that is saved with a run, if it has a limit.
func (r *Run) AddSpectrum(ctx context.Context) (err error) {
	if r.Limit != nil {
		r.Spectrum, err = r.Limit.Spectrum(ctx, solver.SpectrumSettings{Top: DefaultTop(r.Setup)})
	}
	return err
}

type part struct {
	name    string
	present bool
	write   func(io.Writer) error
}

// parts lists every file that a run may have. The JSON is last, so a folder
// that has it has the rest.
func (r Run) parts() []part {
	limit := r.Limit != nil
	return []part{
		{"plan.npy", true, func(w io.Writer) error { return matfile.WriteNPY(w, r.State.Plan()) }},
		{"dplan.npy", true, func(w io.Writer) error { return matfile.WriteNPY(w, r.State.DPlan()) }},
		{"plan_limit.npy", limit, func(w io.Writer) error { return matfile.WriteNPY(w, r.Limit.Plan()) }},
		{"dplan_limit.npy", limit, func(w io.Writer) error { return matfile.WriteNPY(w, r.Limit.DPlan()) }},
		{"history.csv", true, func(w io.Writer) error { return WriteHistory(w, r.History, limit) }},
		{"spectrum.csv", r.Spectrum != nil, func(w io.Writer) error { return WriteSpectrum(w, r.Spectrum) }},
		{"chart.png", true, func(w io.Writer) error { return picture.Convergence(w, "png", r.Setup.Name, r.History, r.Limit) }},
		{setup.RunFile, true, func(w io.Writer) error { return r.Setup.WriteRun(w, r.State.K()) }},
	}
}

// CheckRun returns the error that SaveRun would meet for certain, so that long
// work need not come first. It leaves nothing behind.
func CheckRun(dir string, force bool) error {
	created, err := prepareFolder(dir, force)
	defer removeAll(created)
	if err != nil {
		return err
	}
	return checkWritable(filepath.Join(dir, setup.RunFile))
}

// SaveRun writes a run's files into dir, which it creates if need be, and
// returns their paths. All are written before any takes its name, so a full
// disk leaves things as they were. With force it replaces an earlier run, and
// removes those of its files that this run has none for.
func SaveRun(dir string, force bool, run Run) (files []string, err error) {
	return saveParts(dir, force, run.parts())
}

func saveParts(dir string, force bool, parts []part) (files []string, err error) {
	created, err := prepareFolder(dir, force)
	var drafts []draft
	defer func() {
		for _, d := range drafts {
			d.discard()
		}
		if err != nil {
			removeAll(created)
		}
	}()
	if err != nil {
		return nil, err
	}
	var stale []string
	for _, p := range parts {
		path := filepath.Join(dir, p.name)
		if !p.present {
			stale = append(stale, path)
			continue
		}
		d, err := stage(path, p.write)
		if err != nil {
			return nil, err
		}
		drafts, files = append(drafts, d), append(files, path)
	}
	for _, d := range drafts {
		if err := d.publish(force); err != nil {
			return nil, err
		}
		if !force {
			created = append(created, d.path)
		}
	}
	if force {
		removeAll(stale)
	}
	return files, nil
}

// prepareFolder makes dir ready for a run, and returns the folders that it had
// to create, outermost first.
func prepareFolder(dir string, force bool) (created []string, err error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, writeError(dir, errors.New("it is a file; name a folder"))
	}
	for _, p := range (Run{}).parts() {
		if err := checkVacant(filepath.Join(dir, p.name), force); err != nil {
			return nil, err
		}
	}
	for path := filepath.Clean(dir); path != filepath.Dir(path); path = filepath.Dir(path) {
		if _, err := os.Lstat(path); !errors.Is(err, os.ErrNotExist) {
			break
		}
		created = slices.Insert(created, 0, path)
	}
	return created, writeError(dir, os.MkdirAll(dir, 0o777))
}

// removeAll removes files and empty folders, last first, as far as it can.
func removeAll(paths []string) {
	for _, path := range slices.Backward(paths) {
		_ = os.Remove(path)
	}
}
