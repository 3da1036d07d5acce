// Package tensor is a small imitation of a tensor library. Its operations on matrices round their results to a
// number format, and support forward and reverse mode. Reverse mode uses PyTorch's formulas, because the point at
// which a gradient overflows depends on the formula. The package knows nothing about optimal transport.
package tensor

import (
	"context"
	"slices"

	"sinkscope/solver/internal/kernel"
)

// Tensor is a matrix, stored in row-major order. A dimension of length 1 is broadcast.
type Tensor struct {
	Rows, Cols int
	Value      []float64
	Tangent    []float64 // Tangent is the forward-mode derivative. It is nil if the tensor is constant.
	Tracked    bool      // Tracked says that reverse mode must find the gradient in this tensor.
	Grad       []float64 // Grad is nil until the backward pass reaches the tensor.

	recompute func() // recompute sets Value again after Forget. It is nil if the tensor cannot be forgotten.
}

// Row returns row i of data, which must be the tensor's Value, Tangent or Grad.
func (t *Tensor) Row(data []float64, i int) []float64 { return data[i*t.Cols:][:t.Cols] }

// Gradient returns Grad. If the backward pass has not reached the tensor, it first sets Grad to zeros.
func (t *Tensor) Gradient() []float64 {
	if t.Grad == nil {
		t.Grad = make([]float64, t.Rows*t.Cols)
	}
	return t.Grad
}

// Label identifies the part of a computation that an operation belongs to. The caller chooses its values.
type Label struct {
	Name string
	Step int
}

// Graph runs operations, and records them on a tape for reverse mode. It is not safe for concurrent use.
type Graph struct {
	*Format
	Label     Label // Label is attached to each operation that is recorded from now on.
	Recording bool  // While Recording is false, reverse mode treats new results as constants.

	ctx     context.Context // After ctx has ended, long operations return early with meaningless results.
	tape    []operation
	team    *kernel.Team
	buffers []rowBuffers // Each chunk of the team has its own buffers.
	zeros   []float64    // zeros is a row of zeros, which is never written to.
}

// operation is one entry of the tape.
type operation struct {
	label    Label
	result   *Tensor
	watched  []*Tensor // watched lists the inputs whose gradients are cheap enough to search for an overflow.
	backward func()    // backward adds the operation's terms to the gradients of its inputs.
}

// rowBuffers holds the temporary rows of one goroutine.
type rowBuffers struct{ terms, left, right []float64 }

// NewGraph returns a graph whose largest tensors are n × m.
func NewGraph(ctx context.Context, format *Format, n, m int) *Graph {
	g := &Graph{Format: format, ctx: ctx, team: kernel.NewTeam(n, m), zeros: make([]float64, m)}
	g.buffers = make([]rowBuffers, g.team.Chunks())
	for chunk := range g.buffers {
		g.buffers[chunk] = rowBuffers{terms: make([]float64, m), left: make([]float64, m), right: make([]float64, m)}
	}
	return g
}

// Input returns a tensor that holds rounded copies of value and tangent. The tangent may be nil.
func (g *Graph) Input(rows, cols int, value, tangent []float64) *Tensor {
	return &Tensor{
		Rows:    rows,
		Cols:    cols,
		Value:   g.RoundAll(slices.Clone(value)),
		Tangent: g.RoundAll(slices.Clone(tangent)),
	}
}

// Scalar returns a rounded constant.
func (g *Graph) Scalar(value float64) *Tensor { return g.Input(1, 1, []float64{value}, nil) }

// newResult returns a tensor of zeros for the result of an operation. It has a tangent if any input has one.
// It is tracked if any input is tracked and the graph is recording.
func (g *Graph) newResult(rows, cols int, inputs ...*Tensor) *Tensor {
	z := &Tensor{Rows: rows, Cols: cols, Value: make([]float64, rows*cols)}
	for _, x := range inputs {
		if x.Tracked && g.Recording {
			z.Tracked = true
		}
		if x.Tangent != nil && z.Tangent == nil {
			z.Tangent = make([]float64, rows*cols)
		}
	}
	return z
}

// record puts an operation on the tape if its result is tracked. It returns the result.
func (g *Graph) record(result *Tensor, backward func(), watched ...*Tensor) *Tensor {
	if result.Tracked {
		g.tape = append(g.tape, operation{label: g.Label, result: result, watched: watched, backward: backward})
	}
	return result
}

// accumulate rounds term and adds it to x's gradient. The caller must not use term afterwards.
func (g *Graph) accumulate(x *Tensor, term []float64) {
	g.RoundAll(term)
	if x.Grad == nil {
		x.Grad = term
	} else {
		g.AddTo(x.Grad, x.Grad, term)
	}
}

// Backward finds the gradient of a scalar in each tracked tensor, and empties the tape. It calls beforeEach ahead of
// each operation, and stops if that returns an error. It returns the label of the first operation at which a
// gradient was not finite, or the zero Label if there was none.
func (g *Graph) Backward(scalar *Tensor, beforeEach func(Label) error) (overflow Label, err error) {
	scalar.Grad = []float64{1}
	for i, op := range slices.Backward(g.tape) {
		if err := beforeEach(op.label); err != nil {
			return overflow, err
		}
		g.tape[i] = operation{} // This lets the operation's tensors be freed during the pass.
		if op.result.Grad == nil {
			continue
		}
		op.backward()
		if overflow == (Label{}) && (gradOverflowed(op.result) || slices.ContainsFunc(op.watched, gradOverflowed)) {
			overflow = op.label
		}
	}
	g.tape = nil
	return overflow, g.ctx.Err()
}

func gradOverflowed(t *Tensor) bool { return !Finite(t.Grad) }
