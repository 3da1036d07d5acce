package setup

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver"
)

// This file deals with weights that do not sum to 1.

// These are relative tolerances on the total of some weights.
const (
	float64Rounding = 1e-14 // for weights that were normalised in float64
	fileRounding    = 1e-6  // for weights that were saved as float32, or with a few digits
)

// replaysOwnLoop reports whether the flags describe the user's own code, and not just the paper's loop on one problem.
// The paper's loop also has --iters, --method and every loss but kl, so those flags do not count.
func (s *Setup) replaysOwnLoop() bool {
	spec := s.Spec
	spec.Iters = ""
	spec.Method = ""
	if spec.Loss != solver.KLLoss {
		spec.Loss = ""
	}
	hasSetting := slices.ContainsFunc(table, func(setting *Setting) bool {
		return setting.Saved && setting.Text(&spec) != ""
	})
	p := &s.Batch.Problem
	hasOtherArrays := p.Scores != nil || p.Kernel != nil || s.cotangent.role == "log-cotangent"
	return hasSetting || hasOtherArrays || s.Batch.Size > 1 || spec.Item > 0 || spec.Sample > 0
}

// setRawWeights decides whether derivatives are taken in the weights as given, or in the normalised weights.
// For the user's own loop the default is the weights as given, because that is what autograd differentiates.
// Weights that already sum to 1 are never marked as raw.
func (s *Setup) setRawWeights() {
	rawByDefault := s.Spec.PrefersRawWeights || s.replaysOwnLoop()
	wanted := s.Spec.RawWeights == "true" || s.Spec.RawWeights == "" && rawByDefault
	isUnnormalised := func(weights model.Param) bool { return s.describeTotal(weights, float64Rounding) != "" }
	s.Batch.Problem.RawWeights = wanted && (isUnnormalised(model.A) || isUnnormalised(model.B))
}

// describeTotal returns words for the total that normalises the weights a or b. It returns "" if each item's total is
// within the tolerance of 1, if wrt is not a or b, or if the problem is unbalanced and so does not normalise.
func (s *Setup) describeTotal(wrt model.Param, tolerance float64) string {
	p := &s.Batch.Problem
	var weights []float64
	switch wrt {
	case model.A:
		weights = p.A
	case model.B:
		weights = p.B
	}
	if weights == nil || p.Unbalanced() {
		return ""
	}
	size, _ := s.Problem.Shape(wrt)
	for itemWeights := range slices.Chunk(weights, size) {
		total := floats.SumCompensated(itemWeights)
		if math.Abs(total-1) <= tolerance {
			continue
		}
		if len(itemWeights) < len(weights) {
			return "each item's total"
		}
		return fmt.Sprintf("their total of %.6g", total)
	}
	return ""
}

// rawWeightsNotices tells the user when a derivative is taken in weights that do not sum to 1.
func (s *Setup) rawWeightsNotices() []string {
	total := s.describeTotal(s.Spec.Wrt, fileRounding)
	takesNoDerivative := s.Spec.NoDirection && s.Spec.NoGradient
	if !s.Problem.RawWeights || total == "" || takesNoDerivative {
		return nil
	}
	return []string{fmt.Sprintf("derivatives are in the weights %s as given, with the plan's mass held fixed; "+
		"--raw-weights=false takes them in the weights divided by %s", s.Spec.Wrt, total)}
}

// totalsNotices tells the user when a balanced problem rescales their weights, because the totals of a and b differ.
func (s *Setup) totalsNotices() []string {
	b := s.Batch
	fileA, fileB := s.data.files["a"], s.data.files["b"]
	massFromA := b.Problem.Kernel != nil && b.Problem.Mass == 0 // by default a kernel is scaled to the total of a
	switch {
	case b.Problem.Unbalanced() || fileB == nil:
		return nil
	case b.Problem.A == nil && massFromA:
		return []string{
			"with no --a the scaled table sums to 1, whatever the total of " + fileB.File + "; --mass sets another",
		}
	case fileA == nil:
		return nil
	}
	nameA, nameB := fileA.File, fileB.File
	if nameA == nameB {
		nameA, nameB = "a", "b"
	}
	outcome := "each is divided by its own total"
	if massFromA {
		outcome = "no table has both, so the second is scaled to the total of the first"
	}
	for i := range b.Size {
		item := b.Item(i)
		totalA := floats.SumCompensated(item.A)
		totalB := floats.SumCompensated(item.B)
		if math.Abs(totalA-totalB) <= fileRounding*math.Max(totalA, totalB) {
			continue
		}
		where := valueIf(b.Stacked.A || b.Stacked.B, fmt.Sprintf(" in item %d", i+1))
		return []string{fmt.Sprintf("the totals differ%s: %s sums to %.12g and %s to %.12g; %s",
			where, nameA, totalA, nameB, totalB, outcome)}
	}
	return nil
}
