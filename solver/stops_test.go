package solver_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// The answers are those of ot.sinkhorn in POT 0.8.2.
func TestPOTStopsWhereItReallyDoes(t *testing.T) {
	for _, want := range []struct {
		n, m, k    int
		eps, error float64
	}{{60, 17, 91, 0.05, 2.04928553e-10}, {17, 60, 141, 0.05, 5.98596305e-10}, {30, 30, 1000, 6e-4, 0.0387807486}} {
		p := &model.Problem{Cost: mat.NewDense(want.n, want.m, nil), Eps: want.eps}
		p.Cost.Apply(func(i, j int, _ float64) float64 {
			return math.Pow(math.Sin(float64(i*i))-math.Cos(float64(3*j*j)), 2)/4 + float64((7*i+j*j)%5)/50
		}, p.Cost)
		for i := range want.n {
			p.A = append(p.A, float64(1+i%3))
		}
		for j := range want.m {
			p.B = append(p.B, float64(1+j%4))
		}
		report := must(seeded(p, model.Eps).Run(t.Context(), solver.RunSettings{Fixed: true, Iters: want.k}))
		got := must(report.Limit.Libraries(t.Context(), want.k))[1]
		fromHistory := solver.Stops(report.History)[1]
		if got.At.K != want.k || fromHistory.At.K != want.k || got.Met != (want.k < 1000) || got.OutOfRange {
			t.Errorf("%d × %d: %+v, and from the history %d", want.n, want.m, got, fromHistory.At.K)
		}
		checkNear(t, "the plan's error", got.At.PlanError, want.error, 1e-6*want.error)
	}
}

// At a stop the implicit derivative is the exact one of the plan's own marginals.
func TestTheImplicitErrorIsThatOfThePlanAtTheStop(t *testing.T) {
	p := preset("paper", 30, 20, 1, 0.02)
	limit := limitOf(seeded(p, model.Eps))
	stop := must(limit.Libraries(t.Context(), 2000))[0]
	r := newTextbook(p, model.Tangent{Eps: 1})
	v := r.v(r.after(stop.At.K - 1))
	own := *p
	own.B = times(r.k.T(), fit(r.a, r.k, r.dk, v).x)
	for j := range own.B {
		own.B[j] *= v.x[j]
	}
	want := mat.Norm(difference(limitOf(seeded(&own, model.Eps)).DPlan(), limit.DPlan()), 2)
	checkNear(t, "the implicit error", stop.ImplicitError, want, 1e-9*want)
}

// Real POT warns of numerical errors at iteration 60 here.
func TestAReplayOfPOTSaysWhereItWouldOverflow(t *testing.T) {
	for eps, want := range map[float64]string{0.0002: "overflows at step 60", 0.005: ""} {
		b := model.BatchOf(preset("gaussians", 0, 0, 1, eps))
		notes := strings.Join(must(solver.GradBatch(t.Context(), b,
			must(solver.FindLike("pot")).Apply(b, solver.CostLoss))).Notes, " ")
		if !strings.Contains(notes, want) || want == "" && notes != "" {
			t.Errorf("at ε = %g the notes are %q", eps, notes)
		}
	}
}
