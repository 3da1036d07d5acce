package geometry

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/vec"
)

// Coarse is a cost between fewer points, each of which stands for a tile of near ones.
type Coarse struct {
	Cost                *Cost
	Weights, LogWeights vec.Pair
	// Across is the cost from its sources to the targets as they were.
	Across *Cost
	// Parents gives each target the one that stands for it.
	Parents []int32
	// Blur is about how much the costs within a tile differ, beyond the terms that potentials take up.
	Blur float64
}

// Coarsen returns a coarse cost, or nil unless this one is between enough points to repay it.
func (c *Cost) Coarsen(weights vec.Pair) *Coarse {
	const (
		leastEntries, leastSide = 4e5, 400
		// So that a start takes no memory worth speaking of.
		mostBytes = 100e6
	)
	if c.matrix != nil || c.Forbidden > 0 || float64(c.N)*float64(c.M) < leastEntries {
		return nil
	}
	coarse, points := &Coarse{Weights: weights}, c.points.embedded()
	for side, cloud := range points {
		if len(weights[side]) >= leastSide {
			var variance float64
			points[side], coarse.Weights[side], variance = centroids(cloud, weights[side], c.arranged().order[side])
			coarse.Blur += variance
		}
		coarse.LogWeights[side] = vec.Tabulate(len(coarse.Weights[side]), func(i int) float64 { return math.Log(coarse.Weights[side][i]) })
	}
	coarse.Parents = make([]int32, c.M)
	for j, place := range c.arranged().place[vec.Cols] {
		if coarse.Parents[j] = int32(j); c.M >= leastSide {
			coarse.Parents[j] = place / tile
		}
	}
	switch c.points.metric {
	case model.Euclidean:
		coarse.Blur = math.Sqrt(coarse.Blur) / 4
	case model.Cosine:
		coarse.Blur /= 2
	default:
	}
	across, fewer := *c, *c.points
	fewer.source = points[vec.Rows]
	across.N, across.points, across.logWeights[vec.Rows], across.maxKernelBytes = len(coarse.Weights[vec.Rows]), new(fewer), coarse.LogWeights[vec.Rows], 0
	across.arranged, coarse.Across = sync.OnceValue(func() *arrangement {
		a := *c.arranged() // the targets keep theirs
		a.set(vec.Rows, points[vec.Rows], true)
		return &a
	}), &across

	fewer.targetT = transposed(points[vec.Cols])
	coarse.Cost = &Cost{N: across.N, M: len(coarse.Weights[vec.Cols]), Sentinel: math.Inf(1), points: &fewer, maxKernelBytes: mostBytes}
	_ = coarse.Cost.prepare(context.Background(), coarse.Weights, coarse.LogWeights)
	return coarse
}

// centroids returns the centre of mass and the weight of each tile, and the mean squared distance of a point from its tile's.
func centroids(points *mat.Dense, weights []float64, order []int32) (centres *mat.Dense, masses []float64, variance float64) {
	_, dimension := points.Dims()
	centres, masses = mat.NewDense(tiles(len(order)), dimension, nil), make([]float64, tiles(len(order)))
	var total float64
	for k, i := range order {
		centre, weight := centres.RawRowView(k/tile), weights[i]
		masses[k/tile] += weight
		total += weight
		share := 1.0 // a tile with no mass yet moves to this point
		if masses[k/tile] > 0 {
			share = weight / masses[k/tile]
		}
		for d, x := range points.RawRowView(int(i)) { // Welford's update
			step := x - centre[d]
			centre[d] += share * step
			variance += weight * step * (x - centre[d])
		}
	}
	return centres, masses, variance / total
}
