package support

import (
	"context"
	"errors"
	"slices"
	"testing"

	"sinkscope/solver/internal/vec"
)

// upperTriangle allows the pairs (i, j) with i ≤ j, among n columns.
func upperTriangle(n int) func(i int) []bool {
	return func(i int) []bool {
		return append(make([]bool, i), slices.Repeat([]bool{true}, n-i)...)
	}
}

func TestATriangleForcesEveryPairOffTheDiagonalToZero(t *testing.T) {
	const n = 70 // more than one word of a bitSet
	weights := vec.Filled(n, 1.0/n)
	pattern, shortfall, err := Analyse(t.Context(), weights, weights, upperTriangle(n))
	if shortfall != nil || err != nil {
		t.Fatal(shortfall, err)
	}
	if pattern.Connected.Count != 1 || pattern.Trading.Count != n || pattern.ForcedZeros != n*(n-1)/2 {
		t.Errorf("got %d connected blocks, %d trading blocks and %d pairs forced to zero",
			pattern.Connected.Count, pattern.Trading.Count, pattern.ForcedZeros)
	}
}

func TestRoundingInTheWeightsDoesNotOpenAPair(t *testing.T) {
	a, b := []float64{0.5 + 1e-15, 0.5 - 1e-15}, []float64{0.5, 0.5}
	pattern, shortfall, _ := Analyse(t.Context(), a, b, upperTriangle(2))
	if shortfall != nil || pattern.ForcedZeros != 1 {
		t.Errorf("got the shortfall %v and %d pairs forced to zero, want none and 1", shortfall, pattern.ForcedZeros)
	}
}

func TestAVeryLightRowKeepsItsPairs(t *testing.T) {
	a, b := []float64{1e-20, 1}, []float64{0.5, 0.5}
	pattern, _, _ := Analyse(t.Context(), a, b, func(int) []bool { return []bool{true, true} })
	if pattern.Trading.Count != 1 {
		t.Errorf("got %d trading blocks, want 1", pattern.Trading.Count)
	}
}

func TestAShortfallViolatesHallsCondition(t *testing.T) {
	a, b := []float64{0.25, 0.75}, []float64{0.5, 0.5}
	_, s, _ := Analyse(t.Context(), a, b, upperTriangle(2))
	if s == nil || !slices.Equal(s.Rows, []int{1}) || !slices.Equal(s.Cols, []int{1}) || s.Supply <= s.Demand {
		t.Errorf("got %+v, want row 1 to overfill column 1", s)
	}
}

func TestTheFlowStopsWhenCancelled(t *testing.T) {
	weights := vec.Filled(4, 0.25)
	allowed, _ := allowedPairs(t.Context(), weights, weights, upperTriangle(4))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := newFlow(weights, weights, allowed).saturate(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("the flow returned %v", err)
	}
	if _, err := Connected(ctx, weights, weights, upperTriangle(4)); !errors.Is(err, context.Canceled) {
		t.Errorf("the search for blocks returned %v", err)
	}
}
