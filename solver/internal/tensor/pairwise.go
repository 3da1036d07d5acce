package tensor

// SquaredDistances returns ((x[:, None] − y[None])**2).sum(−1) for points in the rows of x and y.
func (g *Graph) SquaredDistances(x, y *Tensor) *Tensor {
	return g.pairwise(x, y,
		func(x, y []float64) (sum float64) {
			for d := range x {
				difference := g.Round(x[d] - y[d])
				sum += g.Round(difference * difference)
			}
			return sum
		},
		func(x, y, dx, dy float64) float64 { return g.Round(2 * g.Round(x-y) * g.Round(dx-dy)) },
		func(grad, x, y float64) (toX, toY float64) {
			toX = g.Round(grad * 2 * g.Round(x-y))
			return toX, -toX
		})
}

// InnerProducts returns x yᵀ, for points in the rows of x and y.
func (g *Graph) InnerProducts(x, y *Tensor) *Tensor {
	return g.pairwise(x, y,
		func(x, y []float64) (sum float64) {
			for d := range x {
				sum += x[d] * y[d]
			}
			return sum
		},
		func(x, y, dx, dy float64) float64 { return dx*y + x*dy },
		func(grad, x, y float64) (toX, toY float64) { return grad * y, grad * x })
}

// pairwise returns the matrix of value(x_i, y_j) over all pairs of points, where value is a sum over coordinates.
// The functions tangent and backward differentiate the term of one coordinate. The n × m × d terms are never stored.
func (g *Graph) pairwise(
	x, y *Tensor,
	value func(x, y []float64) float64,
	tangent func(x, y, dx, dy float64) float64,
	backward func(grad, x, y float64) (toX, toY float64),
) *Tensor {
	z := g.newResult(x.Rows, y.Rows, x, y)
	dimension := x.Cols
	g.team.Each(func(_, lo, hi int) {
		for i := lo; i < min(hi, x.Rows) && g.ctx.Err() == nil; i++ {
			for j := range y.Rows {
				z.Value[i*z.Cols+j] = g.Round(value(x.Row(x.Value, i), y.Row(y.Value, j)))
				if z.Tangent == nil {
					continue
				}
				var sum float64
				for d := range dimension {
					inX, inY := i*dimension+d, j*dimension+d
					sum += tangent(x.Value[inX], y.Value[inY], entryOrZero(x.Tangent, inX), entryOrZero(y.Tangent, inY))
				}
				z.Tangent[i*z.Cols+j] = g.Round(sum)
			}
		}
	})
	return g.record(z, func() {
		gradX, gradY := make([]float64, len(x.Value)), make([]float64, len(y.Value))
		for i := 0; i < x.Rows && g.ctx.Err() == nil; i++ {
			for j, grad := range z.Row(z.Grad, i) {
				for d := range dimension {
					inX, inY := i*dimension+d, j*dimension+d
					toX, toY := backward(grad, x.Value[inX], y.Value[inY])
					gradX[inX] += toX
					gradY[inY] += toY
				}
			}
		}
		g.accumulate(x, gradX)
		g.accumulate(y, gradY)
	}, x, y)
}
