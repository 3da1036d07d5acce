package cli

import (
	"cmp"
	"io"
	"slices"
	"strings"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/store"
)

type runReport struct {
	*solver.Report
	setup    *setup.Setup
	settings solver.RunSettings
	arrays   bool
	notes    []string
	omega    float64

	forecast       *solver.Forecast
	stops          []solver.Stop
	birkhoffLogGap float64
	birkhoffKnown  bool
}

func (r *runReport) last() solver.Sample { return r.History[len(r.History)-1] }

// hasIterate is false if the loop broke down before its first.
func (r *runReport) hasIterate() bool { return r.Breakdown == nil || r.Breakdown.K > 0 }

// isPlain reports whether the paper's rates apply.
func (r *runReport) isPlain() bool { return r.omega == 1 && !r.setup.Problem.Unbalanced() }

func (r *runReport) counts(tol float64) (plan, derivative solver.Count) {
	if r.Breakdown != nil {
		return plan, derivative
	}
	return r.Limit.Counts(r.History, r.forecast, tol)
}

func (r *runReport) csv(w io.Writer) error {
	if !r.hasIterate() {
		return store.WriteHistory(w, nil, false)
	}
	return store.WriteHistory(w, r.History, r.Limit != nil)
}

func (r *runReport) json() object {
	head := object{
		{"iterations", r.last().K}, {"status", string(r.Status)}, {"tol", r.settings.Tol},
		{"residual", known(r.last().Residual, r.hasIterate())},
	}
	errors := r.errorFields(r.last())
	if !r.hasIterate() {
		unknown(errors)
	}
	var arrays object
	if r.arrays {
		n, _ := r.setup.Problem.Dims()
		if arrays = stateFields("", r.Final, n); !r.hasIterate() {
			unknown(arrays)
		}
		if r.Limit == nil {
			arrays = append(arrays, field{"plan_limit", nil}, field{"dplan_limit", nil})
		} else {
			arrays = append(arrays, stateFields("_limit", r.Limit.State, n)...)
		}
	}
	return slices.Concat(problemFields(r.setup), thetaFields(r.setup), head,
		errors, r.limitFields(), r.relaxedFields(), massFields(r.setup.Problem, r.Limit), breakdownFields(r.Breakdown), object{{"notes", r.notes}}, arrays)
}

func (r *runReport) relaxedFields() object {
	if !r.setup.Problem.Loop.Relaxed() {
		return nil
	}
	limit := cmp.Or(r.Limit, &solver.Limit{})
	return object{{"omega_used", r.omega}, {"best_omega", known(limit.BestOmega, limit.BestOmega > 0)}, {"relaxed_rate", known(1-limit.Pace, limit.Pace > 0)}}
}

// errorFields gives the distances of one iterate to the limit.
func (r *runReport) errorFields(s solver.Sample) object {
	var plan, derivative float64
	var derivativeKnown bool
	tracked := r.Limit != nil
	if tracked {
		plan, derivative, derivativeKnown = r.Limit.Relative(s)
	}
	return object{
		{"plan_error", known(s.PlanError, tracked)}, {"derivative_error", known(s.DerivativeError, tracked)},
		{"plan_error_relative", known(plan, tracked)}, {"derivative_error_relative", known(derivative, derivativeKnown)},
	}
}

// limitFields has the same keys with --no-limit, all of them null.
func (r *runReport) limitFields() object {
	limit := r.Limit
	var plan, derivative solver.Count
	var planRate, derivativeRate float64
	tracked := limit != nil
	if tracked {
		plan, derivative = r.counts(r.settings.Tol)
		planRate, derivativeRate = limit.ObservedRates(r.History)
	} else {
		limit = &solver.Limit{}
	}
	fields := slices.Concat(gapFields(limit.Gap), object{
		{"observed_rate", known(planRate, planRate > 0)}, {"observed_rate_derivative", known(derivativeRate, derivativeRate > 0)},
		{"log_birkhoff_gap", known(r.birkhoffLogGap, r.birkhoffKnown)},
		{"log_guarantee_gap", known(advice.GuaranteedLogGap(limit, r.birkhoffLogGap), r.birkhoffKnown)},
		{"limit", object{
			{"status", string(limit.Status)}, {"residual", limit.Residual},
			{"plan_norm", limit.PlanNorm}, {"derivative_norm", limit.DerivativeNorm},
			{"plan_floor", limit.PlanFloor}, {"derivative_floor", limit.DerivativeFloor},
		}},
	})
	for i := range fields {
		fields[i].value = known(fields[i].value, tracked)
	}
	return append(fields,
		field{"iterations_to_tol", object{{"plan", measuredCount(plan)}, {"derivative", measuredCount(derivative)}}},
		field{"predicted_iterations_to_tol", object{{"plan", predictedCount(plan)}, {"derivative", predictedCount(derivative)}}},
		field{"least_iterations_to_tol", object{{"plan", leastCount(plan)}, {"derivative", leastCount(derivative)}}},
		field{"tol_reachable", object{{"plan", known(!plan.Unreachable, tracked && r.Breakdown == nil)}, {"derivative", known(!derivative.Unreachable, tracked && r.Breakdown == nil)}}},
		field{"stopping_rules", r.stopFields()})
}

func (r *runReport) stopFields() []object {
	var all []object
	for _, stop := range r.stops {
		at := append(object{{"iterations", stop.At.K}, {"met", stop.Met}, {"residual", stop.At.Residual}}, r.errorFields(stop.At)...)
		for _, f := range r.errorFields(implicitAt(stop)) {
			if strings.HasPrefix(f.key, "derivative") {
				at = append(at, field{"implicit_" + f.key, f.value})
			}
		}
		at = append(at, field{"out_of_range", known(stop.OutOfRange, r.Limit != nil)}, field{"overflow_at", known(stop.OverflowAt, stop.Overflows)})
		for i := range at {
			at[i].value = known(at[i].value, stop.Reached)
		}
		all = append(all, append(object{{"library", stop.Library}, {"rule", stop.Rule}, {"default_method", string(stop.Default)}}, at...))
	}
	return all
}

// implicitAt returns the sample at a stop, with the implicit method's error for the derivative's.
func implicitAt(stop solver.Stop) solver.Sample {
	stop.At.DerivativeError = stop.ImplicitError
	return stop.At
}

// gapFields never gives rounding noise as a gap. λ₂ is right to 1e-14 either way.
func gapFields(gap float64) object {
	resolved := gap >= solver.ResolvedGap
	return object{{"lambda2", 1 - gap}, {"spectral_gap", known(gap, resolved)}, {"gap_resolved", resolved}}
}

func measuredCount(c solver.Count) any { return known(c.K, c.Known && !c.Predicted) }

func predictedCount(c solver.Count) any { return known(c.K, c.Known && c.Predicted) }

func leastCount(c solver.Count) any { return known(c.K, c.AtLeast) }

// stateFields streams a plan and its derivative, without forming either.
func stateFields(suffix string, state *solver.State, n int) object {
	read := state.Rows()
	return object{
		{"plan" + suffix, rows{n, func(i int) []float64 { plan, _ := read(i); return plan }}},
		{"dplan" + suffix, rows{n, func(i int) []float64 { _, dplan := read(i); return dplan }}},
	}
}
