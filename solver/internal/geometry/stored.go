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

// This file computes the cost between points, its tangent and its pullback as whole matrices.
// It takes matrix products where they are quicker, and otherwise takes one row at a time.

// gainsFromProducts reports whether matrix products repay the time that it takes to prepare them.
// They accept any metric. They need many dimensions, and enough points on both sides.
func (c *clouds) gainsFromProducts() bool {
	const minSide, minPairs = 32, 20_000
	n, m := c.source.RawMatrix().Rows, c.targetT.Cols
	return c.dimension() > maxUnstoredDimension && min(n, m) >= minSide && float64(n)*float64(m) >= minPairs
}

// storeCosts writes the cost between the points to dst, which must hold zeros, and keeps dst as the cost's matrix.
// The matrix is incomplete if ctx ends.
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

// tryStoringCosts stores the cost between points of high dimension, if that many matrices of its size are worth their
// memory. The matrix is incomplete if ctx ends.
func (c *Cost) tryStoringCosts(ctx context.Context, matrices float64) {
	highDimension := c.points != nil && c.points.dimension() > maxUnstoredDimension
	if !highDimension || !memory.WorthStoring(matrices*kernel.Bytes(c.N, c.M)) {
		return
	}
	if matrix, err := memory.Dense(c.N, c.M); err == nil {
		c.storeCosts(ctx, matrix)
	}
}

// writeTangent sets dst, which must hold zeros, to the tangent of a stored cost as its points move.
// The result is incomplete if ctx ends.
func (c *Cost) writeTangent(ctx context.Context, dst *mat.Dense, v *pointVelocities) {
	if c.expansion == nil {
		eachRow(ctx, dst, func(row, scratch []float64, i int) { c.points.velocityRow(row, scratch, i, v) })
		return
	}
	c.expansion.writeCrossTerms(ctx, dst, v.ofMovingSides)
	eachRow(ctx, dst, func(row, _ []float64, i int) { c.scaleByStoredSlope(row, i) })
}

// scaleByStoredSlope is clouds.scaleBySlope for a whole row of a stored cost.
func (c *Cost) scaleByStoredSlope(row []float64, i int) {
	switch c.points.metric {
	case model.Euclidean:
		vec.Divide(row, c.matrix.RawRowView(i))
	case model.Cosine: // the slope is 1
	default:
		floats.Scale(2, row)
	}
}

// eachRow visits the rows of a in parallel, with a scratch vector of the same length. It stops early if ctx ends.
func eachRow(ctx context.Context, a *mat.Dense, visit func(row, scratch []float64, i int)) {
	n, m := a.Dims()
	kernel.NewTeam(n, m).Each(func(_, lo, hi int) {
		scratch := make([]float64, m)
		for i := lo; i < hi && ctx.Err() == nil; i++ {
			visit(a.RawRowView(i), scratch, i)
		}
	})
}
