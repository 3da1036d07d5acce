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

// Run holds the results that SaveRun saves.
type Run struct {
	Setup    *setup.Setup
	State    *solver.State
	Limit    *solver.Limit // Limit is nil if it was not computed.
	History  []solver.Sample
	Spectrum *solver.Spectrum // Spectrum is nil until AddSpectrum computes it.
}

// DefaultTop returns how many of the Sinkhorn iteration's eigenvalues to save or print by default. A result of 0
// means all of them. A large problem gets only the leading eigenvalues, because finding them all takes cubic time.
func DefaultTop(s *setup.Setup) int {
	const (
		largeSide    = 1000
		leadingCount = 20
	)
	n, m := s.Problem.Dims()
	if min(n, m) > largeSide {
		return leadingCount
	}
	return 0
}

// AddSpectrum computes the eigenvalues of the Sinkhorn iteration at its limit, and stores them in r.Spectrum to be
// saved with the run. It does nothing if r.Limit is nil.
func (r *Run) AddSpectrum(ctx context.Context) (err error) {
	if r.Limit != nil {
		r.Spectrum, err = r.Limit.Spectrum(ctx, solver.SpectrumSettings{Top: DefaultTop(r.Setup)})
	}
	return err
}

// part is one file in the folder of a saved run.
type part struct {
	name    string
	present bool // present is false if the run has no data for this file.
	write   func(io.Writer) error
}

// parts lists every file that a saved run may have. The JSON file is written last, so its presence shows that the
// saved run is complete.
func (r Run) parts() []part {
	hasLimit := r.Limit != nil
	return []part{
		{"plan.npy", true, func(w io.Writer) error { return writePlanNPY(w, r.State) }},
		{"dplan.npy", true, func(w io.Writer) error { return writeDerivativeNPY(w, r.State) }},
		{"plan_limit.npy", hasLimit, func(w io.Writer) error { return writePlanNPY(w, r.Limit.State) }},
		{"dplan_limit.npy", hasLimit, func(w io.Writer) error { return writeDerivativeNPY(w, r.Limit.State) }},
		{"history.csv", true, func(w io.Writer) error { return WriteHistory(w, r.History, hasLimit) }},
		{"spectrum.csv", r.Spectrum != nil, func(w io.Writer) error { return WriteSpectrum(w, r.Spectrum) }},
		{"chart.png", true, r.writeChart},
		{setup.RunFile, true, func(w io.Writer) error { return r.Setup.WriteRun(w, r.State.K()) }},
	}
}

func writePlanNPY(w io.Writer, state *solver.State) error {
	plan, err := state.CheckedPlan()
	if err != nil {
		return err
	}
	return matfile.WriteNPY(w, plan)
}

func writeDerivativeNPY(w io.Writer, state *solver.State) error {
	derivative, err := state.CheckedDPlan()
	if err != nil {
		return err
	}
	return matfile.WriteNPY(w, derivative)
}

func (r Run) writeChart(w io.Writer) error {
	return picture.Convergence(w, "png", r.Setup.Name, r.History, r.Limit)
}

// CheckRun returns an error if SaveRun is certain to fail. Commands call it before they start long work.
// It leaves no files or folders behind.
func CheckRun(dir string, force bool) error {
	created, err := prepareFolder(dir, force)
	defer removeInReverse(created)
	if err != nil {
		return err
	}
	return checkWritable(filepath.Join(dir, setup.RunFile))
}

// SaveRun writes a run's files into dir, and returns their paths. It creates dir if necessary. It writes all the
// files under temporary names first, so a full disk leaves the folder as it was. If force is true, SaveRun replaces
// an earlier run in dir, and removes any of that run's files that it does not overwrite.
func SaveRun(dir string, force bool, run Run) (files []string, err error) {
	return saveParts(dir, force, run.parts())
}

func saveParts(dir string, force bool, parts []part) (files []string, err error) {
	var drafts []draft
	created, err := prepareFolder(dir, force)
	defer func() {
		discardAll(drafts)
		if err != nil {
			removeInReverse(created)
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
		d, err := writeDraft(path, p.write)
		if err != nil {
			return nil, err
		}
		drafts = append(drafts, d)
		files = append(files, path)
	}
	for _, d := range drafts {
		if err := d.publish(force); err != nil {
			return nil, err
		}
		if !force {
			created = append(created, d.finalPath)
		}
	}
	if force {
		removeInReverse(stale)
	}
	return files, nil
}

// prepareFolder checks that a run may be saved in dir, and creates dir if necessary.
// It returns the folders that it created, outermost first.
func prepareFolder(dir string, force bool) (created []string, err error) {
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return nil, writeError(dir, errors.New("it is a file; name a folder"))
	}
	for _, p := range (Run{}).parts() {
		if err := checkDestination(filepath.Join(dir, p.name), force); err != nil {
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

// removeInReverse removes files and empty folders, starting with the last path. It skips any that it cannot remove.
func removeInReverse(paths []string) {
	for _, path := range slices.Backward(paths) {
		_ = os.Remove(path)
	}
}
