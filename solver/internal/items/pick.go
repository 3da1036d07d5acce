package items

import (
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// Subset is a choice of some of the items of a batch.
type Subset struct {
	Of    *model.Batch
	Items []int
}

// Batch returns a batch of the chosen items. Its items all have the weight 1.
func (s Subset) Batch() *model.Batch {
	b := *s.Of
	b.Size = len(s.Items)
	b.Weights = nil
	p := &b.Problem
	if b.Stacked.Cost {
		p.Cost, p.Scores, p.Kernel = s.Matrix(p.Cost), s.Matrix(p.Scores), s.Matrix(p.Kernel)
	}
	if b.Stacked.Source {
		p.Source = s.Matrix(p.Source)
	}
	if b.Stacked.Target {
		p.Target = s.Matrix(p.Target)
	}
	if b.Stacked.A {
		p.A = s.vector(p.A)
	}
	if b.Stacked.B {
		p.B = s.vector(p.B)
	}
	if b.Stacked.X0 {
		p.X0 = s.vector(p.X0)
	}
	return &b
}

// Matrix returns a copy of the chosen items' rows of a matrix that has rows for every item. It returns nil for nil.
func (s Subset) Matrix(stacked *mat.Dense) *mat.Dense {
	if stacked == nil {
		return nil
	}
	rows, cols := stacked.Dims()
	rows /= s.Of.Size
	picked := mat.NewDense(len(s.Items)*rows, cols, kernel.Aligned(len(s.Items)*rows*cols))
	for i, item := range s.Items {
		for row := range rows {
			copy(picked.RawRowView(i*rows+row), stacked.RawRowView(item*rows+row))
		}
	}
	return picked
}

func (s Subset) vector(stacked []float64) []float64 {
	length := len(stacked) / s.Of.Size
	var picked []float64
	for _, item := range s.Items {
		picked = append(picked, stacked[item*length:][:length]...)
	}
	return picked
}
