package solver

import (
	"context"

	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
)

// Limit is the optimal plan P* and its derivative.
type Limit struct {
	*State

	// Status is Converged, LimitNotFound, or IllConditioned if the derivative along
	// this θ is in doubt. Only the weights' derivatives suffer from a tiny gap.
	Status   Status
	Caveat   string  // a sentence on the status or on the rate; usually empty
	Residual float64 // ‖P*1 − a‖₁

	// Gap is 1 − λ₂ of A. Below ResolvedGap it is rounding noise.
	Gap float64
	// Pace is the gap that sets the rate: Gap, or the least gap within a block if
	// the problem has several. It is 0 if unresolved, or if there is no linear rate.
	Pace float64

	// The Frobenius norms of P* and dP*/dθ, and the errors that rounding alone
	// can leave in an iterate. A derivative under its floor is zero to rounding.
	PlanNorm, DerivativeNorm   float64
	PlanFloor, DerivativeFloor float64

	solver *Solver
	kept   *keptForecast
}

// Limit finds P* by Newton's method, and its derivative by Theorem 3.3:
//
//	dP*/dθ = ∂P/∂x (I − A)^♯ B + ∂P/∂θ.
func (s *Solver) Limit(ctx context.Context) (*Limit, error) {
	return s.limitFrom(ctx, nil)
}

func (s *Solver) limitFrom(ctx context.Context, near *loop.State) (*Limit, error) {
	state, plan, err := limit.Find(ctx, s.solved, near)
	if err != nil {
		return nil, err
	}
	solved, err := plan.Differentiate(ctx, state)
	if err != nil {
		return nil, err
	}
	gap, settled, err := plan.Gap(ctx)
	if err != nil {
		return nil, err
	}
	l := &Limit{State: &State{state}, Residual: state.Residual(), solver: s, kept: &keptForecast{}}
	if s.solved.Blocks.Count == 1 {
		l.Gap = gap
	}
	if gap >= ResolvedGap && s.solved.Starved == 0 {
		l.Pace = gap
	}
	size, dsize := plan.Measure(state, gap)
	l.PlanNorm, l.PlanFloor, l.DerivativeNorm, l.DerivativeFloor = size.Norm, size.Floor, dsize.Norm, dsize.Floor
	known := conditioning{ofWeights: s.solved.Tangent.MovesWeights(), solved: solved, gap: gap, gapSettled: settled}
	l.Status, l.Caveat = known.status(state), known.caveat(state)
	if s.solved.Starved > 0 && l.Caveat == "" {
		l.Caveat = "The error falls only like 1/k, whatever ε is, because the weights force some allowed pairs to zero."
	}
	return l, nil
}

// Reached reports whether both errors of the sample are at most tol, relative to
// the limit's norms, or are at their floors. With tol = 0 it asks for the floors.
// A sample taken with no limit tracked has reached nothing.
func (l *Limit) Reached(s Sample, tol float64) bool {
	plan, derivative := l.goals(tol)
	return l.Status != LimitNotFound && !s.untracked && s.PlanError <= plan && s.DerivativeError <= derivative
}

// goals returns the absolute errors that meet tol.
func (l *Limit) goals(tol float64) (plan, derivative float64) {
	return max(tol*l.PlanNorm, l.PlanFloor), max(tol*l.DerivativeNorm, l.DerivativeFloor)
}

// Relative returns the sample's errors over the limit's norms. The derivative's
// is not known if its limit is zero to rounding.
func (l *Limit) Relative(s Sample) (plan, derivative float64, derivativeKnown bool) {
	if derivativeKnown = !s.untracked && l.derivativeHasSize(); derivativeKnown {
		derivative = s.DerivativeError / l.DerivativeNorm
	}
	return s.PlanError / l.PlanNorm, derivative, derivativeKnown
}

func (l *Limit) derivativeHasSize() bool { return l.DerivativeNorm > l.DerivativeFloor }
