package geometry

import (
	"context"
	"math"
	"slices"

	"sinkscope/solver/internal/kernel"
)

// tileQuery searches a k-d tree for the points with the highest scores, where a score is a point's bias plus a
// multiple of its cost to a query point. It handles one tile (eight query points) at a time. It skips each node
// whose bounding box shows that the node's scores are too low to matter.
type tileQuery struct {
	*scoredTree
	queryPoints []float64                    // the coordinates of the eight query points
	queryBox    []interval                   // the bounding box of the query points
	scores      [maxLeafTiles * tile]float64 // the buffer for the result of scoreTiles
	best        [tile]float64                // the largest score found so far for each query point
	lowestBest  float64                      // the minimum of best[r] over all the query points r
}

// moveTo selects the eight points for which the next search will run, and computes their bounding box. The points
// are group number k of the given k-d tree, which stores its points in groups of eight.
func (q *tileQuery) moveTo(from *tree, k int) {
	q.queryPoints = from.points[k*from.tileFloats:][:from.tileFloats]
	q.queryBox = slices.Grow(q.queryBox[:0], from.dimension())[:from.dimension()]
	from.boundingBox(q.queryBox, k, k+1)
}

// upperBound returns an upper bound on the score between any query point and any point under the given k-d tree
// node. A score is the tree point's bias plus q.scale times the distance between the two points. If q.scale is
// positive, the bound uses the largest distance between the node's bounding box and q.queryBox. Otherwise it uses
// the smallest.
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

// scoreTiles scores the query points against tiles lo to hi − 1 of the k-d tree, where a tile is a group of eight
// points. A point's score is its bias plus its scaled distance to the query point. Element 8t + r of the result is
// the largest score in tile lo + t for query point r. The range of tiles must fit in one leaf of the tree.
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

// improveBest searches the points under a k-d tree node by branch and bound. It updates q.best, which holds the
// largest score (bias plus scaled distance) found so far for each query point. It visits the child with the higher
// bound first, because doing so often rules out the other child.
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

// appendTilesAbove finds the high-scoring tiles (groups of eight points) under a k-d tree node, and appends them to
// runs. A point's score for a query point is its bias plus q.scale times the distance between the two. A tile is
// appended if any of its points scores at least thresholds[r] for any query point r. lowestThreshold is the minimum
// of thresholds.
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
	// team.Each gives each chunk of work a range of rows, but the query points may be the columns. So each chunk
	// ignores that range, and takes an equal share of the query points.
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
