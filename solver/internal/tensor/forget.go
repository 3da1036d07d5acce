package tensor

import "sinkscope/solver/internal/vec"

// This file lets a loop save memory in reverse mode. A loop that rewrites its matrix at each step needs the matrix
// of every step for its backward pass. It may free most of those matrices by calling Forget. An operation that
// reads a freed matrix recomputes each row, starting from the last matrix that was kept. If k consecutive matrices
// are freed, reading one of them costs about k/2 vector passes.

// Forget frees the values of a matrix that can be recomputed, and sets its Value to nil. Only two kinds of tensor
// qualify: the recorded result of an elementwise operation, and an input from Graph.Borrow. Forget leaves any other
// tensor unchanged.
//
// A freed matrix can still be used as the first operand of an elementwise operation, as the input of a reduction,
// or as an operand of Dot.
func (g *Graph) Forget(t *Tensor) {
	if t.origin != nil {
		g.store.release(t.Value)
		t.Value = nil
	}
}

// Pin keeps the tensor's values in memory, so that a later call to Graph.Forget does not free them. The values must
// not have been freed already.
func (t *Tensor) Pin() { t.origin = nil }

// Rewrite returns op(x, y), computed in place where possible. If the values of x can be recomputed later, the
// result takes over their memory, and x.Value becomes nil. The result must have the same shape as x. If the
// operation is recorded for reverse mode, the result must have no tangent.
func (g *Graph) Rewrite(op *Op, x, y *Tensor) *Tensor {
	if x.origin == nil {
		return g.Apply(op, x, y)
	}
	// Release x's memory, so that the result reuses it. This is safe, because an operation may overwrite its first
	// operand.
	g.store.release(x.Value)
	z := g.Apply(op, x, y)
	x.Value = nil
	return z
}

// Borrow returns an input tensor that holds factor · values, rounded. The tensor keeps a reference to the caller's
// slice, so Graph.Forget can free the rounded copy, which is then recomputed on demand. The caller's slice must not
// change while the tensor is in use.
func (g *Graph) Borrow(rows, cols int, values []float64, factor float64) *Tensor {
	exactFactor := &Tensor{Rows: 1, Cols: 1, Value: vec.Filled(g.lanes, factor)}
	e := g.newElementwise(Mask{}, Mul, &Tensor{Rows: rows, Cols: cols, Value: values}, exactFactor)
	t := g.evaluate(e)
	e.allowForgetting()
	return t
}

// allowForgetting marks the operation's result as recomputable, so that Graph.Forget may free its values. A column
// vector is not marked, because it is computed as one long row and so cannot be recomputed row by row.
func (e *elementwise) allowForgetting() {
	if e.z.Cols > 1 {
		e.z.origin = e
	}
}
