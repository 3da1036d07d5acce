package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// Clouds far apart, such as timestamps, have squared distances that lose all their digits to
// terms that do not move the limit. With s the difference of the centres, and x and y centred,
//
//	‖s + x − y‖² = ‖x − y‖² + 2⟨s, x⟩ − 2⟨s, y⟩ + ‖s‖²,
//
// so the first term is taken as the cost, and the others as its offsets.

// centreIfFar returns the clouds centred and s, or as they were and nil if that would save no digit.
func centreIfFar(points [2]*mat.Dense, weights vec.Pair) (_ [2]*mat.Dense, apart []float64) {
	const far = 8 // in radii
	var centres vec.Pair
	var radii float64
	for side, cloud := range points {
		var centre mat.VecDense
		total := floats.Sum(weights[side])
		centre.MulVec(cloud.T(), mat.NewVecDense(len(weights[side]), weights[side]))
		centre.ScaleVec(1/total, &centre)
		centres[side] = centre.RawVector().Data
		var squares float64
		for i, weight := range weights[side] {
			squares += weight * vec.Square(floats.Distance(cloud.RawRowView(i), centres[side], 2))
		}
		radii += math.Sqrt(squares / total)
	}
	apart = floats.SubTo(make([]float64, len(centres[vec.Rows])), centres[vec.Rows], centres[vec.Cols])
	if !(floats.Norm(apart, 2) > far*radii) {
		return points, nil
	}
	for side, cloud := range points {
		points[side] = mat.DenseCopyOf(cloud)
		for i := range weights[side] {
			floats.Sub(points[side].RawRowView(i), centres[side])
		}
	}
	return points, apart
}

// offsets sets dst to the terms of the rows and of the columns, and returns the constant.
func (c *clouds) offsets(dst vec.Pair) (constant float64) {
	c.addOffsets(dst, c.source, c.targetT)
	return floats.Dot(c.apart, c.apart)
}

// addOffsets adds 2⟨s, x⟩ to the rows of dst, and −2⟨s, y⟩ to its columns.
func (c *clouds) addOffsets(dst vec.Pair, x *mat.Dense, yT *kernel.Matrix) {
	for d, s := range c.apart {
		floats.AddScaled(dst[vec.Rows], 2*s, mat.Col(nil, d, x))
		floats.AddScaled(dst[vec.Cols], -2*s, yT.Row(d))
	}
}

// pullOffsets is the transpose of addOffsets.
func (c *clouds) pullOffsets(sourceBar, targetBar *mat.Dense, offsetBar vec.Pair) {
	if c.apart == nil {
		return
	}
	for i, bar := range offsetBar[vec.Rows] {
		floats.AddScaled(sourceBar.RawRowView(i), 2*bar, c.apart)
	}
	for j, bar := range offsetBar[vec.Cols] {
		floats.AddScaled(targetBar.RawRowView(j), -2*bar, c.apart)
	}
}
