package advice

import (
	"cmp"
	"math"
	"slices"

	"sinkscope/solver"
)

// Measurement is the error of a method's gradient after K iterations.
type Measurement struct {
	K int
	solver.Deviation
	// PlanError is the plan's relative error. It is set only if the exact gradient is zero to within rounding.
	PlanError float64
	Broken    bool // Broken reports that the loop broke down, so that the errors mean nothing.
}

// meets reports whether the error is within the relative tolerance, or is below the rounding floor.
func (m Measurement) meets(tol float64) bool {
	if m.Broken {
		return false
	}
	return m.Absolute <= m.Floor || m.RelativeKnown && m.Relative <= tol
}

// Curve holds the errors of one method, at the iteration counts where it has been measured.
type Curve struct {
	Method solver.Method
	Errors []Measurement // Errors is sorted by ascending K.

	// Floor is the relative error that rounding alone can cause. It is +Inf if the exact gradient is zero to within
	// rounding.
	Floor float64
	// Stuck reports that the plan has converged and the gradient's error has stopped changing.
	Stuck bool
}

func (c Curve) last() Measurement { return c.Errors[len(c.Errors)-1] }

// find returns the index in c.Errors of the measurement at iteration k. If there is no such measurement, known is
// false and i is the index at which to insert it.
func (c Curve) find(k int) (i int, known bool) {
	return slices.BinarySearchFunc(c.Errors, k, func(m Measurement, k int) int { return cmp.Compare(m.K, k) })
}

// insertAt adds a measurement at index i. It makes a new slice, because the old slice may already have been handed
// to a Publish callback.
func (c *Curve) insertAt(i int, m Measurement) {
	c.Errors = slices.Concat(c.Errors[:i], []Measurement{m}, c.Errors[i:])
}

// MissesAfter reports whether an iterate later than k was seen to miss the tolerance.
func (c Curve) MissesAfter(k int, tol float64) bool {
	return slices.ContainsFunc(c.Errors, func(m Measurement) bool { return m.K > k && !m.meets(tol) })
}

// refine improves a guess at the iteration count where the error curve crosses tol. It applies the secant method to
// the two measurements whose errors are nearest to tol. On a bending curve, this is much quicker than regula falsi.
//
// The guess is returned unchanged if the new estimate lies outside the measurements that bracket the crossing, or
// once attempt reaches maxAttempts.
func (c Curve) refine(guess int, tol float64, attempt int) int {
	const maxAttempts = 8
	misses, meets, found := c.crossing(tol)
	if !found || len(c.Errors) < 2 || attempt >= maxAttempts {
		return guess
	}
	logExcess := func(m Measurement) float64 { return math.Log(m.Relative / tol) }
	nearest := slices.SortedFunc(slices.Values(c.Errors), func(x, y Measurement) int {
		return cmp.Compare(math.Abs(logExcess(x)), math.Abs(logExcess(y)))
	})
	k := float64(nearest[0].K) + logExcess(nearest[0])/decayRate(nearest[0], nearest[1])
	if !(k > float64(misses.K) && k <= float64(meets.K)) {
		return guess
	}
	return min(int(math.Ceil(k)), meets.K-1)
}

// crossing brackets the point where the error curve drops to within tol for the last time. It returns the last
// measurement above tol, and the next measurement. If no measurement is above tol, misses.K is −1. If the curve
// ends above tol, found is false.
func (c Curve) crossing(tol float64) (misses, meets Measurement, found bool) {
	i := len(c.Errors)
	for i > 0 && c.Errors[i-1].meets(tol) {
		i--
	}
	switch i {
	case len(c.Errors):
		return Measurement{}, Measurement{}, false
	case 0:
		return Measurement{K: -1}, c.Errors[0], true
	}
	return c.Errors[i-1], c.Errors[i], true
}
