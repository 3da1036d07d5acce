package engine

import (
	"sinkscope/model"
	"sinkscope/solver/internal/gradient"

	"gonum.org/v1/gonum/mat"
)

// This file lets a plan or a gradient that another program has computed be compared with the engine's.

// PlanRows returns a function that gives row i of the plan at which g was computed. The gradient g must be that of
// a single problem. Each call of the function may overwrite the slice that the previous call returned. PlanRows
// returns nil if g has no plan in float64.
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

// DeviationOf measures how far another gradient is from g. The argument entries holds the other gradient, which is
// taken with respect to the parameter wrt.
func (g *Gradient) DeviationOf(entries []float64, wrt model.Param) Deviation {
	other := Gradient{parts: map[model.Param]gradient.Part{wrt: {Values: mat.NewDense(1, len(entries), entries)}}}
	return other.Compare(g, wrt)
}
