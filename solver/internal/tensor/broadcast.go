package tensor

import "sinkscope/solver/internal/vec"

// This file has the operation with which a loop rewrites its matrix. Reverse mode needs the matrix of every step.
// To save memory, a loop may forget most of those matrices, and the backward pass then computes them again.

// Broadcast returns op(x, v) for an n × m matrix x, and a vector v with one entry for each row or for each column.
func (g *Graph) Broadcast(op *Op, side vec.Side, x, v *Tensor) *Tensor {
	z := g.newResult(x.Rows, x.Cols, x, v)
	g.broadcastValues(op, side, x, v, z)
	if z.Tangent != nil {
		g.broadcastTangents(op, side, x, v, z)
	}
	if z.Tracked {
		z.recompute = func() {
			x.recall()
			z.Value = make([]float64, z.Rows*z.Cols)
			g.broadcastValues(op, side, x, v, z)
		}
	}
	return g.record(z, func() { g.broadcastBackward(op, side, x, v, z) }, v)
}

// Forget frees the values of a recorded result of Broadcast, and does nothing to any other tensor.
// The forward pass must not read the tensor again.
func (t *Tensor) Forget() {
	if t.recompute != nil {
		t.Value = nil
	}
}

// recall computes the values of a forgotten tensor again, and those of the forgotten tensors that led to it.
func (t *Tensor) recall() {
	if t.Value == nil {
		t.recompute()
	}
}

func (g *Graph) broadcastValues(op *Op, side vec.Side, x, v, z *Tensor) {
	g.eachRow(func(_, i int, buffers *rowBuffers) {
		f := g.Format
		operands := broadcastRow(buffers.left, side, v.Value, i)
		results := z.Row(z.Value, i)
		for j, value := range x.Row(x.Value, i) {
			results[j] = f.Round(op.value(value, operands[j]))
		}
	})
}

func (g *Graph) broadcastTangents(op *Op, side vec.Side, x, v, z *Tensor) {
	g.eachRow(func(_, i int, buffers *rowBuffers) {
		f := g.Format
		dx, dv := g.zeros, g.zeros
		if x.Tangent != nil {
			dx = x.Row(x.Tangent, i)
		}
		if v.Tangent != nil {
			dv = broadcastRow(buffers.right, side, v.Tangent, i)
		}
		operands := broadcastRow(buffers.left, side, v.Value, i)
		results, tangents := z.Row(z.Value, i), z.Row(z.Tangent, i)
		for j, value := range x.Row(x.Value, i) {
			tangents[j] = f.Round(op.tangent(f, dx[j], dv[j], value, operands[j], results[j]))
		}
	})
}

func (g *Graph) broadcastBackward(op *Op, side vec.Side, x, v, z *Tensor) {
	x.recall()
	z.recall()
	z.recompute = nil // The closure refers to x, and would keep every earlier matrix in memory.
	var gradX []float64
	if x.Tracked {
		gradX = x.Gradient()
	}
	gradV := g.newAccumulator(side, x)
	g.eachRow(func(chunk, i int, buffers *rowBuffers) {
		f := g.Format
		operands := broadcastRow(buffers.left, side, v.Value, i)
		values := x.Row(x.Value, i)
		results := z.Row(z.Value, i)
		grads := z.Row(z.Grad, i)
		if x.Tracked {
			row := x.Row(gradX, i)
			for j, grad := range grads {
				row[j] = f.Round(row[j] + f.Round(op.gradX(f, grad, values[j], operands[j], results[j])))
			}
		}
		if v.Tracked {
			for j, grad := range grads {
				buffers.terms[j] = f.Round(op.gradY(f, grad, values[j], operands[j], results[j]))
			}
			gradV.add(chunk, i, buffers.terms)
		}
	})
	if v.Tracked {
		g.accumulate(v, gradV.finish())
	}
}

// StraightThrough returns a tensor with the given values, whose gradient passes unchanged to source.
// In PyTorch this is values + (source − source.detach()).
func (g *Graph) StraightThrough(values []float64, source *Tensor) *Tensor {
	z := &Tensor{Rows: source.Rows, Cols: source.Cols, Value: values, Tracked: source.Tracked && g.Recording}
	return g.record(z, func() { g.accumulate(source, z.Grad) })
}
