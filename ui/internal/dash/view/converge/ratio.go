package converge

import (
	"math"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// hasRatio reports whether the ratio of the derivative's relative error to the plan's relative error is meaningful
// for this run. The derivative's limit must not be zero. Both errors must also be well above rounding level at some
// iteration after k = 0.
func hasRatio(s view.Scene) bool {
	t := view.TraceOf(s.Snapshot)
	return t.HasRelativeDerivative() && lastRatioIndex(t) > 0
}

// lastRatioIndex returns the index of the last sample in t at which the ratio of the derivative's error to the
// plan's error is meaningful. The ratio is meaningful while both errors are well above rounding level.
func lastRatioIndex(t view.Trace) int {
	return min(t.LastAboveFloor(live.PlanError), t.LastAboveFloor(live.DerivativeError))
}

// ratioAt returns the derivative's relative error divided by the plan's relative error, or NaN if the plan is exact.
func ratioAt(s view.Scene, sample solver.Sample) float64 {
	plan, derivative, _ := s.Limit.Relative(sample)
	if plan == 0 {
		return math.NaN()
	}
	return derivative / plan
}

// ratioPlot returns a chart of the derivative's error divided by the plan's error. Near the limit, these errors
// fall like k λ^k and λ^k respectively, where λ is the convergence rate. Their ratio therefore grows linearly with
// the iteration k.
func (v *tab) ratioPlot(s view.Scene, x chart.Axis, where medium) chart.Plot {
	// To limit the number of points in a long curve, later samples are plotted more sparsely. After every
	// thinningPeriod samples, the step between plotted samples increases by 4.
	const thinningPeriod = 1000
	t := view.TraceOf(s.Snapshot)
	last := lastRatioIndex(t)
	var upToNow, whole chart.Points
	for i := 0; i <= last; i += 1 + i/thinningPeriod*4 {
		sample := t.At(i)
		if len(whole.X) > 0 && whole.X[len(whole.X)-1] >= x.Max {
			break
		}
		whole.X = append(whole.X, float64(sample.K))
		whole.Y = append(whole.Y, ratioAt(s, sample))
		if sample.K <= s.K {
			upToNow = whole
		}
	}
	name := "derivative ÷ plan"
	if k := v.focusedK(s); where == onScreen && k <= last && k < t.Measured.Len() {
		name += " " + words.Number(ratioAt(s, t.At(k)), 3)
	}
	p := chart.Plot{
		X:      x,
		Y:      chart.Axis{Label: "derivative's relative error ÷ plan's", Scale: chart.Linear},
		Series: []chart.Series{{Name: name, Stroke: chart.Heavy, Style: s.Theme.Purple, Data: upToNow}},
	}
	if v.showsWholeRun(s) && !isFinished(s) && len(whole.X) > len(upToNow.X) {
		ahead := chart.Series{Name: "still to come", Stroke: chart.Heavy, Style: s.Theme.Border, Data: whole}
		p.Series = append(p.Series, ahead)
	}
	if quoted := quotedSample(s); ratioAt(s, quoted) > 0 {
		label := words.Number(ratioAt(s, quoted), 3) + " times"
		p.Notes = []chart.Note{{X: float64(quoted.K), Y: ratioAt(s, quoted), Label: label, Style: s.Theme.Purple.Strong()}}
	}
	if _, high := (chart.Plot{X: x, Series: []chart.Series{{Data: whole}}}).YRange(); high > 0 {
		p.Y.Max = 1.05 * high
	}
	return p
}

// quotedSample chooses the iterate for which the view reports the ratio of the derivative's error to the plan's
// error. It normally returns the current iterate. If either error is already near rounding level, it returns the
// last iterate at which both errors were well above that level.
func quotedSample(s view.Scene) solver.Sample {
	t := view.TraceOf(s.Snapshot)
	return t.At(min(s.K, t.Measured.Len()-1, lastRatioIndex(t)))
}

// ratioWords returns the text under the chart of the derivative's error divided by the plan's error. The text gives
// the ratio, and says whether the ratio grows like the iteration number k, as theory predicts.
func ratioWords(s view.Scene) string {
	// A ratio that is proportional to k would double between k/2 and k. The ratio counts as growing like k if it rises
	// by more than a factor of minGrowth over that interval.
	const minGrowth = 1.4
	if !hasRatio(s) {
		return "There is no lag to draw, because one of the two errors is only rounding error."
	}
	var text string
	if quoted := quotedSample(s); ratioAt(s, quoted) > 0 {
		text = "At k = " + words.Int(quoted.K) + ", the derivative's error is " +
			words.Number(ratioAt(s, quoted), 3) + " times the plan's."
	}
	t := view.TraceOf(s.Snapshot)
	late := t.At(lastRatioIndex(t))
	switch {
	case s.Relaxed():
		return words.Join(text, "The paper predicts this ratio only for ω = 1.")
	case s.Forecasting():
		return text
	case ratioAt(s, late)/ratioAt(s, t.Near(late.K/2)) > minGrowth:
		return words.Join(text, "The ratio grows like k, because the derivative adds up the errors of all k steps.")
	}
	return words.Join(text, "The ratio can grow like k, but in this run that part of the error stays small.")
}
