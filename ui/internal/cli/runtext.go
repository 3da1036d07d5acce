package cli

import (
	"fmt"
	"math"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

// tabledTols are the tolerances that the text gives counts for, beside the user's.
var tabledTols = []float64{1e-3, 1e-6, 1e-9}

func (r *runReport) text(p *page) {
	p.problem(r.setup, true)
	problem := r.setup.Problem
	var auto string
	if problem.Loop.AutoOmega {
		auto = autoOmegaSentence(r.omega)
	}
	switch {
	case r.Breakdown != nil:
		p.paragraph(r.Breakdown.Reason, auto)
		if r.drawCurves(p); r.Limit != nil && r.hasIterate() {
			r.writeErrors(p)
		}
		return
	case r.Limit == nil:
		p.paragraph(r.residualVerdict(), auto)
		r.drawCurves(p)
		return
	}
	plan, derivative := r.counts(r.settings.Tol)
	p.paragraph(r.verdict(), words.NeedsIn(words.Format(problem), r.settings.Tol, plan, derivative), r.breakdownAhead(),
		words.Mass(problem, r.Limit), auto, r.Limit.Caveat)
	r.drawCurves(p)
	r.writeErrors(p)
	r.writeCounts(p)
	r.writeRates(p)
	if len(r.stops) > 0 {
		r.writeStops(p)
	}
}

// breakdownAhead tells of one that the forecast met after the run's end.
func (r *runReport) breakdownAhead() string {
	if r.forecast == nil || r.forecast.Breakdown == nil {
		return ""
	}
	return "Run further, this loop breaks down. " + r.forecast.Breakdown.Reason
}

func (r *runReport) verdict() string {
	steps := words.Plural(r.last().K, "iteration")
	plan, derivative := r.counts(r.settings.Tol)
	switch {
	case r.Status == solver.Converged && (plan.Unreachable || derivative.Unreachable):
		return "Converged as far as rounding allows after " + steps + "."
	case r.Status == solver.Converged:
		return "Converged after " + steps + "."
	case r.Status == solver.Stalled:
		return fmt.Sprintf("After %s %s has stopped improving, with the %s.", steps, words.Format(r.setup.Problem), r.errorsLeft("plan off by"))
	case r.Status == solver.MaxIters && r.omega != 1:
		return "Not converged after " + steps + ": raise --max-iters or ε, or try another ω."
	case r.Status == solver.MaxIters && r.Limit.Caveat == "":
		return "Not converged after " + steps + ": raise --max-iters, or ε."
	case r.Status == solver.IllConditioned:
		return "The errors are within --tol or their rounding floors after " + steps + ", but that does not show convergence."
	}
	if r.settings.Fixed && r.setup.Like != nil {
		return fmt.Sprintf("After %s the %s.", steps, r.errorsLeft("plan is off by"))
	}
	return "Not converged after " + steps + "."
}

// errorsLeft completes a phrase on the plan's error with both errors of the last iterate.
func (r *runReport) errorsLeft(start string) string {
	plan, derivative := words.Relative(r.Limit, r.last(), "")
	if derivative == "" {
		return start + " " + plan
	}
	return start + " " + plan + " and its derivative by " + derivative
}

func (r *runReport) residualVerdict() string {
	ending := map[solver.Status]string{solver.ResidualMet: ", which meets --tol", solver.MaxIters: ": not converged", solver.Stalled: ", and has stopped improving"}
	name := "residual " + words.Residual(r.setup.Problem)
	if r.setup.Problem.Unbalanced() {
		name = words.Residual(r.setup.Problem)
	}
	return fmt.Sprintf("The %s is %s after %s%s. With --no-limit, the errors of the plan and of its derivative are not measured.",
		name, words.Sci(r.last().Residual), words.Plural(r.last().K, "iteration"),
		ending[r.Status])
}

func (r *runReport) drawCurves(p *page) {
	if len(r.History) < 2 {
		return
	}
	curve := func(of func(solver.Sample) float64) chart.Data { return chart.Values(column(r.History, of)) }
	residual := chart.Series{
		Name: "residual", Style: p.theme.Green, Data: curve(func(s solver.Sample) float64 { return s.Residual }),
	}
	draw := func(title string, series ...chart.Series) {
		plot := errorPlot(series...)
		if r.Breakdown != nil {
			plot.Y.Min, plot.Y.Max = wholeRange(series)
		}
		p.chart(title, plot)
	}
	if r.Limit == nil {
		draw("Residual", residual)
		return
	}
	plan, derivative := errorSeries(p.theme)
	plan.Data = curve(func(s solver.Sample) float64 { return s.PlanError })
	derivative.Data = curve(func(s solver.Sample) float64 { return s.DerivativeError })
	draw("Distance to the limit", plan, derivative)
}

// wholeRange spans all the decades of a run that blew up, of which a chart would show only the top ones.
func wholeRange(series []chart.Series) (low, high float64) {
	low = math.Inf(1)
	for _, s := range series {
		for _, y := range s.Data.(chart.Values) {
			if y > 0 && finite(y) {
				low, high = min(low, y), max(high, y)
			}
		}
	}
	return low, high
}

// errorSeries gives the two errors the same look in every chart.
func errorSeries(theme chart.Theme) (plan, derivative chart.Series) {
	return chart.Series{Name: "plan", Style: theme.Blue}, chart.Series{Name: "derivative", Style: theme.Orange, Stroke: chart.Heavy}
}

func errorPlot(series ...chart.Series) chart.Plot {
	return chart.Plot{X: chart.Axis{Label: "k"}, Y: chart.Axis{Scale: chart.Log}, Series: series}
}

func (r *runReport) writeErrors(p *page) {
	last := r.last()
	plan, derivative := words.Relative(r.Limit, last, "n/a")
	floor := "rounding floor"
	if r.setup.Problem.Loop.Dtype.LowPrecision() {
		floor = "float64's floor"
	}
	p.table(
		[]string{"At k = " + words.Int(last.K), "absolute", "relative", floor},
		[]string{"  ‖P_k − P*‖", words.Sci(last.PlanError), plan, words.Sci(r.Limit.PlanFloor)},
		[]string{"  ‖dP_k/dθ − dP*/dθ‖", words.Sci(last.DerivativeError), derivative, words.Sci(r.Limit.DerivativeFloor)},
		[]string{"  " + words.Residual(r.setup.Problem), words.Sci(last.Residual)})
	if _, _, derivativeKnown := r.Limit.Relative(last); !derivativeKnown {
		p.paragraph("dP*/dθ is zero to within rounding, so the derivative has no relative error, and its counts are to the floor.")
	}
}

func (r *runReport) writeCounts(p *page) {
	table := [][]string{{"Iterations to a relative error", "plan", "derivative"}}
	for _, tol := range tabledTols {
		plan, derivative := r.counts(tol)
		table = append(table, []string{"  " + words.Short(tol), words.Count(plan), words.Count(derivative)})
	}
	p.table(table...)
}

func (r *runReport) writeRates(p *page) {
	row := func(name string, gap float64) []string {
		return []string{"  " + name, words.Rate(gap), words.Gap(gap), words.PerDigit(gap)}
	}
	observed := func(name string, rate float64) []string {
		if rate <= 0 {
			return []string{"  " + name, "no fit"}
		}
		return row(name, 1-rate)
	}
	// These gaps are exact far below what an eigenvalue solver resolves.
	bound := func(name string, logGap float64) []string {
		switch gap := math.Exp(logGap); {
		case !r.birkhoffKnown:
			return []string{"  " + name, words.Unknown}
		case gap >= solver.ResolvedGap:
			return row(name, gap)
		}
		return []string{"  " + name, words.Rate(0), words.Exp(logGap), words.Exp(math.Log(math.Ln10) - logGap)}
	}
	plan, derivative := r.Limit.ObservedRates(r.History)
	table := [][]string{
		{"Error left by each iteration", "rate", "1 − rate", "iterations a digit"},
		observed("plan, observed", plan),
		observed("derivative, observed", derivative),
	}
	switch leading := words.Leading(r.setup.Problem); {
	case r.omega != 1:
		table = append(table, row("relaxed by ω = "+words.Number(r.omega, 4), r.Limit.Pace), row(leading+", the plain loop's", r.Limit.Gap))
	case r.Limit.Pace > r.Limit.Gap:
		table = append(table, row(leading, r.Limit.Gap), row(leading+" within blocks", r.Limit.Pace))
	default:
		table = append(table, row(leading, r.Limit.Gap))
	}
	if r.isPlain() {
		table = append(table,
			row("√λ₂", advice.LocalGap(r.Limit)),
			bound("√ρ, the paper's guarantee", advice.GuaranteedLogGap(r.Limit, r.birkhoffLogGap)),
			bound("κ², Birkhoff's bound", r.birkhoffLogGap))
	}
	p.table(table...)
}

func (r *runReport) writeStops(p *page) {
	table := [][]string{{"Where it stops", "k", "plan", "derivative, unrolled", "implicit"}}
	var sentences []string
	for _, stop := range r.stops {
		row := []string{"  " + stop.Library, "later"}
		if stop.Reached {
			plan, unrolled := words.Relative(r.Limit, stop.At, "n/a")
			_, implicit := words.Relative(r.Limit, implicitAt(stop), "n/a")
			if row[1] = words.Int(stop.At.K); !stop.Met {
				row[1] += " (cap)"
			}
			mark := map[solver.Method]string{stop.Default: " (default)"}
			row = append(row, plan, unrolled+mark[solver.Unrolled], implicit+mark[solver.Implicit])
		}
		table, sentences = append(table, row), append(sentences, stop.Library+": "+stop.Rule+".", words.Overflow(stop))
	}
	p.table(table...)
	p.paragraph(append([]string{"These are relative errors of each library's loop and rule, run here in float64 at this ε."}, sentences...)...)
}
