package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

const tile = kernel.Tile

// arrangement orders the rows and the columns so that like ones are neighbours, and what a kernel keeps falls into few tiles.
type arrangement struct {
	order, place [2][]int32 // each is the other's inverse
	trees        [2]*tree   // nil unless the cost comes straight from points
}

func (c *Cost) arrange() *arrangement {
	a := &arrangement{}
	var points [2]*mat.Dense
	if c.matrix == nil {
		points = c.points.embedded()
	} else {
		points = c.byLandmarks()
	}
	for _, side := range vec.Sides {
		a.set(side, points[side], c.matrix == nil)
	}
	return a
}

func (a *arrangement) set(side vec.Side, cloud *mat.Dense, withTree bool) {
	a.order[side] = nearOrder(cloud)
	if a.place[side] = inverse(a.order[side]); withTree {
		a.trees[side] = newTree(cloud, a.order[side])
	}
}

func inverse(order []int32) []int32 {
	place := make([]int32, len(order))
	for k, i := range order {
		place[i] = int32(k)
	}
	return place
}

// byLandmarks makes a point of each row of a matrix, from its costs to a few columns less their mean, and of
// each column likewise. For a matrix of squared distances that is a linear image of the points it was made from.
func (c *Cost) byLandmarks() (points [2]*mat.Dense) {
	const landmarks = 8
	for side, matrix := range []mat.Matrix{c.matrix, c.matrix.T()} {
		size, others := matrix.Dims()
		marks := sampleSupport(vec.Filled(others, 1), landmarks)
		points[side] = mat.NewDense(size, len(marks), nil)
		for i := range size {
			point := points[side].RawRowView(i)
			for k, j := range marks {
				point[k] = min(matrix.At(i, j), c.finiteRange.high)
			}
			floats.AddConst(-floats.Sum(point)/float64(len(point)), point)
		}
	}
	return points
}

// nearOrder is the order of the leaves of a k-d tree, which halves the tiles across the widest coordinate.
func nearOrder(points *mat.Dense) []int32 {
	raw := points.RawMatrix()
	order, keys := make([]int32, raw.Rows), make([]float64, raw.Rows)
	for i := range order {
		order[i] = int32(i)
	}
	var split func(order []int32, keys []float64)
	split = func(order []int32, keys []float64) {
		if len(order) <= tile {
			return
		}
		widest, width := 0, 0.0
		for d := range raw.Cols {
			low, high := math.Inf(1), math.Inf(-1)
			for _, i := range order {
				x := raw.Data[int(i)*raw.Stride+d]
				if x < low {
					low = x
				}
				if x > high {
					high = x
				}
			}
			if high-low > width {
				widest, width = d, high-low
			}
		}
		if width == 0 {
			return
		}
		for k, i := range order {
			keys[k] = raw.Data[int(i)*raw.Stride+widest]
		}
		middle := tiles(len(order)) / 2 * tile
		partition(keys, order, middle)
		split(order[:middle], keys[:middle])
		split(order[middle:], keys[middle:])
	}
	split(order, keys)
	return order
}

// tiles returns how many it takes to hold that many rows or columns.
func tiles(count int) int { return (count + tile - 1) / tile }

// partition moves the k least keys to the front, and the values with them (Hoare's selection).
func partition(keys []float64, values []int32, k int) {
	for lo, hi := 0, len(keys)-1; lo < hi; {
		pivot, i, j := keys[k], lo, hi
		for i <= j {
			for keys[i] < pivot {
				i++
			}
			for keys[j] > pivot {
				j--
			}
			if i <= j {
				keys[i], keys[j], values[i], values[j] = keys[j], keys[i], values[j], values[i]
				i, j = i+1, j-1
			}
		}
		if j < k {
			lo = i
		}
		if k < i {
			hi = j
		}
	}
}
