// Package tensor is a small imitation of a tensor library: operations on matrices that round their
// results to a number format, with forward and reverse mode. Reverse mode has PyTorch's formulas,
// since where a gradient overflows depends on them. It knows no transport.
package tensor

import (
	"context"
	"slices"

	"sinkscope/solver/internal/kernel"
)

// Tensor is a matrix, in row-major order. A side of length 1 is broadcast.
type Tensor struct {
	Rows, Cols int
	Value      []float64
	Tangent    []float64 // nil if it does not move
	Tracked    bool      // its gradient is wanted
	Grad       []float64 // nil until something reaches it
}

// Row returns row i of data, which is one of the tensor's arrays.
func (t *Tensor) Row(data []float64, i int) []float64 { return data[i*t.Cols:][:t.Cols] }

// Gradient returns Grad, which it first makes zero if nothing has reached it.
func (t *Tensor) Gradient() []float64 {
	if t.Grad == nil {
		t.Grad = make([]float64, len(t.Value))
	}
	return t.Grad
}

// Label names the part of a computation that an operation belongs to.
type Label struct {
	Name string
	Step int
}

// Graph runs operations, and records those that reverse mode must undo. It is for one goroutine at a time.
type Graph struct {
	*Format
	Label     Label // of the operations to come
	Recording bool

	ctx     context.Context // once it has ended, operations return at once, with results that mean nothing
	tape    []record
	team    *kernel.Team
	scratch []scratch // for each of the team's chunks
	zeros   []float64
}

type record struct {
	label    Label
	result   *Tensor
	watched  []*Tensor // the inputs that are cheap to search for an overflow
	backward func()
}

// scratch is some rows to work in.
type scratch [3][]float64

// NewGraph returns a graph whose large tensors are n × m.
func NewGraph(ctx context.Context, format *Format, n, m int) *Graph {
	g := &Graph{Format: format, ctx: ctx, team: kernel.NewTeam(n, m), zeros: make([]float64, m)}
	g.scratch = make([]scratch, g.team.Chunks())
	for chunk := range g.scratch {
		for row := range g.scratch[chunk] {
			g.scratch[chunk][row] = make([]float64, m)
		}
	}
	return g
}

// Input returns a tensor of rounded copies. The tangent may be nil.
func (g *Graph) Input(rows, cols int, value, tangent []float64) *Tensor {
	return &Tensor{Rows: rows, Cols: cols, Value: g.RoundAll(slices.Clone(value)), Tangent: g.RoundAll(slices.Clone(tangent))}
}

// Scalar returns a rounded constant.
func (g *Graph) Scalar(value float64) *Tensor { return g.Input(1, 1, []float64{value}, nil) }

// result returns zeros that move, and are tracked, if any of the inputs is.
func (g *Graph) result(rows, cols int, inputs ...*Tensor) *Tensor {
	z := &Tensor{Rows: rows, Cols: cols, Value: make([]float64, rows*cols)}
	for _, x := range inputs {
		if z.Tracked = z.Tracked || x.Tracked && g.Recording; x.Tangent != nil && z.Tangent == nil {
			z.Tangent = make([]float64, rows*cols)
		}
	}
	return z
}

func (g *Graph) record(result *Tensor, backward func(), watched ...*Tensor) *Tensor {
	if result.Tracked {
		g.tape = append(g.tape, record{g.Label, result, watched, backward})
	}
	return result
}

// accumulate rounds a term of x's gradient, which it overwrites, and adds it to those that came before.
func (g *Graph) accumulate(x *Tensor, term []float64) {
	if g.RoundAll(term); x.Grad == nil {
		x.Grad = term
	} else {
		g.AddTo(x.Grad, x.Grad, term)
	}
}

// Backward gives each tracked tensor the gradient of a scalar, and empties the tape. It calls
// before ahead of each operation, and returns the label of the first to meet a number that is not finite.
func (g *Graph) Backward(scalar *Tensor, before func(Label) error) (overflow Label, err error) {
	scalar.Grad = []float64{1}
	overflowed := func(t *Tensor) bool { return !Finite(t.Grad) }
	for i, r := range slices.Backward(g.tape) {
		if err := before(r.label); err != nil {
			return overflow, err
		}
		if g.tape[i] = (record{}); r.result.Grad == nil {
			continue
		}
		if r.backward(); overflow == (Label{}) && (overflowed(r.result) || slices.ContainsFunc(r.watched, overflowed)) {
			overflow = r.label
		}
	}
	g.tape = nil
	return overflow, g.ctx.Err()
}
