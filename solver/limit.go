package solver

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// Limit is the optimal plan P* and its derivative.
type Limit struct {
	*State

	// Status is Converged, LimitNotFound, or IllConditioned if the derivative along
	// this θ is in doubt. Only the weights' derivatives suffer from a tiny gap.
	Status   Status
	Caveat   string  // a sentence on the status or on the rate; usually empty
	Residual float64 // ‖P*1 − a‖₁, or what the rows lack of the optimality conditions

	// Gap is 1 − λ₂ of A, or 1 − τ₁τ₂ if the problem is unbalanced. Below ResolvedGap it is rounding noise.
	Gap float64
	// Pace is the gap that sets the rate: Gap, or the least gap within a block if
	// the problem has several, or the RelaxedGap of either. It is 0 if unresolved, or if there is no linear rate.
	Pace float64
	// PlainPace is the Pace at ω = 1.
	PlainPace float64
	// Omega is the loop's ω, and BestOmega the one with the best rate near the limit, or 0 if there is no rate.
	Omega, BestOmega float64

	// Mass is the total of P*. Created and Dropped are how much its sums are above and below the
	// weights, in all, for the rows and for the columns. They are 0 on an exact side.
	Mass             float64
	Created, Dropped [2]float64

	// The Frobenius norms of P* and dP*/dθ, and the errors that rounding alone
	// can leave in an iterate of float64. A derivative under its floor is zero to rounding.
	PlanNorm, DerivativeNorm   float64
	PlanFloor, DerivativeFloor float64

	solver      *Solver
	kept        *keptForecast
	leastErrors [2]float64 // that low precision could leave in the plan and its derivative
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
	l := &Limit{State: &State{loop: state}, Mass: s.solved.Mass, solver: s, kept: &keptForecast{}}
	if s.solved.Blocks.Count == 1 || s.solved.Unbalanced() {
		l.Gap = gap
	}
	if gap >= ResolvedGap && s.solved.Starved == 0 {
		l.Pace, l.PlainPace, l.BestOmega = gap, gap, bestOmega(gap)
		s.auto.offer(gap)
	}
	if l.Omega, err = s.knownOmega(); err != nil {
		return nil, err
	}
	if l.Pace > 0 {
		l.Pace = RelaxedGap(l.Pace, l.Omega)
	}
	if s.solved.Unbalanced() {
		l.weigh(plan.Mass)
	}
	l.Residual = l.Mass * state.Residual()
	size, dsize := plan.Measure(state, gap, l.Omega)
	l.PlanNorm, l.PlanFloor, l.DerivativeNorm, l.DerivativeFloor = size.Norm, size.Floor, dsize.Norm, dsize.Floor
	if s.inFormat {
		l.findLeastErrors()
	}
	known := conditioning{ofWeights: s.solved.Tangent.MovesWeights(), solved: solved, gap: gap, gapSettled: settled}
	l.Status, l.Caveat = known.status(state), known.caveat(state)
	if s.solved.Starved > 0 && l.Caveat == "" {
		l.Caveat = "The error falls only like 1/k, whatever ε is, because the weights force some allowed pairs to zero."
	}
	return l, nil
}

// weigh compares the sums of an unbalanced limit with the weights.
func (l *Limit) weigh(sums vec.Pair) {
	p := l.solver.solved
	a, b := l.solver.problem.Weights()
	l.Mass = p.Mass * floats.Sum(sums[vec.Rows])
	for side, weights := range (vec.Pair{a, b}) {
		for i := 0; i < len(weights) && p.Rho[side] > 0; i++ {
			l.Created[side] += p.Mass * max(sums[side][i]-weights[i], 0)
			l.Dropped[side] += p.Mass * max(weights[i]-sums[side][i], 0)
		}
	}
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
