package gradient

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// Adjoint is the gradient of a loss with respect to the inputs of Sinkhorn's iteration: the logits L, the weights,
// and the damping η = ε/ρ of an unbalanced problem. The gradient L̄ with respect to the logits is not stored as a
// matrix, but is given by
//
//	L̄_ij = P_ij (R_ij − multipliers[rows]_i − multipliers[cols]_j) + the contribution of the unrolled steps.
//
// Here R is ∂loss/∂P without its constant, and without the terms that depend only on the row or only on the column.
// With the envelope method, there are no multipliers and L̄ is zero.
type Adjoint struct {
	steps loop.Adjoint // steps holds the gradients with respect to the weights and the damping η.
	// stepLogits holds the unrolled steps' contribution to the gradient with respect to the logits, apart from
	// steps.LastTerms. It is nil if the method is not unrolling, or if no requested parameter affects the logits.
	stepLogits  *logitAdjoint
	direct      directDerivatives // direct holds the derivatives that do not pass through the plan.
	multipliers vec.Pair

	// stepsMagnitude is the mean size of the unrolled steps' contribution to the gradients with respect to the
	// weights. It is used to estimate the rounding error.
	stepsMagnitude float64
	// stepsError is the rounding error in the backpropagated gradients that comes from the recorded potentials. It is
	// part of the estimate of the gradient's total rounding error.
	stepsError stepsError
	// sumsToZero is true if adding a constant to every logit would not change the plan. The gradient with respect to
	// the logits then sums to exactly 0.
	sumsToZero bool
}

func (l *Loss) newAdjoint(direct directDerivatives) Adjoint {
	n, m := l.means.Dims()
	return Adjoint{direct: direct, steps: loop.Adjoint{Consumed: vec.NewPair(n, m), Remaining: vec.NewPair(n, m)}}
}

// Envelope returns the loss's gradient by the envelope theorem, which treats the plan as optimal and does not
// differentiate it.
//
// l.offsets holds the terms of ∂loss/∂P that depend only on the row or only on the column. If the row marginal is
// enforced exactly, the row offsets are the gradient with respect to the row weights. The same goes for the
// columns.
func (l *Loss) Envelope() Adjoint {
	bar := l.newAdjoint(l.atLimit)
	for side, offsets := range l.offsets {
		if l.state.Problem.Rho[side] == 0 {
			copy(bar.steps.Consumed[side], offsets)
		}
	}
	return bar
}

// foldOffsets returns the row and column means of W = ∂loss/∂P, with W's offsets merged in. The offsets, l.offsets,
// are the terms of W that depend only on the row or only on the column.
//
// The result `multipliers` holds the negated offsets that were merged. They are negated because the gradient with
// respect to the logits is later formed by subtracting the multipliers from W.
//
// keepApart[side] leaves that side's offsets unmerged. withConstant adds the constant term of W to the offsets of
// the first side that is merged.
func (l *Loss) foldOffsets(keepApart [2]bool, withConstant bool) (means, multipliers vec.Pair) {
	means = l.means.Clone()
	multipliers = vec.NewPair(l.means.Dims())
	for _, side := range vec.Sides {
		if keepApart[side] {
			continue
		}
		offsets := slices.Clone(l.offsets[side])
		if withConstant {
			floats.AddConst(l.constant, offsets)
			withConstant = false
		}
		if vec.MaxAbs(offsets) == 0 {
			continue // A loss that is given by a cotangent has no offsets, so it saves the pass over the kernel.
		}
		floats.Add(means[side], offsets)
		floats.Add(means[side.Other()], l.plan.Means(side.Other(), offsets))
		floats.ScaleTo(multipliers[side], -1, offsets)
	}
	return means, multipliers
}

// Implicit returns the adjoint by implicit differentiation of the fixed point. It solves one linear system, which
// is the transpose of the system in Theorem 3.3 of the paper. The boolean result is false if the linear solver did
// not converge.
func (l *Loss) Implicit(ctx context.Context) (bar Adjoint, solved bool, err error) {
	if err := progress.Report(ctx, "solving for the gradient", 0, 0); err != nil {
		return bar, false, err
	}
	if err := l.checkSeededMass(); err != nil {
		return bar, false, err
	}
	p := l.state.Problem
	// The offsets are the terms of ∂loss/∂P that depend only on the row or only on the column. In a balanced problem,
	// their contribution to the gradient is known in closed form, so they are left out of the linear solve.
	balanced := !p.Unbalanced()
	offsets := vec.NewPair(l.means.Dims())
	if balanced {
		offsets = l.centredOffsets()
	}
	means, multipliers := l.foldOffsets([2]bool{balanced, balanced}, !balanced)
	bar = l.newAdjoint(l.atIterate)
	bar.multipliers = multipliers
	solution, solved, err := l.plan.Solve(ctx, means)
	if err != nil {
		return bar, false, err
	}
	for _, side := range vec.Sides {
		floats.Add(bar.multipliers[side], solution[side])
		weightBar := floats.AddScaledTo(bar.steps.Consumed[side], offsets[side], 1+p.Eta(side), solution[side])
		if !l.state.MatchesWeights(side) {
			floats.Mul(weightBar, l.massPerWeight(side))
		}
		if damping := p.Damping(side); damping.Eta > 0 {
			potential := l.state.Halves[side].Potential
			terms := vec.Tabulate(len(potential), func(i int) float64 {
				return solution[side][i] * damping.Anchored(i, potential[i], l.state.Gauge)
			})
			bar.steps.Eta[side] = -vec.WeightedSum(l.plan.Mass[side], terms)
		}
	}
	return bar, solved, nil
}

// checkSeededMass returns an error if the loss ⟨W, log P⟩ depends on a row or a column that has almost no mass.
// The implicit method divides by that mass, and the quotient would overflow.
func (l *Loss) checkSeededMass() error {
	const minMass = 1e-250
	for side, seeds := range l.seeds {
		for i, seed := range seeds {
			if seed != 0 && l.plan.Mass[side][i] < minMass {
				reason := "it weighs a row or a column whose mass is too small for float64; " +
					"give 0 there, or use a larger ρ or ε"
				return &model.InputError{Field: "log-cotangent", Reason: reason}
			}
		}
	}
	return nil
}

// centredOffsets returns a centred copy of l.offsets, the row terms and column terms of ∂loss/∂P. The implicit
// method's linear solve needs this centring. In each connected block of the problem, the terms of the side that was
// not updated last are shifted to a mean of 0. The other side's terms are shifted by the opposite amount.
func (l *Loss) centredOffsets() vec.Pair {
	blocks := l.state.Problem.Blocks
	side := l.state.StaleSide()
	offsets := l.offsets.Clone()
	blockMeans := blocks.Means(side, offsets[side], l.plan.Mass[side])
	blocks.Subtract(side, offsets[side], blockMeans)
	floats.Scale(-1, blockMeans)
	blocks.Subtract(side.Other(), offsets[side.Other()], blockMeans)
	return offsets
}

// Unrolled returns the adjoint by backpropagating through the recorded iterations, over at most halfSteps half
// steps. The tape must be the recording of the run that produced l.state. The result can give gradients only with
// respect to the parameters in wrt.
func (l *Loss) Unrolled(ctx context.Context, tape *loop.Tape, halfSteps int, wrt []model.Param) (Adjoint, error) {
	p := l.state.Problem
	// l.offsets holds the terms of ∂loss/∂P that depend only on the row or only on the column. These terms are
	// normally backpropagated through the steps. The exception is a side whose sums equal its weights after the last
	// half step. That side's offsets are added directly to the gradient with respect to its weights.
	keepApart := [2]bool{halfSteps > 0 && l.state.MatchesWeights(rows), halfSteps > 0 && l.state.MatchesWeights(cols)}
	seeds, multipliers := l.foldOffsets(keepApart, halfSteps == 0 || !l.hasFixedTotal())
	for _, side := range vec.Sides {
		if l.seeds[side] != nil {
			copy(seeds[side], l.seeds[side])
		} else if !l.state.MatchesWeights(side) {
			floats.Mul(seeds[side], l.massPerWeight(side))
		}
	}
	var stepLogits *logitAdjoint
	var sink loop.Sink
	if slices.ContainsFunc(wrt, actsThroughLogits) {
		var err error
		stepLogits, err = l.newLogitAdjoint(wrt)
		if err != nil {
			return Adjoint{}, err
		}
		sink = stepLogits.addEarlyTerms
	}
	steps, err := tape.Backpropagate(ctx, l.state, halfSteps, seeds, l.magnitude(multipliers), sink)
	if err != nil {
		return Adjoint{}, err
	}
	bar := Adjoint{steps: steps, stepLogits: stepLogits, direct: l.atIterate, multipliers: multipliers}
	// Backpropagate has overwritten seeds with the gradients with respect to the earliest potentials that it reached.
	bar.sumsToZero = !p.Unbalanced() && (vec.MaxAbs(seeds[rows]) == 0 || vec.MaxAbs(seeds[cols]) == 0)
	bar.stepsError = l.measureStepsError(steps.Consumed)
	for side, weightBar := range steps.Consumed {
		bar.stepsMagnitude += vec.WeightedAbsSum(p.Weights[side], weightBar)
		if keepApart[side] {
			floats.Add(weightBar, l.offsets[side])
		}
	}
	return bar, nil
}
