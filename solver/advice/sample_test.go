package advice

import (
	"math"
	"math/rand/v2"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// normalLogits returns a batch of 4 × 4 normal scores with the given deviation, and settings with a normal cotangent.
func normalLogits(size int, deviation float64) (*model.Batch, Settings) {
	random := rand.New(rand.NewPCG(1, 2))
	scores := mat.NewDense(4*size, 4, nil)
	scores.Apply(func(int, int, float64) float64 { return deviation * random.NormFloat64() }, scores)
	b := &model.Batch{Problem: model.Problem{Scores: scores, Eps: 1}, Size: size, Stacked: model.Stacked{Cost: true}}
	grad := solver.GradSettings{Cotangent: must(TypicalCotangent(b, 1)), Iters: 10}
	return b, Settings{Grad: grad, HasK: true}
}

func TestOptionsFoundOnASampleHoldOnEveryItem(t *testing.T) {
	b, settings := normalLogits(1500, 2)
	// One item is far slower than the rest and has a large weight, so that a uniform sample would mislead.
	const slow = 777
	item := b.Item(slow).Scores
	item.Copy(mat.NewDense(4, 4, []float64{5, 5, 0, 3, 5, 4, 2, 3, -2, -3, 5, 5, -3, -2, 4, 5}))
	b.Weights = make([]float64, b.Size)
	for i := range b.Weights {
		b.Weights[i] = 1
	}
	b.Weights[slow] = 10
	if a := checkOptions(t, b, settings, 2); len(a.Options) < 4 {
		t.Errorf("there are only %d options", len(a.Options))
	}
}

func TestASampleEstimatesASumWithAHeavyTail(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	values := make([]float64, 20_000)
	importance := make([]float64, len(values))
	var sum, estimate float64
	for i := range values {
		values[i] = math.Exp(3 * random.NormFloat64())
		importance[i] = math.Sqrt(values[i])
		sum += values[i]
	}
	items, probabilities := drawItems(importance, 1000)
	for i, item := range items {
		estimate += values[item] / probabilities[i]
	}
	if len(items) > 1000 || math.Abs(estimate/sum-1) > 0.05 {
		t.Errorf("%d items estimate %g as %g", len(items), sum, estimate)
	}
}

func TestALargeBatchIsRunOnlyAFewTimesForEachOption(t *testing.T) {
	b, settings := normalLogits(5000, 1.5)
	settings.Grad.Iters = 5
	settings.Format = model.Float32
	a := must(newAdviser(b, settings))
	trials := 0
	for _, stage := range a.stages() {
		a.beginStage(stage.name)
		a.sample.beginStage(stage.name)
		if err := stage.run(t.Context()); err != nil {
			t.Fatal(err)
		}
		trials += a.stageTrials
	}
	if len(a.Options) < 3 || trials > 7*len(a.Options) {
		t.Errorf("%d options took %d trials on the whole batch", len(a.Options), trials)
	}
}

func TestManySmallItemsKeepNoTapes(t *testing.T) {
	b, _ := normalLogits(256, 4)
	heapInUse := func() float64 {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return float64(stats.HeapAlloc)
	}
	before := heapInUse()
	replay := must(solver.NewReplay(b))
	must(replay.Grad(t.Context(), solver.GradSettings{Loss: solver.OTLoss, Method: solver.Unrolled, Iters: 200}))
	if perItem := (heapInUse() - before) / float64(b.Size); perItem > 10e3 {
		t.Errorf("a replay keeps %.0f bytes for each 4 × 4 item", perItem)
	}
	runtime.KeepAlive(replay)
}

func TestAVeryLongLoopIsNotEmulated(t *testing.T) {
	// The limit is nearly diagonal, so the loop needs thousands of iterations.
	problem := &model.Problem{Scores: mat.NewDense(2, 2, []float64{0, 0, -14, 0}), Eps: 1}
	problem.Loop.Dtype = model.Float32
	grad := solver.GradSettings{Cotangent: mat.NewDense(2, 2, []float64{1, 0, 0, 0})}
	a := must(Advise(t.Context(), model.BatchOf(problem), Settings{Grad: grad, Tol: 1e-3}))
	same := a.SameLoop()
	if same.Iters <= maxEmulatedIters || same.Loop.Dtype.LowPrecision() || a.Precision.Iters > maxEmulatedIters {
		t.Errorf("%d iterations are offered in %s, and %d were emulated", same.Iters, same.Loop.Dtype, a.Precision.Iters)
	}
}
