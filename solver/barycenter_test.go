package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// A barycenter is the a that minimises a weighted sum of ot losses to several histograms b
// (Remark 3.6). Here mirror descent finds it. The answer is that of POT's log-domain barycenter.
func ExampleGradBatch() {
	const bins, eps, rate = 7, 0.1, 0.4
	grid := mat.NewDense(bins, 1, nil)
	a := make([]float64, bins)
	for i := range bins {
		grid.Set(i, 0, float64(i)/(bins-1))
		a[i] = 1
	}
	histograms := []float64{
		8, 4, 1, 1, 1, 1, 1,
		1, 1, 1, 1, 1, 4, 8,
	}
	batch := &model.Batch{
		Problem: model.Problem{Source: grid, Target: grid, A: a, B: histograms, Eps: eps},
		Size:    2, Stacked: model.Stacked{B: true}, Weights: []float64{0.75, 0.25},
	}
	for range 60 {
		g, err := solver.GradBatch(context.Background(), batch,
			solver.GradSettings{Loss: solver.OTLoss, Wrt: []model.Param{model.A}})
		if err != nil {
			log.Fatal(err)
		}
		for i := range a {
			a[i] *= math.Exp(-rate * g.Of(model.A).At(i, 0) / eps)
		}
	}
	barycenter, _ := batch.Item(0).Weights()
	fmt.Printf("%.6f\n", barycenter)
	// Output: [0.166076 0.208454 0.207773 0.157775 0.108419 0.085386 0.066116]
}
