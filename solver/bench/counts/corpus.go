package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
)

// trial is one test problem of the benchmark.
type trial struct {
	name    string
	problem *model.Problem
	wrt     model.Param
	tol     float64
}

// corpusPresets names the presets from which the test problems are drawn.
var corpusPresets = []string{"paper", "gaussians", "clusters", "sorting", "random", "tiny"}

// draw returns the test problem with the given seed and index. Of every six consecutive indices, three give random
// logits, one gives the "clusters" preset, one gives a preset chosen in rotation, and one gives a preset with
// skewed weights.
func draw(seed uint64, index int) (trial, error) {
	random := rand.New(rand.NewPCG(seed, uint64(index)))
	logUniform := func(low, high float64) float64 { return low * math.Pow(high/low, random.Float64()) }
	t := trial{
		wrt: []model.Param{model.Eps, model.Cost, model.Cost, model.A}[random.IntN(4)],
		tol: []float64{1e-3, 1e-6, 1e-6, 1e-9}[random.IntN(4)],
	}
	presetName := corpusPresets[index/6%len(corpusPresets)]
	switch kind := index % 6; kind {
	case 0, 1, 2:
		n, deviation := int(logUniform(4, 65)), logUniform(1, 100)
		cost := mat.NewDense(n, n, nil)
		cost.Apply(func(int, int, float64) float64 { return deviation * random.NormFloat64() }, cost)
		t.name = fmt.Sprintf("logits %d² of deviation %.3g", n, deviation)
		t.problem = &model.Problem{Cost: cost, Eps: 1}
		return t, nil
	case 3:
		presetName = "clusters"
	}
	preset, err := presets.Find(presetName)
	if err != nil {
		return t, err
	}
	t.problem, err = preset.Problem(0, 0, random.Uint64())
	if err != nil {
		return t, err
	}
	t.problem.Eps *= logUniform(0.1, 3)
	t.name = fmt.Sprintf("%s at ε = %.3g", preset.Name, t.problem.Eps)
	if index%6 == 5 {
		t.name += ", skewed weights"
		t.problem.A, t.problem.B = t.problem.Weights()
		for _, weights := range [][]float64{t.problem.A, t.problem.B} {
			for i := range weights {
				weights[i] *= math.Exp(3 * random.NormFloat64())
			}
		}
	}
	return t, nil
}
