package tensor

// SquaredDistances returns ((x[:, None] − y[None])**2).sum(−1) for points in the rows of x and y.
func (g *Graph) SquaredDistances(x, y *Tensor) *Tensor {
	return g.pairwise(x, y,
		func(x, y []float64) (sum float64) {
			for d := range x {
				apart := g.Round(x[d] - y[d])
				sum += g.Round(apart * apart)
			}
			return sum
		},
		func(x, y, dx, dy float64) float64 { return g.Round(2 * g.Round(x-y) * g.Round(dx-dy)) },
		func(grad, x, y float64) (toX, toY float64) {
			toX = g.Round(grad * 2 * g.Round(x-y))
			return toX, -toX
		})
}

// InnerProducts returns x yᵀ.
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

// pairwise returns a sum over the coordinates for each pair of points, and holds none of its n × m × d terms.
func (g *Graph) pairwise(x, y *Tensor, value func(x, y []float64) float64, tangent func(x, y, dx, dy float64) float64,
	backward func(grad, x, y float64) (toX, toY float64),
) *Tensor {
	z, dimension := g.result(x.Rows, y.Rows, x, y), x.Cols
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
					sum += tangent(x.Value[inX], y.Value[inY], entry(x.Tangent, inX), entry(y.Tangent, inY))
				}
				z.Tangent[i*z.Cols+j] = g.Round(sum)
			}
		}
	})
	return g.record(z, func() {
		forX, forY := make([]float64, len(x.Value)), make([]float64, len(y.Value))
		for i := 0; i < x.Rows && g.ctx.Err() == nil; i++ {
			for j, grad := range z.Row(z.Grad, i) {
				for d := range dimension {
					inX, inY := i*dimension+d, j*dimension+d
					toX, toY := backward(grad, x.Value[inX], y.Value[inY])
					forX[inX], forY[inY] = forX[inX]+toX, forY[inY]+toY
				}
			}
		}
		g.accumulate(x, forX)
		g.accumulate(y, forY)
	}, x, y)
}
