package engine

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// Limit is the optimal plan P* and its derivative.
type Limit struct {
	Status   Status
	Note     string // Note is a sentence that explains the status or the convergence rate. It is usually empty.
	Residual float64

	// Gap is the spectral gap of the whole problem. It is 0 if a balanced problem splits into disconnected blocks.
	Gap float64
	// RateGap is 1 − r, where r is the factor by which each iteration multiplies the error near the limit. It is 0 if
	// convergence is not linear, or is too slow for float64 to measure. PlainRateGap is the same quantity without
	// over-relaxation (ω = 1).
	RateGap, PlainRateGap float64
	Omega, BestOmega      float64

	Mass             float64
	Created, Dropped [2]float64

	// Norms holds the Frobenius norms of P* and of its derivative.
	Norms Sizes
	// Floors holds the rounding floors in float64: the errors that rounding alone can leave in an iterate.
	Floors Sizes

	solver *Solver
	state  *loop.State
	// representationErrors holds the errors made by rounding P* and its derivative to the loop's number format.
	representationErrors Sizes
	cachedForecast       *forecastCache
}

// State returns the limit as a State.
func (l *Limit) State() State { return float64State{l.state} }

// VisitRows calls visit once for each row of the limit plan, with the entries that are not negligible. The calls
// for different rows run in parallel.
func (l *Limit) VisitRows(ctx context.Context, visit func(i int, columns []int32, plan, dplan []float64)) error {
	return l.state.VisitRows(ctx, func(i int, columns []int32, plan, dplan []float64) {
		float64State{l.state}.scaleEntries(plan, dplan)
		visit(i, columns, plan, dplan)
	})
}

// Limit finds the optimal plan P* by Newton's method, and finds the derivative of P* by implicit differentiation
// (Theorem 3.3 of the paper).
func (s *Solver) Limit(ctx context.Context) (*Limit, error) { return s.limitFrom(ctx, nil) }

// limitFrom finds the optimal plan and its derivative, as Limit does. It starts from warmStart, which is either the
// limit of a nearby problem or nil.
func (s *Solver) limitFrom(ctx context.Context, warmStart *loop.State) (*Limit, error) {
	state, plan, err := limit.Find(ctx, s.limitProblem, warmStart)
	if err != nil {
		return nil, err
	}
	return s.completeLimit(ctx, state, plan)
}

// completeLimit builds a Limit from the plan that Newton's method found. It computes the plan's derivative, the
// spectral gap, and the errors that rounding alone can cause.
func (s *Solver) completeLimit(ctx context.Context, state *loop.State, plan *limit.Plan) (_ *Limit, err error) {
	p := s.limitProblem
	known := conditioning{wrtWeights: p.Tangent.MovesWeights()}
	known.solveConverged, err = plan.Differentiate(ctx, state)
	if err != nil {
		return nil, err
	}
	known.gap, known.gapConverged, err = plan.Gap(ctx)
	if err != nil {
		return nil, err
	}

	l := &Limit{Mass: p.Mass, solver: s, state: state, cachedForecast: &forecastCache{}}
	if err := l.setRates(known.gap); err != nil {
		return nil, err
	}
	if p.Unbalanced() {
		l.setUnbalancedMasses(plan.Mass)
	}
	l.Residual = l.Mass * state.Residual()
	ofPlan, ofDerivative := plan.Measure(state, known.gap, l.Omega)
	l.Norms = Sizes{Plan: ofPlan.Norm, Derivative: ofDerivative.Norm}
	l.Floors = Sizes{Plan: ofPlan.Floor, Derivative: ofDerivative.Floor}
	l.representationErrors = s.arithmetic.representationErrors(l)
	l.Status = known.status(state)
	l.Note = known.note(state)
	if p.ForcedZeros > 0 && l.Note == "" {
		l.Note = "The error falls only like 1/k, whatever ε is, because the weights force some allowed pairs to zero."
	}
	return l, nil
}

// setRates sets the limit's spectral gap and convergence rates, the over-relaxation factor ω that the loop uses,
// and the optimal ω. The argument gap is the smallest spectral gap of any connected component of the problem.
func (l *Limit) setRates(gap float64) error {
	p := l.solver.limitProblem
	if p.Blocks.Count == 1 || p.Unbalanced() {
		l.Gap = gap
	}
	hasLinearRate := gap >= ResolvedGap && p.ForcedZeros == 0
	if hasLinearRate {
		l.solver.autoGap.setOnce(gap)
	}
	omega, err := l.solver.omegaFromKnownGap()
	if err != nil {
		return err
	}
	l.Omega = omega
	if hasLinearRate {
		l.PlainRateGap = gap
		l.RateGap = RelaxedGap(gap, omega)
		l.BestOmega = bestOmega(gap)
	}
	return nil
}

// setUnbalancedMasses sets the total mass of an unbalanced limit plan, and the mass that the plan creates or drops
// on each side relative to the weights. The argument sums holds the plan's row sums and column sums.
func (l *Limit) setUnbalancedMasses(sums vec.Pair) {
	p := l.solver.limitProblem
	l.Mass = p.Mass * floats.Sum(sums[vec.Rows])
	a, b := l.solver.problem.Weights()
	for side, weights := range (vec.Pair{a, b}) {
		if p.Rho[side] == 0 { // The marginal constraint on this side is exact, so no mass is created or dropped.
			continue
		}
		for i, weight := range weights {
			l.Created[side] += p.Mass * max(sums[side][i]-weight, 0)
			l.Dropped[side] += p.Mass * max(weight-sums[side][i], 0)
		}
	}
}

// findGap finds the optimal plan, and returns the smallest spectral gap of any block (connected component) of the
// problem.
func (s *Solver) findGap(ctx context.Context) (float64, error) {
	_, plan, err := limit.Find(ctx, s.limitProblem, nil)
	if err != nil {
		return 0, err
	}
	gap, _, err := plan.Gap(ctx)
	return gap, err
}

// Reached reports whether the sample's plan error and derivative error both meet the relative tolerance tol. An
// error also passes if it is so small that rounding alone could cause it.
func (l *Limit) Reached(s Sample, tol float64) bool {
	if l.Status == LimitNotFound || s.Untracked {
		return false
	}
	goals := l.goals(tol)
	return s.PlanError <= goals.Plan && s.DerivativeError <= goals.Derivative
}

// goals converts the relative tolerance tol into absolute tolerances for the plan and for its derivative. Neither
// result is smaller than the error that rounding alone can cause (l.Floors).
func (l *Limit) goals(tol float64) Sizes {
	return Sizes{
		Plan:       max(tol*l.Norms.Plan, l.Floors.Plan),
		Derivative: max(tol*l.Norms.Derivative, l.Floors.Derivative),
	}
}

// Relative returns the sample's errors as relative errors. It divides the plan error by the norm of the optimal
// plan, and the derivative error by the norm of that plan's derivative. derivativeKnown is false if the sample has
// no measured errors, or if the optimal plan's derivative is zero to within rounding.
func (l *Limit) Relative(s Sample) (plan, derivative float64, derivativeKnown bool) {
	plan = s.PlanError / l.Norms.Plan
	if s.Untracked || !l.derivativeIsNonzero() {
		return plan, 0, false
	}
	return plan, s.DerivativeError / l.Norms.Derivative, true
}

// derivativeIsNonzero reports whether the norm of the optimal plan's derivative is larger than rounding error alone
// could make it.
func (l *Limit) derivativeIsNonzero() bool { return l.Norms.Derivative > l.Floors.Derivative }
