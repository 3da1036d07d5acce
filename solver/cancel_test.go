package solver_test

import (
	"context"
	"errors"
	"runtime"
	"strings"
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestCancellingADenseSpectrumLeavesNoWorkBehind(t *testing.T) {
	state := stateAt(seeded(preset("paper", 300, 300, 1, 0), model.Eps), 3)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := 0
	ctx = solver.WithProgress(ctx, func(p solver.Progress) {
		if last = p.Done; p.Done == 20 {
			cancel()
		}
	})
	if _, err := state.Spectrum(ctx, solver.SpectrumSettings{Vectors: true}); !errors.Is(err, context.Canceled) || last != 20 {
		t.Errorf("error %v, at column %d", err, last)
	}
	stacks := make([]byte, 1<<20)
	if stacks = stacks[:runtime.Stack(stacks, true)]; strings.Contains(string(stacks), "denseModes") {
		t.Errorf("the work runs on:\n%s", stacks)
	}
}
