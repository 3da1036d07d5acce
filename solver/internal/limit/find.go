package limit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// FoundResidual is the most by which a limit may miss its marginals.
const FoundResidual = 1e-11

// Found reports whether a limit meets its marginals, allowing for the rounding in damped steps.
func Found(state *loop.State) bool {
	return state.Residual() <= FoundResidual+8*vec.Roundoff*(state.DampingNoise(rows)+state.DampingNoise(cols))
}

// Find returns the limit of p without its derivative, on a kernel of its own.
// It starts from near, a limit at a larger ε, if that is not nil.
func Find(ctx context.Context, p *loop.Problem, near *loop.State) (*loop.State, *Plan, error) {
	plain := *p
	plain.Tangent = nil
	nw, err := newNewton(&plain)
	if err != nil {
		return nil, nil, err
	}
	var from start
	if near != nil {
		from = start{g: near.Halves[cols].Potential, eps: near.Problem.Logits.Eps}
	}
	if err := nw.scaleEps(ctx, from); err != nil {
		return nil, nil, err
	}
	if err := nw.polish(ctx); err != nil {
		return nil, nil, err
	}
	state := nw.finish()
	plan := PlanOf(state, nw.kernel)
	state.Problem, state.RowSums, plan.history = p, plan.Mass[rows], &nw.history
	return state, plan, nil
}

// newNewton takes a problem of its own, with no tangent.
func newNewton(p *loop.Problem) (*newton, error) {
	k, err := geometry.NewKernel(p.Logits.Cost, nil)
	return &newton{problem: p, a: p.Weights[rows], b: p.Weights[cols], kernel: k}, err
}

// easyLogit is the spread of the logits at which a problem needs no start.
const easyLogit = 20

// scaleEps is ε-scaling: it lowers ε in stages, from a start if there is one, or from an ε at which the problem is easy.
func (nw *newton) scaleEps(ctx context.Context, from start) (err error) {
	const stageRatio = 3.0
	if from.g == nil {
		nw.kernel.Expect(nw.problem.Logits)
		if from, err = coarseStart(ctx, nw.problem); err != nil {
			return err
		}
	}
	final, spread := nw.problem.Logits.Eps, nw.problem.Logits.Cost.Spread
	g, eps := from.g, from.eps
	if g == nil {
		g, eps = make([]float64, len(nw.b)), max(final, stageRatio*spread/easyLogit)
	}
	stages := max(1, int(math.Ceil(math.Log(eps/final)/math.Log(stageRatio))))
	factor := math.Pow(eps/final, 1/float64(stages))
	// A residual left at one stage takes more steps to remove the smaller ε gets, so the tolerance follows the final ε.
	goal := min(1e-3, max(FoundResidual, vec.Ratio(final, spread)))
	for done := range stages {
		if nw.problem.Logits.Eps = final * math.Pow(factor, float64(stages-1-done)); done == stages-1 {
			goal = 0
		}
		if nw.history.Move(math.Inf(1)); done == 0 {
			from.history.Keep = nw.history.Keep
			nw.history = from.history
		}
		nw.room = [2]point{} // their damping was for the last ε
		// ε·g, a potential in the units of the cost, changes little with ε.
		nw.at = nw.restart(floats.ScaleTo(make([]float64, len(g)), factor, g))
		nw.smooth()
		if err := nw.converge(ctx, goal, func() error { return progress.Report(ctx, "finding the limit", done, stages) }); err != nil {
			return err
		}
		g = nw.at.potential()
	}
	return nil
}

// polish takes Sinkhorn steps for as long as they improve the light columns, which
// hold too little mass for Newton's method to see. The spectrum and the
// derivatives in the weights still depend on them.
func (nw *newton) polish(ctx context.Context) error {
	const rounds, steps = 100, 50
	for range rounds {
		before := nw.at.worst
		for k := 0; k < steps && nw.at.worst > 4*exact && ctx.Err() == nil; k++ {
			nw.smooth()
		}
		if nw.at.worst >= 0.95*before {
			break
		}
	}
	return ctx.Err()
}

// finish ends on a column step, as an iterate does.
func (nw *newton) finish() *loop.State {
	p, at, last := nw.problem, nw.kernel.Absorbed(), nw.columnStep()
	f := nw.at.rows.Settle(at[rows])
	if !last.Commit() || slices.Contains(nw.b, 0) {
		// Newton's method leaves out the empty columns. The others keep their
		// kernel, and so their rounding, unless they too are out of range.
		kept := at.Clone()
		copy(at[rows], f)
		nw.kernel.Fit(p.Logits, cols, p.LogWeights[rows])
		for j := range last.Sums {
			if nw.b[j] == 0 || !loop.Trusted(last.Sums[j]) {
				kept[cols][j] = at[cols][j]
			}
		}
		nw.kernel.Absorb(nw.deepLogits(nw.at), kept)
		nw.kernel.Apply(cols, nw.at.colSums, nw.at.rows.Scaling)
		last = nw.columnStep()
		last.Commit()
	}
	last.Settle(at[cols])
	return &loop.State{Problem: p, K: -1, Gauge: nw.at.gauge, Absorbed: at.Clone(), Halves: [2]loop.Half{nw.at.rows.Half, last.Half}}
}
