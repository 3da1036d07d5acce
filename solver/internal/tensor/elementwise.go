package tensor

import "math"

// Op is an operation on entries, z = value(x, y). The graph rounds what each formula returns.
type Op struct {
	value       func(x, y float64) float64
	tangent     func(f *Format, dx, dy, x, y, z float64) float64
	left, right func(f *Format, grad, x, y, z float64) float64
}

func passOn(_ *Format, grad, _, _, _ float64) float64 { return grad }

// times is d·x for a tangent d, so that what does not move adds nothing even beside an infinity.
func (f *Format) times(d, x float64) float64 {
	if d == 0 {
		return 0
	}
	return f.Round(d * x)
}

// The operations on two tensors.
var (
	Add = &Op{
		value:   func(x, y float64) float64 { return x + y },
		tangent: func(_ *Format, dx, dy, _, _, _ float64) float64 { return dx + dy },
		left:    passOn,
		right:   passOn,
	}
	Sub = &Op{
		value:   func(x, y float64) float64 { return x - y },
		tangent: func(_ *Format, dx, dy, _, _, _ float64) float64 { return dx - dy },
		left:    passOn,
		right:   func(_ *Format, grad, _, _, _ float64) float64 { return -grad },
	}
	Mul = &Op{
		value:   func(x, y float64) float64 { return x * y },
		tangent: func(f *Format, dx, dy, x, y, _ float64) float64 { return f.times(dx, y) + f.times(dy, x) },
		left:    func(_ *Format, grad, _, y, _ float64) float64 { return grad * y },
		right:   func(_ *Format, grad, x, _, _ float64) float64 { return grad * x },
	}
	Div = &Op{
		value:   func(x, y float64) float64 { return x / y },
		tangent: func(f *Format, dx, dy, _, y, z float64) float64 { return f.Round(dx-f.times(dy, z)) / y },
		left:    func(_ *Format, grad, _, y, _ float64) float64 { return grad / y },
		right:   func(f *Format, grad, _, y, z float64) float64 { return -grad * f.Round(z/y) },
	}
	Pow = &Op{
		value: math.Pow,
		tangent: func(f *Format, dx, dy, x, y, z float64) float64 {
			return f.times(dx, powerSlope(f, x, y)) + f.times(dy, exponentSlope(f, x, z))
		},
		left:  func(f *Format, grad, x, y, _ float64) float64 { return grad * powerSlope(f, x, y) },
		right: func(f *Format, grad, x, _, z float64) float64 { return grad * exponentSlope(f, x, z) },
	}
)

func powerSlope(f *Format, x, y float64) float64 {
	return f.Round(y * f.Round(math.Pow(x, f.Round(y-1))))
}

func exponentSlope(f *Format, x, z float64) float64 {
	if x == 0 {
		return 0
	}
	return f.Round(z * f.Round(math.Log(x)))
}

// The operations on one tensor.
var (
	Exp = unary(math.Exp, func(_ *Format, grad, _, _, z float64) float64 { return grad * z })
	Log = unary(math.Log, func(_ *Format, grad, x, _, _ float64) float64 { return grad / x })
	// Sqrt has the slope 0 at 0, as a norm does.
	Sqrt = unary(math.Sqrt, func(_ *Format, grad, _, _, z float64) float64 {
		if z == 0 {
			return 0
		}
		return grad / (2 * z)
	})
)

func unary(value func(float64) float64, slope func(f *Format, grad, x, y, z float64) float64) *Op {
	return &Op{
		value:   func(x, _ float64) float64 { return value(x) },
		tangent: func(f *Format, dx, _, x, y, z float64) float64 { return slope(f, dx, x, y, z) },
		left:    slope,
	}
}

// Mask marks the entries of a result that are not computed: they hold Fill, and have no derivative.
// The zero Mask marks none.
type Mask struct {
	Marks []bool
	Fill  float64
}

// absent is the second operand of an operation that has one.
var absent = &Tensor{Rows: 1, Cols: 1, Value: []float64{0}}

// Of returns op(x).
func (g *Graph) Of(op *Op, x *Tensor) *Tensor { return g.Masked(Mask{}, op, x, nil) }

// Apply returns op(x, y).
func (g *Graph) Apply(op *Op, x, y *Tensor) *Tensor { return g.Masked(Mask{}, op, x, y) }

// Masked returns op(x, y), or op(x) if y is nil, outside the mask.
func (g *Graph) Masked(mask Mask, op *Op, x, y *Tensor) *Tensor {
	if y == nil {
		y = absent
	}
	z := g.result(max(x.Rows, y.Rows), max(x.Cols, y.Cols), x, y)
	for at, marked := range mask.Marks {
		if marked {
			z.Value[at] = mask.Fill
		}
	}
	g.eachEntry(mask, x, y, func(at, inX, inY int) {
		z.Value[at] = g.Round(op.value(x.Value[inX], y.Value[inY]))
		if dx, dy := entry(x.Tangent, inX), entry(y.Tangent, inY); dx != 0 || dy != 0 {
			z.Tangent[at] = g.Round(op.tangent(g.Format, dx, dy, x.Value[inX], y.Value[inY], z.Value[at]))
		}
	})
	return g.record(z, func() {
		if x.Tracked {
			term := make([]float64, len(x.Value))
			g.eachEntry(mask, x, y, func(at, inX, inY int) {
				term[inX] += g.Round(op.left(g.Format, z.Grad[at], x.Value[inX], y.Value[inY], z.Value[at]))
			})
			g.accumulate(x, term)
		}
		if y.Tracked {
			term := make([]float64, len(y.Value))
			g.eachEntry(mask, x, y, func(at, inX, inY int) {
				term[inY] += g.Round(op.right(g.Format, z.Grad[at], x.Value[inX], y.Value[inY], z.Value[at]))
			})
			g.accumulate(y, term)
		}
	}, x, y)
}

func entry(values []float64, at int) float64 {
	if values == nil {
		return 0
	}
	return values[at]
}

// strides returns how far an index into the tensor moves from row to row, and from column to column.
func (t *Tensor) strides() (row, col int) { return min(t.Rows-1, 1) * t.Cols, min(t.Cols-1, 1) }

// eachEntry visits the entries that x and y broadcast to, outside the mask.
func (g *Graph) eachEntry(mask Mask, x, y *Tensor, visit func(at, inX, inY int)) {
	rows, cols := max(x.Rows, y.Rows), max(x.Cols, y.Cols)
	xRow, xCol := x.strides()
	yRow, yCol := y.strides()
	for i := range rows {
		if i%64 == 63 && g.ctx.Err() != nil {
			return
		}
		for j := range cols {
			if at := i*cols + j; mask.Marks == nil || !mask.Marks[at] {
				visit(at, i*xRow+j*xCol, i*yRow+j*yCol)
			}
		}
	}
}

// SumTo sums x along the sides that are 1 in the shape given, and rounds once.
func (g *Graph) SumTo(rows, cols int, x *Tensor) *Tensor {
	z := g.result(rows, cols, x)
	g.eachEntry(Mask{}, x, z, func(_, inX, inZ int) {
		if z.Value[inZ] += x.Value[inX]; x.Tangent != nil {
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

// Sum returns the sum of all the entries.
func (g *Graph) Sum(x *Tensor) *Tensor { return g.SumTo(1, 1, x) }

// Border returns x with a last row and a last column, all of that scalar.
func (g *Graph) Border(x, scalar *Tensor) *Tensor {
	z := g.result(x.Rows+1, x.Cols+1, x, scalar)
	each := func(visit func(at int, from *Tensor, index int)) {
		for at := range z.Value {
			if i, j := at/z.Cols, at%z.Cols; i < x.Rows && j < x.Cols {
				visit(at, x, i*x.Cols+j)
			} else {
				visit(at, scalar, 0)
			}
		}
	}
	each(func(at int, from *Tensor, index int) {
		if z.Value[at] = from.Value[index]; from.Tangent != nil {
			z.Tangent[at] = from.Tangent[index]
		}
	})
	return g.record(z, func() {
		inner, edge := make([]float64, len(x.Value)), []float64{0}
		each(func(at int, from *Tensor, index int) {
			if from == x {
				inner[index] = z.Grad[at]
			} else {
				edge[0] += z.Grad[at]
			}
		})
		g.accumulate(x, inner)
		g.accumulate(scalar, edge)
	}, x, scalar)
}
