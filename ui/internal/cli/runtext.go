package cli

import (
	"fmt"
	"math"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

// tableTolerances are the relative errors for which the text report always lists iteration counts.
var tableTolerances = []float64{1e-3, 1e-6, 1e-9}

// notApplicable is the table entry for the relative error of a derivative whose limit is zero.
const notApplicable = "n/a"

func (r *runReport) text(p *page) {
	p.problem(r.setup, true)
	problem := r.setup.Problem
	var omegaSentence string
	if problem.Loop.AutoOmega {
		omegaSentence = autoOmegaSentence(r.omega)
	}
	if r.Breakdown != nil {
		p.paragraph(r.Breakdown.Reason, omegaSentence)
		r.drawCurves(p)
		if r.Limit != nil && r.hasIterate() {
			r.writeErrors(p)
		}
		return
	}
	if r.Limit == nil {
		p.paragraph(r.residualVerdict(), omegaSentence)
		r.drawCurves(p)
		return
	}
	plan, derivative := r.counts(r.settings.Tol)
	p.paragraph(
		r.verdict(),
		words.Needs(words.DtypeName(problem), r.settings.Tol, plan, derivative),
		r.laterBreakdownSentence(),
		words.Mass(problem, r.Limit),
		omegaSentence,
		r.Limit.Caveat,
	)
	r.drawCurves(p)
	r.writeErrors(p)
	r.writeCounts(p)
	r.writeRates(p)
	if len(r.stops) > 0 {
		r.writeStops(p)
	}
}

// laterBreakdownSentence returns a warning if the forecast shows that the loop would break down numerically in a
// longer run. Otherwise it returns "".
func (r *runReport) laterBreakdownSentence() string {
	if !r.forecastsBreakdown() {
		return ""
	}
	return "This loop breaks down if it runs for longer. " + r.forecast.Breakdown.Reason
}

// verdict returns a sentence that says how the run ended. The converged solution r.Limit must not be nil.
func (r *runReport) verdict() string {
	steps := words.Plural(r.last().K, "iteration")
	plan, derivative := r.counts(r.settings.Tol)
	switch {
	case r.Status == solver.Converged && (plan.Unreachable || derivative.Unreachable):
		return "Converged as far as rounding allows after " + steps + "."
	case r.Status == solver.Converged:
		return "Converged after " + steps + "."
	case r.Status == solver.Stalled:
		return fmt.Sprintf("After %s, the loop has stopped improving in %s. The plan is off by %s.",
			steps, words.ArithmeticName(r.setup.Problem), r.finalErrors())
	case r.Status == solver.MaxIters && r.omega != 1:
		return "Not converged after " + steps + ". Raise --max-iters or ε, or try another ω."
	case r.Status == solver.MaxIters && r.Limit.Caveat == "":
		return "Not converged after " + steps + ". Raise --max-iters or ε."
	case r.Status == solver.IllConditioned:
		return "After " + steps + ", the errors are within --tol or at their rounding floors. " +
			"The problem is ill-conditioned, so that does not show convergence."
	case r.settings.Fixed && r.setup.Like != nil:
		return fmt.Sprintf("After %s, the plan is off by %s.", steps, r.finalErrors())
	}
	return "Not converged after " + steps + "."
}

// finalErrors returns the end of a sentence that begins "The plan is off by". It gives the relative errors of the
// last iterate, as in "3% and its derivative by 12%".
func (r *runReport) finalErrors() string {
	plan, derivative, derivativeKnown := r.Limit.Relative(r.last())
	if !derivativeKnown {
		return words.RelativeError(plan)
	}
	return words.RelativeError(plan) + " and its derivative by " + words.RelativeError(derivative)
}

// residualVerdict returns the sentences that say how the run ended, in terms of the residual (the error in the
// plan's marginals). It is used with --no-limit, which measures no other error.
func (r *runReport) residualVerdict() string {
	endings := map[solver.Status]string{
		solver.ResidualMet: ", which meets --tol",
		solver.MaxIters:    ": not converged",
		solver.Stalled:     ", and has stopped improving",
	}
	outcome := fmt.Sprintf("The %s is %s after %s%s.",
		r.residualName(), words.Sci(r.last().Residual), words.Plural(r.last().K, "iteration"), endings[r.Status])
	return outcome + " With --no-limit, the errors of the plan and of its derivative are not measured."
}

// residualName returns the name that the report gives to the residual. For a balanced problem, the name includes
// the residual's formula.
func (r *runReport) residualName() string {
	if r.setup.Problem.Unbalanced() {
		return words.Residual(r.setup.Problem)
	}
	return "residual " + words.Residual(r.setup.Problem)
}

// drawCurves plots the errors of the plan and of its derivative. If the converged solution was not computed, it
// plots the residual instead.
func (r *runReport) drawCurves(p *page) {
	if len(r.History) < 2 {
		return
	}
	curve := func(value func(solver.Sample) float64) chart.Values { return mapSlice(r.History, value) }
	draw := func(title string, series ...chart.Series) {
		plot := errorPlot(series...)
		// After a divergence, the default range of the y axis would show only the largest values.
		if r.Breakdown != nil {
			plot.Y.Min, plot.Y.Max = positiveRange(series)
		}
		p.chart(title, plot)
	}
	if r.Limit == nil {
		residuals := curve(func(s solver.Sample) float64 { return s.Residual })
		draw("Residual", chart.Series{Name: "residual", Style: p.theme.Green, Data: residuals})
		return
	}
	plan, derivative := errorSeries(p.theme)
	plan.Data = curve(func(s solver.Sample) float64 { return s.PlanError })
	derivative.Data = curve(func(s solver.Sample) float64 { return s.DerivativeError })
	draw("Distance to the limit", plan, derivative)
}

// positiveRange returns the smallest and the largest of the series' positive, finite values.
func positiveRange(series []chart.Series) (low, high float64) {
	low = math.Inf(1)
	for _, s := range series {
		for i := range s.Data.Len() {
			_, y := s.Data.Point(i)
			if y > 0 && isFinite(y) {
				low = min(low, y)
				high = max(high, y)
			}
		}
	}
	return low, high
}

// writeErrors writes a table of the last iterate's errors. The table also gives each error's rounding floor, which
// is the level below which rounding stops the error from falling.
func (r *runReport) writeErrors(p *page) {
	last := r.last()
	plan, derivative := words.Relative(r.Limit, last, notApplicable)
	floorHeading := "rounding floor"
	if r.setup.Problem.Loop.Dtype.LowPrecision() {
		floorHeading = "float64's floor"
	}
	p.table(
		[]string{"Error at k = " + words.Int(last.K), "absolute", "relative", floorHeading},
		[]string{"  plan", words.Sci(last.PlanError), plan, words.Sci(r.Limit.PlanFloor)},
		[]string{"  derivative", words.Sci(last.DerivativeError), derivative, words.Sci(r.Limit.DerivativeFloor)},
		[]string{"  " + r.residualName(), words.Sci(last.Residual)})
	if _, _, derivativeKnown := r.Limit.Relative(last); !derivativeKnown {
		p.paragraph("The limit's derivative is zero to within rounding, so the derivative has no relative error. " +
			"The counts below say when it reaches its rounding floor.")
	}
}

func (r *runReport) writeCounts(p *page) {
	table := [][]string{{"Iterations to reach a relative error", "plan", "derivative"}}
	for _, tol := range tableTolerances {
		plan, derivative := r.counts(tol)
		table = append(table, []string{"  " + words.RelativeError(tol), words.Count(plan), words.Count(derivative)})
	}
	p.table(table...)
}

// writeRates writes a table of the observed convergence rates, the rates that the eigenvalues predict, and the
// theoretical bounds on the rate.
func (r *runReport) writeRates(p *page) {
	plan, derivative := r.Limit.ObservedRates(r.History)
	table := [][]string{
		{"Convergence rate", "rate", "1 − rate", "iterations per digit"},
		observedRateRow("plan, observed", plan),
		observedRateRow("derivative, observed", derivative),
	}
	eigenvalue := words.RateSymbol(r.setup.Problem)
	switch {
	case r.omega != 1:
		table = append(table,
			rateRow("predicted with ω = "+words.Number(r.omega, 4), r.Limit.Pace),
			rateRow(eigenvalue+", without ω", r.Limit.Gap))
	case r.Limit.Pace > r.Limit.Gap:
		table = append(table, rateRow(eigenvalue, r.Limit.Gap), rateRow(eigenvalue+" within blocks", r.Limit.Pace))
	default:
		table = append(table, rateRow(eigenvalue, r.Limit.Gap))
	}
	if r.paperRatesApply() {
		table = append(table,
			rateRow("√λ₂, from Remark 3.5", advice.LocalGap(r.Limit)),
			r.boundRow("√ρ, the paper's guarantee", advice.GuaranteedLogGap(r.Limit, r.birkhoffLogGap)),
			r.boundRow("κ², Birkhoff's bound", r.birkhoffLogGap))
	}
	p.table(table...)
	p.paragraph("Each iteration multiplies the error by the rate. One digit is a factor of 10.",
		eigenvalue+" is the eigenvalue of the iteration's Jacobian that sets the rate.")
}

// rateRow returns the table row for the convergence rate 1 − gap.
func rateRow(name string, gap float64) []string {
	return []string{"  " + name, words.Rate(gap), words.Gap(gap), words.PerDigit(gap)}
}

func observedRateRow(name string, rate float64) []string {
	if rate <= 0 {
		return []string{"  " + name, "no fit"}
	}
	return rateRow(name, 1-rate)
}

// boundRow returns the table row for a theoretical bound on the convergence rate. logGap is the logarithm of the
// gap, 1 − bound. The gap comes from a formula, so it is printed even if it is too small for an eigenvalue solver
// to resolve.
func (r *runReport) boundRow(name string, logGap float64) []string {
	if !r.birkhoffKnown {
		return []string{"  " + name, words.Unknown}
	}
	if gap := math.Exp(logGap); gap >= solver.ResolvedGap {
		return rateRow(name, gap)
	}
	// When the gap is tiny, dividing the error by 10 takes ln(10)/gap iterations.
	logItersPerDigit := math.Log(math.Ln10) - logGap
	return []string{"  " + name, words.Rate(0), words.Exp(logGap), words.Exp(logItersPerDigit)}
}

// writeStops writes a table of the iteration at which each library, such as POT, would stop, and of the errors that
// would remain at that iteration.
func (r *runReport) writeStops(p *page) {
	table := [][]string{{"Library stops", "k", "plan", "derivative, unrolled", "implicit"}}
	sentences := []string{
		"The table gives the relative errors that remain where each library would stop. " +
			"The derivative is either unrolled through the iterations or computed implicitly. " +
			"Each library's loop was run here, in float64, at this ε.",
	}
	for _, stop := range r.stops {
		table = append(table, r.stopRow(stop))
		sentences = append(sentences, stop.Library+"'s stopping rule: "+stop.Rule+".", words.Overflow(stop))
	}
	p.table(table...)
	p.paragraph(sentences...)
}

func (r *runReport) stopRow(stop solver.Stop) []string {
	if !stop.Reached {
		return []string{"  " + stop.Library, "after this run"}
	}
	k := words.Int(stop.At.K)
	if !stop.Met {
		k += " (cap)"
	}
	plan, unrolled := words.Relative(r.Limit, stop.At, notApplicable)
	_, implicit := words.Relative(r.Limit, implicitSample(stop), notApplicable)
	if stop.Default == solver.Unrolled {
		unrolled += " (default)"
	}
	if stop.Default == solver.Implicit {
		implicit += " (default)"
	}
	return []string{"  " + stop.Library, k, plan, unrolled, implicit}
}
