package engine

import (
	"sinkscope/model"
	"sinkscope/solver/internal/gradient"

	"gonum.org/v1/gonum/mat"
)

// This file lets a plan or a gradient that another program has computed be compared with the engine's.

// PlanRows returns a reader of the rows of the plan at which a single problem's gradient was taken. Each call of the
// reader may overwrite the last row. PlanRows returns nil if the gradient has no plan in float64.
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

// DeviationOf measures the entries of another gradient in wrt against g.
func (g *Gradient) DeviationOf(entries []float64, wrt model.Param) Deviation {
	other := Gradient{parts: map[model.Param]gradient.Part{wrt: {Values: mat.NewDense(1, len(entries), entries)}}}
	return other.Compare(g, wrt)
}
