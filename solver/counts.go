package solver

import (
	"math"

	"sinkscope/solver/internal/engine"
)

// Count is a number of iterations.
type Count struct {
	K int
	// Known says that K was measured or forecast. If it is false, see AtLeast and Unreachable.
	Known bool
	// Predicted says that K was forecast, because the run has not got that far.
	Predicted bool

	// AtLeast says that K is only a lower bound, because the history or the forecast ended before the tolerance.
	AtLeast bool
	// Unreachable says that the tolerance is under the rounding floor of the loop's number format,
	// so no number of iterations reaches it.
	Unreachable bool
}

func newCounts(plan, derivative engine.Count) (Count, Count) { return Count(plan), Count(derivative) }

// PerDigit returns the number of iterations that gain one digit at the convergence rate 1 − gap.
// It is not known for a gap below ResolvedGap.
func PerDigit(gap float64) (iterations float64, known bool) {
	if !(gap >= ResolvedGap) {
		return 0, false
	}
	return -math.Ln10 / math.Log1p(-min(gap, 1)), true
}

// Needs returns the iterations after which the plan and its derivative stay within tol of this limit.
// A tol of 0 asks for the rounding floor. The history must start at k = 0.
// Samples that were taken with no limit tracked give no count.
//
// If the history ends too soon, Needs makes a forecast from k = 0 with the default budget, and keeps it.
// To watch or cancel that work, call [Limit.Forecast] and [Limit.Counts] instead.
func (l *Limit) Needs(history []Sample, tol float64) (plan, derivative Count) {
	limit := l.toEngine()
	return newCounts(limit.Needs(sampleView(history), tol))
}

// Counts is like Needs, but uses the given forecast, which may be nil, and takes no steps.
// If neither the history nor the forecast reaches the tolerance, the count is a lower bound.
func (l *Limit) Counts(history []Sample, f *Forecast, tol float64) (plan, derivative Count) {
	if f == nil {
		f = &Forecast{}
	}
	if f.Breakdown != nil {
		return Count{}, Count{}
	}
	limit := l.toEngine()
	return newCounts(limit.Counts(sampleView(history), sampleView(f.Samples), tol))
}
