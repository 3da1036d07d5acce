package tensor

import "gonum.org/v1/gonum/floats"

// This file has the operations that only add up or rearrange entries.

// SumTo reduces x to the shape rows × cols, by summing along each dimension that is 1 in that shape.
// It sums in float64, and rounds only the totals.
func (g *Graph) SumTo(rows, cols int, x *Tensor) *Tensor {
	z := g.newResult(rows, cols, x)
	sums, tangentSums := g.newAccumulator(z), g.newAccumulator(z)
	g.eachRow(g.gridOf(x), func(r *row) {
		sums.add(r, r.values(r.x, x))
		if x.Tangent != nil {
			tangentSums.add(r, r.of(x, x.Tangent))
		}
	})
	sums.finishRounded(z.Value)
	tangentSums.finishRounded(z.Tangent)
	return g.record(z, func() {
		grad := g.Gradient(x)
		g.eachRow(g.gridOf(x), func(r *row) {
			total := r.of(x, grad)
			g.AddTo(total, total, r.read(r.grad, z, z.Grad))
		})
	}, x)
}

// Sum returns the sum of all the entries of x.
func (g *Graph) Sum(x *Tensor) *Tensor { return g.SumTo(1, 1, x) }

// Border returns x with one more row and one more column, both filled with the scalar.
func (g *Graph) Border(x, scalar *Tensor) *Tensor {
	z := g.newResult(x.Rows+1, x.Cols+1, x, scalar)
	inner := x.Cols * g.lanes
	join := func(r *row, dst, matrix, border []float64) {
		copy(dst, r.read(r.y, scalar, border))
		if r.index < x.Rows {
			copy(dst[:inner], g.rowOrZeros(x, matrix, r.index))
		}
	}
	g.eachRow(g.gridOf(z), func(r *row) {
		join(r, r.of(z, z.Value), x.Value, scalar.Value)
		if z.Tangent != nil {
			join(r, r.of(z, z.Tangent), x.Tangent, scalar.Tangent)
		}
	})
	return g.record(z, func() {
		gradX, gradScalar := g.store.take(g.size(x)), g.store.zeros(g.lanes)
		for i := range z.Rows {
			grads := z.Row(z.Grad, i)
			if i < x.Rows {
				copy(x.Row(gradX, i), grads)
				grads = grads[inner:]
			}
			for ; len(grads) > 0; grads = grads[g.lanes:] {
				floats.Add(gradScalar, grads[:g.lanes])
			}
		}
		g.accumulate(x, gradX)
		g.accumulate(scalar, gradScalar)
	}, x, scalar)
}

// rowOrZeros returns row i of data, which must be laid out like t.Value. If data is nil, it returns a slice of
// zeros that is at least as long as the row.
func (g *Graph) rowOrZeros(t *Tensor, data []float64, i int) []float64 {
	if data == nil {
		return g.zeros
	}
	return t.Row(data, i)
}

// StraightThrough returns a tensor that holds the given values. In the backward pass, its gradient passes unchanged
// to `source`. In PyTorch this is values + (source − source.detach()).
func (g *Graph) StraightThrough(values []float64, source *Tensor) *Tensor {
	z := &Tensor{Rows: source.Rows, Cols: source.Cols, Value: values, Tracked: source.Tracked && g.Recording}
	return g.record(z, func() {
		g.accumulate(source, z.Grad)
		z.Grad = nil
	})
}
