package solver_test

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

func smallUnbalanced() *model.Problem {
	return &model.Problem{
		Cost: dense([]float64{0.2, 1.3, 0.7, 2.0}, []float64{1.1, 0.1, 0.9, 0.4}, []float64{3.0, 2.5, 1.8, 2.2}),
		A:    []float64{1, 2, 0.5}, B: []float64{0.5, 0.7, 1.2, 0.3}, Eps: 0.2, Rho: [2]float64{0.8, 0.8},
	}
}

// The plans are those of POT's sinkhorn_knopp_unbalanced.
func TestTheUnbalancedLimitIsPOTs(t *testing.T) {
	for reference, want := range map[model.Reference]*mat.Dense{
		model.Ones: dense(
			[]float64{5.1655932057860e-01, 1.0881310683106e-03, 3.5224579228373e-01, 5.5188584538465e-05},
			[]float64{1.1386299305806e-02, 8.7103511581101e-01, 2.5712179670613e-01, 3.2643196014249e-01},
			[]float64{4.0886331197359e-05, 2.5674086837824e-04, 1.3702722107522e-01, 1.9325710094992e-03}),
		model.Product: dense(
			[]float64{4.6644165542787e-01, 8.4230558055968e-04, 3.5791724495449e-01, 3.6114608799758e-05},
			[]float64{1.3659836591250e-02, 8.9579764020553e-01, 3.4710549298750e-01, 2.8379981934658e-01},
			[]float64{3.0552977692574e-05, 1.6446812761476e-04, 1.1522373130794e-01, 1.0465678626355e-03}),
	} {
		p := smallUnbalanced()
		p.Reference = reference
		l := must(seeded(p, model.Rho).Limit(t.Context()))
		checkClose(t, "the plan", l.Plan(), want, 1e-13)
		checkNear(t, "the mass", l.Mass, mat.Sum(want), 1e-12)
		checkNear(t, "the cost", l.Cost(), inner(want, p.Cost), 1e-12)
		checkNear(t, "what the rows drop", l.Dropped[0]-l.Created[0], 3.5-mat.Sum(want), 1e-12)
		checkNear(t, "what the columns create", l.Created[1],
			max(mat.Sum(want.ColView(0))-0.5, 0)+mat.Sum(want.ColView(1))-0.7+max(mat.Sum(want.ColView(3))-0.3, 0), 1e-12)
		checkNear(t, "the gap", l.Gap, 1-0.8*0.8, 1e-15)
		f, g := l.Duals()
		r := map[model.Reference]float64{model.Ones: 1, model.Product: p.A[1] * p.B[2]}[reference]
		checkNear(t, "an entry from the duals", r*math.Exp((f[1]+g[2]-0.9)/p.Eps), want.At(1, 2), 1e-13)
		if reference == model.Product {
			checkNear(t, "a row's sum from its dual", p.A[2]*math.Exp(-f[2]/0.8), mat.Sum(want.RowView(2)), 1e-13)
		}
	}
}

func TestALargeRhoTendsToTheBalancedLimit(t *testing.T) {
	p := preset("paper", 90, 70, 1, 0)
	want := must(seeded(p, model.Eps).Limit(t.Context()))
	for _, rho := range []float64{1e2, 1e5, 1e8, 1e11, 1e14} {
		p.Rho = [2]float64{rho, rho}
		l := must(seeded(p, model.Eps).Limit(t.Context()))
		if l.Status != solver.Converged {
			t.Errorf("at ρ = %g the limit is %s", rho, l.Status)
		}
		checkClose(t, "the plan", l.Plan(), want.Plan(), largest(want.Plan())*(3/rho+1e-13))
		checkClose(t, "its derivative", l.DPlan(), want.DPlan(), largest(want.DPlan())*(3/rho+1e-12))
	}
}

// The problems have outliers, forbidden pairs, zero weights and weights of any total.
// On each of them, the loop must converge to the limit that Newton's method finds.
func TestAwkwardUnbalancedLimitsAreFound(t *testing.T) {
	for seed := range 120 {
		d := roll(seed)
		n, m := pick(d, 1, 3, 10, 70), pick(d, 1, 4, 12, 66)
		p := &model.Problem{
			Source: d.matrix(n, 2, 0, 1), Target: d.matrix(m, 2, 0, 1),
			Eps: pick(d, 0.1, 0.01, 1e-3, 1e-4), Reference: pick(d, model.References()...),
		}
		for i := 1; i < min(n, m); i += 4 {
			p.Source.Set(i, 0, 5+p.Source.At(i, 0))
			p.Target.Set(i, 1, -5-p.Target.At(i, 1))
		}
		rho, scale := pick(d, 0.05, 1, 1e3), pick(d, 1, 1e-3, 1e5)
		p.A, p.B, p.Rho = d.vector(n, 0, scale), d.vector(m, 0, scale),
			pick(d, [2]float64{rho, rho}, [2]float64{rho, 0}, [2]float64{0, rho})
		if n > 3 && m > 3 && p.Rho[0] > 0 {
			p.Cost, p.Source, p.Target, p.B[2] = costOf(p), nil, nil, 0
			for j := range m {
				p.Cost.Set(3, j, math.Inf(1))
			}
		}
		s := seeded(p, model.Cost)
		l, w := must(s.Limit(t.Context())), d.matrix(n, m, -1, 1)
		g := must(s.Grad(t.Context(), solver.GradSettings{Cotangent: w, Wrt: []model.Param{model.Cost}}))
		if l.Status != solver.Converged {
			t.Fatalf("seed %d: %s", seed, l.Caveat)
		}
		checkNear(t, "reverse mode", inner(g.Of(model.Cost), must(p.SeededDirection(model.Cost, 1))),
			inner(w, l.DPlan()), 1e-8*l.DerivativeNorm+100*l.DerivativeFloor)
		if l.Pace > 0.05 {
			report := must(s.Run(t.Context(), solver.RunSettings{Tol: 1e-300, MaxIters: 3000}))
			if report.Status != solver.Converged {
				t.Errorf("seed %d: the loop ends at %+v", seed, report.History[3000])
			}
		}
	}
}

func TestTheUnbalancedSpectrumIsTheBalancedOneDamped(t *testing.T) {
	p := smallUnbalanced()
	s := seeded(p, model.Eps)
	l := must(s.Limit(t.Context()))
	sp := must(l.Spectrum(t.Context(), solver.SpectrumSettings{}))
	want := leadingEigenvalues(l.Plan(), 2)
	floats.Scale(0.64, want)
	checkClose(t, "the eigenvalues", column(sp.Values[:2]), column(want), 1e-9)
	checkNear(t, "the gap", sp.Gap(), 0.36, 1e-14)
	notes := strings.Join(s.Notes(), " ")
	if !strings.Contains(notes, "1 is not an eigenvalue") || !strings.Contains(notes, "0.64") {
		t.Errorf("the notes are %q", notes)
	}
}

func TestOutliersAreShippedOnlyIfBalanced(t *testing.T) {
	p := preset("outliers", 0, 0, 1, 0)
	strays := func() float64 { return floats.Sum(must(seeded(p, model.Eps).Limit(t.Context())).RowSums()[50:]) }
	dropped := strays()
	p.Rho = [2]float64{}
	if dropped > 0.01 || math.Abs(strays()-1.0/6) > 1e-12 {
		t.Errorf("the strays send %g, and %g if balanced", dropped, strays())
	}
}

func TestCombinationsWithNoMeaningAreRefused(t *testing.T) {
	ones := mat.NewDense(3, 4, []float64{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1})
	for want, edit := range map[string]func(*model.Problem, *solver.GradSettings){
		"with rho use cost or kl": func(_ *model.Problem, g *solver.GradSettings) { g.Loss = solver.OTLoss },
		"two ways to leave mass": func(p *model.Problem, _ *solver.GradSettings) {
			p.A, p.B, p.Dustbin = nil, nil, new(1.0)
		},
		"sets the weights itself":     func(p *model.Problem, _ *solver.GradSettings) { p.Dustbin = new(1.0) },
		"each give the whole problem": func(p *model.Problem, _ *solver.GradSettings) { p.Scores = ones },
		"between 0 and 2":             func(p *model.Problem, _ *solver.GradSettings) { p.Loop.Omega = 2 },
		"mass would be about exp(":    func(p *model.Problem, _ *solver.GradSettings) { p.Cost.Scale(-1000, p.Cost) },
		"3 values for 4 targets": func(p *model.Problem, _ *solver.GradSettings) {
			p.X0, p.Loop.Order = []float64{0, 0, 0}, model.RowsCols
		},
		"needs a dustbin":  func(_ *model.Problem, g *solver.GradSettings) { g.Wrt = []model.Param{model.Dustbin} },
		"no backward pass": func(_ *model.Problem, g *solver.GradSettings) { g.Method, g.Backprop = solver.Implicit, new(1) },
		"row 2, column 3: the value is 1 where the plan is 0": func(p *model.Problem, g *solver.GradSettings) {
			g.LogCotangent = ones
			p.Cost.Set(1, 2, math.Inf(1))
		},
		"every pair that could fill column 1": func(p *model.Problem, _ *solver.GradSettings) {
			p.Rho[1] = math.Inf(1)
			p.Cost.SetCol(0, []float64{math.Inf(1), math.Inf(1), math.Inf(1)})
		},
	} {
		p, g := smallUnbalanced(), solver.GradSettings{}
		edit(p, &g)
		s, err := solver.New(p, model.Tangent{})
		if err == nil {
			_, err = s.Grad(t.Context(), g)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
