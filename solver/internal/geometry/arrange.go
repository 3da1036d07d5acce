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

// tileCount returns the number of tiles that hold that many rows or columns.
func tileCount(size int) int { return (size + tile - 1) / tile }

// arrangement orders the rows and the columns so that similar ones are neighbours.
// The entries that a sparse kernel keeps then fall into few tiles. Each field is indexed by side.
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

// arrangeSide orders one side by its points, and builds their tree if withTree is true.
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

// landmarkPoints invents a point for each row and each column of a cost matrix, so that they can be arranged.
// A row's coordinates are its costs to a few landmark columns, minus their mean. Columns are treated likewise.
// For a matrix of squared distances, the result is an affine image of the original points.
func (c *Cost) landmarkPoints() (points [2]*mat.Dense) {
	const maxLandmarks = 8
	for side, matrix := range []mat.Matrix{c.matrix, c.matrix.T()} {
		size, otherSize := matrix.Dims()
		landmarks := sampleSupport(vec.Filled(otherSize, 1), maxLandmarks)
		points[side] = mat.NewDense(size, len(landmarks), nil)
		for i := range size {
			point := points[side].RawRowView(i)
			for k, j := range landmarks {
				point[k] = min(matrix.At(i, j), c.finiteRange.high) // keeps a forbidden pair finite
			}
			floats.AddConst(-floats.Sum(point)/float64(len(point)), point)
		}
	}
	return points
}

// kdOrder returns the indices of the points in the order of the leaves of a k-d tree.
// Each leaf is one tile, and each split halves the tiles along the coordinate with the widest range.
func kdOrder(points *mat.Dense) []int32 {
	count, _ := points.Dims()
	order := make([]int32, count)
	for i := range order {
		order[i] = int32(i)
	}
	kdSplit(points, order, make([]float64, count))
	return order
}

// kdSplit puts the indices in order into k-d order, recursively. keys is a buffer of the same length.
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
