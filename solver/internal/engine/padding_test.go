package engine

import (
	"math"
	"testing"

	"sinkscope/model"
)

// The items have more shapes than a worker keeps buffers for.
func TestPaddedItemsTakeTheSmallBatchPath(t *testing.T) {
	const size, side = 70, 100
	scores := tabulate(size*side, side, func(i, j float64) float64 {
		item := math.Floor(i / side)
		if i-item*side >= side-math.Mod(item, 11) || j >= side-math.Mod(item, 13) {
			return math.Inf(-1)
		}
		return math.Sin(i*j + i)
	})
	b := &model.Batch{Problem: model.Problem{Scores: scores, Eps: 1}, Size: size, Stacked: model.Stacked{Cost: true}}
	b.SetMassOf(model.ColCount)
	sum, err := GradBatch(t.Context(), b, GradSettings{Method: Unrolled, Iters: 2})
	if err != nil {
		t.Fatal(err)
	}
	for i, item := range sum.Items() {
		if !item.smallItem.Solved() {
			t.Fatalf("item %d took the general path", i)
		}
		mass := 0.0
		for _, entry := range item.smallItem.Plan() {
			mass += entry
		}
		if want := float64(side - i%13); math.Abs(mass-want) > 1e-9 {
			t.Errorf("item %d has the mass %v, want %v", i, mass, want)
		}
	}
}
