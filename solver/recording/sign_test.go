package recording

import (
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// With a constant input the plan is uniform, and the exact gradient is ±P ∘ (the doubly centred cotangent)/ε.
func TestTheGradientTellsCostsFromScoresIfTheInputIsConstant(t *testing.T) {
	for want, sign := range map[model.Param]float64{model.Scores: 1, model.Cost: -1} {
		g := sign * 0.25
		r := &Recording{
			Items:      1,
			Input:      mat.NewDense(2, 2, nil),
			Output:     mat.NewDense(2, 2, []float64{0.5, 0.5, 0.5, 0.5}),
			OutputGrad: mat.NewDense(2, 2, []float64{1, 0, 0, 0}),
			InputGrad:  mat.NewDense(2, 2, []float64{g, -g, -g, g}),
		}
		inf, err := Infer(r, model.Problem{Eps: 0.5})
		if err != nil {
			t.Fatal(err)
		}
		measured, err := inf.Measure(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		if got := inf.Batch.Problem.Data(); got != want || measured.Gradient.Relative > 1e-12 {
			t.Errorf("the input is taken as %s, not %s, and the error is %g", got, want, measured.Gradient.Relative)
		}
	}
}
