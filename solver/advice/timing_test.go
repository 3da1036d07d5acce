package advice

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// timedProgram returns a program in float32 whose rows and columns sum to 1, and its present loop of 20 iterations.
func timedProgram(items, size int) (Program, Option) {
	problem := model.Problem{Scores: mat.NewDense(items*size, size, nil), Eps: 1, Mass: float64(size)}
	batch := &model.Batch{Problem: problem, Size: items, Stacked: model.Stacked{Cost: true}}
	recipe := Recipe{Eps: 1, Method: solver.Unrolled, Iters: 20, Loop: model.Loop{Order: model.RowsCols}}
	return Program{Batch: batch, Wrt: model.Scores, Format: model.Float32}, Option{Change: ChangeIters, Recipe: recipe}
}

func TestMemoryIsOneMatrixForEachTapedHalfStepAndThePlan(t *testing.T) {
	const matrixBytes = 10 * 8 * 8 * 4
	u, unrolled := timedProgram(10, 8)
	truncated, implicit := unrolled, unrolled
	truncated.Backprop = new(3)
	implicit.Method = solver.Implicit
	for matrices, o := range map[float64]Option{41: unrolled, 7: truncated, 1: implicit} {
		if got := u.cost(o).bytes; got != matrices*matrixBytes {
			t.Errorf("%+v keeps %v bytes, not %v matrices", o.Recipe, got, matrices)
		}
	}
	u.PlanOnly = true
	if got := u.cost(unrolled).bytes; got != 0 {
		t.Errorf("the plan alone keeps %v bytes", got)
	}
}

func TestOverheadRulesSmallBatchesAndEntriesRuleLargeOnes(t *testing.T) {
	doubling := func(items int) float64 {
		small, o := timedProgram(items, 4)
		large, _ := timedProgram(2*items, 4)
		return large.cost(o).seconds / small.cost(o).seconds
	}
	few := doubling(1)
	many := doubling(8192)
	if few > 1.1 || many < 1.8 {
		t.Errorf("twice the items take %.2f times as long from 1 item, and %.2f from 8,192", few, many)
	}
}

func TestTheSolvePaysOnlyAfterEnoughIterations(t *testing.T) {
	u, unrolled := timedProgram(1, 300)
	for iters, pays := range map[int]bool{1: false, 200: true} {
		unrolled.Iters = iters
		implicit := unrolled
		implicit.Change = ChangeMethod
		implicit.Method = solver.Implicit
		got := u.cost(implicit).seconds < u.cost(unrolled).seconds
		if got != pays {
			t.Errorf("after %d iterations, it is %t that the implicit method is faster", iters, got)
		}
	}
}

func TestPOTPaysItsOverheadForEachItem(t *testing.T) {
	secondsInPOT := func(items int) float64 {
		u, o := timedProgram(items, 4)
		u.Library = POT
		o.Loop = model.Loop{Order: model.ColsRows, Domain: model.ExpDomain}
		return u.cost(o).seconds
	}
	if ratio := secondsInPOT(50) / secondsInPOT(1); ratio < 49 || ratio > 51 {
		t.Errorf("50 items take %.1f times as long as one", ratio)
	}
}

func TestTheBoundOnCostsCoversEveryPairOfPoints(t *testing.T) {
	source := mat.NewDense(2, 2, []float64{0, 0, 1, 1})
	target := mat.NewDense(1, 2, []float64{3, 4})
	for metric, want := range map[model.Metric]float64{model.SqEuclidean: 25, model.Euclidean: 5, model.Cosine: 2} {
		if got := costBound(&model.Problem{Source: source, Target: target, Metric: metric}); got != want {
			t.Errorf("the bound for %s is %v, not %v", metric, got, want)
		}
	}
}
