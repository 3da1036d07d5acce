package limit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

const (
	// maxResidual is the largest error in the marginals at which a plan counts as converged.
	maxResidual = 1e-11
	// easyLogitSpread is the largest spread of the logits −C/ε at which Newton's method converges without a warm
	// start.
	easyLogitSpread = 20
)

// Found reports whether a Sinkhorn state matches its marginals closely enough to count as converged. For an
// unbalanced problem, the tolerance also allows for the rounding errors of the damped half steps.
func Found(state *loop.State) bool {
	dampingError := 8 * vec.Roundoff * (state.DampingTermSize(rows) + state.DampingTermSize(cols))
	return state.Residual() <= maxResidual+dampingError
}

// Find returns the limit of Sinkhorn's iteration on the transport problem p, without the limit's derivative. The
// returned plan does not share its kernel with any other plan. `near` is an optional warm start: either nil, or the
// limit at a larger ε.
func Find(ctx context.Context, p *loop.Problem, near *loop.State) (*loop.State, *Plan, error) {
	withoutTangent := *p
	withoutTangent.Tangent = nil
	nw, err := newNewton(&withoutTangent)
	if err != nil {
		return nil, nil, err
	}
	var start warmStart
	if near != nil {
		start = warmStart{g: near.Halves[cols].Potential, eps: near.Problem.Logits.Eps}
	}
	if err := nw.scaleEps(ctx, start); err != nil {
		return nil, nil, err
	}
	if err := nw.polish(ctx); err != nil {
		return nil, nil, err
	}
	state := nw.finish()
	plan := PlanOf(state, nw.kernel)
	plan.history = &nw.history
	state.Problem = p
	state.RowSums = plan.Mass[rows]
	return state, plan, nil
}

// scaleEps solves the transport problem by ε-scaling: it lowers ε in stages, and starts each stage from the
// previous stage's solution. The first stage starts from the first of these that is available:
//   - the potential start.g,
//   - the potential of a coarser problem, or
//   - a zero potential, with an ε so large that no warm start is needed.
func (nw *newton) scaleEps(ctx context.Context, start warmStart) (err error) {
	const (
		maxStageRatio        = 3.0  // each stage divides ε by at most this ratio
		loosestStageResidual = 1e-3 // every stage must aim for a residual at least this small
	)
	if start.g == nil {
		nw.kernel.Expect(nw.problem.Logits)
		start, err = coarseStart(ctx, nw.problem)
		if err != nil {
			return err
		}
	}
	finalEps := nw.problem.Logits.Eps
	spread := nw.problem.Logits.Cost.Spread
	if start.g == nil {
		start.g = make([]float64, len(nw.b))
		start.eps = max(finalEps, maxStageRatio*spread/easyLogitSpread)
	}
	stages := max(1, int(math.Ceil(math.Log(start.eps/finalEps)/math.Log(maxStageRatio))))
	ratio := math.Pow(start.eps/finalEps, 1/float64(stages))
	// A residual left by an early stage takes more steps to remove as ε shrinks. So every stage's target residual is
	// based on the final ε, not on the stage's own ε.
	goal := min(loosestStageResidual, max(maxResidual, vec.Ratio(finalEps, spread)))
	g := start.g
	for stage := range stages {
		stagesLeft := stages - 1 - stage
		nw.problem.Logits.Eps = finalEps * math.Pow(ratio, float64(stagesLeft))
		if stagesLeft == 0 {
			goal = 0
		}
		nw.history.NoteWeightChange(math.Inf(1))
		if stage == 0 {
			start.history.MinDirections = nw.history.MinDirections
			nw.history = start.history
		}
		nw.buffers = [2]point{} // discard the buffers, because they were set up for the previous ε
		// The potential in the units of the cost, ε·g, changes little with ε. So when ε is divided by ratio, g is
		// multiplied by ratio.
		nw.current = nw.evaluateOnNewKernel(floats.ScaleTo(make([]float64, len(g)), ratio, g))
		nw.sinkhornStep()
		report := func() error { return progress.Report(ctx, "finding the limit", stage, stages) }
		if err := nw.converge(ctx, goal, report); err != nil {
			return err
		}
		g = nw.current.potential()
	}
	return nil
}

// polish takes Sinkhorn steps for as long as they reduce the largest relative error in the column marginals. This
// is needed because Newton's method neglects columns with very little mass. Those columns still affect the
// eigenvalues of the iteration, and the derivatives with respect to the weights.
func (nw *newton) polish(ctx context.Context) error {
	const (
		maxRounds     = 100
		stepsPerRound = 50
		stalledRatio  = 0.95 // stop once the error after a round is at least this fraction of the error before it
	)
	for range maxRounds {
		before := nw.current.worstError
		for k := 0; k < stepsPerRound && nw.current.worstError > 4*columnRounding && ctx.Err() == nil; k++ {
			nw.sinkhornStep()
		}
		if nw.current.worstError >= stalledRatio*before {
			break
		}
	}
	return ctx.Err()
}

// finish converts the current iterate of Newton's method to a state of the Sinkhorn loop. It ends with a half step
// on the columns, as a Sinkhorn iteration does.
func (nw *newton) finish() *loop.State {
	absorbed := nw.kernel.Absorbed()
	colStep := nw.columnStep()
	f := nw.current.rowStep.UpdatePotential(absorbed[rows])
	inRange := colStep.Commit()
	if !inRange || slices.Contains(nw.b, 0) {
		nw.refitColumns(f, colStep.Sums)
		colStep = nw.columnStep()
		colStep.Commit()
	}
	colStep.UpdatePotential(absorbed[cols])
	return &loop.State{
		Problem:  nw.problem,
		K:        -1,
		Gauge:    nw.current.gauge,
		Absorbed: absorbed.Clone(),
		Halves:   [2]loop.Half{nw.current.rowStep.Half, colStep.Half},
	}
}

// refitColumns rebuilds the kernel so that every column sum is in a safe floating-point range. f is the row
// potential, and sums holds the column sums before the rebuild.
//
// Two kinds of column get a new absorbed potential (the potential folded into the kernel): those whose sum is out
// of range, and those of zero weight, which Newton's method ignores. The other columns are left alone, so that
// their rounding does not change.
func (nw *newton) refitColumns(f, sums []float64) {
	absorbed := nw.kernel.Absorbed()
	chosen := absorbed.Clone()
	copy(absorbed[rows], f)
	nw.kernel.Fit(nw.problem.Logits, cols, nw.problem.LogWeights[rows])
	for j, sum := range sums {
		if nw.b[j] == 0 || !loop.SumInRange(sum) {
			chosen[cols][j] = absorbed[cols][j]
		}
	}
	nw.kernel.Absorb(nw.deepLogits(nw.current), chosen)
	nw.kernel.Apply(cols, nw.current.colSums, nw.current.rowStep.Scaling)
}
