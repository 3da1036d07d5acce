package tensor

import "sinkscope/solver/internal/vec"

// If a loop rewrites its matrix at each step, reverse mode needs the matrix of every step. To save memory, the loop
// may free most of those matrices by calling Forget. An operation that reads a freed matrix recomputes each row,
// starting from the last matrix that was kept. So freeing k consecutive matrices costs about k/2 vector passes for
// each later read.

// Forget frees the values of a matrix that is the recorded result of an elementwise operation, or that comes from
// Borrow. It does nothing to any other tensor. The Value of a forgotten tensor is nil. It can still be the first
// operand of an elementwise operation, the matrix of a reduction, or an operand of Dot.
func (g *Graph) Forget(t *Tensor) {
	if t.origin != nil {
		g.store.release(t.Value)
		t.Value = nil
	}
}

// Pin keeps the tensor's values in memory, so that a later call to Graph.Forget does not free them. The values must
// not have been freed already.
func (t *Tensor) Pin() { t.origin = nil }

// Rewrite is like Apply followed by Forget(x). If x can be forgotten, the result takes over its memory.
// The result must have the shape of x, and no tangent if it is recorded.
func (g *Graph) Rewrite(op *Op, x, y *Tensor) *Tensor {
	if x.origin == nil {
		return g.Apply(op, x, y)
	}
	g.store.release(x.Value) // The store hands out this slice next, and an operation may write over its x.
	z := g.Apply(op, x, y)
	x.Value = nil
	return z
}

// Borrow returns an input that holds factor · values, rounded. Unlike any other input it can be forgotten, since it
// refers to the caller's values. Those must not change while the tensor is in use.
func (g *Graph) Borrow(rows, cols int, values []float64, factor float64) *Tensor {
	exactFactor := &Tensor{Rows: 1, Cols: 1, Value: vec.Filled(g.lanes, factor)}
	e := g.newElementwise(Mask{}, Mul, &Tensor{Rows: rows, Cols: cols, Value: values}, exactFactor)
	t := g.evaluate(e)
	e.allowForgetting()
	return t
}

// allowForgetting lets Forget free the operation's result, unless that is a column vector, which has its own grid.
func (e *elementwise) allowForgetting() {
	if e.z.Cols > 1 {
		e.z.origin = e
	}
}
