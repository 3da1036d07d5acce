package chart

import (
	"math"
	"sort"
)

// Data is a sequence of points in ascending order of x. A point whose y is NaN leaves a gap in the curve.
type Data interface {
	Len() int
	Point(i int) (x, y float64)
	// Extremes returns the smallest and the largest y among the points whose index is in [from, to), ignoring NaN. It
	// returns +Inf and −Inf if there is no such point.
	Extremes(from, to int) (low, high float64)
}

// Values implements Data for a slice of y values. Point i is (i, Values[i]).
type Values []float64

// Len implements Data.
func (v Values) Len() int { return len(v) }

// Point implements Data.
func (v Values) Point(i int) (x, y float64) { return float64(i), v[i] }

// Extremes implements Data.
func (v Values) Extremes(from, to int) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, y := range v[from:to] {
		if !math.IsNaN(y) {
			low, high = min(low, y), max(high, y)
		}
	}
	return low, high
}

// Points implements Data for two slices of coordinates. Point i is (X[i], Y[i]).
type Points struct{ X, Y []float64 }

// Len implements Data.
func (p Points) Len() int { return len(p.X) }

// Point implements Data.
func (p Points) Point(i int) (x, y float64) { return p.X[i], p.Y[i] }

// Extremes implements Data.
func (p Points) Extremes(from, to int) (low, high float64) { return Values(p.Y).Extremes(from, to) }

// Divided wraps a Data, and divides every y by a constant. By is that constant, and must be positive.
type Divided struct {
	Data
	By float64
}

// Point implements Data.
func (d Divided) Point(i int) (x, y float64) {
	x, y = d.Data.Point(i)
	return x, y / d.By
}

// Extremes implements Data.
func (d Divided) Extremes(from, to int) (low, high float64) {
	low, high = d.Data.Extremes(from, to)
	return low / d.By, high / d.By
}

// firstAt returns the index of the first point whose x coordinate is at least x.
func firstAt(data Data, x float64) int {
	return sort.Search(data.Len(), func(i int) bool {
		at, _ := data.Point(i)
		return at >= x
	})
}

// extremesOver returns the smallest and the largest y among the points whose x is in [from, to].
func extremesOver(data Data, from, to float64) (low, high float64) {
	first := firstAt(data, from)
	return data.Extremes(first, max(first, firstAt(data, math.Nextafter(to, math.Inf(1)))))
}
