package gradients

import (
	"slices"
	"testing"

	"sinkscope/solver/advice"
)

func measurement(k int, relative float64) (m advice.Measurement) {
	m.K = k
	m.Relative = relative
	m.RelativeKnown = true
	return m
}

func TestACurveHidesAnErrorThatPassesThroughZero(t *testing.T) {
	var curve advice.Curve
	for k, relative := range []float64{0.5, 1e-9, 0.1, 0.01, 1e-4, 1e-5} {
		curve.Errors = append(curve.Errors, measurement(k, relative))
	}
	want := []float64{0.5, 0.1, 0.1, 0.01, 1e-4}
	if got := upperEnvelope(curve, 1e-3).Y; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestAnItemThatBrokeDownRanksWorstAndOneThatVanishedRanksBest(t *testing.T) {
	broken := measurement(3, 0)
	broken.Broken = true
	vanished := measurement(3, 7)
	vanished.RelativeKnown = false
	items := []advice.Measurement{vanished, measurement(3, 0.1), broken, measurement(3, 0.2)}
	want := []int{2, 3, 1, 0}
	if got := rankItems(&advice.Present{Items: items}); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
