package loop

import (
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
	return must(must(New(given)).Along(model.Tangent{Eps: 1}).NewIterator(Relaxation{}))
}

// At this ε the kernel is absorbed again many times on the way.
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
		if it.Step(); !reflect.DeepEqual(it.State(), states[k+1]) {
			t.Fatalf("the step after %d differs", k)
		}
	}
}

// roomless is a kernel with no room for a target.
type roomless struct{ geometry.Kernel }

func (roomless) Compare(geometry.Target, bool) bool { return false }

func TestErrorsWithNoRoomForTheLimitAreTheSame(t *testing.T) {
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
	it.Kernel = roomless{it.Kernel}
	it.Restore(start)
	if plan, derivative, _ := it.Errors(); !(math.Abs(plan/wantPlan-1)+math.Abs(derivative/wantDerivative-1) < 1e-12) {
		t.Errorf("errors %v and %v, want %v and %v", plan, derivative, wantPlan, wantDerivative)
	}
}
