package solver_test

import (
	"context"
	"fmt"
	"log"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

// How many iterations do the plan and its derivative in ε need?
func Example() {
	paper, err := presets.Find("paper")
	if err != nil {
		log.Fatal(err)
	}
	problem, err := paper.Problem(100, 50, 1)
	if err != nil {
		log.Fatal(err)
	}
	s, err := solver.New(problem, model.Tangent{Eps: 1})
	if err != nil {
		log.Fatal(err)
	}
	report, err := s.Run(context.Background(), solver.RunSettings{})
	if err != nil {
		log.Fatal(err)
	}
	plan, derivative := report.Limit.Needs(report.History, 1e-6)
	fmt.Printf("%s, with λ₂ = %.4f\n", report.Status, 1-report.Limit.Gap)
	fmt.Printf("to 1e-6: plan %d, derivative %d\n", plan.K, derivative.K)
	// Output:
	// converged, with λ₂ = 0.9774
	// to 1e-6: plan 606, derivative 763
}

func ExampleSolver_Limit() {
	problem := &model.Problem{Cost: mat.NewDense(2, 2, []float64{0, 1, 1, 0}), Eps: 1}
	s, err := solver.New(problem, model.Tangent{Eps: 1})
	if err != nil {
		log.Fatal(err)
	}
	limit, err := s.Limit(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n%.4f\n", mat.Formatted(limit.Plan()), mat.Formatted(limit.DPlan()))
	// Output:
	// ⎡0.3655  0.1345⎤
	// ⎣0.1345  0.3655⎦
	// ⎡-0.0983   0.0983⎤
	// ⎣ 0.0983  -0.0983⎦
}

// Here θ = (t, s) sets ε = eᵗ and a = (½ + s, ½ − s), at t = s = 0.
func ExampleSolver_Jacobian() {
	problem := &model.Problem{Cost: mat.NewDense(2, 2, []float64{0, 1, 1, 0}), Eps: 1}
	s, err := solver.New(problem, model.Tangent{})
	if err != nil {
		log.Fatal(err)
	}
	columns, status, err := s.Jacobian(context.Background(), []model.Tangent{{Eps: problem.Eps}, {A: []float64{1, -1}}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: ∂P₁₁/∂t = %.4f, ∂P₁₁/∂s = %.4f\n", status, columns[0].At(0, 0), columns[1].At(0, 0))
	// Output:
	// converged: ∂P₁₁/∂t = -0.0983, ∂P₁₁/∂s = 0.5000
}

// Gradient descent on the Sinkhorn divergence moves three points onto a target.
func ExampleSolver_Grad() {
	problem := &model.Problem{
		Source: mat.NewDense(3, 2, []float64{0, 0, 0.1, 0, 0, 0.1}),
		Target: mat.NewDense(3, 2, []float64{1, 1, 3, 1, 1, 4}),
		Eps:    0.5,
	}
	settings := solver.GradSettings{Loss: solver.Divergence, Wrt: []model.Param{model.Source}}
	for range 100 {
		s, err := solver.New(problem, model.Tangent{})
		if err != nil {
			log.Fatal(err)
		}
		gradient, err := s.Grad(context.Background(), settings)
		if err != nil {
			log.Fatal(err)
		}
		problem.Source.Sub(problem.Source, gradient.Of(model.Source))
	}
	fmt.Printf("%.3f\n", mat.Formatted(problem.Source))
	// Output:
	// ⎡1.000  1.000⎤
	// ⎢3.000  1.000⎥
	// ⎣1.000  4.000⎦
}
