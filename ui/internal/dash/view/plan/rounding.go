package plan

import (
	"math"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
)

// roundingSpread is the factor by which the size of rounding error may vary from one iteration to the next.
const roundingSpread = 2

// stalledSample returns the error measurement at which a low-precision run stops improving. It looks first in the
// forecast (the errors computed ahead of the displayed run), and then in the run itself. It returns a zero Sample
// if neither has stalled.
func stalledSample(s view.Scene) solver.Sample {
	histories := [][]solver.Sample{s.Errors.Samples()}
	if s.Forecast != nil {
		histories = append(histories, s.Forecast.Samples)
	}
	for _, samples := range slices.Backward(histories) {
		if last := len(samples) - 1; last >= 0 && samples[last].Stalled {
			return samples[last]
		}
	}
	return solver.Sample{}
}

// float64Floor returns the norm of the float64 rounding noise in the values of the given heat map. It returns 0 for
// the map of the plan itself.
func (it *iterate) float64Floor(which arrange.Map) float64 {
	switch {
	case it.limit == nil || which == arrange.Plan:
		return 0
	case which == arrange.PlanError:
		return it.limit.PlanFloor
	}
	return it.limit.DerivativeFloor
}

// lowPrecisionFloor returns the error norm at which a low-precision run stops improving. The argument selects the
// plan's error or the derivative's error. For any other heat map, the result is 0.
func (it *iterate) lowPrecisionFloor(which arrange.Map) float64 {
	switch which {
	case arrange.PlanError:
		return it.stall.PlanError
	case arrange.DerivativeError:
		return it.stall.DerivativeError
	default:
		return 0
	}
}

// isLowPrecisionRounding reports whether the error that a heat map shows is only the rounding error of a
// low-precision run.
func (it *iterate) isLowPrecisionRounding(which arrange.Map) bool {
	floor := it.lowPrecisionFloor(which)
	return floor > 0 && it.Sizes[which].Norm <= roundingSpread*floor
}

// minColourPeak returns a lower bound for the top of a heat map's colour scale. The bound is the size of the
// rounding error, so an error map fades out as the error falls to that size.
func (it *iterate) minColourPeak(which arrange.Map) float64 {
	return max(it.float64Floor(which), it.lowPrecisionFloor(which))
}

// isBlank reports whether a heat map has nothing to draw, because all of its values are zero to within rounding
// error.
func (it *iterate) isBlank(which arrange.Map) bool {
	floor := it.float64Floor(which)
	if isErrorMap(which) {
		// Allow a margin. A run stops when its error is just below the level of rounding noise, but the norm computed
		// from the heat map may be just above that level.
		floor *= roundingSpread
	}
	// If only some rows were read, their norm is scaled up to estimate the norm of the whole map.
	rowsRead, _ := it.Order.Sampled()
	size := it.Sizes[which]
	wholeNorm := math.Sqrt(float64(it.sources.Count)/float64(rowsRead)) * size.Norm
	return size.Peak == 0 || max(size.Peak, wholeNorm) <= floor
}

// blankWords says why a map has nothing to draw. It returns "" for a map that is not blank.
func (it *iterate) blankWords(which arrange.Map) string {
	if !it.isBlank(which) {
		return ""
	}
	reason := "zero to rounding"
	if it.Sizes[which].Peak == 0 {
		reason = "all zero"
	}
	if it.isSampled() {
		reason += " in the sample"
	}
	return reason
}
