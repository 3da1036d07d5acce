package limit

import (
	"context"
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/loop"
)

func prepare(t *testing.T, p model.Problem) *loop.Problem {
	t.Helper()
	prepared, err := loop.New(t.Context(), &p)
	if err != nil {
		t.Fatal(err)
	}
	return prepared
}

// With the cost [0 1; 1 0] and uniform weights, the plan is proportional to the kernel, and λ₂ = tanh²(1/2ε).
func TestTheLimitOfASymmetricPair(t *testing.T) {
	const eps = 0.25
	p := prepare(t, model.Problem{Cost: mat.NewDense(2, 2, []float64{0, 1, 1, 0}), Eps: eps})
	state, plan, err := Find(t.Context(), p, nil)
	if err != nil || !Found(state) {
		t.Fatalf("the limit was not found: %v", err)
	}
	row := make([]float64, 2)
	plan.Row(row, 0)
	want := 0.5 / (1 + math.Exp(-1/eps))
	if math.Abs(row[0]-want) > 1e-13 {
		t.Errorf("the diagonal entry is %g, want %g", row[0], want)
	}
	gap, _, _ := plan.Gap(t.Context())
	wantGap := 1 - math.Pow(math.Tanh(0.5/eps), 2)
	if math.Abs(gap-wantGap) > 1e-12 {
		t.Errorf("the gap is %g, want %g", gap, wantGap)
	}
}

func TestACostThatThePlanUsesIsNoMask(t *testing.T) {
	const high = 1e4
	cost := mat.NewDense(2, 2, []float64{0, high, 1, 0})
	for name, c := range map[string]struct {
		problem model.Problem
		want    float64
	}{
		"unused":             {model.Problem{Cost: cost, A: []float64{0.25, 0.75}, Eps: 1}, high},
		"needed by a weight": {model.Problem{Cost: cost, A: []float64{0.75, 0.25}, Eps: 1}, math.Inf(1)},
		"unused, with a weak penalty": {
			model.Problem{Cost: cost, A: []float64{0.75, 0.25}, Eps: 1, Rho: [2]float64{1, 1}}, high,
		},
		"cheaper than a strong penalty": {
			model.Problem{Cost: cost, A: []float64{0.75, 0.25}, Eps: 1, Rho: [2]float64{1e6, 1e6}}, math.Inf(1),
		},
	} {
		masked, err := ForbidMasks(t.Context(), prepare(t, c.problem))
		if err != nil {
			t.Fatal(err)
		}
		threshold := masked.Logits.Cost.MaskThreshold
		if threshold != c.want {
			t.Errorf("%s: masks start at %g, want %g", name, threshold, c.want)
		}
	}
}

// The plan that avoids the high cost pays 1 at each of its 20 rows, so it is cheaper to use the high cost once.
func TestAHighCostThatClosesALongCycleIsNoMask(t *testing.T) {
	const n, high = 20, 12
	cost := mat.NewDense(n, n, nil)
	cost.Apply(func(i, j int, _ float64) float64 {
		switch {
		case i == j:
			return 1
		case j == i+1:
			return 0
		case i == n-1 && j == 0:
			return high
		default:
			return math.Inf(1)
		}
	}, cost)
	cost.Scale(1e3, cost)
	masked, _ := ForbidMasks(t.Context(), prepare(t, model.Problem{Cost: cost, Eps: 1}))
	if !math.IsInf(masked.Logits.Cost.MaskThreshold, 1) {
		t.Errorf("masks start at %g, want none", masked.Logits.Cost.MaskThreshold)
	}
}

func TestTheSearchForMasksStopsWhenCancelled(t *testing.T) {
	p := prepare(t, model.Problem{Cost: mat.NewDense(2, 2, []float64{0, 1e4, 1, 0}), Eps: 1})
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := ForbidMasks(ctx, p); !errors.Is(err, context.Canceled) {
		t.Errorf("got the error %v", err)
	}
}
