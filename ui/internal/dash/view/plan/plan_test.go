package plan

import (
	"maps"
	"testing"
)

func TestAPointIsDroppedWhenItKeepsUnderHalfOfItsWeight(t *testing.T) {
	points := side{weights: []float64{1, 1, 4, 0}}
	points.markDropped([]float64{0.49, 0.5, 1.9, 0})
	if want := map[int]bool{0: true, 2: true}; !maps.Equal(points.dropped, want) {
		t.Errorf("got %v, want %v", points.dropped, want)
	}
}

func TestMixedSignsAreNeverRoundedToAllOrNone(t *testing.T) {
	for share, percent := range map[float64]string{0: "0%", 0.001: "1%", 0.5: "50%", 0.999: "99%", 1: "100%"} {
		if got := positiveShareWords(share); got != percent+" of it is positive" {
			t.Errorf("a share of %g gives %q", share, got)
		}
	}
}
