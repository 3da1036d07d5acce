package laplace

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"

	"sinkscope/solver/internal/vec"
)

const (
	// edgesPerRow is about how many edges the sparsified graph keeps for each row, and also for each column.
	edgesPerRow = 10
	// negligibleShare is the fraction of a node's degree below which an edge changes no eigenvalue that float64 resolves.
	negligibleShare = 1e-18
	// neededRatio decides which missing edges are added to the sparsified graph. An edge is added if its weight exceeds
	// this multiple of the weakest edge on the strongest existing path between its ends.
	neededRatio = 2
	// redundantRatio decides which edges are removed from the sparsified graph. An edge is removed if its weight is below
	// this fraction of the weakest edge on the strongest path between its ends.
	redundantRatio = 1e-3
	// maxRepairRounds limits the passes over the whole graph that look for missing edges.
	maxRepairRounds = 8
)

// edge joins two nodes. The rows are numbered first, and the columns after them.
type edge struct {
	from, to int32
	weight   float64
}

// sparsify returns a graph with a few edges for each node, whose Laplacian is close to that of the whole graph.
//
// It first takes a random sample of each row's edges. A sample can miss all the edges between two clusters, so
// sparsify then adds the edges that are much stronger than any existing path between their ends.
func (g Graph) sparsify(ctx context.Context) []edge {
	const rowCapacity = edgesPerRow + 2
	n, m := g.Degree.Dims()
	storage := make([]edge, n*rowCapacity)
	byRow := make([][]edge, n)
	// heaviestOmitted[i] is an upper bound on the weight of any edge of row i that may still be needed.
	heaviestOmitted := make([]float64, n)
	g.Weights.VisitRows(func(row RowEdges) {
		i := row.Row
		byRow[i], heaviestOmitted[i] = g.sampleRow(storage[i*rowCapacity:][:0:rowCapacity], row)
	})
	edges := slices.Concat(byRow...)

	forest := newForest(n+m, edges)
	for round := 0; round < maxRepairRounds && ctx.Err() == nil; round++ {
		if slices.Max(heaviestOmitted) <= neededRatio*forest.minBottleneck {
			break
		}
		clear(byRow)
		g.Weights.VisitRows(func(row RowEdges) {
			i := row.Row
			if heaviestOmitted[i] > neededRatio*forest.minBottleneck {
				byRow[i] = g.appendMostNeeded(storage[i:i:i+1], row, forest, heaviestOmitted[i])
				if len(byRow[i]) == 0 {
					heaviestOmitted[i] = 0 // Later rounds only strengthen the paths, so this row is finished.
				}
			}
		})
		repairs := slices.Concat(byRow...)
		if len(repairs) == 0 {
			break
		}
		edges = append(edges, repairs...)
		forest = newForest(n+m, append(repairs, forest.edges...))
	}
	isRedundant := func(e edge) bool { return e.weight < redundantRatio*forest.bottleneck(e.from, e.to) }
	return slices.DeleteFunc(edges, isRedundant)
}

// candidate is one of a row's edges that sampling may keep.
type candidate struct {
	column int32
	weight float64
	share  float64 // share is the weight divided by the smaller degree of the edge's two ends.
}

var candidateLists = sync.Pool{New: func() any { return new([]candidate) }}

// appendSignificant appends the row's edges whose weight is not negligible beside the smaller degree of their two ends.
func (g Graph) appendSignificant(list []candidate, row RowEdges) []candidate {
	rowDegree := g.Degree[rows][row.Row]
	for k, weight := range row.Weights {
		j := row.column(k)
		smallerDegree := g.Degree[cols][j]
		if rowDegree < smallerDegree {
			smallerDegree = rowDegree
		}
		if weight > negligibleShare*smallerDegree && smallerDegree > 0 {
			list = append(list, candidate{column: j, weight: weight, share: weight / smallerDegree})
		}
	}
	return list
}

// sampleRow appends a random sample of the row's edges, reweighted so that each edge keeps its expected weight.
// It also returns the largest weight among the edges that were left to chance.
//
// An edge whose share reaches a threshold is always kept. The other edges are chosen by systematic sampling,
// each with the probability share/threshold.
func (g Graph) sampleRow(edges []edge, row RowEdges) (_ []edge, heaviestOmitted float64) {
	list := candidateLists.Get().(*[]candidate)
	defer candidateLists.Put(list)
	*list = g.appendSignificant((*list)[:0], row)
	threshold := samplingThreshold(*list)
	// The seed is the row's index, so the sample does not depend on which goroutine takes the row.
	source := rand.NewPCG(uint64(row.Row), 1)
	untilNextPick := threshold * float64(source.Uint64()>>11) / (1 << 53) // This is uniform in [0, threshold).
	firstColumn := int32(len(g.Degree[rows]))
	for _, c := range *list {
		weight := c.weight
		if c.share < threshold {
			if weight > heaviestOmitted {
				heaviestOmitted = weight
			}
			untilNextPick -= c.share
			if untilNextPick >= 0 {
				continue
			}
			untilNextPick += threshold
			weight *= threshold / c.share
		}
		edges = append(edges, edge{from: int32(row.Row), to: firstColumn + c.column, weight: weight})
	}
	return edges, heaviestOmitted
}

// samplingThreshold returns a threshold t at which the expected sample size, Σ min(1, share/t), is about edgesPerRow.
// It starts at 1/edgesPerRow and lowers t, so that a row with one dominant edge keeps some of its weak edges too.
func samplingThreshold(list []candidate) float64 {
	if len(list) <= edgesPerRow {
		return 0
	}
	const closeEnough = 0.8 // The search ends when a step would keep more than this fraction of the threshold.
	threshold := 1.0 / edgesPerRow
	for {
		certain := 0
		remainingShare := 0.0
		for _, c := range list {
			if c.share >= threshold {
				certain++
			} else {
				remainingShare += c.share
			}
		}
		next := remainingShare / float64(edgesPerRow-certain)
		if certain >= edgesPerRow || next > closeEnough*threshold {
			return threshold
		}
		threshold = next
	}
}

// appendMostNeeded finds the row's edge that is strongest relative to the forest's path between the same two nodes.
// It appends that edge if the ratio exceeds neededRatio. Edges heavier than maxWeight are skipped, because the sample
// already has them.
func (g Graph) appendMostNeeded(edges []edge, row RowEdges, f *forest, maxWeight float64) []edge {
	firstColumn := int32(len(g.Degree[rows]))
	rowDegree := g.Degree[rows][row.Row]
	best := edge{from: int32(row.Row)}
	bestRatio := float64(neededRatio)
	for k, weight := range row.Weights {
		if weight <= bestRatio*f.minBottleneck || weight > maxWeight {
			continue
		}
		j := row.column(k)
		negligible := negligibleShare * min(rowDegree, g.Degree[cols][j])
		if weight > bestRatio*negligible {
			ratio := vec.Ratio(weight, max(negligible, f.bottleneck(best.from, firstColumn+j)))
			if ratio > bestRatio {
				best.to = firstColumn + j
				best.weight = weight
				bestRatio = ratio
			}
		}
	}
	if best.weight == 0 {
		return edges
	}
	return append(edges, best)
}
