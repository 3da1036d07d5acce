package check_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/check"
)

func ExampleRun() {
	problem := &model.Problem{Cost: mat.NewDense(2, 3, []float64{0, 1, 4, 3, 1, 0}), Eps: 1}
	claims, err := check.Run(context.Background(), problem, model.Tangent{Eps: 1})
	if err != nil {
		log.Fatal(err)
	}
	for _, claim := range claims {
		if claim.Source == "Theorem 3.3" {
			fmt.Printf("%s: %s\n", claim.Verdict, claim.Statement)
		}
	}
	// Output:
	// pass: (I − A)♯ gives the solver's dP*
	// pass: dP_k converges to that formula
	// pass: it matches differences of P*
}
