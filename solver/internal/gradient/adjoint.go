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

// Adjoint is the derivative of a loss with respect to the recursion's data. It has
//
//	L̄ = P ∘ (W − its terms − multipliers) + that of the steps,
//
// which is zero, by the envelope theorem, if there are no multipliers.
type Adjoint struct {
	steps       loop.Adjoint
	logits      *logitBar // that of the steps, or nil
	explicit    explicit
	multipliers vec.Pair
	pulled      float64 // the mean size of what the steps added to ā and b̄
	sumsToZero  bool    // L̄ does, since some half step ignores a constant in L
}

func (l *Loss) newAdjoint(e explicit) Adjoint {
	return Adjoint{explicit: e, steps: loop.Adjoint{Spent: vec.NewPair(l.means.Dims()), Left: vec.NewPair(l.means.Dims())}}
}

// Envelope holds the plan still: the gradient in an exact side's weights is its term of W.
func (l *Loss) Envelope() Adjoint {
	bar := l.newAdjoint(l.optimal)
	for side, terms := range l.terms {
		if l.state.Problem.Rho[side] == 0 {
			copy(bar.steps.Spent[side], terms)
		}
	}
	return bar
}

// withTerms returns the means of the whole of W, and the multipliers that put the terms back into L̄.
// It leaves out the terms of the sides that are kept apart, and the constant unless it is wanted.
func (l *Loss) withTerms(apart [2]bool, constant bool) (means, multipliers vec.Pair) {
	means, multipliers = l.means.Clone(), vec.NewPair(l.means.Dims())
	for _, side := range vec.Sides {
		if apart[side] {
			continue
		}
		terms := slices.Clone(l.terms[side])
		if constant {
			floats.AddConst(l.constant, terms)
			constant = false
		}
		floats.Add(means[side], terms)
		floats.Add(means[side.Other()], l.plan.Means(side.Other(), terms))
		floats.ScaleTo(multipliers[side], -1, terms)
	}
	return means, multipliers
}

// Implicit is the transpose of Theorem 3.3, in one linear solve.
func (l *Loss) Implicit(ctx context.Context) (bar Adjoint, solved bool, err error) {
	if err := progress.Report(ctx, "solving for the gradient", 0, 0); err != nil {
		return bar, false, err
	}
	p := l.state.Problem
	for side, pull := range l.pull {
		for i := range pull {
			if pull[i] != 0 && l.plan.Mass[side][i] < 1e-250 {
				return bar, false, &model.InputError{Field: "log-cotangent", Reason: "it weighs a row or a column whose mass is too small for float64; give 0 there, or use a larger ρ or ε"}
			}
		}
	}
	// In a balanced problem the terms solve their part of the system as they stand, once the loose side's have mean 0 in each block.
	apart, terms := !p.Unbalanced(), vec.NewPair(l.means.Dims())
	if loose := l.state.Loose(); apart {
		terms = l.terms.Clone()
		constants := p.Blocks.Means(loose, terms[loose], l.plan.Mass[loose])
		p.Blocks.Subtract(loose, terms[loose], constants)
		floats.Scale(-1, constants)
		p.Blocks.Subtract(loose.Other(), terms[loose.Other()], constants)
	}
	bar = l.newAdjoint(l.held)
	var means, solution vec.Pair
	means, bar.multipliers = l.withTerms([2]bool{apart, apart}, !apart)
	if solution, solved, err = l.plan.Solve(ctx, means); err != nil {
		return bar, false, err
	}
	for _, side := range vec.Sides {
		floats.Add(bar.multipliers[side], solution[side])
		spent := floats.AddScaledTo(bar.steps.Spent[side], terms[side], 1+p.Eta(side), solution[side])
		if !l.state.Tight(side) {
			floats.Mul(spent, l.gain(side))
		}
		if d := p.Damping(side); d.Eta > 0 {
			potential := l.state.Halves[side].Potential
			bar.steps.Eta[side] = -vec.WeightedSum(l.plan.Mass[side], vec.Tabulate(len(potential), func(i int) float64 {
				return solution[side][i] * d.Anchored(i, potential[i], l.state.Gauge)
			}))
		}
	}
	return bar, solved, nil
}

// Unrolled backpropagates through at most that many half steps of the tape that led to the state,
// for a PullBack to the given parameters.
func (l *Loss) Unrolled(ctx context.Context, tape *loop.Tape, halfSteps int, wrt []model.Param) (bar Adjoint, err error) {
	// The term of a side whose sums are not fixed goes through the steps.
	apart := [2]bool{halfSteps > 0 && l.state.Tight(rows), halfSteps > 0 && l.state.Tight(cols)}
	var pull vec.Pair
	bar.explicit = l.held
	pull, bar.multipliers = l.withTerms(apart, halfSteps == 0 || !l.fixedTotal())
	for _, side := range vec.Sides {
		if l.pull[side] != nil {
			copy(pull[side], l.pull[side])
		} else if !l.state.Tight(side) {
			floats.Mul(pull[side], l.gain(side))
		}
	}
	if bar.logits, err = l.newLogitBar(wrt, true); err != nil {
		return bar, err
	}
	if bar.steps, err = tape.Backpropagate(ctx, l.state, halfSteps, pull, l.size(bar.multipliers), &bar.logits.Sink); err != nil {
		return bar, err
	}
	bar.sumsToZero = !l.state.Problem.Unbalanced() && (vec.MaxAbs(pull[rows]) == 0 || vec.MaxAbs(pull[cols]) == 0)
	for side, spent := range bar.steps.Spent {
		if bar.pulled += vec.MeanAbs(l.state.Problem.Weights[side], spent); apart[side] {
			floats.Add(spent, l.terms[side])
		}
	}
	return bar, nil
}
