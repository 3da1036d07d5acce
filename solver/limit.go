package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// Limit is the optimal plan P* and its derivative.
type Limit struct {
	*State

	// Status is Converged, LimitNotFound or IllConditioned. IllConditioned means that the derivative with respect to
	// the chosen parameter θ is unreliable. A tiny spectral gap has this effect only when θ is the weights.
	Status Status
	// Caveat is a sentence for the user about the status or the convergence rate. It is usually empty.
	Caveat string
	// Residual is ‖P*1 − a‖₁. For an unbalanced problem, it measures how far the row sums are from satisfying the
	// optimality conditions.
	Residual float64

	// Gap is the spectral gap 1 − λ₂ of the iteration's Jacobian A. For an unbalanced problem it is 1 − τ₁τ₂, where τ₁
	// and τ₂ are the damping factors. A value below ResolvedGap cannot be distinguished from rounding error.
	Gap float64
	// Pace is 1 minus the loop's convergence rate near the limit. Without over-relaxation, Pace is the spectral gap.
	// With over-relaxation, it is RelaxedGap(gap, ω). If forbidden pairs split the problem into separate blocks, the
	// smallest gap of any block is used. Pace is 0 if the gap is too small to resolve, or if the loop does not
	// converge linearly.
	Pace float64
	// PlainPace is 1 minus the convergence rate that the loop would have without over-relaxation (ω = 1).
	PlainPace float64
	// Omega is the loop's over-relaxation factor ω. BestOmega is the ω that converges fastest near the limit, or 0 if
	// the loop does not converge linearly.
	Omega, BestOmega float64

	// Mass is the sum of the entries of the optimal plan P*.
	Mass float64
	// Created is the total amount by which the marginals of P* exceed the weights, and Dropped is the total amount by
	// which they fall short. Index 0 is for the rows, and index 1 is for the columns. Both amounts are 0 on a side
	// whose marginal is exact.
	Created, Dropped [2]float64

	// PlanNorm and DerivativeNorm are the Frobenius norms of P* and dP*/dθ.
	PlanNorm, DerivativeNorm float64
	// PlanFloor and DerivativeFloor are the rounding floors: the errors that rounding alone can leave in a float64
	// iterate. A derivative whose norm is below DerivativeFloor cannot be distinguished from zero.
	PlanFloor, DerivativeFloor float64

	engine *engine.Limit
}

// newLimit converts the engine's limit, which may be nil.
func newLimit(l *engine.Limit) *Limit {
	if l == nil {
		return nil
	}
	return &Limit{
		State:  &State{engine: l.State()},
		Status: Status(l.Status), Caveat: l.Note, Residual: l.Residual,
		Gap: l.Gap, Pace: l.RateGap, PlainPace: l.PlainRateGap,
		Omega: l.Omega, BestOmega: l.BestOmega,
		Mass: l.Mass, Created: l.Created, Dropped: l.Dropped,
		PlanNorm: l.Norms.Plan, DerivativeNorm: l.Norms.Derivative,
		PlanFloor: l.Floors.Plan, DerivativeFloor: l.Floors.Derivative,
		engine: l,
	}
}

// toEngine converts l to the engine's type. It copies in the exported fields that the engine's methods read,
// because the caller may have changed those fields, or may have written the Limit as a literal.
func (l *Limit) toEngine() engine.Limit {
	var current engine.Limit
	if l.engine != nil {
		current = *l.engine
	}
	current.Status = engine.Status(l.Status)
	current.RateGap = l.Pace
	current.Omega = l.Omega
	current.BestOmega = l.BestOmega
	current.Norms = engine.Sizes{Plan: l.PlanNorm, Derivative: l.DerivativeNorm}
	current.Floors = engine.Sizes{Plan: l.PlanFloor, Derivative: l.DerivativeFloor}
	return current
}

// Limit finds the optimal plan P* by Newton's method, and its derivative by Theorem 3.3 of the paper:
//
//	dP*/dθ = ∂P/∂x (I − A)^♯ B + ∂P/∂θ.
//
// A and B are the derivatives of one iteration with respect to the potential x and the parameter θ. The symbol ♯
// denotes the spectral pseudo-inverse.
func (s *Solver) Limit(ctx context.Context) (*Limit, error) {
	l, err := s.engine.Limit(ctx)
	return newLimit(l), err
}

// Reached reports whether the sample's plan and derivative have both converged. Each has converged if its error is
// at most tol times the norm of its limit, or is as small as rounding allows. With tol = 0, both errors must be as
// small as rounding allows. Reached reports false for a sample that was taken without tracking a limit.
func (l *Limit) Reached(s Sample, tol float64) bool {
	limit := l.toEngine()
	return limit.Reached(s.toEngine(), tol)
}

// Relative returns the errors of the sample's plan and derivative, each divided by the norm of its limit.
// derivativeKnown is false if the limit's derivative is zero up to rounding, because the relative error is then
// undefined.
func (l *Limit) Relative(s Sample) (plan, derivative float64, derivativeKnown bool) {
	limit := l.toEngine()
	return limit.Relative(s.toEngine())
}

// ObservedRates estimates, from the samples in history, the factors by which each step multiplies the plan's error
// and the derivative's error. It first drops the samples whose errors are near rounding error. It then fits each
// rate to the last quarter of the remaining samples. A rate is 0 if there are too few samples, or if the error is
// not falling.
func (l *Limit) ObservedRates(history []Sample) (plan, derivative float64) {
	limit := l.toEngine()
	return limit.ObservedRates(sampleView(history))
}

// RelaxedGap returns 1 minus the convergence rate near the limit of a loop over-relaxed by ω,
// given the spectral gap at ω = 1.
func RelaxedGap(gap, omega float64) float64 { return engine.RelaxedGap(gap, omega) }

// SparseRow holds some entries of one row of a plan and of its derivative.
type SparseRow struct {
	// Index is the number of the row, from 0.
	Index int
	// Plan and DPlan hold the entries of P and of dP/dθ. The method Column(k) gives the column index of entry k.
	Plan, DPlan []float64

	columns []int32
}

// Column returns the column of the row's entry k.
func (r *SparseRow) Column(k int) int {
	if r.columns == nil {
		return k
	}
	return int(r.columns[k])
}

// VisitRows calls visit once for each row of the optimal plan, on all cores and in no fixed order. Entries below
// the level of rounding error may be left out. At a small ε, most entries are that small. A row's slices are valid
// only during the call to visit.
func (l *Limit) VisitRows(ctx context.Context, visit func(SparseRow)) error {
	return l.engine.VisitRows(ctx, func(i int, columns []int32, plan, dplan []float64) {
		visit(SparseRow{Index: i, Plan: plan, DPlan: dplan, columns: columns})
	})
}
