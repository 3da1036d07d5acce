package live

import (
	"math/rand/v2"
	"slices"
	"testing"

	"sinkscope/solver"
)

func TestExtremesEqualThoseOfAScan(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var history History
	var values []float64
	for k := range 40_000 {
		values = append(values, random.NormFloat64())
		history.Append(solver.Sample{K: k, DerivativeError: values[k]})
	}
	curve := history.Curve(DerivativeError, len(values))
	for range 500 {
		from := random.IntN(len(values))
		to := from + 1 + random.IntN(len(values)-from)>>random.IntN(12)
		if low, high := curve.Extremes(from, to); low != slices.Min(values[from:to]) || high != slices.Max(values[from:to]) {
			t.Fatalf("over [%d, %d): got %g and %g", from, to, low, high)
		}
	}
}

func TestACopyIsASnapshot(t *testing.T) {
	var history History
	for range 63 {
		history.Append(solver.Sample{Residual: 1})
	}
	snapshot := history
	history.Append(solver.Sample{Residual: 2})
	curve := snapshot.Curve(Residual, 1000)
	if _, high := curve.Extremes(0, curve.Len()); curve.Len() != 63 || high != 1 {
		t.Errorf("the copy has %d samples, up to %g", curve.Len(), high)
	}
}
