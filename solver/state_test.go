package solver

import (
	"errors"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// hugeState is a state whose plan fits in no machine's memory.
type hugeState struct{ engine.State }

func (hugeState) Dims() (n, m int) { return 1e7, 1e7 }

func TestAPlanThatDoesNotFitIsAnError(t *testing.T) {
	state := &State{engine: hugeState{}}
	for _, read := range []func() (*mat.Dense, error){state.CheckedPlan, state.CheckedDPlan} {
		_, err := read()
		if got, ok := errors.AsType[*model.InputError](err); !ok || got.Field != "size" {
			t.Errorf("the error is %v", err)
		}
	}
}
