package tensor

import (
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
)

// This file has the operations on all pairs of points. They need a graph with a single lane, that is, a graph that
// does not run several inputs side by side.

// coordinateTerm describes what one coordinate contributes to a function of two points, such as (x − y)² for the
// squared distance. Its vectorised functions take one coordinate of a single point x, and the same coordinate of
// many points y.
type coordinateTerm struct {
	// add adds the term for x and y[j] to sums[j], for each j. It does not round the sums.
	add func(sums, y []float64, x float64)
	// backward is the reverse-mode step for the terms between x and each y[j], where grad[j] is the incoming gradient.
	// It adds the gradient with respect to y to gradY, and returns the gradient with respect to x. It rounds neither
	// gradient.
	backward func(gradY, grad, y []float64, x float64) float64
	// tangent returns the forward-mode derivative of the term for x and y, given their tangents dx and dy.
	tangent func(x, y, dx, dy float64) float64
}

// SquaredDistances returns the squared Euclidean distance between each row of x and each row of y. In PyTorch this
// is ((x[:, None] − y[None])**2).sum(−1).
func (g *Graph) SquaredDistances(x, y *Tensor) *Tensor {
	return g.pairwise(x, y, coordinateTerm{
		add:      g.AddSquares,
		backward: g.SubtractSlopes,
		tangent:  func(x, y, dx, dy float64) float64 { return g.Round(2 * g.Round(x-y) * g.Round(dx-dy)) },
	})
}

// InnerProducts returns x yᵀ, for points in the rows of x and y.
func (g *Graph) InnerProducts(x, y *Tensor) *Tensor {
	return g.pairwise(x, y, coordinateTerm{
		add: func(sums, y []float64, x float64) { kernel.Axpy(sums, x, y) },
		backward: func(gradY, grad, y []float64, x float64) float64 {
			kernel.Axpy(gradY, x, grad)
			return kernel.Dot(grad, y)
		},
		tangent: func(x, y, dx, dy float64) float64 { return dx*y + x*dy },
	})
}

// pointsPerBlock is the number of source points that are processed together in a pairwise operation. Each
// coordinate of the target points is then loaded into the cache once for the whole block.
const pointsPerBlock = 8

// pairwise returns a matrix with one entry for each pair of points x_i and y_j. The entry is the sum of the given
// term over the points' d coordinates. The n × m × d individual terms are never stored.
func (g *Graph) pairwise(x, y *Tensor, term coordinateTerm) *Tensor {
	z := g.newResult(x.Rows, y.Rows, x, y)
	coordinates := coordinatesOf(y)
	g.team.Each(func(_, lo, hi int) {
		// The range from lo to hi may include the dustbin's row (the extra row for unmatched points). Skip that row,
		// because it has no point in x.
		hi = min(hi, x.Rows)
		for first := lo; first < hi && g.ctx.Err() == nil; first += pointsPerBlock {
			end := min(first+pointsPerBlock, hi)
			block := z.Value[first*z.Cols : end*z.Cols]
			clear(block)
			for d := range x.Cols {
				for i := first; i < end; i++ {
					term.add(z.Value[i*z.Cols:][:z.Cols], coordinates.Row(d), x.Value[i*x.Cols+d])
				}
			}
			g.RoundAll(block)
			for i := first; i < end && z.Tangent != nil; i++ {
				g.pairwiseTangents(x, y, term, z.Row(z.Tangent, i), i)
			}
		}
	})
	return g.record(z, func() { g.pairwiseBackward(x, y, z, term) }, x, y)
}

// pairwiseTangents computes row i of the forward-mode derivative of a pairwise operation, such as the squared
// distance. tangents[j] receives the derivative for the points x_i and y_j.
func (g *Graph) pairwiseTangents(x, y *Tensor, term coordinateTerm, tangents []float64, i int) {
	for j := range tangents {
		var sum float64
		for d := range x.Cols {
			inX, inY := i*x.Cols+d, j*x.Cols+d
			sum += term.tangent(x.Value[inX], y.Value[inY], entryOrZero(x.Tangent, inX), entryOrZero(y.Tangent, inY))
		}
		tangents[j] = g.Round(sum)
	}
}

// pairwiseBackward is the backward pass of pairwise: it adds to the gradients of the points x and y. It divides the
// coordinates among the cores, so that no two cores add to the same entry of a gradient.
func (g *Graph) pairwiseBackward(x, y, z *Tensor, term coordinateTerm) {
	dimension := x.Cols
	coordinates := coordinatesOf(y)
	gradX, gradCoordinates := kernel.Aligned(len(x.Value)), kernel.NewMatrix(dimension, y.Rows)
	chunks := g.team.Chunks()
	g.team.Each(func(chunk, _, _ int) {
		for first := 0; first < x.Rows && g.ctx.Err() == nil; first += pointsPerBlock {
			for d := chunk * dimension / chunks; d < (chunk+1)*dimension/chunks; d++ {
				gradY, ys := gradCoordinates.Row(d), coordinates.Row(d)
				for i := first; i < min(first+pointsPerBlock, x.Rows); i++ {
					gradX[i*dimension+d] = term.backward(gradY, z.Grad[i*z.Cols:][:z.Cols], ys, x.Value[i*dimension+d])
				}
			}
		}
	})
	g.accumulate(x, gradX)
	if y.Tracked {
		gradY := mat.DenseCopyOf(gradCoordinates.Dense().T())
		g.accumulate(y, gradY.RawMatrix().Data)
	}
}

// coordinatesOf returns a matrix with a row for each coordinate, given a tensor with a row for each point.
func coordinatesOf(points *Tensor) *kernel.Matrix {
	return kernel.Transposed(mat.NewDense(points.Rows, points.Cols, points.Value))
}

func entryOrZero(values []float64, at int) float64 {
	if values == nil {
		return 0
	}
	return values[at]
}
