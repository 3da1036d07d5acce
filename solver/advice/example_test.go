package advice_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// This example asks whether five unrolled iterations give the gradient in the cost to within 1%.
func ExampleAdvise() {
	cost := mat.NewDense(3, 3, []float64{0, 1, 4, 2, 0, 1, 3, 2, 0})
	problem := &model.Problem{Cost: cost, A: []float64{3, 2, 1}, Eps: 0.3}
	result, err := advice.Advise(context.Background(), model.BatchOf(problem), advice.Settings{
		Grad: solver.GradSettings{Method: solver.Unrolled, Iters: 5, Wrt: []model.Param{model.Cost}},
		HasK: true,
		Tol:  0.01,
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("good enough: %t (the error is %.0f%%)\n", result.Met(), 100*result.Now.Gradient.Relative)
	same := result.SameLoop()
	fmt.Printf("this data needs %d iterations, and %d leave a margin\n", same.Iters, same.Recommended.Iters)
	// Output:
	// good enough: false (the error is 87%)
	// this data needs 21 iterations, and 33 leave a margin
}
