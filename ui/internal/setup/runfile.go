package setup

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

func readRun(path string) (*savedRun, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, RunFile)
	}
	content, err := readRunFile(path)
	if err != nil {
		return nil, matfile.Named(path, err)
	}
	run, err := decodeRun(content)
	if err != nil {
		return nil, matfile.Named(path, err)
	}
	return run, nil
}

func readRunFile(path string) ([]byte, error) {
	file, info, err := matfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // only read from
	if !info.Mode().IsRegular() {
		return nil, &matfile.Error{Reason: "it is not a plain file; give --load a " + RunFile + " or its folder"}
	}
	// The arrays take about half of what their text does.
	if err := model.CheckMemory("reading it", 1.5*float64(info.Size())); err != nil {
		return nil, err
	}
	content := make([]byte, info.Size())
	_, err = io.ReadFull(file, content)
	return content, err
}

func decodeRun(content []byte) (*savedRun, error) {
	run := new(savedRun)
	err := json.Unmarshal(content, run)
	if size, ok := errors.AsType[*model.InputError](err); ok {
		return nil, size
	}
	if err != nil {
		_ = json.Unmarshal(content, &run.envelope) // a newer version may be why the rest cannot be read
	}
	refuse := func(format string, args ...any) (*savedRun, error) {
		return nil, &matfile.Error{Reason: fmt.Sprintf(format, args...)}
	}
	begins := strings.Contains(string(content[:min(len(content), 100)]), runFormat)
	switch {
	case run.Format != runFormat && !begins:
		return refuse("it is not a saved run; give --load the %s that --out wrote", RunFile)
	case run.Version > runVersion:
		return refuse("it has format version %d and this sinkscope reads up to version %d; use a newer sinkscope", run.Version, runVersion)
	case err == nil:
		err = run.validate()
	}
	if err != nil {
		return refuse("the saved run is damaged (%v); save it again", err)
	}
	for _, text := range []*string{&run.Name, &run.Preset, &run.EpsRule, &run.DirectionRule} {
		*text = Clean(*text)
	}
	for _, names := range [][]string{run.SourceLabels, run.TargetLabels, run.Coordinates} {
		for i := range names {
			names[i] = Clean(names[i])
		}
	}
	return run, nil
}

// validate checks what building takes for granted, and then builds.
func (r *savedRun) validate() error {
	p := r.problem()
	p.X0 = nil // its length depends on the flags
	if err := r.validateShapes(); err != nil {
		return err
	}
	shape, err := r.BatchShapes.common()
	if err != nil {
		return err
	}
	b := &model.Batch{Problem: *p, Size: items(shape), Stacked: r.BatchShapes.stacked(), Weights: r.BatchWeights}
	if err := b.Validate(); err != nil {
		return err
	}
	first := b.Item(0)
	n, m := first.Dims()
	_, dim := first.Shape(model.Source)
	fits := func(names []string, size int) bool { return names == nil || len(names) == size }
	switch {
	case r.Version < 1:
		return errors.New("it has no version")
	case r.K < 0:
		return errors.New("k is negative")
	case !slices.Contains(model.AllParams(), r.Wrt):
		return first.ValidateParam(r.Wrt)
	case !fits(r.SourceLabels, n) || !fits(r.TargetLabels, m) || !fits(r.Coordinates, dim):
		return errors.New("the labels do not fit the points")
	case !areRowNumbers(r.SourceRows, n) || !areRowNumbers(r.TargetRows, m):
		return errors.New("the row numbers do not fit the points")
	case r.Cotangent != nil && r.LogCotangent != nil:
		return errors.New("it has two cotangents")
	case r.FileDtype != "" && !slices.Contains(model.Dtypes(), r.FileDtype):
		return errors.New("its file_dtype is unknown")
	}
	for flag := range r.Flags {
		if new(Spec).Text(flag) == nil {
			return fmt.Errorf("it has an unknown flag, %s", matfile.Quote(flag))
		}
	}
	spec := r.complete(Spec{Load: RunFile})
	_, err = build(spec, nil, &Setup{Spec: spec, saved: r})
	return err
}

// validateShapes holds each batch shape to an array that has at least as many rows.
func (r *savedRun) validateShapes() error {
	lengths := map[string]int{"a": len(r.A), "b": len(r.B), "x0": len(r.X0)}
	for role, m := range map[string]*jsonMatrix{
		"cost": r.Cost, "scores": r.Scores, "kernel": r.Kernel, "source": r.Source, "target": r.Target,
		"cotangent": r.Cotangent, "log-cotangent": r.LogCotangent, "direction": r.Direction,
	} {
		if m != nil {
			lengths[role], _ = m.dense().Dims()
		}
	}
	for role, shape := range r.BatchShapes {
		left := lengths[role]
		for _, size := range shape {
			if size < 1 || left%size != 0 {
				left = 0
				break
			}
			left /= size
		}
		if left == 0 || items(shape) < 2 {
			return fmt.Errorf("the batch shape of %s does not fit its array", matfile.Quote(role))
		}
	}
	return nil
}
