package setup

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver"
)

// weightsRounding is that of weights saved as float32, or with a few digits.
const weightsRounding = 1e-6

// replays reports whether any flag asks for more than the paper's loop on one problem.
func (s *Setup) replays() bool {
	spec := s.Spec
	if spec.Iters, spec.Method = "", ""; spec.Loss != solver.KLLoss {
		spec.Loss = ""
	}
	p := &s.Batch.Problem
	return s.Batch.Size > 1 || p.Scores != nil || p.Kernel != nil || s.cotangent.role == "log-cotangent" || spec.Item+spec.Sample > 0 ||
		slices.ContainsFunc(spec.textFlags(), func(flag textFlag) bool { return *flag.value != "" })
}

// setRawWeights has derivatives taken in the weights as given, as autograd takes them, for whoever replays a loop of their own.
func (s *Setup) setRawWeights() {
	wanted := s.Spec.RawWeights == "true" || s.Spec.RawWeights == "" && s.replays()
	s.Batch.Problem.RawWeights = wanted && (s.oddTotal(model.A, 1e-14) != "" || s.oddTotal(model.B, 1e-14) != "")
}

// oddTotal describes the first total of those weights that is not 1, or returns "".
func (s *Setup) oddTotal(wrt model.Param, tolerance float64) string {
	b := s.Batch
	weights := map[model.Param][]float64{model.A: b.Problem.A, model.B: b.Problem.B}[wrt]
	if weights == nil || b.Problem.Unbalanced() {
		return ""
	}
	size, _ := s.Problem.Shape(wrt)
	for own := range slices.Chunk(weights, size) {
		switch total := floats.SumCompensated(own); {
		case math.Abs(total-1) <= tolerance:
		case len(own) < len(weights):
			return "each item's total"
		default:
			return fmt.Sprintf("their total of %.6g", total)
		}
	}
	return ""
}

func (s *Setup) rawWeightsNotices() []string {
	total := s.oddTotal(s.Spec.Wrt, weightsRounding)
	if !s.Problem.RawWeights || total == "" || s.Spec.NoDirection && s.Spec.NoGradient {
		return nil
	}
	return []string{fmt.Sprintf("derivatives are in the weights %s as given, with the plan's mass held fixed; --raw-weights=false takes them in the weights divided by %s", s.Spec.Wrt, total)}
}

// totalsNotices tells of counts that could not be transported as they stand.
func (s *Setup) totalsNotices() []string {
	b, fileA, fileB := s.Batch, s.data.files["a"], s.data.files["b"]
	scaled := b.Problem.Kernel != nil && b.Problem.Mass == 0
	switch {
	case b.Problem.Unbalanced() || fileB == nil:
		return nil
	case b.Problem.A == nil && scaled:
		return []string{"with no --a the scaled table sums to 1, whatever the total of " + fileB.File + "; --mass sets another"}
	case fileA == nil:
		return nil
	}
	nameA, nameB := fileA.File, fileB.File
	if nameA == nameB {
		nameA, nameB = "a", "b"
	}
	for i := range b.Size {
		p, where, outcome := b.Item(i), "", "each is divided by its own total"
		totalA, totalB := floats.SumCompensated(p.A), floats.SumCompensated(p.B)
		if math.Abs(totalA-totalB) <= weightsRounding*math.Max(totalA, totalB) {
			continue
		}
		if b.Stacked.A || b.Stacked.B {
			where = fmt.Sprintf(" in item %d", i+1)
		}
		if scaled {
			outcome = "no table has both, so the second is scaled to the total of the first"
		}
		return []string{fmt.Sprintf("the totals differ%s: %s sums to %.12g and %s to %.12g; %s", where, nameA, totalA, nameB, totalB, outcome)}
	}
	return nil
}
