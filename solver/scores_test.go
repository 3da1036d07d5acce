package solver_test

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// The solver reads scores where they are, and negates each row as it goes. Every layout of the kernel must then give
// what it gives for the negated matrix of costs.
func TestScoresGiveTheResultsOfTheNegatedCosts(t *testing.T) {
	d := roll(3)
	x, y := d.vector(803, 0, 1), d.vector(601, 0, 1)
	costs := mat.NewDense(len(x), len(y), nil)
	costs.Apply(func(i, j int, _ float64) float64 { return (x[i] - y[j]) * (x[i] - y[j]) }, costs)
	var scores mat.Dense
	scores.Scale(-1, costs)
	for _, eps := range []float64{0.1, 2e-4} { // The kernel is dense, and then sparse.
		for _, method := range []solver.Method{solver.AtLimit, solver.Unrolled} {
			gradient := func(p *model.Problem) *solver.Gradient {
				settings := solver.GradSettings{Method: method, Iters: 30, Wrt: []model.Param{p.Data()}}
				return must(must(solver.New(p, model.Tangent{})).Grad(t.Context(), settings))
			}
			got, want := gradient(&model.Problem{Scores: &scores, Eps: eps}), gradient(&model.Problem{Cost: costs, Eps: eps})
			var sum mat.Dense
			sum.Add(got.Of(model.Scores), want.Of(model.Cost))
			checkNear(t, "the loss", got.Value, want.Value, 1e-12*want.Value)
			checkNear(t, "the sum of the gradients", mat.Norm(&sum, 2), 0, 1e-10*mat.Norm(want.Of(model.Cost), 2))
		}
	}
}
