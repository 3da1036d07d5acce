// Package tensor is a small imitation of a tensor library. Its operations on matrices round their results to a
// number format, and support forward and reverse mode. Reverse mode uses PyTorch's formulas, because the point at
// which a gradient overflows depends on the formula. The package knows nothing about optimal transport.
//
// A graph can run the same computation on several inputs side by side, in lanes. Each entry of a tensor then holds
// one number for each lane, and no operation mixes the lanes. Lanes make the rows long enough for SIMD
// instructions, even for 4 × 4 matrices.
package tensor

import (
	"context"
	"slices"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Tensor is a matrix. A dimension of length 1 is broadcast. The slices are in row-major order. If the graph runs
// several inputs side by side (in lanes), each entry holds one number per lane, and those numbers are adjacent.
type Tensor struct {
	Rows, Cols int
	Value      []float64
	Tangent    []float64 // Tangent is the forward-mode derivative. It is nil if the tensor is constant.
	Tracked    bool      // Tracked is true if reverse mode must find the gradient with respect to this tensor.
	// Grad is the gradient with respect to this tensor. It is nil until the backward pass reaches the tensor. If the
	// tensor is the result of an operation, the backward pass resets Grad to nil after going through that operation.
	// Set KeepsGrad to prevent this.
	Grad      []float64
	KeepsGrad bool

	// origin is the operation that can recompute Value after Graph.Forget has freed it. It is nil if Value must not be
	// freed.
	origin *elementwise
}

// Row returns row i of data, which must be the tensor's Value, Tangent or Grad.
func (t *Tensor) Row(data []float64, i int) []float64 {
	width := len(data) / t.Rows
	return data[i*width:][:width]
}

// Label identifies the stage of a computation that an operation belongs to. The user of the graph chooses the name
// and the step number.
type Label struct {
	Name string
	Step int
}

// Graph runs operations, and records them on a tape for reverse mode. It is not safe for concurrent use.
type Graph struct {
	*Format
	Label     Label // Label is attached to each operation that is recorded from now on.
	Recording bool  // While Recording is false, reverse mode treats new results as constants.

	ctx   context.Context // After ctx has ended, long operations return early with meaningless results.
	lanes int
	tape  []operation
	store store

	team     *kernel.Team
	teamRows int // teamRows is the number of rows that the team divides among its workers.
	// buffers holds one set of scratch buffers for each chunk of rows that the workers process.
	buffers []rowBuffers
	zeros   []float64 // zeros is a row of zeros, which is never written to.
}

// operation is one entry of the tape.
type operation struct {
	label  Label
	result *Tensor
	// watched lists the inputs whose gradients are checked for overflow. An input is left out if checking it would be
	// slow.
	watched  []*Tensor
	backward func() // backward adds the operation's terms to the gradients of its inputs.
}

// NewGraph returns a graph for a computation on n × m matrices. The graph runs one input at a time, instead of
// several inputs side by side.
func NewGraph(ctx context.Context, format *Format, n, m int) *Graph {
	return NewGraphOfLanes(ctx, format, n, m, 1)
}

// NewGraphOfLanes returns a graph whose matrices are n × m, and which runs the same computation on several inputs
// side by side. `lanes` is the number of inputs.
func NewGraphOfLanes(ctx context.Context, format *Format, n, m, lanes int) *Graph {
	g := &Graph{Format: format, ctx: ctx, lanes: lanes, team: kernel.NewTeam(n, m), teamRows: n}
	g.buffers = make([]rowBuffers, g.team.Chunks())
	g.store.tracksAll = lanes > 1
	return g
}

// Reset prepares the graph for another computation, which then reuses the memory of all the graph's tensors. Use it
// only on a graph that runs several inputs side by side.
func (g *Graph) Reset() {
	g.tape = g.tape[:0]
	g.store.releaseAll()
}

// size returns the length of a tensor's slices.
func (g *Graph) size(t *Tensor) int { return t.Rows * t.Cols * g.lanes }

// Constant returns a tensor that holds a copy of the values. It does not round them.
func (g *Graph) Constant(rows, cols int, values []float64) *Tensor {
	return &Tensor{Rows: rows, Cols: cols, Value: g.store.copyOf(values)}
}

// Input returns a tensor that holds rounded copies of value and tangent. The tangent may be nil.
func (g *Graph) Input(rows, cols int, value, tangent []float64) *Tensor {
	t := g.Constant(rows, cols, value)
	g.RoundAll(t.Value)
	t.Tangent = g.RoundAll(slices.Clone(tangent))
	return t
}

// Scalar returns a 1 × 1 constant that holds the value, rounded. If several inputs run side by side, they all get
// the same constant.
func (g *Graph) Scalar(value float64) *Tensor {
	t := &Tensor{Rows: 1, Cols: 1, Value: g.store.take(g.lanes)}
	vec.Fill(t.Value, g.Round(value))
	return t
}

// Gradient returns a tensor's Grad. If the backward pass has not reached the tensor, it first sets Grad to zeros.
func (g *Graph) Gradient(t *Tensor) []float64 {
	if t.Grad == nil {
		t.Grad = g.store.zeros(g.size(t))
	}
	return t.Grad
}

// newResult returns a tensor for the result of an operation. The caller must set all of its values. If any input
// has a tangent, the result gets a tangent of zeros. The result is tracked for reverse mode if any input is tracked
// and the graph is recording.
func (g *Graph) newResult(rows, cols int, inputs ...*Tensor) *Tensor {
	z := &Tensor{Rows: rows, Cols: cols}
	z.Value = g.store.take(g.size(z))
	for _, x := range inputs {
		if x.Tracked && g.Recording {
			z.Tracked = true
		}
		if x.Tangent != nil && z.Tangent == nil {
			z.Tangent = make([]float64, len(z.Value))
		}
	}
	return z
}

// record adds an operation to the tape for reverse mode, if the operation's result needs a gradient. `watched`
// lists the inputs whose gradients are checked for overflow. record returns `result`.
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
		return
	}
	g.AddTo(x.Grad, x.Grad, term)
	g.store.release(term)
}

// Backward computes the gradient of a scalar with respect to each tracked input, and empties the tape. It calls
// beforeEach before each operation, and stops if beforeEach returns an error. It returns the label of the first
// operation at which a gradient was not finite, or the zero Label if all the gradients were finite.
func (g *Graph) Backward(scalar *Tensor, beforeEach func(Label) error) (overflow Label, err error) {
	scalar.Grad = g.Scalar(1).Value
	for i, op := range slices.Backward(g.tape) {
		if err := beforeEach(op.label); err != nil {
			return overflow, err
		}
		g.tape[i] = operation{} // This lets the operation's tensors be freed during the pass.
		result := op.result
		if result.Grad == nil {
			continue
		}
		if overflow == (Label{}) && g.gradOverflowed(result) {
			overflow = op.label
		}
		op.backward()
		if overflow == (Label{}) && slices.ContainsFunc(op.watched, g.gradOverflowed) {
			overflow = op.label
		}
		// The result's origin field refers to the operation's inputs. It is cleared so that it does not keep every
		// earlier matrix in memory.
		result.origin = nil
		if !result.KeepsGrad {
			g.store.release(result.Grad)
			result.Grad = nil
		}
	}
	g.tape = g.tape[:0]
	return overflow, g.ctx.Err()
}

func (g *Graph) gradOverflowed(t *Tensor) bool { return !Finite(t.Grad) }
