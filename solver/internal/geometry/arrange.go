package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// tile is the number of rows, and of columns, in one tile of a sparse kernel.
// A group of that many neighbouring points is also called a tile.
const tile = kernel.Tile

// tileCount returns how many tiles are needed to cover the given number of rows or columns.
func tileCount(size int) int { return (size + tile - 1) / tile }

// arrangement holds an ordering of the rows, and of the columns, in which similar rows or columns are neighbours.
// With this ordering, the entries that a sparse kernel keeps fall into a small number of square tiles. Each field
// is indexed by side (rows or columns).
type arrangement struct {
	order    [2][]int32 // order[side][k] is the row or column at position k
	position [2][]int32 // position[side][i] is the position of row or column i
	trees    [2]*tree   // k-d trees of the points, or nil if the cost is a stored matrix
}

func (c *Cost) arrange() *arrangement {
	fromPoints := c.matrix == nil
	var points [2]*mat.Dense
	if fromPoints {
		points = c.points.embedded()
	} else {
		points = c.landmarkPoints()
	}
	a := &arrangement{}
	for _, side := range vec.Sides {
		a.arrangeSide(side, points[side], fromPoints)
	}
	return a
}

// arrangeSide orders the rows or the columns so that nearby points are neighbours. If withTree is true, it also
// builds a k-d tree of the points.
func (a *arrangement) arrangeSide(side vec.Side, points *mat.Dense, withTree bool) {
	a.order[side] = kdOrder(points)
	a.position[side] = inversePermutation(a.order[side])
	if withTree {
		a.trees[side] = newTree(points, a.order[side])
	}
}

func inversePermutation(order []int32) []int32 {
	position := make([]int32, len(order))
	for k, i := range order {
		position[i] = int32(k)
	}
	return position
}

// landmarkPoints gives coordinates to each row and each column of a cost matrix, so that similar ones can be
// grouped. A few columns are sampled as landmarks. A row's coordinates are its costs to those landmarks, minus the
// mean of those costs. Columns get their coordinates from sampled rows in the same way. For a matrix of squared
// distances, the result is an affine image of the original points.
func (c *Cost) landmarkPoints() (points [2]*mat.Dense) {
	const maxLandmarks = 8
	sign := 1.0
	if c.holdsScores {
		sign = -1
	}
	for side, matrix := range []mat.Matrix{c.matrix, c.matrix.T()} {
		size, otherSize := matrix.Dims()
		landmarks := sampleSupport(vec.Filled(otherSize, 1), maxLandmarks)
		points[side] = mat.NewDense(size, len(landmarks), nil)
		for i := range size {
			point := points[side].RawRowView(i)
			for k, j := range landmarks {
				point[k] = min(sign*matrix.At(i, j), c.finiteRange.high) // caps the infinite cost of a forbidden pair
			}
			floats.AddConst(-floats.Sum(point)/float64(len(point)), point)
		}
	}
	return points
}

// kdOrder returns the indices of the points in the order of the leaves of a k-d tree. Each leaf holds one tile (a
// fixed-size group) of points. Each node divides its tiles in half, along the coordinate with the widest range.
func kdOrder(points *mat.Dense) []int32 {
	count, _ := points.Dims()
	order := make([]int32, count)
	for i := range order {
		order[i] = int32(i)
	}
	kdSplit(points, order, make([]float64, count))
	return order
}

// kdSplit recursively sorts point indices into the leaf order of a k-d tree. order holds the indices, and is
// rearranged in place. keys is a scratch buffer of the same length.
func kdSplit(points *mat.Dense, order []int32, keys []float64) {
	if len(order) <= tile {
		return
	}
	coordinate, width := widestCoordinate(points, order)
	if width == 0 {
		return
	}
	raw := points.RawMatrix()
	for k, i := range order {
		keys[k] = raw.Data[int(i)*raw.Stride+coordinate]
	}
	middle := tileCount(len(order)) / 2 * tile
	partition(keys, order, middle)
	kdSplit(points, order[:middle], keys[:middle])
	kdSplit(points, order[middle:], keys[middle:])
}

// widestCoordinate returns the coordinate in which the points with the given indices vary most, and its range.
func widestCoordinate(points *mat.Dense, indices []int32) (coordinate int, width float64) {
	raw := points.RawMatrix()
	for d := range raw.Cols {
		low, high := math.Inf(1), math.Inf(-1)
		for _, i := range indices {
			x := raw.Data[int(i)*raw.Stride+d]
			if x < low {
				low = x
			}
			if x > high {
				high = x
			}
		}
		if high-low > width {
			coordinate = d
			width = high - low
		}
	}
	return coordinate, width
}

// partition moves the k smallest keys to the front, by Hoare's selection algorithm. Each value moves with its key.
func partition(keys []float64, values []int32, k int) {
	lo, hi := 0, len(keys)-1
	for lo < hi {
		pivot := keys[k]
		i, j := lo, hi
		for i <= j {
			for keys[i] < pivot {
				i++
			}
			for keys[j] > pivot {
				j--
			}
			if i <= j {
				keys[i], keys[j] = keys[j], keys[i]
				values[i], values[j] = values[j], values[i]
				i++
				j--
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
