package loop

import (
	"context"
	"math"
	"reflect"
	"testing"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/vec"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func paperIterator(eps float64) *Iterator {
	given := must(must(presets.Find("paper")).Problem(30, 20, 1))
	given.Eps = eps
	ctx := context.Background()
	return must(must(must(New(ctx, given)).WithTangent(ctx, model.Tangent{Eps: 1})).NewIterator(Settings{}))
}

// At this small ε, the kernel is rebuilt many times during the run.
func TestRestoreLeavesNothingStale(t *testing.T) {
	it := paperIterator(2e-5)
	var states []*State
	for range 600 {
		states = append(states, it.State())
		it.Step()
	}
	for k := 598; k >= 0; k -= 7 {
		it.Restore(states[k])
		want := vec.Pair{states[k].Halves[rows].Potential, states[k].Halves[cols].Potential}
		if !reflect.DeepEqual(it.potentials(), want) {
			t.Fatalf("the potentials at %d are stale", k)
		}
		it.Step()
		if !reflect.DeepEqual(it.State(), states[k+1]) {
			t.Fatalf("the step after %d differs", k)
		}
	}
}

// outOfMemory is a kernel that lacks the memory to store the limit's entries.
type outOfMemory struct{ geometry.Kernel }

func (outOfMemory) Compare(geometry.Target, bool) bool { return false }

func TestErrorsAreTheSameWhenTheLimitDoesNotFitInMemory(t *testing.T) {
	it := paperIterator(2e-5)
	start := it.State()
	for range 3000 {
		it.Step()
	}
	it.Track(it.State())
	it.Restore(start)
	if !it.pass.ByEntries {
		t.Fatal("the start is near the reference, so its entries are not used")
	}
	wantPlan, wantDerivative, _ := it.Errors()
	it.Kernel = outOfMemory{it.Kernel}
	it.Restore(start)
	plan, derivative, _ := it.Errors()
	if !(math.Abs(plan/wantPlan-1)+math.Abs(derivative/wantDerivative-1) < 1e-12) {
		t.Errorf("errors %v and %v, want %v and %v", plan, derivative, wantPlan, wantDerivative)
	}
}
