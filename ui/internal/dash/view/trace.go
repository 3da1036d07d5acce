package view

import (
	"sort"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/live"
)

// Errors lists the two errors of a run. Either indexes a pair.
var Errors = [2]live.Quantity{live.PlanError, live.DerivativeError}

// Trace is the errors of a run: those that were measured, and after them those that are forecast.
type Trace struct {
	Measured *live.History
	Ahead    []solver.Sample
	Needs    [2]solver.Count // to the tolerance

	// The limit's norms, and the errors that rounding leaves. A derivative that is zero to rounding has the norm 0.
	Norms, Floors [2]float64
	// Stalls says that the floors are those of low precision, which the last sample has run into.
	Stalls bool
}

// TraceOf returns the errors of a run that has a limit.
func TraceOf(s *live.Snapshot) Trace {
	t := Trace{
		Measured: &s.Errors, Needs: [2]solver.Count{s.PlanNeeds, s.DerivativeNeeds},
		Norms: [2]float64{s.Limit.PlanNorm, s.Limit.DerivativeNorm}, Floors: [2]float64{s.Limit.PlanFloor, s.Limit.DerivativeFloor},
	}
	if _, _, known := s.Limit.Relative(solver.Sample{}); !known {
		t.Norms[live.DerivativeError] = 0
	}
	if t = t.followedBy(s.Forecast); t.Len() > 0 && t.At(t.Len()-1).Stalled {
		last := t.At(t.Len() - 1)
		t.Stalls, t.Floors = true, [2]float64{max(t.Floors[0], last.PlanError), max(t.Floors[1], last.DerivativeError)}
	}
	return t
}

func (t Trace) followedBy(forecast *solver.Forecast) Trace {
	if t.Ahead = nil; forecast != nil {
		samples := forecast.Samples
		t.Ahead = samples[sort.Search(len(samples), func(i int) bool { return samples[i].K >= t.Measured.Len() }):]
	}
	return t
}

// Len returns the number of samples.
func (t Trace) Len() int { return t.Measured.Len() + len(t.Ahead) }

// At returns sample i. Among the measured ones i is k.
func (t Trace) At(i int) solver.Sample {
	if i < t.Measured.Len() {
		return t.Measured.Samples()[i]
	}
	return t.Ahead[i-t.Measured.Len()]
}

// Near returns the first sample at or after k, or else the last.
func (t Trace) Near(k int) solver.Sample {
	return t.At(sort.Search(t.Len()-1, func(i int) bool { return t.At(i).K >= k }))
}

// Late returns the index of a late sample whose error q rounding has not touched.
func (t Trace) Late(q live.Quantity) int {
	clearance := 100.0 // float64's floor is an estimate, and low precision's is measured
	if t.Stalls {
		clearance = 10
	}
	i := t.Len() - 1
	for i > 0 && q.Of(t.At(i)) < clearance*t.Floors[q] {
		i -= 1 + i/100
	}
	return i
}

// Unit returns what an error is divided by. One that has no norm stays absolute.
func (t Trace) Unit(q live.Quantity, absolute bool) float64 {
	if absolute || t.Norms[q] == 0 {
		return 1
	}
	return t.Norms[q]
}

// Curve returns the measured errors up to iteration last.
func (t Trace) Curve(q live.Quantity, last int, absolute bool) chart.Data {
	return chart.Divided{Data: t.Measured.Curve(q, last), By: t.Unit(q, absolute)}
}

// Whole returns the measured errors with the forecast ones after them.
func (t Trace) Whole(q live.Quantity, absolute bool) chart.Data {
	return chart.Divided{Data: traceData{t, q}, By: t.Unit(q, absolute)}
}

type traceData struct {
	Trace
	quantity live.Quantity
}

func (d traceData) Point(i int) (x, y float64) {
	sample := d.At(i)
	return float64(sample.K), d.quantity.Of(sample)
}

func (d traceData) Extremes(from, to int) (low, high float64) {
	measured := d.Measured.Len()
	low, high = d.Measured.Curve(d.quantity, measured).Extremes(min(from, measured), min(to, measured))
	for _, sample := range d.Ahead[max(from, measured)-measured : max(to, measured)-measured] {
		low, high = min(low, d.quantity.Of(sample)), max(high, d.quantity.Of(sample))
	}
	return low, high
}
