package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
)

const (
	// maxLeafTiles is the largest number of tiles (groups of eight points) in a leaf of a k-d tree. Up to this size,
	// examining every tile is quicker than splitting the leaf further.
	maxLeafTiles = 8
	// rootNode is the index of a tree's root.
	rootNode = 0
)

// tree is a k-d tree of a point cloud. The points are stored in the order that kdOrder gives, in groups of eight
// called tiles.
type tree struct {
	order      []int32 // order[k] is the index of the point at position k
	tileFloats int     // the number of floats in one tile of points
	// points holds the tiles. Each tile has the first coordinates of its eight points, then their second
	// coordinates, and so on. Copies of the last point pad the last tile.
	points []float64
	// nodes is in preorder, so the first child of node k is node k + 1.
	nodes []node
}

// node is a node of a k-d tree. It covers a range of the tree's tiles (groups of eight points).
type node struct {
	lo, hi      int        // the node covers the tiles from lo up to, but not including, hi
	secondChild int        // the index of the second child, or 0 for a leaf
	box         []interval // the bounding box of the node's points, with one interval for each coordinate
}

func (n *node) isLeaf() bool { return n.secondChild == 0 }

func newTree(points *mat.Dense, order []int32) *tree {
	_, dimension := points.Dims()
	tiles := tileCount(len(order))
	t := &tree{order: order, tileFloats: dimension * tile, points: make([]float64, tiles*dimension*tile)}
	for k := range tiles * tile {
		i := order[min(k, len(order)-1)]
		for d, x := range points.RawRowView(int(i)) {
			t.points[k/tile*t.tileFloats+d*tile+k%tile] = x
		}
	}
	t.addSubtree(0, tiles)
	return t
}

func (t *tree) dimension() int { return t.tileFloats / tile }

// addSubtree appends the k-d tree node that covers tiles lo to hi − 1, followed by all its descendants. A tile is a
// group of eight points.
func (t *tree) addSubtree(lo, hi int) {
	index := len(t.nodes)
	box := make([]interval, t.dimension())
	t.nodes = append(t.nodes, node{lo: lo, hi: hi, box: box})
	if hi-lo <= maxLeafTiles {
		t.boundingBox(box, lo, hi)
		return
	}
	middle := lo + (hi-lo)/2
	t.addSubtree(lo, middle)
	secondChild := len(t.nodes)
	t.nodes[index].secondChild = secondChild
	t.addSubtree(middle, hi)
	for d := range box {
		first, second := t.nodes[index+1].box[d], t.nodes[secondChild].box[d]
		box[d] = interval{low: min(first.low, second.low), high: max(first.high, second.high)}
	}
}

// boundingBox sets box to the bounding box of the points in tiles lo to hi − 1. A tile is a group of eight points.
func (t *tree) boundingBox(box []interval, lo, hi int) {
	for d := range box {
		low, high := math.Inf(1), math.Inf(-1)
		for k := lo; k < hi; k++ {
			for _, x := range t.points[k*t.tileFloats+d*tile:][:tile] {
				if x < low {
					low = x
				}
				if x > high {
					high = x
				}
			}
		}
		box[d] = interval{low: low, high: high}
	}
}

// inOrder takes one value for each point, and returns the values rearranged into the tree's order. The result is
// padded with −Inf to a whole number of tiles (groups of eight points).
func (t *tree) inOrder(values []float64) []float64 {
	ordered := make([]float64, tileCount(len(values))*tile)
	kernel.Pick(ordered, values, t.order)
	for k := len(values); k < len(ordered); k++ {
		ordered[k] = math.Inf(-1)
	}
	return ordered
}

// scoredTree is a tree in which each point y has a score for any query point x: bias_y + scale·D(x, y).
// D is the squared distance, or the distance if takesRoot is true.
type scoredTree struct {
	*tree
	scale       float64
	takesRoot   bool
	bias        []float64 // the bias of each point, in the tree's order
	largestBias []float64 // the largest bias in each node
}

// leafOfZeros is a read-only array of zeros, as long as the largest leaf of a k-d tree. kernel.MaxSum(a, b)
// computes max_i (a_i + b_i), so passing these zeros as b gives the maximum of a.
var leafOfZeros [maxLeafTiles * tile]float64

// withScores prepares the tree for searches by score. For a query point x, the tree's point y has the score bias_y
// + scale·D(x, y). D is the distance if takesRoot is true, and the squared distance otherwise.
func (t *tree) withScores(bias []float64, scale float64, takesRoot bool) *scoredTree {
	s := &scoredTree{
		tree: t, scale: scale, takesRoot: takesRoot,
		bias: t.inOrder(bias), largestBias: make([]float64, len(t.nodes)),
	}
	// in this reverse order, children are visited before their parents
	for index, n := range slices.Backward(t.nodes) {
		if n.isLeaf() {
			s.largestBias[index] = kernel.MaxSum(s.bias[n.lo*tile:n.hi*tile], leafOfZeros[:])
		} else {
			s.largestBias[index] = max(s.largestBias[index+1], s.largestBias[n.secondChild])
		}
	}
	return s
}
