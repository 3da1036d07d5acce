package geometry

import (
	"context"
	"math"
	"slices"

	"sinkscope/solver/internal/kernel"
)

// tileQuery searches a k-d tree for the points that score highest against a query point. A point's score is its
// bias plus a multiple of its cost to the query point. The search handles one tile (eight query points) at a time.
// It skips each node whose bounding box shows that the node's scores are too low to matter.
type tileQuery struct {
	*scoredTree
	queryPoints []float64                    // the coordinates of the eight query points
	queryBox    []interval                   // the bounding box of the query points
	scores      [maxLeafTiles * tile]float64 // the buffer for the result of scoreTiles
	best        [tile]float64                // the largest score found so far for each query point
	lowestBest  float64                      // the minimum of best[r] over all the query points r
}

// moveTo selects the query points for the next search, and computes their bounding box. The k-d tree `from` stores
// its points in groups of eight, and the query points are group k.
func (q *tileQuery) moveTo(from *tree, k int) {
	q.queryPoints = from.points[k*from.tileFloats:][:from.tileFloats]
	q.queryBox = slices.Grow(q.queryBox[:0], from.dimension())[:from.dimension()]
	from.boundingBox(q.queryBox, k, k+1)
}

// upperBound returns an upper bound on the score of any query point with any point under the given k-d tree node.
// The score is
//
//	bias of the tree point + q.scale · distance between the two points
//
// The bound uses the largest distance between the node's bounding box and q.queryBox when q.scale > 0, and the
// smallest distance otherwise.
func (q *tileQuery) upperBound(nodeIndex int) float64 {
	var distance float64
	for d, y := range q.nodes[nodeIndex].box {
		x := q.queryBox[d]
		gap, oppositeGap := y.low-x.high, x.low-y.high
		if q.scale > 0 {
			gap, oppositeGap = -gap, -oppositeGap
		}
		if oppositeGap > gap {
			gap = oppositeGap
		}
		if gap > 0 {
			distance += gap * gap
		}
	}
	if q.takesRoot {
		distance = math.Sqrt(distance)
	}
	return q.largestBias[nodeIndex] + q.scale*distance
}

// scoreTiles scores tiles lo to hi − 1 of the k-d tree against each query point. A tile is a group of eight tree
// points. A tree point's score is its bias plus its scaled distance to the query point.
//
// Element 8t + r of the result is the largest score in tile lo + t for query point r. The range of tiles must fit
// in one leaf of the tree.
func (q *tileQuery) scoreTiles(lo, hi int) []float64 {
	scores := q.scores[:(hi-lo)*tile]
	kernel.TileMaxima(scores, q.queryPoints, q.points[lo*q.tileFloats:], q.bias[lo*tile:], q.scale, q.takesRoot)
	return scores
}

// largest returns, for each query point, the largest score (bias plus scaled distance) among all the points of the
// tree.
func (q *tileQuery) largest() []float64 {
	for r := range q.best {
		q.best[r] = math.Inf(-1)
	}
	q.lowestBest = math.Inf(-1)
	q.improveBest(rootNode)
	return q.best[:]
}

// improveBest searches the k-d subtree at nodeIndex by branch and bound, to raise q.best. For each query point,
// q.best holds the largest score (bias plus scaled distance) found so far. The child with the higher bound is
// searched first, because its scores often rule out the other child.
func (q *tileQuery) improveBest(nodeIndex int) {
	n := &q.nodes[nodeIndex]
	if n.isLeaf() {
		for k, score := range q.scoreTiles(n.lo, n.hi) {
			if score > q.best[k%tile] {
				q.best[k%tile] = score
			}
		}
		q.lowestBest = slices.Min(q.best[:])
		return
	}
	first, second := nodeIndex+1, n.secondChild
	firstBound, secondBound := q.upperBound(first), q.upperBound(second)
	if secondBound > firstBound {
		first, second = second, first
		firstBound, secondBound = secondBound, firstBound
	}
	if firstBound > q.lowestBest {
		q.improveBest(first)
	}
	if secondBound > q.lowestBest {
		q.improveBest(second)
	}
}

// appendTilesAbove appends to runs the high-scoring tiles (groups of eight points) under a k-d tree node. The score
// of a tree point for query point r is
//
//	bias of the tree point + q.scale · distance between the two points
//
// A tile is appended if at least one of its points scores thresholds[r] or more for some r. lowestThreshold is the
// minimum of thresholds.
func (q *tileQuery) appendTilesAbove(
	runs []kernel.Run, nodeIndex int, thresholds *[tile]float64, lowestThreshold float64,
) []kernel.Run {
	mayReach := q.upperBound(nodeIndex) >= lowestThreshold
	if !mayReach {
		return runs
	}
	n := &q.nodes[nodeIndex]
	if !n.isLeaf() {
		runs = q.appendTilesAbove(runs, nodeIndex+1, thresholds, lowestThreshold)
		return q.appendTilesAbove(runs, n.secondChild, thresholds, lowestThreshold)
	}
	scores := q.scoreTiles(n.lo, n.hi)
	for k := n.lo; k < n.hi; k++ {
		for r, score := range (*[tile]float64)(scores) {
			if score >= thresholds[r] {
				runs = appendTile(runs, k)
				break
			}
		}
		scores = scores[tile:]
	}
	return runs
}

// largestScores returns, for each query point x, the maximum over the searched points y of
//
//	bias(y) + scale·cost(x, y).
//
// Both sets of points are given as k-d trees. The result is incomplete if ctx ends.
func largestScores(ctx context.Context, team *kernel.Team, queries *tree, searched *scoredTree) []float64 {
	largest := make([]float64, len(queries.order))
	tiles := tileCount(len(queries.order))
	// team.Each divides up the rows, but the query points may be the columns. So each chunk of work ignores its range
	// of rows, and takes an equal share of the query points.
	team.Each(func(chunk, _, _ int) {
		query := &tileQuery{scoredTree: searched}
		lo, hi := chunk*tiles/team.Chunks(), (chunk+1)*tiles/team.Chunks()
		for k := lo; k < hi && ctx.Err() == nil; k++ {
			query.moveTo(queries, k)
			best := query.largest()
			for r, i := range queries.order[k*tile : min((k+1)*tile, len(largest))] {
				largest[i] = best[r]
			}
		}
	})
	return largest
}
