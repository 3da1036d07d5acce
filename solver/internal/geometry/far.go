package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// When two clouds are far apart, as timestamps can be, their squared distances lose all their digits to terms that
// do not change the limit. Let s be the separation of the two centres, and let x and y be centred points. Then
//
//	‖s + x − y‖² = ‖x − y‖² + 2⟨s, x⟩ − 2⟨s, y⟩ + ‖s‖².
//
// The first term is used as the cost. The other terms become the cost's offsets and its constant.

// centreIfFar returns centred copies of the two clouds, and the separation of their centres, source minus target.
// If the clouds are too near for centring to save a digit, it returns them unchanged with a nil separation.
func centreIfFar(points [2]*mat.Dense, weights vec.Pair) (_ [2]*mat.Dense, separation []float64) {
	const minSeparationInRadii = 8
	var centres vec.Pair
	var sumOfRadii float64
	for side, cloud := range points {
		centre, radius := centreAndRadius(cloud, weights[side])
		centres[side] = centre
		sumOfRadii += radius
	}
	separation = floats.SubTo(make([]float64, len(centres[vec.Rows])), centres[vec.Rows], centres[vec.Cols])
	isFar := floats.Norm(separation, 2) > minSeparationInRadii*sumOfRadii
	if !isFar {
		return points, nil
	}
	for side, cloud := range points {
		points[side] = translated(cloud, centres[side])
	}
	return points, separation
}

// centreAndRadius returns a cloud's centre of mass, and the root mean square distance of its points from there.
func centreAndRadius(cloud *mat.Dense, weights []float64) (centre []float64, radius float64) {
	total := floats.Sum(weights)
	var mean mat.VecDense
	mean.MulVec(cloud.T(), mat.NewVecDense(len(weights), weights))
	mean.ScaleVec(1/total, &mean)
	centre = mean.RawVector().Data
	var squares float64
	for i, weight := range weights {
		squares += weight * kernel.SumSquares(cloud.RawRowView(i), centre, 1, -1)
	}
	return centre, math.Sqrt(squares / total)
}

// offsets adds to dst the row and column terms that centring removed from the cost, and returns the constant ‖s‖².
func (c *clouds) offsets(dst vec.Pair) (constant float64) {
	c.addOffsets(dst, c.source, c.targetT)
	return floats.Dot(c.separation, c.separation)
}

// addOffsets adds 2⟨s, x_i⟩ to dst for each row i, and −2⟨s, y_j⟩ for each column j, where s is the separation.
// x has a row for each source, and yT has a column for each target. They may be points or their velocities.
func (c *clouds) addOffsets(dst vec.Pair, x *mat.Dense, yT *kernel.Matrix) {
	for d, s := range c.separation {
		floats.AddScaled(dst[vec.Rows], 2*s, mat.Col(nil, d, x))
		floats.AddScaled(dst[vec.Cols], -2*s, yT.Row(d))
	}
}

// pullOffsets is the adjoint of addOffsets. It adds the cotangents of one side's offsets to those of its points.
func (c *clouds) pullOffsets(side vec.Side, pointBar *mat.Dense, offsetBar []float64) {
	if c.separation == nil {
		return
	}
	factor := 2.0
	if side == vec.Cols {
		factor = -2
	}
	for i, bar := range offsetBar {
		floats.AddScaled(pointBar.RawRowView(i), factor*bar, c.separation)
	}
}
