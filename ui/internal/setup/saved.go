package setup

import (
	"bufio"
	"cmp"
	"encoding/json"
	"io"
	"slices"
	"strings"

	"sinkscope/model"
	"sinkscope/presets"
)

// RunFile is the name of a saved run within its folder.
const RunFile = "run.json"

const (
	runFormat  = "sinkscope-run"
	runVersion = 2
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

	// Version 2 adds these, and the scores, the kernel and the cotangents.
	Flags        map[string]string `json:"flags,omitempty"` // the text flags, by name
	BatchShapes  shapes            `json:"batch_shapes,omitempty"`
	BatchWeights []float64         `json:"batch_weights,omitempty"`
	Item         int               `json:"item,omitempty"`       // as --item gave it
	ShownItem    int               `json:"shown_item,omitempty"` // that of the files beside this one
	FileDtype    model.Dtype       `json:"file_dtype,omitempty"`

	Scores       *jsonMatrix `json:"scores,omitempty"`
	Kernel       *jsonMatrix `json:"kernel,omitempty"`
	Cotangent    *jsonMatrix `json:"cotangent,omitempty"`
	LogCotangent *jsonMatrix `json:"log_cotangent,omitempty"`

	Cost      *jsonMatrix `json:"cost,omitempty"`
	Source    *jsonMatrix `json:"source,omitempty"`
	Target    *jsonMatrix `json:"target,omitempty"`
	Direction *jsonMatrix `json:"direction,omitempty"`
}

// WriteRun writes the JSON from which --load reopens this problem at iteration k.
// Its version is 1 unless a reader of that version would misread it.
func (s *Setup) WriteRun(w io.Writer, k int) error {
	p, d := &s.Batch.Problem, s.data
	run := savedRun{
		envelope: envelope{runFormat, 1}, Name: s.Name, Seed: s.Spec.Seed, K: k,
		Eps: p.Eps, EpsRule: s.EpsRule, Metric: p.Metric, Wrt: s.Spec.Wrt, DirectionRule: s.Direction,
		SourceLabels: d.sources.keptNames(), TargetLabels: d.targets.keptNames(), Coordinates: s.Coordinates,
		SourceRows: d.sources.keptRows(), TargetRows: d.targets.keptRows(), A: p.A, B: p.B, X0: p.X0,
		Flags: s.flagsInForce(), BatchShapes: s.shapes(), BatchWeights: s.Batch.Weights,
	}
	if len(d.files) == 0 && !s.Spec.Standardize && !d.sampled {
		run.Preset = s.Spec.Preset
	}
	if s.Batch.Size > 1 {
		run.Item, run.ShownItem = s.Spec.Item, s.Item+1
	}
	if len(run.Flags) > 0 || s.Batch.Size > 1 || cmp.Or(p.Scores, p.Kernel, s.cotangent.values) != nil {
		run.Version, run.FileDtype = runVersion, s.FileDtype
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

// flagsInForce returns the text flags that make the saved arrays this problem again,
// with what a preset brought among them, and without those at their default.
func (s *Setup) flagsInForce() map[string]string {
	spec, p, like := s.Spec, &s.Batch.Problem, s.like()
	spec.Like, spec.Order, spec.Reference = like.Name, p.Loop.Order, p.Reference
	if spec.Mass == "" && p.Mass != 0 {
		if spec.Mass = exact(p.Mass); p.Mass == float64(s.data.sources.size()) {
			spec.Mass = "n"
		}
	}
	if p.Dustbin != nil {
		spec.Dustbin = exact(*p.Dustbin)
	}
	if p.Unbalanced() {
		spec.Rho = exact(p.Rho[0]) + "," + exact(p.Rho[1])
	}
	if p.RawWeights {
		spec.RawWeights = "true"
	}
	if spec.NoGradient && like.Name == "" && s.typed("iters") {
		spec.Iters = "" // k has it
	}
	// A default that overrides --like or a preset must be kept.
	var usual Spec
	isPlain := func(preset presets.Preset) bool { return preset.Name == spec.Preset }
	if like.Name == "" && (spec.Preset == "" || slices.ContainsFunc(presets.All(), isPlain)) {
		usual = plainLoop()
	}
	flags := map[string]string{}
	for _, flag := range spec.textFlags() {
		if text := *flag.value; text != "" && text != *usual.Text(flag.name) {
			flags[flag.name] = text
		}
	}
	return flags
}
