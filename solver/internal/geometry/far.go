package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// When two point clouds are far apart, as timestamps can be, their squared distances are dominated by terms that do
// not change the optimal plan, and the useful digits are lost. Let s be the difference of the two clouds' centres,
// and let x and y be centred points. Then
//
//	‖s + x − y‖² = ‖x − y‖² + 2⟨s, x⟩ − 2⟨s, y⟩ + ‖s‖².
//
// The first term is used as the cost. The other terms are stored separately, in Cost.Offset and Cost.Constant.

// centreIfFar returns centred copies of the two clouds, and their separation: the source centre minus the target
// centre. If the clouds are so close that centring would not save a digit of precision, it returns them unchanged,
// with a nil separation.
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

// offsets recovers the terms that centring the two clouds removed from the cost. It adds the row terms and the
// column terms to dst. It returns the constant term ‖s‖², where s is the difference of the two centres.
func (c *clouds) offsets(dst vec.Pair) (constant float64) {
	c.addOffsets(dst, c.source, c.targetT)
	return floats.Dot(c.separation, c.separation)
}

// addOffsets adds to dst the part of the cost that is lost when the two clouds are centred. That part is 2⟨s, x_i⟩
// for row i and −2⟨s, y_j⟩ for column j, where s is the source centre minus the target centre.
//
// x has a row for each source, and yT has a column for each target. x and yT may hold either the points or their
// derivatives.
func (c *clouds) addOffsets(dst vec.Pair, x *mat.Dense, yT *kernel.Matrix) {
	for d, s := range c.separation {
		floats.AddScaled(dst[vec.Rows], 2*s, mat.Col(nil, d, x))
		floats.AddScaled(dst[vec.Cols], -2*s, yT.Row(d))
	}
}

// pullOffsets backpropagates through the terms that were removed from the cost when the point clouds were centred.
// Let s be c.separation, the source centre minus the target centre. The terms are
//
//	2⟨s, x_i⟩ for source x_i,   −2⟨s, y_j⟩ for target y_j.
//
// offsetBar is the gradient with respect to the given side's terms. The gradient with respect to that side's points
// is added to pointBar.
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
