package advice

import (
	"testing"

	"sinkscope/solver"
)

func TestAChanceCrossingIsSkipped(t *testing.T) {
	var curve Curve
	for k, relative := range []float64{1, 1e-9, 0.5, 1e-3, 1e-7, 1e-8} {
		deviation := solver.Deviation{Absolute: relative, Relative: relative, RelativeKnown: true}
		curve.Errors = append(curve.Errors, Measurement{K: k, Deviation: deviation})
	}
	if misses, meets, found := curve.crossing(1e-6); !found || misses.K != 3 || meets.K != 4 {
		t.Errorf("to 1e-6: got %+v and %+v", misses, meets)
	}
	if _, meets, found := curve.crossing(1e-10); found {
		t.Errorf("to 1e-10: got %+v", meets)
	}
}
