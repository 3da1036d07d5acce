package solver

import (
	"math"

	"sinkscope/solver/internal/engine"
)

// Count is a number of iterations.
type Count struct {
	K int
	// Known says that K was measured or forecast. If Known is false, AtLeast or Unreachable may give the reason.
	Known bool
	// Predicted says that K is a forecast, because the run has not yet reached iteration K.
	Predicted bool

	// AtLeast says that K is only a lower bound, because the recorded run or the forecast ended before the error met
	// the tolerance.
	AtLeast bool
	// Unreachable says that the tolerance is under the rounding floor of the loop's number format,
	// so no number of iterations reaches it.
	Unreachable bool
}

func newCounts(plan, derivative engine.Count) (Count, Count) { return Count(plan), Count(derivative) }

// PerDigit returns the number of iterations needed to gain one decimal digit of accuracy, when each iteration
// multiplies the error by 1 − gap. The second result is false if gap is below ResolvedGap, because so small a gap
// cannot be told from rounding error.
func PerDigit(gap float64) (iterations float64, known bool) {
	if !(gap >= ResolvedGap) {
		return 0, false
	}
	return -math.Ln10 / math.Log1p(-min(gap, 1)), true
}

// Needs returns the numbers of iterations after which the plan and its derivative stay within tol of this limit. A
// tol of 0 means the smallest error that rounding allows. The argument history holds a run's errors, and must start
// at iteration 0. It gives a count only if the run measured its errors against a limit.
//
// If the history ends before the errors reach tol, Needs forecasts the errors from iteration 0 with the default
// work budget, and caches the forecast. To watch or cancel that work, call [Limit.Forecast] and [Limit.Counts]
// instead.
func (l *Limit) Needs(history []Sample, tol float64) (plan, derivative Count) {
	limit := l.toEngine()
	return newCounts(limit.Needs(sampleView(history), tol))
}

// Counts returns the numbers of iterations after which the plan and its derivative stay within tol of this limit.
// Unlike [Limit.Needs], it runs no iterations. It reads only the history and the forecast f, which may be nil. A
// count is a lower bound if the error reaches tol in neither the history nor the forecast.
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
