// Package lowprec runs Sinkhorn's loop as a tensor library would: in a number format narrower than float64, and with
// no protection against overflow or underflow. It shows how much accuracy such code loses, and where it breaks down.
//
// The loop either keeps potentials (step.go) or normalises its matrix in place (inplace.go).
//
// Entries that are zero by design, at forbidden pairs and zero weights, are skipped. Working code must skip them in
// any number format.
package lowprec

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

const rows, cols = vec.Rows, vec.Cols

// Setting describes a loop to run.
type Setting struct {
	Problem model.Problem // Problem must be valid. Its Loop gives the dtype, the domain, the form and the order.
	// Omega is the over-relaxation factor ω. It overrides the ω in Problem.Loop, which may be set to automatic.
	Omega float64

	// If group is not nil, the loop runs all the group's problems side by side. Problem then gives only the data that
	// those problems share.
	group *Group
}

func (s Setting) format() *tensor.Format { return tensor.FormatOf(s.Problem.Loop.Dtype) }

// inPlace reports whether the loop normalises its matrix in place, instead of keeping potentials. The answer does
// not depend on the dtype, so it can be true even in float64.
func (s Setting) inPlace() bool { return s.Problem.Loop.Form == model.InPlaceForm }

// CheckForm returns an error if the loop's form cannot solve the problem. A loop that normalises its matrix in
// place cannot solve an unbalanced problem.
func (s Setting) CheckForm() error {
	if s.inPlace() && s.Problem.Unbalanced() {
		const reason = "an unbalanced loop cannot normalise in place, because it damps its potentials; " +
			"use the form potentials"
		return &model.InputError{Field: "form", Reason: reason}
	}
	return nil
}

func (s Setting) newGraph(ctx context.Context) *tensor.Graph {
	n, m := s.Problem.Dims()
	return tensor.NewGraph(ctx, s.format(), n, m)
}

// exactWeights returns the row weights and the column weights in float64, as new slices.
func (s Setting) exactWeights() vec.Pair {
	if s.group != nil {
		return s.group.Weights.Clone()
	}
	a, b := s.Problem.Weights()
	return vec.Pair{a, b}
}

// logitsIncludeWeights reports whether the logits are −C/ε + log(a ⊗ b), and not just −C/ε.
func (s Setting) logitsIncludeWeights() bool {
	return s.Problem.Unbalanced() && s.Problem.Reference != model.Ones
}

// checkRunnable returns an error if this package does not implement the loop, or if there is not enough memory.
// `matrices` is the number of n × m tensors that the run needs, and extraBytes is any further memory that it needs.
func (s Setting) checkRunnable(matrices int, extraBytes float64) error {
	const alwaysFits = 1 << 20 // A request for fewer bytes than this is not worth checking.
	if !s.Problem.Loop.Alternating() {
		return &model.InputError{Field: "dtype", Reason: "this kind of loop cannot run in low precision; use float64"}
	}
	if err := s.CheckForm(); err != nil {
		return err
	}
	n, m := s.Problem.Dims()
	bytes := memory.FloatBytes*float64(matrices)*float64(n)*float64(m) + extraBytes
	if bytes < alwaysFits {
		return nil
	}
	dtype := cmp.Or(s.Problem.Loop.Dtype, model.Float64)
	return model.CheckMemory(fmt.Sprintf("the %d × %d loop in %s", n, m, dtype), bytes)
}

// scaledEntries returns a copy of the entries of the matrix a, in row-major order, multiplied by factor. It returns
// nil if the matrix is nil.
func scaledEntries(a *mat.Dense, factor float64) []float64 {
	if a == nil {
		return nil
	}
	n, m := a.Dims()
	scaled := make([]float64, n*m)
	for i := range n {
		floats.ScaleTo(scaled[i*m:][:m], factor, a.RawRowView(i))
	}
	return scaled
}

// entriesOf returns the entries of the matrix a in row-major order. The caller must not change them.
func entriesOf(a *mat.Dense) []float64 {
	if raw := a.RawMatrix(); raw.Stride == raw.Cols {
		return raw.Data[:raw.Rows*raw.Cols]
	}
	return scaledEntries(a, 1)
}

// markEqual marks the values that equal target. It returns nil if there are none.
func markEqual(values []float64, target float64) []bool {
	if !slices.Contains(values, target) {
		return nil
	}
	marks := make([]bool, len(values))
	for i, value := range values {
		marks[i] = value == target
	}
	return marks
}

// validLogs reports whether the values are valid logarithms: finite or −Inf, but not NaN or +Inf.
func validLogs(values []float64) bool {
	invalid := func(x float64) bool { return !(x <= math.MaxFloat64) }
	// Testing the sum is much quicker than testing each value, and the sum is valid only if every value is valid.
	return !invalid(floats.Sum(values)) || !slices.ContainsFunc(values, invalid)
}
