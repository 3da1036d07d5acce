package converge

import (
	"math"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// hasRatio reports whether the ratio of the two errors means anything.
// Both errors must be relative, and both must stay above the rounding floor beyond the first iterate.
func hasRatio(s view.Scene) bool {
	t := view.TraceOf(s.Snapshot)
	return t.HasRelativeDerivative() && lastRatioIndex(t) > 0
}

// lastRatioIndex returns the index of the last sample in which both errors are well above the rounding floor.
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

// ratioPlot charts the derivative's error divided by the plan's error.
// The errors fall like k λ^k and λ^k, so near the limit their ratio is a straight line in k.
func (v *tab) ratioPlot(s view.Scene, x chart.Axis, where medium) chart.Plot {
	const thinningPeriod = 1000 // After each period of this many samples, the curve skips four more samples per point.
	t := view.TraceOf(s.Snapshot)
	last := lastRatioIndex(t)
	var upToNow, whole chart.Points
	for i := 0; i <= last; i += 1 + i/thinningPeriod*4 {
		sample := t.At(i)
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
	lastK := t.At(last).K
	lastRatio := ratioAt(s, t.At(last))
	p := chart.Plot{
		X: x,
		Y: chart.Axis{Label: "ratio of the relative errors", Scale: chart.Linear},
		Series: []chart.Series{
			{Name: name, Stroke: chart.Heavy, Style: s.Theme.Purple, Data: upToNow},
			{Stroke: chart.Heavy, Style: s.Theme.Border, Data: whole},
		},
		Notes: []chart.Note{{
			X:     float64(lastK),
			Y:     lastRatio,
			Label: words.Number(lastRatio, 3) + " at " + words.Int(lastK),
			Style: s.Theme.Purple.Strong(),
			Above: true,
		}},
	}
	if _, high := p.YRange(); high > 0 {
		p.Y.Max = 1.05 * high
	}
	return p
}

// ratioWords explains the chart of the ratio, and says whether the ratio grows like k as theory predicts.
func ratioWords(s view.Scene) string {
	// A ratio that is proportional to k doubles between k/2 and k. Growth by this factor is taken as close enough.
	const minGrowth = 1.4
	if !hasRatio(s) {
		return "There is no ratio to draw, as one of the errors has no size beyond rounding."
	}
	t := view.TraceOf(s.Snapshot)
	late := t.At(lastRatioIndex(t))
	lateRatio := ratioAt(s, late)
	text := "By iteration " + words.Int(late.K) +
		" the derivative's error is " + words.Number(lateRatio, 3) + " times the plan's."
	if s.Relaxed() {
		return text + " The paper's law for the ratio is that of the plain loop."
	}
	rate := s.RateName()
	growth := lateRatio / ratioAt(s, t.Near(late.K/2))
	if growth > minGrowth {
		return text + " Each step hands it the plan's error, so k steps leave k " + rate + "^k against " + rate + "^k."
	}
	return text + " The ratio does not yet grow like k: the term k " + rate + "^k is as weak as θ's pull on " + rate + "."
}
