package solver_test

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// relaxedJacobian returns the Jacobian in (x, y) of one over-relaxed iteration at the limit, by finite differences.
// An unbalanced problem must have the reference Ones.
func relaxedJacobian(p *model.Problem, l *solver.Limit, omega float64) *mat.Dense {
	n, m := p.Dims()
	a, b := p.Weights()
	cost, tau := costOf(p), 1.0
	if p.Unbalanced() {
		tau = p.Rho[0] / (p.Rho[0] + p.Eps)
	}
	half := func(own, other, weights []float64, cost mat.Matrix) {
		for i := range own {
			terms := mat.Row(nil, i, cost)
			floats.AddScaledTo(terms, other, -1/p.Eps, terms)
			own[i] += omega * (tau*(math.Log(weights[i])-floats.LogSumExp(terms)) - own[i])
		}
	}
	jacobian := mat.NewDense(n+m, n+m, nil)
	fd.Jacobian(jacobian, func(next, z []float64) {
		copy(next, z)
		half(next[n:], next[:n], b, cost.T())
		half(next[:n], next[n:], a, cost)
	}, func() []float64 {
		x, y := l.Potentials()
		return slices.Concat(x, y)
	}(), &fd.JacobianSettings{Formula: fd.Central})
	return jacobian
}

func TestYoungsRelationGivesTheEigenvaluesOfTheRelaxedStep(t *testing.T) {
	for _, rho := range []float64{0, 0.7} {
		p := preset("paper", 5, 7, 2, 0.08)
		p.Rho, p.Reference = [2]float64{rho, rho}, model.Ones
		l := must(seeded(p, model.Eps).Limit(t.Context()))
		sp := must(l.Spectrum(t.Context(), solver.SpectrumSettings{}))
		for _, omega := range []float64{0.6, 1.1, 1.5, 1.9} {
			var eigen mat.Eigen
			eigen.Factorize(relaxedJacobian(p, l, omega), mat.EigenNone)
			left, rate := eigen.Values(nil), 0.0
			for _, mu := range left {
				if cmplx.Abs(mu-1) > 1e-6 {
					rate = max(rate, cmplx.Abs(mu))
				}
			}
			checkNear(t, "the rate", 1-solver.RelaxedGap(l.Gap, omega), rate, 1e-7)
			claimed := []complex128{complex(1-omega, 0), complex(1-omega, 0)}
			for _, pair := range sp.Relaxed(omega) {
				claimed = append(claimed, pair[:]...)
			}
			for _, mu := range claimed {
				at := slices.IndexFunc(left, func(found complex128) bool { return cmplx.Abs(found-mu) < 1e-6 })
				if at < 0 {
					t.Fatalf("at ρ = %g and ω = %g, %v is not among %v", rho, omega, mu, left)
				}
				left = slices.Delete(left, at, at+1)
			}
		}
	}
}

func TestAutoOmegaCutsTheCount(t *testing.T) {
	p := preset("paper", 0, 0, 1, 0)
	plain := must(seeded(p, model.Eps).Run(t.Context(), solver.RunSettings{Tol: 1e-6}))
	p.Loop = model.Loop{AutoOmega: true, OmegaAfter: new(10)}
	relaxed := must(seeded(p, model.Eps).Run(t.Context(), solver.RunSettings{Tol: 1e-6}))
	want := 2 / (1 + math.Sqrt(plain.Limit.Gap))
	checkNear(t, "the limit's ω", relaxed.Limit.Omega, want, 1e-12)
	checkNear(t, "the solver's ω", must(seeded(p, model.Eps).Omega(t.Context())), want, 1e-12)
	checkNear(t, "the pace", relaxed.Limit.Pace, 2-want, 1e-6)
	if relaxed.Status != solver.Converged || 6*len(relaxed.History) > len(plain.History) {
		t.Errorf("%s in %d iterations, against %d", relaxed.Status, len(relaxed.History), len(plain.History))
	}
}

func TestADivergingRunStopsWithNoNaN(t *testing.T) {
	p := preset("paper", 0, 0, 1, 0.0005)
	p.Loop = model.Loop{Omega: 1.99, OmegaAfter: new(0)}
	s := seeded(p, model.Eps)
	report := must(s.Run(t.Context(), solver.RunSettings{}))
	if report.Status != solver.Diverged || report.Breakdown.K != len(report.History) ||
		!strings.Contains(report.Breakdown.Reason, "ω = 1.99") {
		t.Fatalf("%s, with %+v", report.Status, report.Breakdown)
	}
	w := writeOut(p, model.Tangent{Eps: 1})
	if plan, _ := w.plan(w.logPlan(p.Loop, report.Breakdown.K, 1000)); math.Abs(math.Log10(largest(plan))) < 95 {
		t.Errorf("the plan of the loop as written has only reached %g", largest(plan))
	}
	last := report.History[len(report.History)-1]
	if !(last.PlanError+last.DerivativeError+last.Residual+largest(report.Final.DPlan()) < 1e200) {
		t.Errorf("it ends at %+v", last)
	}
	if plan, _ := report.Limit.Needs(report.History, 1e-6); plan.Known || plan.AtLeast {
		t.Errorf("it is given the count %+v", plan)
	}
	g := must(s.Grad(t.Context(), solver.GradSettings{Method: solver.Unrolled, Iters: report.Breakdown.K}))
	if g.Status != solver.Diverged || g.Of(model.Eps) != nil || math.IsNaN(g.Value) {
		t.Errorf("the gradient is %+v", g)
	}
}

func TestAGradientDoesNotPassThroughADivergence(t *testing.T) {
	for _, order := range []model.Order{model.ColsRowsCols, model.ColsRows, model.RowsCols, model.RowsColsRows} {
		p := preset("paper", 30, 20, 1, 0.0005)
		p.Loop = model.Loop{Order: order, Omega: 1.99}
		s, replay := must(solver.New(p, model.Tangent{})), must(solver.NewReplay(model.BatchOf(p)))
		at := must(s.Run(t.Context(), solver.RunSettings{})).Breakdown.K
		for _, k := range []int{at + 1, 1e9, at - 1, at, 900} {
			for _, method := range []solver.Method{solver.Unrolled, solver.Implicit} {
				settings := solver.GradSettings{Method: method, Iters: k, TapeBytes: 1}
				for _, g := range []*solver.Gradient{must(s.Grad(t.Context(), settings)),
					must(replay.Grad(t.Context(), settings))} {
					if b := g.Breakdown; (b != nil && !b.Backward) != (k >= at) || k >= at && b.K != at || g.Iters != k {
						t.Errorf("%s diverges at %d, but %s at %d gives %+v", order, at, method, k, b)
					}
				}
			}
		}
	}
}

func TestAColdStartMayOvershootAndComeBack(t *testing.T) {
	p := &model.Problem{
		Scores: mat.NewDense(2, 2, []float64{3001, 3000, 3000, 3002}),
		Eps:    1, Loop: model.Loop{Omega: 1.3, OmegaAfter: new(0)},
	}
	s := must(solver.New(p, model.Tangent{}))
	got := must(s.Grad(t.Context(), solver.GradSettings{Method: solver.Unrolled, Iters: 100}))
	exact := must(s.Grad(t.Context(), solver.GradSettings{}))
	b := must(s.Run(t.Context(), solver.RunSettings{})).Breakdown
	if got.Breakdown != nil || got.PlanError(exact) > 1e-9 || !strings.Contains(b.Reason, "may yet come back") {
		t.Errorf("the gradient has %+v, and the run %+v", got.Breakdown, b)
	}
}

func TestForecastsFollowEveryLoop(t *testing.T) {
	for seed := range 16 {
		d, p := roll(seed), preset("paper", 24, 16, uint64(seed), 0.003)
		p.Loop = model.Loop{Order: model.Orders()[seed%4], Omega: pick(d, 0, 0, 1.3, 1.7), OmegaAfter: new(20)}
		p.Rho = pick(d, [2]float64{}, [2]float64{3, 3}, [2]float64{0, 2})
		report := must(seeded(p, pick(d, p.Params()...)).Run(t.Context(), solver.RunSettings{Tol: 1e-7}))
		wantPlan, wantDerivative := report.Limit.Needs(report.History, 1e-6)
		plan, derivative := report.Limit.Needs(report.History[:11], 1e-6)
		checkNear(t, "the plan's count", float64(plan.K), float64(wantPlan.K), 0.05*float64(wantPlan.K))
		checkNear(t, "the derivative's count", float64(derivative.K),
			float64(wantDerivative.K), 0.05*float64(wantDerivative.K))
	}
}

func TestARelaxedCountIsWhereTheErrorStays(t *testing.T) {
	p := preset("paper", 0, 0, 1, 0.002)
	p.Loop.Omega = 1.95
	s := seeded(p, model.Eps)
	long := must(s.Run(t.Context(), solver.RunSettings{Fixed: true, Iters: 900}))
	short := must(s.Run(t.Context(), solver.RunSettings{Tol: 1e-6}))
	first := slices.IndexFunc(long.History, func(s solver.Sample) bool { return long.Limit.Reached(s, 1e-6) })
	_, want := long.Limit.Needs(long.History, 1e-6)
	_, measured := short.Limit.Needs(short.History, 1e-6)
	_, forecast := short.Limit.Needs(short.History[:10], 1e-6)
	if want.K <= first || measured != want || forecast.K != want.K {
		t.Errorf("it first passes at %d and stays from %+v, but is given %+v and forecast %+v",
			first, want, measured, forecast)
	}
}
