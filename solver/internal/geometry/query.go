package geometry

import (
	"context"
	"math"
	"slices"

	"sinkscope/solver/internal/kernel"
)

// tileQuery searches a scored tree for eight query points at once, which are one tile of another tree.
// It skips each node whose bounding box shows that the node's scores are too low to matter.
type tileQuery struct {
	*scoredTree
	queryPoints []float64                    // the tile of query points
	queryBox    []interval                   // the bounding box of the query points
	scores      [maxLeafTiles * tile]float64 // the buffer for the result of scoreTiles
	best        [tile]float64                // the largest score found so far for each query point
	lowestBest  float64                      // the least entry of best
}

// moveTo takes the query points from tile k of another tree.
func (q *tileQuery) moveTo(from *tree, k int) {
	q.queryPoints = from.points[k*from.tileFloats:][:from.tileFloats]
	q.queryBox = slices.Grow(q.queryBox[:0], from.dimension())[:from.dimension()]
	from.boundingBox(q.queryBox, k, k+1)
}

// upperBound returns a number that no score in the node exceeds, for any of the query points.
// It uses the least distance between the two bounding boxes or, if the scale is positive, the greatest distance.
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

// scoreTiles returns the largest score of each query point in each tile from lo up to hi, which must fit in a leaf.
// The score of query point r in tile lo + t is at index 8t + r.
func (q *tileQuery) scoreTiles(lo, hi int) []float64 {
	scores := q.scores[:(hi-lo)*tile]
	kernel.TileMaxima(scores, q.queryPoints, q.points[lo*q.tileFloats:], q.bias[lo*tile:], q.scale, q.takesRoot)
	return scores
}

// largest returns the largest score in the whole tree for each query point.
func (q *tileQuery) largest() []float64 {
	for r := range q.best {
		q.best[r] = math.Inf(-1)
	}
	q.lowestBest = math.Inf(-1)
	q.improveBest(rootNode)
	return q.best[:]
}

// improveBest updates best with the scores under a node, by branch and bound.
// It visits the child with the higher bound first, because that often rules out the other child.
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

// appendTilesAbove appends to runs each tile under a node in which some query point r scores at least thresholds[r].
// lowestThreshold is the least of the thresholds.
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

// largestScores returns, for each point of the tree queries, its largest score in the tree searched.
// The result is incomplete if ctx ends.
func largestScores(ctx context.Context, team *kernel.Team, queries *tree, searched *scoredTree) []float64 {
	largest := make([]float64, len(queries.order))
	tiles := tileCount(len(queries.order))
	// The team's chunks divide the rows, but the queries may be columns. So each chunk takes an equal share of tiles.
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
