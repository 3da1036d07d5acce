package cli

import (
	"cmp"
	"io"
	"slices"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/store"
)

func (r *runReport) csv(w io.Writer) error {
	if !r.hasIterate() {
		return store.WriteHistory(w, nil, false)
	}
	return store.WriteHistory(w, r.History, r.Limit != nil)
}

func (r *runReport) json() object {
	return slices.Concat(
		problemFields(r.setup),
		thetaFields(r.setup),
		object{
			{"iterations", r.last().K},
			{"status", string(r.Status)},
			{"tol", r.settings.Tol},
			{"residual", known(r.last().Residual, r.hasIterate())},
		},
		nullUnless(r.hasIterate(), r.errorFields(r.last())),
		r.limitFields(),
		r.countFields(),
		object{{"stopping_rules", mapSlice(r.stops, r.stopFields)}},
		r.relaxedFields(),
		massFields(r.setup.Problem, r.Limit),
		breakdownFields(r.Breakdown),
		object{{"notes", r.notes}},
		r.arrayFields(),
	)
}

// arrayFields returns the JSON fields that hold the plan, its derivative and their limits. Without --arrays, it
// returns no fields.
func (r *runReport) arrayFields() object {
	if !r.arrays {
		return nil
	}
	n, _ := r.setup.Problem.Dims()
	fields := nullUnless(r.hasIterate(), stateFields("", r.Final, n))
	if r.Limit == nil {
		return append(fields, field{"plan_limit", nil}, field{"dplan_limit", nil})
	}
	return append(fields, stateFields("_limit", r.Limit.State, n)...)
}

// relaxedFields returns the JSON fields that describe over-relaxation. If the loop is not over-relaxed, it returns
// no fields.
func (r *runReport) relaxedFields() object {
	if !r.setup.Problem.Loop.Relaxed() {
		return nil
	}
	limit := cmp.Or(r.Limit, &solver.Limit{})
	return object{
		{"omega_used", r.omega},
		{"best_omega", known(limit.BestOmega, limit.BestOmega > 0)},
		{"relaxed_rate", known(1-limit.Pace, limit.Pace > 0)},
	}
}

// sampleErrors holds the errors of one iterate as JSON values. An error that is not known is nil.
type sampleErrors struct {
	plan, derivative                 any
	relativePlan, relativeDerivative any
}

func (r *runReport) errorsOf(s solver.Sample) sampleErrors {
	if r.Limit == nil {
		return sampleErrors{}
	}
	plan, derivative, derivativeKnown := r.Limit.Relative(s)
	return sampleErrors{
		plan:               s.PlanError,
		derivative:         s.DerivativeError,
		relativePlan:       plan,
		relativeDerivative: known(derivative, derivativeKnown),
	}
}

// errorFields returns the JSON fields for the absolute and relative errors of the plan and its derivative, at the
// iteration that s describes.
func (r *runReport) errorFields(s solver.Sample) object {
	errors := r.errorsOf(s)
	return object{
		{"plan_error", errors.plan},
		{"derivative_error", errors.derivative},
		{"plan_error_relative", errors.relativePlan},
		{"derivative_error_relative", errors.relativeDerivative},
	}
}

// limitFields returns the JSON fields that describe the converged solution and the convergence rates. With
// --no-limit, the keys remain, but every value is null.
func (r *runReport) limitFields() object {
	limit := cmp.Or(r.Limit, &solver.Limit{})
	var planRate, derivativeRate float64
	if r.Limit != nil {
		planRate, derivativeRate = limit.ObservedRates(r.History)
	}
	fields := slices.Concat(gapFields(limit.Gap), object{
		{"observed_rate", known(planRate, planRate > 0)},
		{"observed_rate_derivative", known(derivativeRate, derivativeRate > 0)},
		{"log_birkhoff_gap", known(r.birkhoffLogGap, r.birkhoffKnown)},
		{"log_guarantee_gap", known(advice.GuaranteedLogGap(limit, r.birkhoffLogGap), r.birkhoffKnown)},
		{"limit", object{
			{"status", string(limit.Status)},
			{"residual", limit.Residual},
			{"plan_norm", limit.PlanNorm},
			{"derivative_norm", limit.DerivativeNorm},
			{"plan_floor", limit.PlanFloor},
			{"derivative_floor", limit.DerivativeFloor},
		}},
	})
	return nullUnless(r.Limit != nil, fields)
}

// countFields returns the JSON fields that say how many iterations the plan and its derivative need to reach --tol.
func (r *runReport) countFields() object {
	var plan, derivative solver.Count
	if r.Limit != nil {
		plan, derivative = r.counts(r.settings.Tol)
	}
	forBoth := func(value func(solver.Count) any) object {
		return object{{"plan", value(plan)}, {"derivative", value(derivative)}}
	}
	reachable := func(c solver.Count) any { return known(!c.Unreachable, r.Limit != nil && r.Breakdown == nil) }
	return object{
		{"iterations_to_tol", forBoth(measuredCount)},
		{"predicted_iterations_to_tol", forBoth(predictedCount)},
		{"least_iterations_to_tol", forBoth(lowerBoundCount)},
		{"tol_reachable", forBoth(reachable)},
	}
}

// stopFields returns the JSON fields that describe the stopping rule of one library, such as POT, and the errors at
// the iteration where that library would stop. The measured values are null if the run ended before that iteration.
func (r *runReport) stopFields(stop solver.Stop) object {
	rule := object{{"library", stop.Library}, {"rule", stop.Rule}, {"default_method", string(stop.Default)}}
	implicit := r.errorsOf(implicitSample(stop))
	measurements := slices.Concat(
		object{{"iterations", stop.At.K}, {"met", stop.Met}, {"residual", stop.At.Residual}},
		r.errorFields(stop.At),
		object{
			{"implicit_derivative_error", implicit.derivative},
			{"implicit_derivative_error_relative", implicit.relativeDerivative},
			{"out_of_range", known(stop.OutOfRange, r.Limit != nil)},
			{"overflow_at", known(stop.OverflowAt, stop.Overflows)},
		},
	)
	return slices.Concat(rule, nullUnless(stop.Reached, measurements))
}
