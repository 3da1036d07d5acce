package advice

import (
	"math"
	"testing"

	"sinkscope/solver"
)

func TestRootsOfRates(t *testing.T) {
	for _, c := range []struct{ gap, want float64 }{{0.75, 0.5}, {0.19, 0.1}, {1e-13, 5e-14}, {0, 0}, {1 + 1e-15, 1}} {
		if got := LocalGap(&solver.Limit{Pace: c.gap}); !(math.Abs(got-c.want) <= 1e-12*c.want) {
			t.Errorf("LocalGap at the gap %g: got %g, want %g", c.gap, got, c.want)
		}
	}
	for _, c := range []struct{ gap, birkhoff, want float64 }{
		{0.75, math.Log(0.19), math.Log(0.1)}, // κ² is the larger rate
		{0.19, math.Log(0.75), math.Log(0.1)}, // λ₂ is
		{0, -5000, -5000 - math.Ln2},          // 1 − κ² underflows, and the gap is unresolved
	} {
		if got := GuaranteedLogGap(&solver.Limit{Gap: c.gap}, c.birkhoff); !(math.Abs(got-c.want) <= 1e-12) {
			t.Errorf("GuaranteedLogGap for %+v: got %g", c, got)
		}
	}
}
