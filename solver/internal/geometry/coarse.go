package geometry

import (
	"context"
	"math"
	"sync"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/vec"
)

// minCoarsenedSide is the fewest points that a side (sources or targets) must have before its neighbouring points
// are merged to make a coarse problem.
const minCoarsenedSide = 400

// Coarse is a smaller version of a cost between two point clouds. Each coarse point replaces a tile, which is a
// fixed-size group of neighbouring original points.
type Coarse struct {
	Cost                *Cost    // the cost between the coarse sources and the coarse targets
	Weights, LogWeights vec.Pair // the weights of the coarse points, and their logarithms
	ToFineTargets       *Cost    // the cost between the coarse sources and the original targets
	Parents             []int32  // for each original target, the coarse target that replaces it
	// TileSpread estimates how much the cost varies within a group of original points that are merged into one coarse
	// point. It excludes terms that depend only on the row or only on the column, because the potentials cancel those
	// terms.
	TileSpread float64
}

// Coarsen returns a smaller version of the cost, in which groups of neighbouring points are merged. It returns nil
// if the cost is a stored matrix, has forbidden pairs, or is too small to gain from coarsening. It returns an error
// only if ctx ends.
func (c *Cost) Coarsen(ctx context.Context, weights vec.Pair) (*Coarse, error) {
	const (
		minEntries = 4e5
		// maxKernelBytes keeps the coarse problem's memory use small compared with the original problem's.
		maxKernelBytes = 100e6
	)
	if c.matrix != nil || c.Forbidden > 0 || float64(c.N)*float64(c.M) < minEntries {
		return nil, nil
	}
	coarse := &Coarse{Weights: weights, Parents: c.coarseTargets()}
	points := c.points.embedded()
	var totalVariance float64
	for _, side := range vec.Sides {
		if len(weights[side]) >= minCoarsenedSide {
			centres, masses, variance := centroids(points[side], weights[side], c.arranged().order[side])
			points[side] = centres
			coarse.Weights[side] = masses
			totalVariance += variance
		}
		masses := coarse.Weights[side]
		coarse.LogWeights[side] = vec.Tabulate(len(masses), func(i int) float64 { return math.Log(masses[i]) })
	}
	coarse.TileSpread = tileSpread(c.points.metric, totalVariance)
	coarse.ToFineTargets = c.withSources(points[vec.Rows], coarse.LogWeights[vec.Rows])

	coarsePoints := *coarse.ToFineTargets.points
	coarsePoints.setTargets(points[vec.Cols])
	n, m := coarse.Weights.Dims()
	coarse.Cost = &Cost{N: n, M: m, MaskThreshold: math.Inf(1), points: &coarsePoints, maxKernelBytes: maxKernelBytes}
	if err := coarse.Cost.prepare(ctx, coarse.Weights, coarse.LogWeights); err != nil {
		return nil, err
	}
	return coarse, nil
}

// coarseTargets returns, for each target, the index of the coarse target that replaces it.
func (c *Cost) coarseTargets() []int32 {
	parents := make([]int32, c.M)
	for j, position := range c.arranged().position[vec.Cols] {
		if c.M >= minCoarsenedSide {
			parents[j] = position / tile
		} else {
			parents[j] = int32(j)
		}
	}
	return parents
}

// tileSpread converts the variance of a group of neighbouring points into an estimate of how much their costs vary
// under the given metric.
func tileSpread(metric model.Metric, variance float64) float64 {
	switch metric {
	case model.Euclidean:
		return math.Sqrt(variance) / 4
	case model.Cosine:
		return variance / 2
	default:
		return variance
	}
}

// withSources returns a copy of the cost with different source points. The new points must be in the coordinates
// that clouds.embedded returns. The copy subtracts the same row and column offsets as the original, so the
// potentials of the two costs are comparable. The copy's kernel is never stored.
func (c *Cost) withSources(sources *mat.Dense, logWeights []float64) *Cost {
	points := *c.points
	points.source = sources
	replaced := *c
	replaced.N = len(logWeights)
	replaced.points = &points
	replaced.logWeights[vec.Rows] = logWeights
	replaced.maxKernelBytes = 0
	replaced.arranged = sync.OnceValue(func() *arrangement {
		a := *c.arranged() // the targets keep their order and their k-d tree
		a.arrangeSide(vec.Rows, sources, true)
		return &a
	})
	return &replaced
}

// centroids splits the points, taken in the given order, into consecutive groups of a fixed size (tiles). It
// returns each group's centre of mass and total weight. The third result is the variance within the groups: the
// weighted mean squared distance from a point to its group's centre.
func centroids(points *mat.Dense, weights []float64, order []int32) (*mat.Dense, []float64, float64) {
	_, dimension := points.Dims()
	centres := mat.NewDense(tileCount(len(order)), dimension, nil)
	masses := make([]float64, tileCount(len(order)))
	var totalWeight, squares float64
	for k, i := range order {
		centre := centres.RawRowView(k / tile)
		weight := weights[i]
		masses[k/tile] += weight
		totalWeight += weight
		// share is this point's fraction of its group's weight so far, or 1 if the group has no weight yet
		share := 1.0
		if masses[k/tile] > 0 {
			share = weight / masses[k/tile]
		}
		// This is Welford's update of a running mean and variance.
		for d, x := range points.RawRowView(int(i)) {
			deviation := x - centre[d]
			centre[d] += share * deviation
			squares += weight * deviation * (x - centre[d])
		}
	}
	return centres, masses, squares / totalWeight
}
