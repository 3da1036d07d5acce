package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// dice is a seeded random source that draws the parts of a problem.
type dice struct{ *rand.Rand }

func roll(seed int) dice { return dice{rand.New(rand.NewPCG(uint64(seed), 11))} }

func pick[T any](d dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d dice) vector(size int, low, high float64) []float64 {
	values := make([]float64, size)
	for i := range values {
		values[i] = low + (high-low)*d.Float64()
	}
	return values
}

func (d dice) matrix(n, m int, low, high float64) *mat.Dense {
	return mat.NewDense(n, m, d.vector(n*m, low, high))
}

// anyLoop draws a problem with any mixture of the forms, penalties and loops.
func (d dice) anyLoop(n, m int, eps float64) *model.Problem {
	p := &model.Problem{Eps: eps, Mass: pick(d, 0, 0, 7.5), Loop: model.Loop{Order: pick(d, model.Orders()...)}}
	switch d.IntN(5) {
	case 0:
		p.Cost = d.matrix(n, m, 2, 3)
	case 1:
		p.Scores = d.matrix(n, m, -0.5, 0.5)
	case 2:
		p.Kernel = d.matrix(n, m, 0.5, 1.5)
	case 3:
		p.Source, p.Target = d.matrix(n, 2, 0, 1), d.matrix(m, 2, 0, 1)
	default: // The clouds are so far apart that the solver centres them.
		p.Source, p.Target = d.matrix(n, 2, 0, 0.2), d.matrix(m, 2, 1.5, 1.7)
	}
	if d.IntN(4) == 0 {
		p.Dustbin = new(d.Float64())
	} else {
		p.A, p.B, p.RawWeights = d.vector(n, 1, 2), d.vector(m, 1, 2), d.IntN(2) == 0
		p.Rho = pick(d, [2]float64{}, [2]float64{}, [2]float64{0.5, 2},
			[2]float64{math.Inf(1), 0.7}, [2]float64{1, 0}, [2]float64{0.1, 0.1})
		p.Reference = pick(d, model.References()...)
	}
	if n > 3 && m > 3 && p.Scores != nil {
		p.Scores.Set(1, 2, math.Inf(-1))
	}
	if d.IntN(2) == 0 {
		p.Loop.Omega, p.Loop.OmegaAfter = pick(d, 0.7, 1.2, 1.5), pick(d, nil, new(0), new(2))
	}
	if rows, cols := p.Dims(); d.IntN(3) == 0 {
		p.X0 = d.vector(map[bool]int{false: rows, true: cols}[p.Loop.Order.RowsFirst()], -1, 1)
	}
	return p
}

func (d dice) anyLoss(p *model.Problem) solver.GradSettings {
	n, m := p.Dims()
	w := d.matrix(n, m, -1, 1)
	if n > 3 && m > 3 {
		w.Set(1, 2, 0)
	}
	g := pick(d, solver.GradSettings{Cotangent: w}, solver.GradSettings{LogCotangent: w},
		solver.GradSettings{Loss: solver.CostLoss},
		solver.GradSettings{Loss: solver.KLLoss}, solver.GradSettings{Loss: solver.OTLoss})
	if g.Loss == solver.OTLoss && p.Unbalanced() {
		g.Loss = solver.KLLoss
	}
	return g
}

// checkAgainstWritten compares forward and reverse mode with the loop on dual numbers.
// If both modes match that loop, then ⟨W, JVP(d)⟩ = ⟨VJP(W), d⟩.
func checkAgainstWritten(t *testing.T, d dice, p *model.Problem, k int, tol float64) {
	t.Helper()
	wrt := pick(d, p.Params()...)
	direction := must(p.SeededDirection(wrt, 1))
	tangent := must(p.Along(wrt, direction))
	s, want := must(solver.New(p, tangent)), writeOut(p, tangent)
	g := d.anyLoss(p)
	g.Wrt, g.Method, g.Iters, g.TapeBytes = []model.Param{wrt}, solver.Unrolled, k, pick(d, 0, 1)
	hold := func(what string, state *solver.State, loop model.Loop, k, backprop int) {
		t.Helper()
		what = fmt.Sprintf("%s in %s, with %+v, ρ %v %s and the loss %q:", what, wrt, loop, p.Rho, p.Reference, g.Loss)
		logs := want.logPlan(loop, k, backprop)
		if plan, dplan := want.plan(logs); state != nil {
			checkClose(t, what+" P", state.Plan(), plan, tol*largest(plan))
			checkClose(t, what+" dP", state.DPlan(), dplan, tol*(largest(dplan)+largest(plan)/p.Eps))
			_, m := plan.Dims()
			checkNear(t, what+" the last column's sum", state.ColSums()[m-1], mat.Sum(plan.ColView(m-1)), tol*mat.Sum(plan))
			checkNear(t, what+" the first row's sum", state.RowSums()[0], mat.Sum(plan.RowView(0)), tol*mat.Sum(plan))
		}
		got, loss := must(s.Grad(t.Context(), g)), want.loss(logs, g)
		checkNear(t, what+" the loss", got.Value, loss.Real, tol*(1+math.Abs(loss.Real)))
		checkNear(t, what+" the slope", inner(got.Of(wrt), direction),
			loss.Emag, tol*(math.Abs(loss.Emag)+(1+math.Abs(loss.Real))/p.Eps))
	}
	hold("unrolled", stateAt(s, k), p.Loop, k, k+1)
	g.Backprop = new(d.IntN(k + 1))
	hold(fmt.Sprint("truncated to ", *g.Backprop), nil, p.Loop, k, *g.Backprop)
	if limit := must(s.Limit(t.Context())); p.Eps >= 0.5 && min(limit.Gap, limit.Pace) > 0.15 {
		converged := 10 + int(40/min(limit.Gap, limit.Pace))
		g.Method, g.Backprop = solver.AtLimit, nil
		hold("the limit", limit.State, model.Loop{}, converged, 2*converged)
		for _, g.Method = range g.Loss.Methods()[2:] {
			g.Iters = converged
			hold(string(g.Method), nil, p.Loop, converged, 2*converged)
		}
	}
}

func TestEveryLoopMatchesItsWrittenForm(t *testing.T) {
	for seed := range 300 {
		d := roll(seed)
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			checkAgainstWritten(t, d, d.anyLoop(1+d.IntN(6), 1+d.IntN(6), 0.5), pick(d, 0, 1, 2, 5, 20), 1e-11)
		})
	}
}

// At this ε the kernel is absorbed again many times, forward and backward.
func TestColdLoopsMatchTheirWrittenForm(t *testing.T) {
	for seed := range 150 {
		d := roll(seed)
		p := d.anyLoop(2+d.IntN(5), 2+d.IntN(5), 3e-4)
		if p.Loop.Omega > 1 { // Over-relaxing from a cold start would diverge.
			p.Loop.Omega, p.Loop.OmegaAfter = 1.05, new(3)
		} else if p.Loop.Omega > 0 {
			p.Loop.OmegaAfter = new(1)
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkAgainstWritten(t, d, p, pick(d, 1, 7, 120), 1e-8) })
	}
}

func TestLoopsMatchTheirWrittenFormAcrossChunks(t *testing.T) {
	for seed := range 4 {
		d := roll(seed)
		p := d.anyLoop(420, 320, 0.1)
		p.Loop = (model.Loop{Order: model.Orders()[seed], Omega: 1.3})
		if p.X0 != nil {
			p.X0 = nil
		}
		checkAgainstWritten(t, d, p, 2, 1e-11)
	}
}

func TestEveryLoopReachesItsFloorAndRewinds(t *testing.T) {
	for seed := range 150 {
		d := roll(seed)
		p := d.anyLoop(2+d.IntN(20), 2+d.IntN(20), pick(d, 0.3, 0.05))
		s := seeded(p, pick(d, p.Params()...))
		if must(s.Limit(t.Context())).Pace < 0.01 {
			continue
		}
		report := must(s.Run(t.Context(), solver.RunSettings{Tol: 1e-300}))
		last := report.History[len(report.History)-1]
		oneSided := p.Unbalanced() &&
			(report.Limit.Dropped[0]+report.Limit.Created[0])*(report.Limit.Dropped[1]+report.Limit.Created[1]) == 0
		// An exact side hides the slowest mode from the plan, though not from the residual.
		if report.Status != solver.Converged || !oneSided && last.Residual > 1e-11*report.Limit.Mass {
			t.Fatalf("seed %d: %s, at %+v, with floors of %g and %g", seed,
				report.Status, last, report.Limit.PlanFloor, report.Limit.DerivativeFloor)
		}
		k := d.IntN(min(len(report.History), 30))
		state, it := stateAt(s, k), must(s.Start())
		checkNear(t, "the plan's error", report.History[k].PlanError, mat.Norm(difference(state.Plan(),
			report.Limit.Plan()), 2), 1e-12*(report.Limit.PlanNorm+report.History[k].PlanError))
		checkNear(t, "the derivative's error", report.History[k].DerivativeError,
			mat.Norm(difference(state.DPlan(), report.Limit.DPlan()), 2),
			report.Limit.DerivativeFloor+1e-11*report.History[k].DerivativeError)
		it.Track(report.Limit)
		for it.Restore(state); it.K() < min(len(report.History), k+40); it.Step() {
			if !reflect.DeepEqual(it.Sample(), report.History[it.K()]) {
				t.Fatalf("seed %d: from %d, iterate %d is %+v and was %+v", seed, k, it.K(), it.Sample(), report.History[it.K()])
			}
		}
	}
}
