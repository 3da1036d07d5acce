package advice

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// sampleOf returns eight matrices of normal scores with the given scale, and a normal cotangent.
func sampleOf(scale float64, seed uint64) *Sample {
	const items, size = 8, 4
	random := rand.New(rand.NewPCG(seed, 0))
	normal := func(scale float64) *mat.Dense {
		m := mat.NewDense(items*size, size, nil)
		m.Apply(func(_, _ int, _ float64) float64 { return scale * random.NormFloat64() }, m)
		return m
	}
	problem := model.Problem{Scores: normal(scale), Eps: 1}
	return &Sample{
		Batch: &model.Batch{Size: items, Stacked: model.Stacked{Cost: true}, Problem: problem},
		Grad:  solver.GradSettings{Cotangent: normal(1), Wrt: []model.Param{model.Scores}},
	}
}

// The options are found on an easy sample, so they must be raised.
func TestSeriesAdviceHoldsOnEverySample(t *testing.T) {
	samples := []*Sample{sampleOf(1.5, 1), sampleOf(2.2, 2), nil, sampleOf(3.5, 3), sampleOf(1, 4)}
	series := Series{Count: len(samples), Load: func(i int) *Sample { return samples[i] }}
	for _, dtype := range []model.Dtype{model.Float64, model.BFloat16} {
		first := *samples[0].Batch
		first.Problem.Loop.Dtype = dtype
		settings := Settings{Grad: samples[0].Grad, HasK: true}
		settings.Grad.Iters = 16
		a := must(AdviseSeries(t.Context(), &first, settings, series))
		if a.SameLoop() == nil || len(a.Options) < 3 || a.Now.HasMargin {
			t.Fatalf("%s: got %d options, and %+v", dtype, len(a.Options), a.Now)
		}
		for _, o := range a.Options {
			for _, recipe := range []Option{o, o.WithMargin()} {
				largest := 0.0
				for _, s := range samples {
					if s != nil {
						largest = max(largest, errorOf(t, *s.Batch, s.Grad, recipe.Recipe, recipe.Iters))
					}
				}
				if largest > a.Tol || math.Abs(largest-recipe.Error) > 1e-6 {
					t.Errorf("%s: %+v promises %g, and gives %g", dtype, recipe.Recipe, recipe.Error, largest)
				}
			}
			hardest, safe := samples[3], o.Recommended
			sharper := errorOf(t, *sharpened(hardest.Batch), hardest.Grad, safe.Recipe, safe.Iters)
			if safe.HasMargin && sharper > a.Tol {
				t.Errorf("%s, %s: the error on sharper logits is %g", dtype, o.Change, sharper)
			}
		}
	}
}

func TestSeriesWithAHopelessSampleHasNoOption(t *testing.T) {
	samples := []*Sample{sampleOf(0.5, 1), sampleOf(8, 2)}
	series := Series{Count: len(samples), Load: func(i int) *Sample { return samples[i] }}
	a := must(AdviseSeries(t.Context(), samples[0].Batch, Settings{Grad: samples[0].Grad, MaxIters: 12}, series))
	if a.Options != nil || a.Obstacle != OutOfReach {
		t.Errorf("got %+v", a)
	}
}

func TestLongSeriesConfirmsOnlyTheBestOptionAndTheSameLoop(t *testing.T) {
	sample := sampleOf(1, 1)
	settings := Settings{Grad: sample.Grad}
	short := must(Advise(t.Context(), sample.Batch, settings))
	long := must(AdviseSeries(t.Context(), sample.Batch, settings, Series{Count: 20_000, Load: func(i int) *Sample {
		return map[int]*Sample{0: sample}[i]
	}}))
	if len(long.Options) > 2 || long.SameLoop() == nil || long.Best().Change != short.Best().Change {
		t.Errorf("got %+v", long.Options)
	}
}
