package engine

import (
	"sinkscope/model"
	"sinkscope/solver/internal/gradient"

	"gonum.org/v1/gonum/mat"
)

// This file helps to compare the engine's plans and gradients with those that another program has computed.

// PlanRows returns a function that gives row i of the plan at which g was computed. g must be the gradient of a
// single problem, not of a batch. Each call of the function may overwrite the slice that the previous call
// returned. PlanRows returns nil if g has no plan in float64.
func (g *Gradient) PlanRows() func(i int) []float64 {
	newReader := g.float64Rows()
	if newReader == nil {
		return nil
	}
	read := newReader()
	return func(i int) []float64 {
		plan, _ := read(i)
		return plan
	}
}

// DeviationOf measures how far `entries` is from g's gradient for the parameter wrt. `entries` holds another
// gradient for that parameter, as a flat slice.
func (g *Gradient) DeviationOf(entries []float64, wrt model.Param) Deviation {
	other := Gradient{parts: map[model.Param]gradient.Part{wrt: {Values: mat.NewDense(1, len(entries), entries)}}}
	return other.Compare(g, wrt)
}
