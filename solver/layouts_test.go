package solver_test

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/geometry"
)

// These tests compare each kernel layout with the dense one.
// They must not run in parallel, because the forced layout is a global setting.

var (
	denseChoice  = geometry.Choice{Layout: geometry.Whole}
	otherChoices = []geometry.Choice{
		{Layout: geometry.Tiled}, {Layout: geometry.Listed}, {Layout: geometry.Whole, Unstored: true},
		{Layout: geometry.Tiled, Unstored: true}, {Layout: geometry.Listed, Unstored: true},
	}
)

func under[T any](choice geometry.Choice, do func() T) T {
	defer geometry.Force(choice)()
	return do()
}

// coldLoop draws any loop at an ε that leaves much of the kernel negligible,
// with zero and tiny weights, forbidden pairs and any metric.
func (d dice) coldLoop(n, m int) *model.Problem {
	p := d.anyLoop(n, m, pick(d, 1e-3, 3e-3, 8e-3))
	if p.Loop.Omega > 1 { // Over-relaxing from a cold start would diverge.
		p.Loop.Omega, p.Loop.OmegaAfter = 1.1, new(5)
	} else if p.Loop.Omega > 0 {
		p.Loop.OmegaAfter = new(1)
	}
	if p.Source != nil && d.IntN(2) == 0 {
		dimension := pick(d, 1, 3, 20)
		p.Metric = pick(d, model.SqEuclidean, model.Euclidean)
		if dimension > 1 && d.IntN(3) == 0 {
			p.Metric = model.Cosine
		}
		p.Source, p.Target = d.matrix(n, dimension, -0.5, 0.5), d.matrix(m, dimension, -0.4, 0.6)
	}
	for range n * m / 10 * d.IntN(2) {
		if p.Cost != nil {
			p.Cost.Set(d.IntN(n), d.IntN(m), inf)
		}
	}
	if p.A != nil && d.IntN(2) == 0 {
		p.A[d.IntN(n)], p.B[d.IntN(m)] = pick(d, 0, 0, 1e-30), pick(d, 0, 0, 1e-12)
	}
	if p.Unbalanced() && p.Source == nil && p.Cost == nil && d.IntN(2) == 0 {
		p.Rho = [2]float64{0.02, 0.01}
	}
	return p
}

// results holds every output that the kernel's layout could affect.
type results struct {
	report    *solver.Report
	spectrum  *solver.Spectrum
	cost      float64
	gradients map[solver.Method]*solver.Gradient
}

func resultsOf(p *model.Problem, wrt model.Param, g solver.GradSettings, t *testing.T) results {
	s := seeded(p, wrt)
	o := results{
		report:    must(s.Run(t.Context(), solver.RunSettings{Fixed: true, Iters: g.Iters})),
		gradients: map[solver.Method]*solver.Gradient{},
	}
	o.spectrum, o.cost = must(o.report.Limit.Spectrum(t.Context(), solver.SpectrumSettings{Top: 3})), o.report.Final.Cost()
	for _, g.Method = range []solver.Method{solver.AtLimit, solver.Unrolled} {
		o.gradients[g.Method] = must(s.Grad(t.Context(), g))
	}
	return o
}

func holdToDense(t *testing.T, d dice, p *model.Problem, k int, choices ...geometry.Choice) {
	t.Helper()
	wrt, g := pick(d, p.Params()...), d.anyLoss(p)
	g.Wrt, g.Iters, g.TapeBytes = p.Params(), k, pick(d, 0, 1)
	if g.LogCotangent != nil {
		plan := under(denseChoice, func() *mat.Dense { return limitOf(withoutTangent(p)).Plan() })
		g.LogCotangent.Apply(func(i, j int, w float64) float64 {
			return w * math.Copysign(min(1, math.Floor(1e200*plan.At(i, j))), 1)
		}, g.LogCotangent)
	}
	want := under(denseChoice, func() results { return resultsOf(p, wrt, g, t) })
	for _, choice := range choices {
		what := fmt.Sprintf("%+v, in %s, with %+v, ρ %v and the loss %q:", choice, wrt, p.Loop, p.Rho, g.Loss)
		under(choice, func() bool {
			got := resultsOf(p, wrt, g, t)
			holdIterates(t, what, got, want)
			holdLimits(t, what, got, want, wrt)
			for _, param := range g.Wrt {
				checkSameGradient(t, fmt.Sprint(what, " the unrolled gradient in ", param),
					got.gradients[solver.Unrolled], want.gradients[solver.Unrolled], param, 1e-9)
			}
			return true
		})
	}
}

func holdIterates(t *testing.T, what string, got, want results) {
	t.Helper()
	final, limit := want.report.Final, want.report.Limit
	checkClose(t, what+" P", got.report.Final.Plan(), final.Plan(), 1e-10*largest(final.Plan()))
	checkClose(t, what+" dP", got.report.Final.DPlan(), final.DPlan(),
		1e-9*(largest(final.DPlan())+largest(final.Plan()))+limit.DerivativeFloor)
	checkNear(t, what+" the cost", got.cost, want.cost, 1e-10*math.Abs(want.cost))
	for k, sample := range want.report.History {
		checkNear(t, fmt.Sprint(what, " the residual at ", k),
			got.report.History[k].Residual, sample.Residual, 1e-10*(limit.Mass+sample.Residual))
	}
	// The errors measured during a step must equal those computed from whole matrices.
	own, last := got.report.Limit, got.report.History[len(got.report.History)-1]
	plan := mat.Norm(difference(final.Plan(), own.Plan()), 2)
	derivative := mat.Norm(difference(final.DPlan(), own.DPlan()), 2)
	checkNear(t, what+" the plan's error", last.PlanError, plan, 1e-9*plan+10*own.PlanFloor)
	checkNear(t, what+" the derivative's error", last.DerivativeError, derivative, 1e-8*derivative+10*own.DerivativeFloor)
	distance := want.gradients[solver.Unrolled].PlanError(got.gradients[solver.AtLimit])
	checkNear(t, what+" the distance", distance*own.PlanNorm, plan, 1e-9*plan+10*own.PlanFloor)
}

func holdLimits(t *testing.T, what string, got, want results, wrt model.Param) {
	t.Helper()
	limit, own := want.report.Limit, got.report.Limit
	if limit.Status == solver.LimitNotFound {
		return
	}
	checkClose(t, what+" P*", own.Plan(), limit.Plan(), 10*limit.PlanFloor)
	checkNear(t, what+" the gap", own.Gap, limit.Gap, 1e-8*limit.Gap+solver.ResolvedGap/2)
	for k, gap := range want.spectrum.Gaps {
		checkNear(t, fmt.Sprint(what, " gap ", k), got.spectrum.Gaps[k], gap, 1e-8*gap+solver.ResolvedGap/2)
	}
	tolerance := 1e-9 + 1e-13/limit.Gap
	if wrt != model.A && wrt != model.B || tolerance < 1 {
		checkClose(t, what+" dP*", own.DPlan(), limit.DPlan(),
			min(tolerance, 1e-3)*limit.DerivativeNorm+10*limit.DerivativeFloor)
	}
	if tolerance < 1e-3 {
		checkSameGradient(t, what+" the gradient", got.gradients[solver.AtLimit], want.gradients[solver.AtLimit],
			wrt, tolerance)
	}
}

func checkSameGradient(t *testing.T, what string, got, want *solver.Gradient, wrt model.Param, tolerance float64) {
	t.Helper()
	checkNear(t, what+", its loss", got.Value, want.Value, tolerance*(1+math.Abs(want.Value)))
	if d := got.Compare(want, wrt); !(d.Absolute <= tolerance*mat.Norm(want.Of(wrt), 2)+10*d.Floor) {
		t.Errorf("%s is off by %+v", what, d)
	}
}

func TestEveryLayoutMatchesTheDenseKernel(t *testing.T) {
	for seed := range 36 {
		d := roll(seed)
		p := d.coldLoop(9+d.IntN(40), 9+d.IntN(40))
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			holdToDense(t, d, p, pick(d, 0, 1, 6, 40), otherChoices[0], otherChoices[1], pick(d, otherChoices[2:]...))
		})
	}
}

func TestLayoutsMatchAcrossChunks(t *testing.T) {
	for seed, choice := range otherChoices[:3] {
		d := roll(seed)
		p := &model.Problem{
			Source: d.matrix(421, 2, 0, 1), Target: d.matrix(330, 2, 0, 1),
			A: d.vector(421, 1, 2), Eps: 4e-3, Loop: model.Loop{Order: model.Orders()[seed]},
		}
		p.A[7] = 0
		holdToDense(t, d, p, 3, choice)
	}
}

func TestASparseKernelRewindsToTheLastBit(t *testing.T) {
	for seed := range 20 {
		d := roll(seed)
		p, choice := d.coldLoop(20+d.IntN(30), 20+d.IntN(30)), otherChoices[seed%2]
		s := seeded(p, pick(d, p.Params()...))
		samples := func(it *solver.Iterator) (all []solver.Sample) {
			for it.K() < 60 {
				it.Step()
				all = append(all, it.Sample())
			}
			return all
		}
		under(choice, func() bool {
			limit, k := limitOf(s), d.IntN(30)
			from, it := stateAt(s, k), must(s.Start())
			it.Track(limit)
			want := samples(it)[k:]
			it.Restore(from)
			// A sparse kernel that is rebuilt after a Restore must hold the same entries as before.
			choice.Unstored = seed%4 > 1
			if got := under(choice, func() []solver.Sample { return samples(it) }); !reflect.DeepEqual(got, want) {
				t.Errorf("seed %d: from %d the steps end at %+v, and before at %+v", seed, k, got[len(got)-1], want[len(want)-1])
			}
			return true
		})
	}
}

// The two clusters exchange mass only through entries near the sparse kernel's cutoff.
func TestSparseKernelsResolveTheLeastGap(t *testing.T) {
	p := preset("clusters", 150, 140, 1, 0)
	for _, p.Eps = range []float64{0.012, 0.0105} {
		gap := func() float64 { return limitOf(withoutTangent(p)).Gap }
		want := under(denseChoice, gap)
		if want < solver.ResolvedGap || want > 1e-11 {
			t.Fatalf("at ε = %g the gap is %g, which tests nothing", p.Eps, want)
		}
		for _, choice := range otherChoices[:2] {
			checkNear(t, fmt.Sprintf("the gap at ε = %g, %+v", p.Eps, choice), under(choice, gap), want, 1e-5*want)
		}
	}
}

// With this many points, the solver starts from a coarse cloud and may choose a sparse layout.
// Given the same costs as a matrix, it does neither, so the matrix serves as the reference.
func TestLargeCloudsMatchTheirDenseMatrix(t *testing.T) {
	for seed, rho := range [][2]float64{{}, {0.05, 0.02}} {
		d := roll(seed)
		p := &model.Problem{
			Source: d.matrix(900, 2, 0, 1), Target: d.matrix(500, 2, 0.2, 1.3), B: d.vector(500, 0, 1), Eps: 1e-3, Rho: rho,
		}
		p.B[3] = 0
		matrix := *p
		matrix.Source, matrix.Target, matrix.Cost = nil, nil, mat.NewDense(900, 500, nil)
		matrix.Cost.Apply(func(i, j int, _ float64) float64 {
			return math.Pow(math.Hypot(p.Source.At(i, 0)-p.Target.At(j, 0), p.Source.At(i, 1)-p.Target.At(j, 1)), 2)
		}, matrix.Cost)
		want := under(denseChoice, func() *solver.Limit { return limitOf(seeded(&matrix, model.Eps)) })
		for _, got := range []*solver.Limit{limitOf(seeded(p, model.Eps)), limitOf(seeded(&matrix, model.Eps))} {
			checkClose(t, "P*", got.Plan(), want.Plan(), want.PlanFloor)
			checkClose(t, "dP*", got.DPlan(), want.DPlan(), want.DerivativeFloor)
			checkNear(t, "the gap", got.Gap, want.Gap, 1e-9*want.Gap)
		}
	}
}

// Sources near the centre of the circle need different tiles, so the rows are regrouped at each build.
func TestRegroupedRowsMatchTheDenseKernel(t *testing.T) {
	p := preset("paper", 203, 300, 2, 2e-4)
	settings := solver.GradSettings{Iters: 30, Wrt: []model.Param{model.Eps}}
	run := func() results { return resultsOf(p, model.Eps, settings, t) }
	holdIterates(t, "regrouped:", under(otherChoices[0], run), under(denseChoice, run))
}
