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

// These constants are relative tolerances for comparing the sum of a weight vector with its expected value.
const (
	float64Rounding = 1e-14 // for weights that were normalised in float64
	fileRounding    = 1e-6  // for weights that were saved as float32, or with a few digits
)

// replaysOwnLoop reports whether the flags appear to describe the user's own Sinkhorn code, rather than sinkscope's
// default loop on a single problem. --iters and --method do not count as evidence, because they are also used with
// the default loop. For the same reason, --loss counts only if it is kl.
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

// setRawWeights decides whether derivatives are taken with respect to the weights as given ("raw"), or with respect
// to the normalised weights. If the flags describe the user's own code, the default is the raw weights, because
// those are what autograd differentiates. Weights that already sum to 1 are never marked as raw.
func (s *Setup) setRawWeights() {
	rawByDefault := s.Spec.PrefersRawWeights || s.replaysOwnLoop()
	wanted := s.Spec.RawWeights == "true" || s.Spec.RawWeights == "" && rawByDefault
	isUnnormalised := func(weights model.Param) bool { return s.describeTotal(weights, float64Rounding) != "" }
	s.Batch.Problem.RawWeights = wanted && (isUnnormalised(model.A) || isUnnormalised(model.B))
}

// describeTotal returns a phrase, such as "their total of 12", for the sum by which a weight vector is divided to
// normalise it. wrt selects the vector, a or b. The result is "" in three cases:
//   - wrt is neither a nor b.
//   - The weights of every batch item already sum to 1, within the tolerance.
//   - The problem is unbalanced, so its weights are not normalised.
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

// rawWeightsNotices returns a notice if a derivative is taken with respect to weights that do not sum to 1.
func (s *Setup) rawWeightsNotices() []string {
	total := s.describeTotal(s.Spec.Wrt, fileRounding)
	takesNoDerivative := s.Spec.NoDirection && s.Spec.NoGradient
	if !s.Problem.RawWeights || total == "" || takesNoDerivative {
		return nil
	}
	return []string{fmt.Sprintf("derivatives are in the weights %s as given, with the plan's mass held fixed; "+
		"--raw-weights=false takes them in the weights divided by %s", s.Spec.Wrt, total)}
}

// totalsNotices returns a notice if the weights a and b of a balanced problem have different sums, and so had to be
// rescaled.
func (s *Setup) totalsNotices() []string {
	b := s.Batch
	fileA, fileB := s.data.files["a"], s.data.files["b"]
	// by default, a --kernel table is scaled so that its entries add up to the sum of the weights a
	massFromA := b.Problem.Kernel != nil && b.Problem.Mass == 0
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
