package setup

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

// readRun reads and validates a saved run. The path may name the run's JSON file, or the folder that holds that
// file.
func readRun(path string) (*savedRun, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, RunFile)
	}
	content, err := readRunFile(path)
	if err != nil {
		return nil, matfile.WithFileName(path, err)
	}
	run, err := decodeRun(content)
	if err != nil {
		return nil, matfile.WithFileName(path, err)
	}
	return run, nil
}

// readRunFile returns the bytes of a file. It first checks that the bytes and their decoded arrays fit in memory.
func readRunFile(path string) ([]byte, error) {
	file, info, err := matfile.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // the file was only read, so an error from Close does not matter
	if !info.Mode().IsRegular() {
		return nil, badRun("it is not a plain file; give --load a %s or its folder", RunFile)
	}
	const memoryPerByte = 1.5 // the decoded arrays take about half as much memory as their text
	if err := model.CheckMemory("reading it", memoryPerByte*float64(info.Size())); err != nil {
		return nil, err
	}
	content := make([]byte, info.Size())
	_, err = io.ReadFull(file, content)
	return content, err
}

// badRun returns an error about a saved run. The error has no file name, because readRun adds the name later.
func badRun(format string, args ...any) error {
	return &matfile.Error{Reason: fmt.Sprintf(format, args...)}
}

// decodeRun parses and validates the JSON text of a saved run.
func decodeRun(content []byte) (*savedRun, error) {
	run := new(savedRun)
	err := json.Unmarshal(content, run)
	if tooLarge, ok := errors.AsType[*model.InputError](err); ok {
		return nil, tooLarge
	}
	if err != nil {
		// Decoding may have failed because the file has a newer format. Try to read at least the format's name and
		// version.
		_ = json.Unmarshal(content, &run.envelope)
	}
	// A saved run that was cut short is not valid JSON, but it still has the format's name near its start.
	const startLength = 100
	start := content[:min(len(content), startLength)]
	if run.Format != runFormat && !bytes.Contains(start, []byte(runFormat)) {
		return nil, badRun("it is not a saved run; give --load the %s that --out wrote", RunFile)
	}
	if run.Version > runVersion {
		return nil, badRun("it has format version %d and this sinkscope reads up to version %d; use a newer sinkscope",
			run.Version, runVersion)
	}
	if err == nil {
		err = run.validate()
	}
	if err != nil {
		return nil, badRun("the saved run is damaged (%v); save it again", err)
	}
	run.cleanText()
	return run, nil
}

// cleanText makes the run's names and descriptions safe to show in a terminal.
func (r *savedRun) cleanText() {
	for _, text := range []*string{&r.Name, &r.Preset, &r.EpsRule, &r.DirectionRule} {
		*text = Clean(*text)
	}
	for _, names := range [][]string{r.SourceLabels, r.TargetLabels, r.Coordinates} {
		for i := range names {
			names[i] = Clean(names[i])
		}
	}
}

// validate checks the shapes and fields of a saved run, and then checks that a Setup can be built from the run.
//
// Old versions of the file format had no padding, so an old run could now be misread as padded. For such a run,
// validate adds --padded=false to the flags.
func (r *savedRun) validate() error {
	if err := r.validateShapes(); err != nil {
		return err
	}
	shape, err := r.BatchShapes.common()
	if err != nil {
		return err
	}
	b := &model.Batch{
		Problem: *r.problem(),
		Size:    itemCount(shape),
		Stacked: r.BatchShapes.stacked(),
		Weights: r.BatchWeights,
	}
	// Skip the initial potential x₀ for now. Its required length depends on the flags, so r.build checks it later.
	b.Problem.X0 = nil
	if err := validateInUse(b, r.Item); err != nil {
		return err
	}
	if err := r.validateFields(b.Item(0)); err != nil {
		return err
	}
	for flag := range r.Flags {
		if setting := Find(flag); setting == nil || !setting.Saved {
			return fmt.Errorf("it has an unknown flag, %s", matfile.Quote(flag))
		}
	}
	built, err := r.build()
	if r.Version >= paddingVersion || !b.HasPadding() || err == nil && !built.paddingMatters() {
		return err
	}
	if r.Flags == nil {
		r.Flags = map[string]string{}
	}
	r.Flags["padded"] = "false"
	_, err = r.build()
	return err
}

// build returns the Setup that the saved run describes, without any extra flags from the user.
func (r *savedRun) build() (*Setup, error) {
	spec := r.complete(Spec{Load: RunFile})
	return build(spec, nil, &Setup{Spec: spec, saved: r})
}

// validateFields checks the saved run's scalars and labels. It takes the expected sizes from the first transport
// problem in the run's batch.
func (r *savedRun) validateFields(first *model.Problem) error {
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
	return nil
}

// validateShapes checks the batch shape that is saved for each array. The shape must describe at least two items,
// and the array's rows must divide evenly among those items.
func (r *savedRun) validateShapes() error {
	rowCounts := map[string]int{"a": len(r.A), "b": len(r.B), "x0": len(r.X0)}
	for role, matrix := range map[string]*jsonMatrix{
		"cost": r.Cost, "scores": r.Scores, "kernel": r.Kernel, "source": r.Source, "target": r.Target,
		"cotangent": r.Cotangent, "log-cotangent": r.LogCotangent, "direction": r.Direction,
	} {
		if matrix != nil {
			rowCounts[role], _ = matrix.dense().Dims()
		}
	}
	for role, shape := range r.BatchShapes {
		if !dividesRows(shape, rowCounts[role]) || itemCount(shape) < 2 {
			return fmt.Errorf("the batch shape of %s does not fit its array", matfile.Quote(role))
		}
	}
	return nil
}

// dividesRows reports whether the given number of rows is a positive multiple of the product of the dimensions in
// shape. It divides by one dimension at a time, because the product could overflow if the shape comes from a
// damaged file.
func dividesRows(shape []int, rows int) bool {
	for _, size := range shape {
		if size < 1 || rows%size != 0 {
			return false
		}
		rows /= size
	}
	return rows > 0
}
