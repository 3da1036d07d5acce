// Package arrange prepares a transport problem's points and plans for a small screen. It projects the point clouds
// onto the plane, orders the points, and averages a plan's entries over blocks.
package arrange

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// Point is a place in the plane.
type Point struct{ X, Y float64 }

// Clouds holds the source and target points as points in the plane. If the problem is one-dimensional, every Y is
// 0.
type Clouds struct {
	Source, Target []Point
	// Dimension is the number of coordinates of the original points. If it is above 2, X and Y are the first two
	// principal components.
	Dimension int
}

// maxSample is the largest number of points that are used to find the principal components.
const maxSample = 400

// Flatten maps the source and target points into the plane. Points with one or two coordinates keep their
// coordinates. Points with more coordinates are projected onto the first two principal components of both sets
// together.
func Flatten(source, target *mat.Dense) Clouds {
	n, dimension := source.Dims()
	m, _ := target.Dims()
	row := func(i int) []float64 {
		if i < n {
			return source.RawRowView(i)
		}
		return target.RawRowView(i - n)
	}
	axes := principalAxes(row, n+m, dimension)
	points := make([]Point, n+m)
	for i := range points {
		points[i] = Point{floats.Dot(row(i), axes[0]), floats.Dot(row(i), axes[1])}
	}
	return Clouds{points[:n:n], points[n:], dimension}
}

func principalAxes(row func(int) []float64, count, dimension int) [2][]float64 {
	axes := [2][]float64{make([]float64, dimension), make([]float64, dimension)}
	var analysis stat.PC
	if dimension > 2 {
		sample := mat.NewDense(min(count, maxSample), dimension, nil)
		for i := range min(count, maxSample) {
			sample.SetRow(i, row(i*count/min(count, maxSample)))
		}
		if analysis.PrincipalComponents(sample, nil) {
			var vectors mat.Dense
			analysis.VectorsTo(&vectors)
			return [2][]float64{mat.Col(axes[0], 0, &vectors), mat.Col(axes[1], 1, &vectors)}
		}
	}
	for i := range min(dimension, 2) {
		axes[i][i] = 1
	}
	return axes
}

// Box returns the corners of the bounding box of some groups of points.
func Box(groups ...[]Point) (low, high Point) {
	low, high = groups[0][0], groups[0][0]
	for _, p := range slices.Concat(groups...) {
		low, high = Point{min(low.X, p.X), min(low.Y, p.Y)}, Point{max(high.X, p.X), max(high.Y, p.Y)}
	}
	return low, high
}

// Identity returns the order 0, 1, …, count−1.
func Identity(count int) []int {
	order := make([]int, count)
	for i := range order {
		order[i] = i
	}
	return order
}

// SortedBy returns the indices of items in ascending order of their keys. Items with equal keys keep their order.
func SortedBy[T any](items []T, key func(T) float64) []int {
	order, keys := Identity(len(items)), make([]float64, len(items))
	for i, item := range items {
		keys[i] = key(item)
	}
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(keys[i], keys[j]) })
	return order
}

// AlongX returns the indices of the points, sorted from left to right.
func AlongX(points []Point) []int { return SortedBy(points, func(p Point) float64 { return p.X }) }

// ByAngle returns the indices of the points, sorted by their angle around the centroid. The order starts just after
// the widest empty sector, so that no cluster or chain of points is split between the two ends of the order.
func ByAngle(points []Point) []int {
	var mean Point
	for _, p := range points {
		mean.X += p.X / float64(len(points))
		mean.Y += p.Y / float64(len(points))
	}
	angle := func(p Point) float64 { return math.Atan2(p.Y-mean.Y, p.X-mean.X) }
	order := SortedBy(points, angle)
	start, widest := 0, angle(points[order[0]])+2*math.Pi-angle(points[order[len(order)-1]])
	for i := 1; i < len(order); i++ {
		if sector := angle(points[order[i]]) - angle(points[order[i-1]]); sector > widest {
			start, widest = i, sector
		}
	}
	return slices.Concat(order[start:], order[:start])
}
