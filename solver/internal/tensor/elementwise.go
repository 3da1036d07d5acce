package tensor

// Mask marks the entries of a result that are not computed. Those entries hold Fill, and have no derivative.
// The zero Mask marks no entry.
type Mask struct {
	Marks []bool
	Fill  float64
}

// unusedOperand is the placeholder for y in an operation on one tensor.
var unusedOperand = &Tensor{Rows: 1, Cols: 1, Value: []float64{0}}

// Unary returns op(x).
func (g *Graph) Unary(op *Op, x *Tensor) *Tensor { return g.Masked(Mask{}, op, x, nil) }

// Apply returns op(x, y).
func (g *Graph) Apply(op *Op, x, y *Tensor) *Tensor { return g.Masked(Mask{}, op, x, y) }

// Masked returns op(x, y), or op(x) if y is nil. The entries that the mask marks are set to its Fill instead.
func (g *Graph) Masked(mask Mask, op *Op, x, y *Tensor) *Tensor {
	if y == nil {
		y = unusedOperand
	}
	z := g.newResult(max(x.Rows, y.Rows), max(x.Cols, y.Cols), x, y)
	for at, marked := range mask.Marks {
		if marked {
			z.Value[at] = mask.Fill
		}
	}
	g.eachEntry(mask, x, y, func(at, inX, inY int) {
		z.Value[at] = g.Round(op.value(x.Value[inX], y.Value[inY]))
		dx, dy := entryOrZero(x.Tangent, inX), entryOrZero(y.Tangent, inY)
		if dx != 0 || dy != 0 {
			z.Tangent[at] = g.Round(op.tangent(g.Format, dx, dy, x.Value[inX], y.Value[inY], z.Value[at]))
		}
	})
	return g.record(z, func() {
		if x.Tracked {
			term := make([]float64, len(x.Value))
			g.eachEntry(mask, x, y, func(at, inX, inY int) {
				term[inX] += g.Round(op.gradX(g.Format, z.Grad[at], x.Value[inX], y.Value[inY], z.Value[at]))
			})
			g.accumulate(x, term)
		}
		if y.Tracked {
			term := make([]float64, len(y.Value))
			g.eachEntry(mask, x, y, func(at, inX, inY int) {
				term[inY] += g.Round(op.gradY(g.Format, z.Grad[at], x.Value[inX], y.Value[inY], z.Value[at]))
			})
			g.accumulate(y, term)
		}
	}, x, y)
}

func entryOrZero(values []float64, at int) float64 {
	if values == nil {
		return 0
	}
	return values[at]
}

// strides returns how far an index into the tensor moves from one row to the next, and from one column to the next.
// The stride of a broadcast dimension is 0.
func (t *Tensor) strides() (row, col int) { return min(t.Rows-1, 1) * t.Cols, min(t.Cols-1, 1) }

// eachEntry visits each unmasked entry of the shape that x and y broadcast to. It passes the entry's index in that
// shape, in x, and in y.
func (g *Graph) eachEntry(mask Mask, x, y *Tensor, visit func(at, inX, inY int)) {
	const rowsPerCancelCheck = 64
	rows, cols := max(x.Rows, y.Rows), max(x.Cols, y.Cols)
	xRowStride, xColStride := x.strides()
	yRowStride, yColStride := y.strides()
	for i := range rows {
		if (i+1)%rowsPerCancelCheck == 0 && g.ctx.Err() != nil {
			return
		}
		for j := range cols {
			if at := i*cols + j; mask.Marks == nil || !mask.Marks[at] {
				visit(at, i*xRowStride+j*xColStride, i*yRowStride+j*yColStride)
			}
		}
	}
}

// SumTo reduces x to the shape rows × cols, by summing along each dimension that is 1 in that shape.
// It sums in float64, and rounds only the totals.
func (g *Graph) SumTo(rows, cols int, x *Tensor) *Tensor {
	z := g.newResult(rows, cols, x)
	g.eachEntry(Mask{}, x, z, func(_, inX, inZ int) {
		z.Value[inZ] += x.Value[inX]
		if x.Tangent != nil {
			z.Tangent[inZ] += x.Tangent[inX]
		}
	})
	g.RoundAll(z.Value)
	g.RoundAll(z.Tangent)
	return g.record(z, func() {
		term := make([]float64, len(x.Value))
		g.eachEntry(Mask{}, x, z, func(_, inX, inZ int) { term[inX] = z.Grad[inZ] })
		g.accumulate(x, term)
	}, x)
}

// Sum returns the sum of all the entries of x.
func (g *Graph) Sum(x *Tensor) *Tensor { return g.SumTo(1, 1, x) }

// Border returns x with one more row and one more column, both filled with the scalar.
func (g *Graph) Border(x, scalar *Tensor) *Tensor {
	z := g.newResult(x.Rows+1, x.Cols+1, x, scalar)
	// origin returns the tensor and the index from which an entry of z is copied.
	origin := func(at int) (*Tensor, int) {
		i, j := at/z.Cols, at%z.Cols
		if i < x.Rows && j < x.Cols {
			return x, i*x.Cols + j
		}
		return scalar, 0
	}
	for at := range z.Value {
		from, index := origin(at)
		z.Value[at] = from.Value[index]
		if from.Tangent != nil {
			z.Tangent[at] = from.Tangent[index]
		}
	}
	return g.record(z, func() {
		gradX := make([]float64, len(x.Value))
		gradScalar := 0.0
		for at, grad := range z.Grad {
			if from, index := origin(at); from == x {
				gradX[index] = grad
			} else {
				gradScalar += grad
			}
		}
		g.accumulate(x, gradX)
		g.accumulate(scalar, []float64{gradScalar})
	}, x, scalar)
}
