package setup

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"
	"strings"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

// RunFile is the name of a saved run's file within its folder.
const RunFile = "run.json"

const (
	runFormat  = "sinkscope-run"
	runVersion = 3 // the newest version that this program reads and writes

	// paddingVersion is the first version of the saved-run format that supports padding. From that version on, a row
	// or column is padding if all its source–target pairs are forbidden.
	paddingVersion = 3
)

// envelope holds the JSON keys that a saved run has in every version of the file format.
type envelope struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
}

// savedRun is the content of a saved run's file, run.json. It holds the arrays themselves. A saved run therefore
// needs none of the input files, and is unaffected if a later version generates a preset differently. savedRun does
// not embed model.Problem, so that renaming a Go field cannot change the file format.
type savedRun struct {
	envelope

	Name string `json:"name"`
	// Preset is the name of the built-in problem that generated the arrays. It is set only if the problem can be
	// generated again with another size or seed.
	Preset        string       `json:"preset,omitempty"`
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

	// Flags holds the value of each saved flag, keyed by the flag's name.
	//
	// The fields from Flags down to LogCotangent were added in version 2 of the file format. Version 3 added no
	// fields. Setup.versionToSave decides which version to write.
	Flags        map[string]string `json:"flags,omitempty"`
	BatchShapes  shapes            `json:"batch_shapes,omitempty"`
	BatchWeights []float64         `json:"batch_weights,omitempty"`
	Item         int               `json:"item,omitempty"` // the value of --item
	// the batch item that the other files in the run's folder describe
	ShownItem    int         `json:"shown_item,omitempty"`
	FileDtype    model.Dtype `json:"file_dtype,omitempty"`
	Scores       *jsonMatrix `json:"scores,omitempty"`
	Kernel       *jsonMatrix `json:"kernel,omitempty"`
	Cotangent    *jsonMatrix `json:"cotangent,omitempty"`
	LogCotangent *jsonMatrix `json:"log_cotangent,omitempty"`

	Cost      *jsonMatrix `json:"cost,omitempty"`
	Source    *jsonMatrix `json:"source,omitempty"`
	Target    *jsonMatrix `json:"target,omitempty"`
	Direction *jsonMatrix `json:"direction,omitempty"`
}

// WriteRun saves the transport problem and its settings to w as JSON. Giving that file to --load reopens the
// problem at iteration k.
func (s *Setup) WriteRun(w io.Writer, k int) error {
	head, err := json.MarshalIndent(s.runWithoutMatrices(k), "", "  ")
	if err != nil {
		return err
	}
	// The matrices are streamed into the object, because encoding/json would build all their text in memory.
	// A bufio.Writer keeps its first error, and Flush returns that error.
	const bufferSize = 64 << 10
	out := bufio.NewWriterSize(w, bufferSize)
	// Save the matrices as they were read, before --padded replaced values such as -1e9 with infinities.
	p := &s.data.problem
	_, _ = out.WriteString(strings.TrimSuffix(string(head), "\n}"))
	writeMatrixMember(out, "cost", p.Cost)
	writeMatrixMember(out, "scores", p.Scores)
	writeMatrixMember(out, "kernel", p.Kernel)
	writeMatrixMember(out, "cotangent", s.Grad.Cotangent)
	writeMatrixMember(out, "log_cotangent", s.Grad.LogCotangent)
	writeMatrixMember(out, "source", p.Source)
	writeMatrixMember(out, "target", p.Target)
	writeMatrixMember(out, "direction", s.direction.values)
	_, _ = out.WriteString("\n}\n")
	return out.Flush()
}

// runWithoutMatrices returns the saved run for iteration k, with every field filled in except the matrices.
func (s *Setup) runWithoutMatrices(k int) savedRun {
	p, d := &s.Batch.Problem, s.data
	run := savedRun{
		envelope:      envelope{Format: runFormat},
		Name:          s.Name,
		Seed:          s.Spec.Seed,
		K:             k,
		Eps:           p.Eps,
		EpsRule:       s.EpsRule,
		Metric:        p.Metric,
		Wrt:           s.Spec.Wrt,
		DirectionRule: s.Direction,
		SourceLabels:  d.sources.keptNames(),
		TargetLabels:  d.targets.keptNames(),
		SourceRows:    d.sources.keptRows(),
		TargetRows:    d.targets.keptRows(),
		Coordinates:   s.Coordinates,
		A:             p.A,
		B:             p.B,
		X0:            p.X0,
		Flags:         s.flagsToSave(),
		BatchShapes:   s.shapes(),
		BatchWeights:  s.Batch.Weights,
	}
	isUnchangedPreset := len(d.files) == 0 && !s.Spec.Standardize && !d.sampled
	if isUnchangedPreset {
		run.Preset = s.Spec.Preset
	}
	if s.Batch.Size > 1 {
		run.Item = s.Spec.Item
		run.ShownItem = s.Item + 1
	}
	run.Version = s.versionToSave(run.Flags)
	if run.Version >= paddingVersion && p.NoPadding {
		run.Flags["padded"] = "false"
	}
	if run.Version > 1 {
		run.FileDtype = s.FileDtype
	}
	return run
}

// versionToSave returns the oldest version of the file format that can correctly represent this run with the given
// flags.
func (s *Setup) versionToSave(flags map[string]string) int {
	p := &s.Batch.Problem
	version := 1
	if len(flags) > 0 || s.Batch.Size > 1 || cmp.Or(p.Scores, p.Kernel, s.cotangent.values) != nil {
		version = 2
	}
	if s.paddingMatters() || s.Grad.Stop == solver.POTUnbalancedRule || p.Loop.InPlace() {
		version = 3
	}
	for flag := range flags {
		version = max(version, Find(flag).Version)
	}
	return version
}

// flagsToSave returns the flags that are needed to rebuild this problem from the saved arrays. They include any
// settings that came from a preset.
func (s *Setup) flagsToSave() map[string]string {
	// Leave out a flag that has its default value, unless it may be overriding a value from --like or a preset.
	omitDefaults := s.Like == nil && (s.Spec.Preset == "" || isPlainPreset(s.Spec.Preset))

	flags := map[string]string{}
	for _, setting := range table {
		if !setting.Saved {
			continue
		}
		text := setting.Text(&s.Spec)
		if setting.SavedText != nil {
			text = setting.SavedText(s)
		}
		omitted := text == "" || omitDefaults && text == setting.Default
		if !omitted {
			flags[setting.Name] = text
		}
	}
	return flags
}

// isPlainPreset reports whether the named preset is a single balanced problem of mass 1 that uses the default
// Sinkhorn loop.
func isPlainPreset(name string) bool {
	preset, err := presets.Find(name)
	if err != nil {
		return false
	}
	smallest, err := preset.Batch(1, 1, defaultSeed)
	if err != nil {
		return false
	}
	p := &smallest.Problem
	return smallest.Size == 1 && p.Dustbin == nil && !p.Unbalanced() && p.Mass == 0 && p.Loop == model.Loop{}
}
