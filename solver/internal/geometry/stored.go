package geometry

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// This file computes the cost between points, and its forward and reverse derivatives, as whole matrices. It uses
// matrix products where they are quicker, and otherwise computes one row at a time.

// gainsFromProducts reports whether the costs are quicker to compute by matrix products than row by row, including
// the time to prepare the products. For any metric, the products are quicker if the dimension is high and both
// clouds have enough points.
func (c *clouds) gainsFromProducts() bool {
	const minSide, minPairs = 32, 20_000
	n, m := c.source.RawMatrix().Rows, c.targetT.Cols
	return c.dimension() > maxUnstoredDimension && min(n, m) >= minSide && float64(n)*float64(m) >= minPairs
}

// storeCosts computes the cost of every pair of points into dst, and keeps dst as c.matrix. On entry, dst must hold
// zeros. If ctx ends, the matrix is left incomplete.
func (c *Cost) storeCosts(ctx context.Context, dst *mat.Dense) {
	c.matrix = dst
	if !c.points.gainsFromProducts() {
		eachRow(ctx, dst, func(row, _ []float64, i int) { c.points.costRow(row, i) })
		return
	}
	c.expansion = expand(ctx, dst, c.points.embedded())
	if c.points.metric != model.SqEuclidean {
		eachRow(ctx, dst, func(row, _ []float64, _ int) { c.points.distancesToCosts(row) })
	}
}

// tryStoringCosts computes and stores the cost matrix of high-dimensional points. It does so only if the memory has
// room for `matrices` arrays of size n × m. If ctx ends, the stored matrix is incomplete.
func (c *Cost) tryStoringCosts(ctx context.Context, matrices float64) {
	highDimension := c.points != nil && c.points.dimension() > maxUnstoredDimension
	if !highDimension || !memory.WorthStoring(matrices*kernel.Bytes(c.N, c.M)) {
		return
	}
	if matrix, err := memory.Dense(c.N, c.M); err == nil {
		c.storeCosts(ctx, matrix)
	}
}

// writeTangent sets dst to the derivative of a stored cost matrix when its points move with the velocities v. On
// entry, dst must hold zeros. The result is incomplete if ctx ends.
func (c *Cost) writeTangent(ctx context.Context, dst *mat.Dense, v *pointVelocities) {
	if c.expansion == nil {
		eachRow(ctx, dst, func(row, scratch []float64, i int) { c.points.velocityRow(row, scratch, i, v) })
		return
	}
	c.expansion.writeCrossTerms(ctx, dst, v.ofMovingSides)
	factor := c.applyStoredSlopes(ctx, dst)
	eachRow(ctx, dst, func(row, _ []float64, _ int) { floats.Scale(factor, row) })
}

// applyStoredSlopes applies the chain rule from squared distances D to costs C, which multiplies each entry of a by
// 2 dC_ij/dD_ij. If that slope is the same for every pair, it leaves a unchanged, to save a pass. It returns the factor
// by which the caller must still multiply.
func (c *Cost) applyStoredSlopes(ctx context.Context, a *mat.Dense) (factor float64) {
	switch c.points.metric {
	case model.Euclidean:
		eachRow(ctx, a, func(row, _ []float64, i int) { vec.Divide(row, c.matrix.RawRowView(i)) })
		return 1
	case model.Cosine:
		return 1
	default:
		return 2
	}
}

// eachRow calls visit on each row of the matrix a, in parallel. Each call also receives a scratch vector as long as
// the row. eachRow stops early if ctx ends.
func eachRow(ctx context.Context, a *mat.Dense, visit func(row, scratch []float64, i int)) {
	n, m := a.Dims()
	kernel.EachChunk(n, m, func(lo, hi int) {
		scratch := make([]float64, m)
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			visit(a.RawRowView(i), scratch, i)
		}
	})
}
