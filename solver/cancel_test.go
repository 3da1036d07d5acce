package solver_test

import (
	"context"
	"errors"
	"math"
	"runtime"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestCancellingADenseSpectrumLeavesNoWorkBehind(t *testing.T) {
	state := stateAt(seeded(preset("paper", 300, 300, 1, 0), model.Eps), 3)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	last := 0
	ctx = solver.WithProgress(ctx, func(p solver.Progress) {
		last = p.Done
		if p.Done == 20 {
			cancel()
		}
	})
	_, err := state.Spectrum(ctx, solver.SpectrumSettings{Vectors: true})
	if !errors.Is(err, context.Canceled) || last != 20 {
		t.Errorf("error %v, at column %d", err, last)
	}
	stacks := make([]byte, 1<<20)
	stacks = stacks[:runtime.Stack(stacks, true)]
	if strings.Contains(string(stacks), "denseModes") {
		t.Errorf("the work runs on:\n%s", stacks)
	}
}

// Unbalanced masks can be recognised only by finding the limit, which is slow on this problem.
func TestNewContextStopsWhileItLooksForMasks(t *testing.T) {
	const size = 1500
	cost := mat.NewDense(size, size, nil)
	cost.Apply(func(i, j int, _ float64) float64 {
		if (i+3*j)%7 == 0 {
			return 1e4
		}
		return math.Abs(math.Sin(float64(i)) - math.Cos(float64(j*j)))
	}, cost)
	p := &model.Problem{Cost: cost, Eps: 1e-3, Rho: [2]float64{10, 10}}
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := solver.NewContext(ctx, p, model.Tangent{}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("the error is %v", err)
	}
}

func TestACancelledSearchForRemediesCanBeRepeated(t *testing.T) {
	p := preset("paper", 12, 9, 1, 1e-4)
	p.Loop = model.Loop{Dtype: model.Float16, Domain: model.ExpDomain}
	it := must(seeded(p, model.Eps).Start())
	for range 5 {
		it.Step()
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	reports := 0
	ctx = solver.WithProgress(ctx, func(solver.Progress) {
		reports++
		cancel()
	})
	partial, err := it.BreakdownContext(ctx)
	if !errors.Is(err, context.Canceled) || partial == nil || reports != 1 {
		t.Fatalf("after %d reports, the result is %+v and %v", reports, partial, err)
	}
	whole := must(it.BreakdownContext(t.Context()))
	if !strings.HasPrefix(whole.Reason, partial.Reason+" To keep it finite") {
		t.Errorf("the reason was %q, and is then %q", partial.Reason, whole.Reason)
	}
	if again, err := it.BreakdownContext(ctx); again != whole || err != nil {
		t.Errorf("the finished search was not kept: %+v and %v", again, err)
	}
}
