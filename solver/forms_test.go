package solver_test

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestBothFormsFollowFloat64OnAPaddedProblem(t *testing.T) {
	out := math.Inf(-1)
	scores := dense([]float64{1, out, 0.5, -1}, []float64{out, out, out, out}, []float64{0, out, 2, 0.3})
	unrolled := solver.GradSettings{Method: solver.Unrolled, Iters: 5, Loss: solver.KLLoss}
	implicit := solver.GradSettings{Method: solver.Implicit, Iters: 5}
	for name, c := range map[string]struct {
		problem  model.Problem
		settings solver.GradSettings
		wrt      model.Param
	}{
		"weights":    {model.Problem{}, unrolled, model.A},
		"relaxed":    {model.Problem{Loop: model.Loop{Omega: 1.2}}, unrolled, model.B},
		"dustbin":    {model.Problem{Dustbin: new(0.5)}, unrolled, model.Scores},
		"implicit":   {model.Problem{MassOf: model.ColCount}, implicit, model.Scores},
		"unbalanced": {model.Problem{Rho: [2]float64{1, 1}, Reference: model.Ones}, unrolled, model.Eps},
	} {
		c.problem.Scores = scores
		c.problem.Eps = 1
		c.settings.Wrt = []model.Param{c.wrt}
		want := must(solver.GradBatch(t.Context(), model.BatchOf(&c.problem), c.settings)).Of(c.wrt)
		for _, domain := range model.Domains() {
			for _, form := range model.Forms() {
				if form == model.InPlaceForm && c.problem.Unbalanced() {
					continue
				}
				t.Run(fmt.Sprint(name, "/", domain, "/", form), func(t *testing.T) {
					p := withDtype(&c.problem, model.Float32, domain)
					p.Loop.Form = form
					got := must(solver.GradBatch(t.Context(), model.BatchOf(p), c.settings))
					if got.Breakdown != nil {
						t.Fatal(got.Breakdown.Reason)
					}
					if !mat.EqualApprox(got.Of(c.wrt), want, 1e-4) {
						t.Errorf("the gradient is %v, want %v", mat.Formatted(got.Of(c.wrt)), mat.Formatted(want))
					}
				})
			}
		}
	}
}
