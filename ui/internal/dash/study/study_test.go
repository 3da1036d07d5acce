package study

import (
	"math"
	"testing"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

func TestNeedsSkipsAChanceCrossing(t *testing.T) {
	var curve Curve
	for k, relative := range []float64{1, 1e-9, 0.5, 1e-3, 1e-7, 1e-8} {
		curve.Probes = append(curve.Probes, Probe{k, solver.Deviation{Absolute: relative, Relative: relative, RelativeKnown: true}})
	}
	if got := curve.Needs(1e-6); got != (solver.Count{K: 4, Known: true}) {
		t.Errorf("to 1e-6: got %+v", got)
	}
	if got := curve.Needs(1e-10); got.Known {
		t.Errorf("to 1e-10: got %+v", got)
	}
}

func TestCountsEqualThoseOfAScanOverEveryK(t *testing.T) {
	const tol = 1e-6
	problem, err := presets.All()[0].Problem(12, 8, 1)
	if err != nil {
		t.Fatal(err)
	}
	problem.Eps = 0.05
	sol, err := solver.New(problem, model.Tangent{})
	if err != nil {
		t.Fatal(err)
	}
	var last Study
	if err := New(solver.OTLoss, model.Eps).Extend(t.Context(), sol, tol, func(s Study) { last = s }); err != nil {
		t.Fatal(err)
	}
	exact := last.Exact.Of(model.Eps).At(0, 0)
	if len(last.Curves) != 3 {
		t.Fatalf("%d methods", len(last.Curves))
	}
	for _, curve := range last.Curves {
		want := solver.Count{Known: true}
		for k := range 2 * last.Reach() {
			g, err := sol.Grad(t.Context(), solver.GradSettings{Loss: solver.OTLoss, Method: curve.Method, Iters: k})
			if err != nil {
				t.Fatal(err)
			}
			if math.Abs(g.Of(model.Eps).At(0, 0)/exact-1) > tol {
				want.K = k + 1
			}
		}
		if got := curve.Needs(tol); got != want {
			t.Errorf("%s: got %+v, want %+v", curve.Method, got, want)
		}
	}
}
