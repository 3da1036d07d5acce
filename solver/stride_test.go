package solver_test

import (
	"math"
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestAnInterpolatedRunKeepsItsCountsAndItsEnd(t *testing.T) {
	s := seeded(preset("paper", 31, 23, 1, 1e-4), model.Eps)
	want := must(s.Run(t.Context(), solver.RunSettings{Tol: 3e-9}))
	got := must(s.Run(t.Context(), solver.RunSettings{Tol: 3e-9, Interpolate: true}))
	last := len(want.History) - 1
	if len(got.History) != last+1 || got.History[last] != want.History[last] || got.Status != solver.Converged {
		t.Fatalf("it ends %s at %+v, and should at %+v", got.Status, got.History[len(got.History)-1], want.History[last])
	}
	interpolated := 0
	for k, sample := range got.History {
		if sample != want.History[k] {
			interpolated++
		}
		planOff := math.Abs(sample.PlanError/want.History[k].PlanError - 1)
		derivativeOff := math.Abs(sample.DerivativeError/want.History[k].DerivativeError - 1)
		if sample.K != k || planOff+derivativeOff > 0.01 {
			t.Fatalf("sample %d is %+v, and was measured as %+v", k, sample, want.History[k])
		}
	}
	if 6*interpolated < last { // In most of this run the rate is not steady enough for strides.
		t.Errorf("only %d of %d samples are interpolated", interpolated, last)
	}
	for _, tol := range []float64{1e-2, 1e-3, 1e-6, 3e-9} {
		plan, derivative := got.Limit.Counts(got.History, nil, tol)
		wantPlan, wantDerivative := want.Limit.Counts(want.History, nil, tol)
		if plan != wantPlan || derivative != wantDerivative {
			t.Errorf("to %g it needs %+v and %+v, not %+v and %+v", tol, plan, derivative, wantPlan, wantDerivative)
		}
	}
}
