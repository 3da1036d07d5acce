package advice

import (
	"slices"

	"sinkscope/solver"
)

// Measurement is the error of a method's gradient after K iterations.
type Measurement struct {
	K int
	solver.Deviation
	PlanError float64 // relative; set only where the exact gradient is zero to rounding
	Broken    bool    // the loop broke down, so there is no error
}

// meets reports whether the error is within the relative tolerance, or is only rounding.
func (m Measurement) meets(tol float64) bool {
	return !m.Broken && (m.Absolute <= m.Floor || m.RelativeKnown && m.Relative <= tol)
}

// Curve is the error of one method, at those k where it has been measured.
type Curve struct {
	Method solver.Method
	Errors []Measurement // by ascending K

	// Floor is the relative error that rounding alone can leave. It is +Inf if the exact gradient has vanished.
	Floor float64
	// Stuck says that the plan has converged, and the error has stopped changing.
	Stuck bool
}

func (c Curve) last() Measurement { return c.Errors[len(c.Errors)-1] }

// MissesAfter reports whether an iterate later than k was seen to miss the tolerance.
func (c Curve) MissesAfter(k int, tol float64) bool {
	return slices.ContainsFunc(c.Errors, func(m Measurement) bool { return m.K > k && !m.meets(tol) })
}

// crossing returns the last measurement that misses tol and the one after it. The
// first has K = −1 if none misses, and found is false if the last measurement does.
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
