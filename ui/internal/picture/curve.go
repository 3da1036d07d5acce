package picture

import (
	"math"
	"slices"

	"gonum.org/v1/plot/plotter"

	"sinkscope/ui/internal/chart"
)

// buckets is the number of groups into which a long curve's points are divided, so that only each group's minimum
// and maximum need be drawn. A bucket is about two pixels wide.
const buckets = 800

// thinnedIndices returns the indices of the values to draw, out of n ≥ 1 values. It splits the values into buckets
// of consecutive indices, and keeps the minimum and maximum of each bucket. It also keeps the first and last
// values. A curve of a million iterations then makes a small file, and no spike is lost.
func thinnedIndices(n int, value func(i int) float64) []int {
	kept := []int{0}
	bucketSize := (n + buckets - 1) / buckets
	for start := 0; start < n; start += bucketSize {
		lowest := start
		highest := start
		for i := start; i < min(start+bucketSize, n); i++ {
			if value(i) < value(lowest) {
				lowest = i
			}
			if value(i) > value(highest) {
				highest = i
			}
		}
		kept = append(kept, min(lowest, highest), max(lowest, highest))
	}
	return slices.Compact(append(kept, n-1))
}

// curvePieces converts the visible part of a curve to plot coordinates, and splits it wherever a value is NaN.
// A value outside the range of the y axis is moved to the nearest end of that range.
func curvePieces(data chart.Data, x, y axis) []plotter.XYs {
	if data == nil || data.Len() == 0 {
		return nil
	}
	first, end := x.visiblePoints(data)
	if first >= end {
		return nil
	}
	valueAt := func(i int) float64 {
		_, value := data.Point(first + i)
		return value
	}
	var pieces []plotter.XYs
	inPiece := false
	for _, i := range thinnedIndices(end-first, valueAt) {
		position, value := data.Point(first + i)
		if math.IsNaN(value) {
			inPiece = false
			continue
		}
		if !inPiece {
			pieces = append(pieces, nil)
			inPiece = true
		}
		point := plotter.XY{X: x.Scale.Warp(position), Y: min(max(y.Scale.Warp(value), y.from), y.to)}
		last := len(pieces) - 1
		pieces[last] = append(pieces[last], point)
	}
	return pieces
}

// sampleFormula evaluates a formula at evenly spaced places on the x axis.
// A value outside the range of the y axis becomes NaN, which leaves a gap in the curve.
func sampleFormula(formula func(float64) float64, x, y axis) chart.Points {
	const intervals = 600
	var points chart.Points
	for i := range intervals + 1 {
		position := x.Scale.Unwarp(x.from + (x.to-x.from)*float64(i)/intervals)
		value := formula(position)
		if !y.contains(value) {
			value = math.NaN()
		}
		points.X = append(points.X, position)
		points.Y = append(points.Y, value)
	}
	return points
}

func isFinite(x float64) bool { return !math.IsInf(x, 0) && !math.IsNaN(x) }
