package view

import (
	"sort"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// Errors lists the two errors of a run: the plan's and the derivative's. Each element can be used as an index into
// the arrays of a Trace.
var Errors = [2]live.Quantity{live.PlanError, live.DerivativeError}

// Trace holds the errors of a run over its iterations. The measured samples come first, followed by forecast
// samples for iterations that the run has not reached. Each array has one entry for the plan and one for the
// derivative, indexed by live.Quantity.
type Trace struct {
	Measured *live.History
	Ahead    []solver.Sample // Ahead holds the forecast samples that come after the last measured iteration.
	Needs    [2]solver.Count // Needs holds the iterations needed to reach the tolerance.

	// Norms holds the norms of the converged plan and of its derivative. A derivative that is zero to within rounding
	// error is given norm 0.
	Norms [2]float64
	// Floors holds the rounding floors: the absolute errors below which rounding hides the true error.
	Floors [2]float64
	// Stalls is true if the errors stop falling because of low precision. Floors then holds the errors at which they
	// stop.
	Stalls bool
}

// TraceOf returns the measured and forecast errors of the run in a snapshot. s.Limit must not be nil.
func TraceOf(s *live.Snapshot) Trace {
	t := Trace{
		Measured: &s.Errors,
		Needs:    [2]solver.Count{s.PlanNeeds, s.DerivativeNeeds},
		Norms:    [2]float64{s.Limit.PlanNorm, s.Limit.DerivativeNorm},
		Floors:   [2]float64{s.Limit.PlanFloor, s.Limit.DerivativeFloor},
	}
	if _, _, derivativeKnown := s.Limit.Relative(solver.Sample{}); !derivativeKnown {
		t.Norms[live.DerivativeError] = 0
	}
	t = t.followedBy(s.Forecast)
	if t.Len() > 0 && t.Last().Stalled {
		t.Stalls = true
		for _, q := range Errors {
			t.Floors[q] = max(t.Floors[q], q.Of(t.Last()))
		}
	}
	return t
}

// followedBy returns a copy of t whose Ahead field holds the forecast's samples that come after the last measured
// iteration. If forecast is nil, Ahead is empty.
func (t Trace) followedBy(forecast *solver.Forecast) Trace {
	t.Ahead = nil
	if forecast != nil {
		samples := forecast.Samples
		firstUnmeasured := sort.Search(len(samples), func(i int) bool { return samples[i].K >= t.Measured.Len() })
		t.Ahead = samples[firstUnmeasured:]
	}
	return t
}

// Len returns the number of measured samples plus the number of forecast samples.
func (t Trace) Len() int { return t.Measured.Len() + len(t.Ahead) }

// At returns sample i. A measured sample's index is its iteration k, but forecast samples may skip iterations.
func (t Trace) At(i int) solver.Sample {
	if i < t.Measured.Len() {
		return t.Measured.Samples()[i]
	}
	return t.Ahead[i-t.Measured.Len()]
}

// Last returns the last sample. The trace must not be empty.
func (t Trace) Last() solver.Sample { return t.At(t.Len() - 1) }

// Near returns the first sample at or after iteration k, or the last sample if the trace ends before k.
func (t Trace) Near(k int) solver.Sample {
	return t.At(sort.Search(t.Len()-1, func(i int) bool { return t.At(i).K >= k }))
}

// HasRelativeDerivative reports whether the limit's derivative is non-zero, so that a relative error is defined.
func (t Trace) HasRelativeDerivative() bool { return t.Norms[live.DerivativeError] > 0 }

// LastAboveFloor returns the index of a sample just before the error nears its rounding floor. q selects the plan's
// error or the derivative's error. The result may be slightly early, because the search runs backwards from the end
// in steps of about 1% of the index.
func (t Trace) LastAboveFloor(q live.Quantity) int {
	// In float64, the rounding floor is only estimated, so the margin is wide. A run that stalls in low precision has
	// a measured floor, so a narrower margin is enough.
	margin := 100.0
	if t.Stalls {
		margin = 10
	}
	i := t.Len() - 1
	for i > 0 && q.Of(t.At(i)) < margin*t.Floors[q] {
		i -= 1 + i/100
	}
	return i
}

// divisor returns the number by which an absolute error is divided for display. For relative errors, this is the
// limit's norm, or 1 if that norm is 0. For absolute errors, it is 1.
func (t Trace) divisor(q live.Quantity, absolute bool) float64 {
	if absolute || t.Norms[q] == 0 {
		return 1
	}
	return t.Norms[q]
}

// ErrorOf returns the plan's or the derivative's error in a sample, as selected by q. The boolean argument selects
// the absolute error instead of the relative error.
func (t Trace) ErrorOf(q live.Quantity, sample solver.Sample, absolute bool) float64 {
	return q.Of(sample) / t.divisor(q, absolute)
}

// ErrorText formats the plan's or the derivative's error in a sample, as selected by q. A relative error may be
// written as a percentage, but an absolute error never is.
func (t Trace) ErrorText(q live.Quantity, sample solver.Sample, absolute bool) string {
	if absolute || t.Norms[q] == 0 {
		return words.Sci(q.Of(sample))
	}
	return words.RelativeError(t.ErrorOf(q, sample, false))
}

// Floor returns the level below which rounding hides the true error. q selects the plan or the derivative. The
// level is a relative error, unless `absolute` is true.
func (t Trace) Floor(q live.Quantity, absolute bool) float64 {
	return t.Floors[q] / t.divisor(q, absolute)
}

// MeasuredCurve returns the measured errors as chart data, from iteration 0 up to the given last iteration. q
// selects the plan's error or the derivative's error.
func (t Trace) MeasuredCurve(q live.Quantity, last int, absolute bool) chart.Data {
	return chart.Divided{Data: t.Measured.Curve(q, last), By: t.divisor(q, absolute)}
}

// WholeCurve returns chart data with the measured errors, followed by the errors that are forecast for later
// iterations. q selects the plan's error or the derivative's error.
func (t Trace) WholeCurve(q live.Quantity, absolute bool) chart.Data {
	return chart.Divided{Data: traceData{Trace: t, quantity: q}, By: t.divisor(q, absolute)}
}

// traceData presents either the plan's errors or the derivative's errors in a Trace as chart.Data.
type traceData struct {
	Trace
	quantity live.Quantity
}

func (d traceData) Point(i int) (x, y float64) {
	sample := d.At(i)
	return float64(sample.K), d.quantity.Of(sample)
}

// Extremes returns the smallest and the largest error among the samples with from ≤ index < to.
func (d traceData) Extremes(from, to int) (low, high float64) {
	measured := d.Measured.Len()
	low, high = d.Measured.Curve(d.quantity, measured).Extremes(min(from, measured), min(to, measured))
	for _, sample := range d.Ahead[max(from-measured, 0):max(to-measured, 0)] {
		low = min(low, d.quantity.Of(sample))
		high = max(high, d.quantity.Of(sample))
	}
	return low, high
}
