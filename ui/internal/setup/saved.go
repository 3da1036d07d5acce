package setup

import (
	"bufio"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/matfile"
)

// RunFile is the name of a saved run within its folder.
const RunFile = "run.json"

const (
	runFormat  = "sinkscope-run"
	runVersion = 1
)

// envelope is what every version of a RunFile has.
type envelope struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// savedRun is the content of a RunFile. It holds the arrays themselves, so it
// outlives the input files and any change in how a preset is drawn. Each field of
// model.Problem has its own key here, so that the format does not follow the Go names.
type savedRun struct {
	envelope

	Name          string       `json:"name"`
	Preset        string       `json:"preset,omitempty"` // set if it can be drawn again at another size or seed
	Seed          uint64       `json:"seed"`
	K             int          `json:"k"`
	Eps           float64      `json:"eps"`
	EpsRule       string       `json:"eps_rule,omitempty"`
	Metric        model.Metric `json:"metric,omitempty"`
	Wrt           model.Param  `json:"wrt"`
	DirectionRule string       `json:"direction_rule,omitempty"`
	SourceLabels  []string     `json:"source_labels,omitempty"`
	TargetLabels  []string     `json:"target_labels,omitempty"`
	SourceRows    []int        `json:"source_rows,omitempty"`
	TargetRows    []int        `json:"target_rows,omitempty"`
	Coordinates   []string     `json:"coordinates,omitempty"`
	A             []float64    `json:"a,omitempty"`
	B             []float64    `json:"b,omitempty"`
	X0            []float64    `json:"x0,omitempty"`

	Cost      *jsonMatrix `json:"cost,omitempty"`
	Source    *jsonMatrix `json:"source,omitempty"`
	Target    *jsonMatrix `json:"target,omitempty"`
	Direction *jsonMatrix `json:"direction,omitempty"`
}

// WriteRun writes the JSON from which --load reopens this problem at iteration k.
func (s *Setup) WriteRun(w io.Writer, k int) error {
	p := s.Problem
	run := savedRun{
		envelope: envelope{runFormat, runVersion}, Name: s.Name, Seed: s.Spec.Seed, K: k,
		Eps: p.Eps, EpsRule: s.EpsRule, Metric: p.Metric, Wrt: s.Spec.Wrt, DirectionRule: s.Direction,
		SourceLabels: s.SourceLabels, TargetLabels: s.TargetLabels, Coordinates: s.Coordinates,
		SourceRows: s.SourceRows, TargetRows: s.TargetRows, A: p.A, B: p.B, X0: p.X0,
	}
	if len(s.data.files) == 0 && !s.Spec.Standardize {
		run.Preset = s.Spec.Preset
	}
	head, err := json.MarshalIndent(run, "", "  ")
	if err != nil {
		return err
	}
	// The matrices are streamed into the object: encoding/json would build all
	// their text in memory. The writer keeps its first error for Flush.
	out := bufio.NewWriterSize(w, 64<<10)
	_, _ = out.WriteString(strings.TrimSuffix(string(head), "\n}"))
	writeMatrixMember(out, "cost", p.Cost)
	writeMatrixMember(out, "source", p.Source)
	writeMatrixMember(out, "target", p.Target)
	writeMatrixMember(out, "direction", s.direction.values)
	_, _ = out.WriteString("\n}\n")
	return out.Flush()
}

// load reads the saved run that the Spec names, if any, and completes the Spec
// from it. A saved preset whose name, size or seed is edited is drawn anew.
func (s *Setup) load(before *Setup) error {
	spec := s.Spec
	if spec.Load == "" {
		return nil
	}
	run := before.saved
	if run == nil || before.Spec.Load != spec.Load {
		var err error
		if run, err = readRun(spec.Load); err != nil {
			return err
		}
		s.K = run.K
	}
	own := run.complete(Spec{})
	spec = run.complete(spec)
	switch {
	case spec.Preset != own.Preset && run != before.saved:
		return badFlag("load", "a saved run brings its own problem; leave out --preset")
	case spec.Preset != own.Preset:
		spec.Load, spec.N, spec.M = "", changed(own.N, spec.N), changed(own.M, spec.M)
	case own.Preset == "" && (spec.N != 0 || spec.M != 0):
		return badFlag("load", "this saved run is not a plain preset, so its size is fixed; leave out --n and --m")
	case own.Preset != "" && (spec.N != own.N || spec.M != own.M || spec.Seed != own.Seed):
		spec.Load, spec.Eps, spec.Metric = "", cmp.Or(spec.Eps, run.Eps), cmp.Or(spec.Metric, run.Metric)
		s.K = 0
	default:
		s.saved = run
	}
	s.Spec = spec.withDefaults()
	return nil
}

// complete fills what spec leaves open with the run's own settings.
func (r *savedRun) complete(spec Spec) Spec {
	if r.Preset != "" {
		n, m := r.problem().Dims()
		spec.Preset = cmp.Or(spec.Preset, r.Preset)
		spec.N, spec.M = cmp.Or(spec.N, n), cmp.Or(spec.M, m)
	}
	if spec.Seed == 0 && !spec.seedGiven {
		spec.Seed = r.Seed
	}
	spec.Wrt, spec.seedGiven = cmp.Or(spec.Wrt, r.Wrt), true
	return spec
}

func (r *savedRun) problem() *model.Problem {
	return &model.Problem{
		Cost: r.Cost.dense(), Source: r.Source.dense(), Target: r.Target.dense(),
		Metric: r.Metric, A: r.A, B: r.B, Eps: r.Eps, X0: r.X0,
	}
}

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
		return refuse("it has format version %d and this sinkscope reads version %d; use a newer sinkscope", run.Version, runVersion)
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

func (r *savedRun) validate() error {
	p := r.problem()
	if err := cmp.Or(p.Validate(), p.ValidateParam(r.Wrt)); err != nil {
		return err
	}
	n, m := p.Dims()
	_, dim := p.Shape(model.Source)
	fits := func(names []string, size int) bool { return names == nil || len(names) == size }
	switch {
	case r.Version < 1:
		return errors.New("it has no version")
	case r.K < 0:
		return errors.New("k is negative")
	case !fits(r.SourceLabels, n) || !fits(r.TargetLabels, m) || !fits(r.Coordinates, dim):
		return errors.New("the labels do not fit the points")
	case !areRowNumbers(r.SourceRows, n) || !areRowNumbers(r.TargetRows, m):
		return errors.New("the row numbers do not fit the points")
	case r.Direction != nil:
		_, err := p.Along(r.Wrt, r.Direction.dense())
		return err
	}
	return nil
}
