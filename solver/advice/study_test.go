package advice

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

func TestNeedsSkipsAChanceCrossing(t *testing.T) {
	var curve Curve
	for k, relative := range []float64{1, 1e-9, 0.5, 1e-3, 1e-7, 1e-8} {
		curve.Errors = append(curve.Errors, Measurement{K: k, Deviation: solver.Deviation{Absolute: relative, Relative: relative, RelativeKnown: true}})
	}
	if got := curve.Needs(1e-6); got != (solver.Count{K: 4, Known: true}) {
		t.Errorf("to 1e-6: got %+v", got)
	}
	if got := curve.Needs(1e-10); got != (solver.Count{K: 6, AtLeast: true}) {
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
	if err := (Study{Loss: solver.OTLoss}).Extend(t.Context(), sol, tol, func(s Study) { last = s }); err != nil {
		t.Fatal(err)
	}
	exact := last.Exact.Of(model.Eps).At(0, 0)
	if len(last.Curves) != 3 {
		t.Fatalf("%d methods", len(last.Curves))
	}
	for _, curve := range last.Curves {
		want := solver.Count{Known: true}
		for k := range 2 * last.reach() {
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

func studyOfSwap(t *testing.T, problem model.Problem, tol float64) (last Study, sol *solver.Solver) {
	t.Helper()
	problem.Cost = mat.NewDense(2, 2, []float64{0, 1, 1, 0})
	sol, err := solver.New(&problem, model.Tangent{})
	if err == nil {
		err = Study{}.Extend(t.Context(), sol, tol, func(s Study) { last = s })
	}
	if err != nil {
		t.Fatal(err)
	}
	return last, sol
}

func TestAToleranceUnderTheFloorHasNoCount(t *testing.T) {
	study, _ := studyOfSwap(t, model.Problem{Eps: 1, A: []float64{3, 1}}, 1e-17)
	for _, curve := range study.Curves {
		if under, floor := curve.Needs(1e-17), curve.Needs(0); under != (solver.Count{Unreachable: true}) || !floor.Known {
			t.Errorf("%s: %+v to 1e-17, and %+v to the floor", curve.Method, under, floor)
		}
	}
}

func TestAVanishedGradientHasNoCount(t *testing.T) {
	// Both plans are saturated: diag(½, ½) at first, and [½ ¼; 0 ¼] in the limit.
	study, sol := studyOfSwap(t, model.Problem{Eps: 1e-3, A: []float64{3, 1}}, 1e-6)
	errors, err := study.ErrorsAt(t.Context(), sol, 20)
	if err != nil || !study.Vanished() {
		t.Fatalf("vanished is %v, with the error %v", study.Vanished(), err)
	}
	if want := 1 / math.Sqrt(3); !errors[0].Vanished || math.Abs(errors[0].PlanError-want) > 1e-9 {
		t.Errorf("got %+v, want a vanished gradient and a plan off by %g", errors[0], want)
	}
	for _, curve := range study.Curves {
		if needs := curve.Needs(1e-6); needs != (solver.Count{}) {
			t.Errorf("%s needs %+v", curve.Method, needs)
		}
	}
}

func TestRankedPrefersFewerIterationsAndThenLessWork(t *testing.T) {
	curve := func(method solver.Method, errors ...float64) Curve {
		c := Curve{Method: method}
		for k, e := range errors {
			c.Errors = append(c.Errors, Measurement{K: k, Deviation: solver.Deviation{Absolute: e, Relative: e, RelativeKnown: true}})
		}
		return c
	}
	study := Study{Curves: []Curve{curve(solver.Unrolled, 1, 1, 1), curve(solver.Implicit, 1, 1e-3, 1e-9), curve(solver.Envelope, 1, 0.1, 1e-7)}}
	for tol, want := range map[float64]string{1e-2: "implicit envelope unrolled ", 1e-6: "envelope implicit unrolled "} {
		got := ""
		for _, c := range study.Ranked(tol) {
			got += string(c.Method) + " "
		}
		if got != want {
			t.Errorf("to %g: got %s, want %s", tol, got, want)
		}
	}
}

func TestRootsOfRates(t *testing.T) {
	for _, c := range []struct{ gap, want float64 }{{0.75, 0.5}, {0.19, 0.1}, {1e-13, 5e-14}, {0, 0}, {1 + 1e-15, 1}} {
		if got := LocalGap(&solver.Limit{Pace: c.gap}); !(math.Abs(got-c.want) <= 1e-12*c.want) {
			t.Errorf("LocalGap at the gap %g: got %g, want %g", c.gap, got, c.want)
		}
	}
	for _, c := range []struct{ gap, birkhoff, want float64 }{
		{0.75, math.Log(0.19), math.Log(0.1)}, // κ² is the larger rate
		{0.19, math.Log(0.75), math.Log(0.1)}, // λ₂ is
		{0, -5000, -5000 - math.Ln2},          // 1 − κ² underflows, and the gap is unresolved
	} {
		if got := GuaranteedLogGap(&solver.Limit{Gap: c.gap}, c.birkhoff); !(math.Abs(got-c.want) <= 1e-12) {
			t.Errorf("GuaranteedLogGap for %+v: got %g", c, got)
		}
	}
}
