package solver_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

func TestTinyHasItsClosedForm(t *testing.T) {
	// p² = E (⅔ − p)(⅓ − p) with E = exp(2/ε), and λ₂ = trace A − 1.
	corner := func(eps float64) float64 {
		e := math.Exp(2 / eps)
		return (e - math.Sqrt(e*e-8*e*(e-1)/9)) / (2 * (e - 1))
	}
	p, slope := corner(0.5), (corner(0.5+1e-6)-corner(0.5-1e-6))/2e-6
	limit := limitOf(seeded(preset("tiny", 0, 0, 1, 0), model.Eps))
	checkClose(t, "P*", limit.Plan(), dense([]float64{p, 2./3 - p}, []float64{1./3 - p, p}), 1e-15)
	checkClose(t, "dP*/dε", limit.DPlan(), dense([]float64{slope, -slope}, []float64{-slope, slope}), 1e-9)
	trace := 9*p*p + 9*(2./3-p)*(2./3-p)/4 + 9*(1./3-p)*(1./3-p)
	checkNear(t, "the gap", limit.Gap, 2-trace, 1e-14)
}

func TestColdLimitsHoldTheirMarginals(t *testing.T) {
	for _, family := range balancedPresets() {
		for _, eps := range []float64{1e-3, 1e-4, 1e-6} {
			t.Run(fmt.Sprint(family.Name, eps), func(t *testing.T) {
				p := preset(family.Name, 0, 0, 1, eps)
				report := must(seeded(p, model.Eps).Run(t.Context(), solver.RunSettings{MaxIters: 30}))
				limit, last := report.Limit, report.History[len(report.History)-1]
				a, b := p.Weights()
				checkClose(t, "row sums", rowSums(limit.Plan()), column(a), 1e-13)
				checkClose(t, "column sums", rowSums(limit.Plan().T()), column(b), 1e-13)
				sum := largest(limit.DPlan()) + limit.DerivativeFloor + limit.Gap + last.PlanError + last.DerivativeError
				if !(sum < math.Inf(1)) {
					t.Errorf("a number is not finite: %+v %+v", limit, last)
				}
				if report.Status != solver.MaxIters {
					t.Errorf("after 30 steps the status is %s", report.Status)
				}
			})
		}
	}
}

func TestUnresolvedGapIsMarked(t *testing.T) {
	// The true gap is 4 exp(−1/ε), which is too small for float64 to resolve.
	p := &model.Problem{Cost: dense([]float64{0, 1}, []float64{1, 0}), Eps: 1e-3}
	limit := limitOf(seeded(p, model.A))
	if limit.Gap >= solver.ResolvedGap || limit.Pace != 0 || limit.Status != solver.IllConditioned {
		t.Errorf("gap %g, pace %g, status %s", limit.Gap, limit.Pace, limit.Status)
	}
	for wrt, want := range map[model.Param]solver.Status{model.A: solver.IllConditioned, model.Cost: solver.Converged} {
		g := must(withoutTangent(p).Grad(t.Context(), solver.GradSettings{Wrt: []model.Param{wrt}}))
		if g.Status != want || len(g.Notes) == 0 != (want == solver.Converged) {
			t.Errorf("the gradient in %s is %s, with notes %q", wrt, g.Status, g.Notes)
		}
	}
	// Newton's method approaches this limit from one side. If it stopped early, its own error would look like a gap.
	p.Cost = dense([]float64{0, 1}, []float64{0.7, 0.5})
	for p.Eps = 1e-3; p.Eps < 0.015; p.Eps *= 1.02 {
		if gap := limitOf(withoutTangent(p)).Gap; gap >= solver.ResolvedGap {
			t.Errorf("a gap of %g is reported as %g", 4*math.Exp(-0.6/p.Eps), gap)
		}
	}
}

func TestSmallGapKeepsItsDigits(t *testing.T) {
	// For two groups of equal points the gap is 4q/(1 + q)², with q = exp(−1/ε).
	for _, size := range []int{2, 300} {
		points := mat.NewDense(size, 1, nil)
		points.Apply(func(i, _ int, _ float64) float64 { return float64(i % 2) }, points)
		q := math.Exp(-28)
		limit := limitOf(withoutTangent(&model.Problem{Source: points, Target: points, Eps: 1. / 28}))
		checkNear(t, "the gap", limit.Gap, 4*q/(1+q)/(1+q), 1e-3*4*q)
	}
}

// A large problem uses conjugate gradients and Lanczos, where a small one uses dense methods.
func TestLargeLimitIsWhereTheIteratesGo(t *testing.T) {
	for _, size := range [][2]int{{400, 150}, {150, 400}} {
		for _, wrt := range []model.Param{model.Eps, model.A, model.Target} {
			s := seeded(preset("paper", size[0], size[1], 1, 0.03), wrt)
			limit, late := limitOf(s), stateAt(s, 450)
			checkClose(t, "P*", limit.Plan(), late.Plan(), 1e-16)
			checkClose(t, "dP*/dθ", limit.DPlan(), late.DPlan(), 1e-12*largest(late.DPlan()))
		}
	}
}

func TestRunsReachTheFloorAndNoSooner(t *testing.T) {
	for _, name := range []string{"paper", "gaussians", "sorting", "random", "tiny"} {
		p := preset(name, 0, 0, 1, 0)
		for _, wrt := range paramsOf(p) {
			report := must(seeded(p, wrt).Run(t.Context(), solver.RunSettings{Tol: 1e-300}))
			plan, derivative, known := report.Limit.Relative(report.History[len(report.History)-1])
			if report.Status != solver.Converged || !known || plan > 1e-12 || derivative > 1e-11 {
				t.Errorf("%s, θ = %s: %s with relative errors %g and %g", name, wrt, report.Status, plan, derivative)
			}
		}
	}
}

func TestLongWorkStopsWhenCancelled(t *testing.T) {
	s := seeded(preset("paper", 200, 200, 1, 1e-3), model.Eps)
	state := stateAt(s, 1)
	for name, work := range map[string]func(context.Context) error{
		"limit": func(ctx context.Context) error { _, err := s.Limit(ctx); return err },
		"run": func(ctx context.Context) error {
			_, err := s.Run(ctx, solver.RunSettings{NoLimit: true, Fixed: true, Iters: 1e6})
			return err
		},
		"spectrum": func(ctx context.Context) error {
			_, err := state.Spectrum(ctx, solver.SpectrumSettings{Top: 3})
			return err
		},
		"grad": func(ctx context.Context) error {
			_, err := s.Grad(ctx, solver.GradSettings{Method: solver.Unrolled, Iters: 1e6})
			return err
		},
		"sweep": func(ctx context.Context) error {
			return s.Sweep(ctx, []float64{1, 0.1}, solver.RunSettings{}, func(solver.SweepPoint) {})
		},
	} {
		ctx, cancel := context.WithCancel(t.Context())
		if err := work(solver.WithProgress(ctx, func(solver.Progress) { cancel() })); !errors.Is(err, context.Canceled) {
			t.Errorf("%s returned %v", name, err)
		}
		cancel()
	}
}

// pointParams lists the parameters of a balanced problem between points.
var pointParams = []model.Param{model.Eps, model.A, model.B, model.Cost, model.Source, model.Target}

// balancedPresets lists the presets that are one balanced problem of mass 1.
func balancedPresets() (balanced []presets.Preset) {
	for _, name := range []string{"paper", "gaussians", "clusters", "sorting", "random", "tiny"} {
		preset, _ := presets.Find(name)
		balanced = append(balanced, preset)
	}
	return balanced
}
