package solver_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"sinkscope/model"
	"sinkscope/solver"
)

var inf = math.Inf(1)

func checkNote(t *testing.T, s *solver.Solver, part string) {
	t.Helper()
	if !slices.ContainsFunc(s.Notes(), func(note string) bool { return strings.Contains(note, part) }) {
		t.Errorf("no note says %q: %q", part, s.Notes())
	}
}

func TestZeroWeightsAreSolvedOnTheSupport(t *testing.T) {
	for _, eps := range []float64{0.05, 2e-4} {
		inside := preset("paper", 5, 4, 1, eps)
		whole := &model.Problem{
			Source: &mat.Dense{}, Target: &mat.Dense{}, Eps: eps,
			A: []float64{1, 1, 1, 1, 1, 0, 0}, B: []float64{1, 1, 1, 1, 0},
		}
		whole.Source.Stack(inside.Source, dense([]float64{0.1, 0.1}, []float64{3, 3}))
		whole.Target.Stack(inside.Target, dense([]float64{3, 3}))
		for _, k := range []int{0, 1, 500, -1} {
			got, want := stateOrLimit(seeded(whole, model.Eps), k), stateOrLimit(seeded(inside, model.Eps), k)
			checkClose(t, "P", got.Plan(), want.Plan().Grow(2, 1), 1e-11)
			checkClose(t, "dP/dε", got.DPlan(), want.DPlan().Grow(2, 1), 1e-14/eps/eps)
			spectrum := must(got.Spectrum(t.Context(), solver.SpectrumSettings{})).Values
			checkClose(t, "the eigenvalues", column(spectrum),
				column(append(must(want.Spectrum(t.Context(), solver.SpectrumSettings{})).Values, 0, 0)), 1e-10)
		}
	}
}

func TestDerivativesAtZeroWeightsAreOneSided(t *testing.T) {
	p := preset("paper", 5, 4, 1, 0.1)
	p.A, p.B = []float64{1, 0, 2, 1, 0}, []float64{0, 1, 1, 3}
	for wrt, direction := range map[model.Param]*mat.Dense{model.A: column([]float64{0, 1, -0.3, 0, 2}),
		model.B: column([]float64{1, 0, 0.5, 0})} {
		const h = 1e-8
		s, moved := must(solver.New(p, must(p.Along(wrt, direction)))), withoutTangent(nudged(p, wrt, direction, h))
		want := difference(limitOf(moved).Plan(), limitOf(s).Plan())
		want.Scale(1/h, want)
		report := must(s.Run(t.Context(), solver.RunSettings{}))
		checkClose(t, "dP*/dθ", report.Limit.DPlan(), want, 1e-5)
		checkClose(t, "dP_k/dθ", report.Final.DPlan(), want, 1e-5)
		for _, loss := range []solver.Loss{solver.CostLoss, solver.Divergence} {
			slope := (must(moved.Grad(t.Context(), solver.GradSettings{Loss: loss})).Value - must(s.Grad(t.Context(),
				solver.GradSettings{Loss: loss})).Value) / h
			for _, method := range solver.Methods()[:3] {
				g := must(s.Grad(t.Context(), solver.GradSettings{
					Loss: loss, Method: method, Iters: 2000, Wrt: []model.Param{wrt},
				}))
				checkNear(t, string(loss)+" by "+string(method), inner(g.Of(wrt), direction), slope, 1e-5)
			}
		}
	}
}

func TestForbiddenPairsAndMasksAreExactZeros(t *testing.T) {
	// The marginals leave this pattern one free entry, which symmetry fixes at 1/6.
	want := dense([]float64{0, 1. / 6, 1. / 6}, []float64{1. / 6, 0, 1. / 6}, []float64{1. / 6, 1. / 6, 0})
	var floors, defaults []float64
	for _, no := range []float64{inf, 1e30, 1e15, math.MaxFloat64} {
		p := &model.Problem{Cost: dense([]float64{no, 1, 2}, []float64{1, no, 4}, []float64{2, 4, no}), Eps: 0.7}
		for _, wrt := range paramsOf(p) {
			report := must(seeded(p, wrt).Run(t.Context(), solver.RunSettings{}))
			checkClose(t, "P*", report.Limit.Plan(), want, 1e-15)
			for _, a := range []*mat.Dense{report.Final.Plan(), report.Final.DPlan(), report.Limit.DPlan()} {
				if diagonal := largest(a.DiagView()); diagonal != 0 || report.Status != solver.Converged {
					t.Errorf("%g, θ = %s: %s, with %g at a forbidden pair", no, wrt, report.Status, diagonal)
				}
			}
		}
		g := must(withoutTangent(p).Grad(t.Context(), solver.GradSettings{Wrt: []model.Param{model.Cost}}))
		checkNear(t, "the cost", g.Value, 7./3, 1e-14)
		checkClose(t, "its gradient", g.Of(model.Cost), want, 1e-14)
		eps, _ := solver.DefaultEps(p)
		floors, defaults = append(floors, limitOf(seeded(p, model.Eps)).DerivativeFloor), append(defaults, eps)
	}
	if len(slices.Compact(floors)) != 1 || len(slices.Compact(defaults)) != 1 {
		t.Errorf("sentinels moved the floor %v or the default ε %v", floors, defaults)
	}
}

func TestPatternsWithNoPlanAreRefused(t *testing.T) {
	for why, cost := range map[string]*mat.Dense{
		"row 2":    dense([]float64{1, 1}, []float64{inf, inf}),
		"column 1": dense([]float64{inf, 1}, []float64{inf, 2}),
		"rows 1, 2, of weight 0.667, may only send to column 1, of weight 0.333": dense(
			[]float64{1, inf, inf}, []float64{1, inf, inf}, []float64{1, 1, 1}),
	} {
		_, err := solver.New(&model.Problem{Cost: cost, Eps: 1, NoPadding: true}, model.Tangent{})
		checkRefusal(t, err, "pattern")
		if err != nil && !strings.Contains(err.Error(), why) {
			t.Errorf("the error %q does not say %q", err, why)
		}
	}
}

func TestSeparateBlocksRepeatTheEigenvalueOne(t *testing.T) {
	p := &model.Problem{Eps: 1, Cost: dense(
		[]float64{0, 1, inf, inf}, []float64{1, 0, inf, inf}, []float64{inf, inf, 0, 2}, []float64{inf, inf, 2, 0})}
	for _, wrt := range paramsOf(p) {
		s := seeded(p, wrt)
		checkNote(t, s, "eigenvalue 1 is repeated")
		report := must(s.Run(t.Context(), solver.RunSettings{}))
		if report.Status != solver.Converged || report.Limit.Gap != 0 {
			t.Errorf("θ = %s: %s, with the gap %g", wrt, report.Status, report.Limit.Gap)
		}
		// A symmetric 2 × 2 block with off-diagonal cost c has λ = tanh²(c/2ε).
		slow, fast := math.Pow(math.Tanh(1), 2), math.Pow(math.Tanh(0.5), 2)
		checkClose(t, "the eigenvalues", column(must(report.Limit.Spectrum(t.Context(), solver.SpectrumSettings{})).Values),
			column([]float64{1, 1, slow, fast}), 1e-14)
		checkNear(t, "the pace", report.Limit.Pace, 1-slow, 1e-14)
	}
}

func TestPairsForcedToZeroLeaveNoLinearRate(t *testing.T) {
	s := seeded(&model.Problem{Cost: dense([]float64{0, 0}, []float64{inf, 0}), Eps: 1}, model.Eps)
	checkNote(t, s, "no linear rate")
	report := must(s.Run(t.Context(), solver.RunSettings{MaxIters: 1000}))
	checkClose(t, "P*", report.Limit.Plan(), dense([]float64{0.5, 0}, []float64{0, 0.5}), 0)
	// The entry that is forced to zero equals 1/(4k + 4) in P_k, and the entry below it lacks the same amount.
	checkNear(t, "the error", report.History[1000].PlanError, math.Sqrt2/4004, 1e-14)
	plan, _ := report.Limit.Needs(report.History, 1e-9)
	if report.Status != solver.MaxIters || !plan.Predicted || math.Abs(float64(plan.K)/5e8-1) > 0.02 {
		t.Errorf("the status is %s, and the count %+v", report.Status, plan)
	}
}

// Hall's condition, tried on every set of rows, says which patterns have a plan.
func TestRandomPatternsAgreeWithHallsCondition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n, m := rapid.IntRange(1, 6).Draw(t, "n"), rapid.IntRange(1, 6).Draw(t, "m")
		weights := rapid.SampledFrom([]float64{1, 1, 2, 0})
		p := &model.Problem{
			Cost: mat.NewDense(n, m, rapid.SliceOfN(rapid.SampledFrom([]float64{0, 1, inf}), n*m, n*m).Draw(t, "cost")), Eps: 1,
			A: append(rapid.SliceOfN(weights, n-1, n-1).Draw(t, "a"), 1),
			B: append(rapid.SliceOfN(weights, m-1, m-1).Draw(t, "b"), 1),
		}
		a, b := p.Weights()
		feasible := true
		for rows := range 1 << n {
			excess, reached := 0.0, make([]bool, m)
			for i := range n {
				for j := 0; j < m && rows>>i&1 == 1; j++ {
					excess += a[i] / float64(m)
					if p.Cost.At(i, j) < inf && !reached[j] {
						excess, reached[j] = excess-b[j], true
					}
				}
			}
			feasible = feasible && excess < 1e-9
		}
		s, err := solver.New(p, model.Tangent{Eps: 1})
		if (err == nil) != feasible {
			t.Fatalf("feasible is %t, but the error is %v", feasible, err)
		}
		if feasible {
			limit := limitOf(s)
			checkClose(t, "row sums", rowSums(limit.Plan()), column(a), roundingTolerance)
			checkClose(t, "P*", limit.Plan(), stateAt(s, 3000).Plan(), 2e-3)
			checkClose(t, "dP*/dε", limit.DPlan(), stateAt(s, 3000).DPlan(), 2e-3)
		}
	})
}

func TestTheUnitsOfTheCostDoNotMatter(t *testing.T) {
	base := preset("random", 6, 5, 1, 0)
	base.Eps, _ = solver.DefaultEps(base)
	want := must(seeded(base, model.Eps).Run(t.Context(), solver.RunSettings{}))
	for _, unit := range []float64{1e-200, 1e-9, 1e12, 1e30, 1e250} {
		p := &model.Problem{Cost: &mat.Dense{}}
		p.Cost.Apply(func(_, _ int, c float64) float64 { return (c - 0.5) * unit }, base.Cost)
		p.Eps, _ = solver.DefaultEps(p)
		checkNear(t, "the default ε", p.Eps/unit, base.Eps, 1e-15)
		got := must(seeded(p, model.Eps).Run(t.Context(), solver.RunSettings{}))
		dplan := got.Final.DPlan()
		dplan.Scale(unit, dplan)
		checkClose(t, "dP/dε", dplan, want.Final.DPlan(), 1e-10)
		checkNear(t, "the iterations", float64(len(got.History)), float64(len(want.History)), 0)
	}
}

func TestDegenerateProblemsGetAUsableEps(t *testing.T) {
	point, twice := dense([]float64{1, 2}), dense([]float64{1, 2}, []float64{1, 2})
	for name, p := range map[string]*model.Problem{
		"one point each":   {Source: point, Target: point},
		"one source":       {Source: point, Target: dense([]float64{0, 0}, []float64{5, 1})},
		"one target":       {Source: dense([]float64{0, 0}, []float64{5, 1}), Target: point},
		"duplicate points": {Source: twice, Target: twice, Metric: model.Euclidean},
		"zero costs":       {Cost: mat.NewDense(2, 3, nil)},
		"constant costs":   {Cost: dense([]float64{1e30, 1e30}, []float64{1e30, 1e30})},
		"additive costs":   {Cost: dense([]float64{0.1, 0.3}, []float64{1e6 + 0.1, 1e6 + 0.3})},
	} {
		p.Eps, _ = solver.DefaultEps(p)
		a, b := p.Weights()
		var want mat.Dense
		want.Mul(column(a), column(b).T())
		for _, wrt := range paramsOf(p) {
			report := must(seeded(p, wrt).Run(t.Context(), solver.RunSettings{MaxIters: 10}))
			checkClose(t, name, report.Final.Plan(), &want, 1e-12)
			if report.Status != solver.Converged {
				t.Errorf("%s, θ = %s: %s", name, wrt, report.Status)
			}
		}
	}
}

func TestAPenaltyDoesNotMoveTheDefaultEps(t *testing.T) {
	p := preset("random", 6, 5, 1, 0)
	p.Cost.Set(1, 2, inf)
	want, _ := solver.DefaultEps(p)
	p.Cost.Set(1, 2, 1e6)
	got, _ := solver.DefaultEps(p)
	checkNear(t, "the default ε", got, want, 0)
}

func TestAnOutlierInBothCloudsDoesNotStallTheDefault(t *testing.T) {
	p := preset("paper", 200, 200, 1, 0)
	p.Source.SetRow(0, []float64{5, 5})
	p.Target.SetRow(0, []float64{5, 5})
	p.Eps, _ = solver.DefaultEps(p)
	if gap := limitOf(withoutTangent(p)).Gap; gap < 1e-3 {
		t.Errorf("at the default ε = %g the gap is %g", p.Eps, gap)
	}
}

func TestSmallSquareProblemsConvergeAtTheDefault(t *testing.T) {
	for size := 2; size <= 6; size++ {
		for seed := range uint64(12) {
			p := preset("random", size, size, seed, 0)
			p.Eps, _ = solver.DefaultEps(p)
			if report := must(seeded(p, model.Eps).Run(t.Context(), solver.RunSettings{})); report.Status != solver.Converged {
				t.Errorf("%d × %[1]d, seed %d, ε = %g: %s", size, seed, p.Eps, report.Status)
			}
		}
	}
}

func TestAGradientOfExactlyZeroStillHasAFloor(t *testing.T) {
	s := withoutTangent(&model.Problem{Cost: dense([]float64{0.5, 1.5}, []float64{inf, 0.1}), Eps: 1})
	exact := must(s.Grad(t.Context(), solver.GradSettings{}))
	implicit := must(s.Grad(t.Context(), solver.GradSettings{Method: solver.Implicit, Iters: 1000}))
	if d := implicit.Compare(exact, model.Eps); d.RelativeKnown || d.Absolute > d.Floor || d.Floor > 1e-13 {
		t.Errorf("got %+v", d)
	}
}

// Between bells on a fine grid the eigenvalues of A are the powers of one number,
// the squared correlation of the plan. Errors in the tails would add others.
func TestNarrowHistogramsAreRightInTheirTails(t *testing.T) {
	const bins, eps = 150, 2e-3
	for _, deviation := range []float64{0.04, 0.02} { // The tails reach 1e-87, and then they underflow.
		p := preset("gaussians", bins, bins, 1, eps)
		for i, x := range p.Source.RawMatrix().Data {
			fromA, fromB := (x-0.25)/deviation, (x-0.7)/deviation
			p.A[i], p.B[i] = math.Exp(-fromA*fromA/2), math.Exp(-fromB*fromB/2)
		}
		s := must(solver.New(p, model.Tangent{A: slices.Repeat([]float64{1}, bins)}))
		report := must(s.Run(t.Context(), solver.RunSettings{MaxIters: 2000}))
		if report.Status != solver.Converged {
			t.Errorf("a direction that fills the tails ends as %s", report.Status)
		}
		ratio := eps / (4 * deviation * deviation)
		squared := math.Pow(math.Hypot(1, ratio)-ratio, 2)
		spectrum := must(report.Limit.Spectrum(t.Context(), solver.SpectrumSettings{Top: 3}))
		checkClose(t, "the eigenvalues", column(spectrum.Values), column([]float64{1, squared, squared * squared}), 1e-6)
	}
}

func TestAZeroWeightWithNoAllowedPairGetsNoMass(t *testing.T) {
	inside := &model.Problem{
		Cost: dense([]float64{0, 1}, []float64{2, 0.5}), A: []float64{1, 2}, B: []float64{3, 1}, Eps: 1,
	}
	whole := &model.Problem{
		Cost: dense([]float64{0, 1, inf}, []float64{2, 0.5, inf}, []float64{inf, inf, inf}),
		A:    []float64{1, 2, 0}, B: []float64{3, 1, 0}, Eps: 1,
	}
	got := must(solver.New(whole, model.Tangent{A: []float64{1, 0, 5}, B: []float64{0, 1, 7}}))
	want := must(solver.New(inside, model.Tangent{A: []float64{1, 0}, B: []float64{0, 1}}))
	for _, k := range []int{3, -1} {
		checkClose(t, "dP/dθ", stateOrLimit(got, k).DPlan(), stateOrLimit(want, k).DPlan().Grow(1, 1), roundingTolerance)
	}
	for _, loss := range []solver.Loss{solver.CostLoss, solver.OTLoss} {
		settings := solver.GradSettings{Loss: loss, Wrt: []model.Param{model.A, model.B}}
		for _, wrt := range settings.Wrt {
			checkClose(t, "the gradient in "+string(wrt), must(got.Grad(t.Context(), settings)).Of(wrt),
				must(want.Grad(t.Context(), settings)).Of(wrt).Grow(1, 0), roundingTolerance)
		}
	}
}

// Newton's method ignores weights this small, but each such row must still sum to its weight.
func TestTinyWeightsAreMatched(t *testing.T) {
	for seed := range uint64(24) {
		p := unevenProblem(6, 60, 0.01, seed)
		a, _ := p.Weights()
		filled := rowSums(limitOf(withoutTangent(p)).Plan())
		filled.DivElem(filled, column(a))
		checkClose(t, "row sums over a", filled, column(slices.Repeat([]float64{1}, len(a))), 1e-9)
	}
}
