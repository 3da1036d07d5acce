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
	// negligibleShare is the threshold for ignoring an edge, as a ratio of the edge's weight to its node's degree. An
	// edge below this threshold changes the eigenvalues by less than float64 can resolve.
	negligibleShare = 1e-18
	// neededRatio decides which omitted edges are added back to the sparsified graph. The strength of a path is the
	// weight of its weakest edge. An edge is added if its weight exceeds neededRatio times the strength of the
	// strongest existing path between its two ends.
	neededRatio = 2
	// redundantRatio decides which edges are removed from the sparsified graph. The strength of a path is the weight
	// of its weakest edge. An edge is removed if its weight is below redundantRatio times the strength of the
	// strongest path between its two ends.
	redundantRatio = 1e-3
	// maxRepairRounds limits how many times the whole graph is scanned for important edges that the sparsified graph
	// lacks.
	maxRepairRounds = 8
)

// edge is a weighted edge in the bipartite graph of a matrix. The row nodes are numbered first, and the column
// nodes after them.
type edge struct {
	from, to int32
	weight   float64
}

// sparsify returns a subgraph of g with only a few edges for each node. Its Laplacian is close to that of g.
//
// sparsify first takes a random sample of each row's edges. The sample can miss all the edges between two clusters.
// So sparsify then adds edges that are much stronger than any existing path between their two ends.
func (g Graph) sparsify(ctx context.Context) []edge {
	const rowCapacity = edgesPerRow + 2
	n, m := g.Degree.Dims()
	storage := make([]edge, n*rowCapacity)
	byRow := make([][]edge, n)
	// heaviestOmitted[i] is an upper bound on the weight of any edge in row i that may still have to be added to the
	// sample.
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
					heaviestOmitted[i] = 0 // Later rounds only add edges, so this row will never need another edge.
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

// candidate is an edge of one row that may be sampled into the sparsified graph.
type candidate struct {
	column int32
	weight float64
	share  float64 // share is the weight divided by the smaller degree of the edge's two ends.
}

var candidateLists = sync.Pool{New: func() any { return new([]candidate) }}

// appendSignificant appends the row's significant edges to list. An edge between nodes i and j is significant if
// its weight exceeds negligibleShare × min(degree of i, degree of j).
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

// sampleRow sparsifies one row of the weight matrix. It appends a random sample of the row's edges to `edges`, and
// returns the extended slice. The sampled edges are reweighted, so that each edge's expected weight equals its true
// weight.
//
// An edge's share is its weight divided by the smaller degree of its two ends. Edges with share ≥ threshold are
// always kept. Edges below the threshold are chosen by systematic sampling, with probability share/threshold.
// heaviestOmitted is the largest weight of any edge below the threshold, chosen or not.
func (g Graph) sampleRow(edges []edge, row RowEdges) (_ []edge, heaviestOmitted float64) {
	list := candidateLists.Get().(*[]candidate)
	defer candidateLists.Put(list)
	*list = g.appendSignificant((*list)[:0], row)
	threshold := samplingThreshold(*list)
	// The seed is the row's index, so the sample does not depend on which goroutine takes the row.
	source := rand.NewPCG(uint64(row.Row), 1)
	// The starting offset is uniformly distributed in [0, threshold).
	untilNextPick := threshold * float64(source.Uint64()>>11) / (1 << 53)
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

// samplingThreshold returns the threshold t for sampling a row's edges. Each candidate edge c is kept with
// probability min(1, c.share/t), and t is chosen to keep about edgesPerRow edges on average. The search starts at t
// = 1/edgesPerRow. It lowers t from there, so that a row with one dominant edge also keeps some of its weak edges.
func samplingThreshold(list []candidate) float64 {
	if len(list) <= edgesPerRow {
		return 0
	}
	// The search ends once a round would shrink the threshold too little, leaving it above closeEnough times its
	// value.
	const closeEnough = 0.8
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

// appendMostNeeded repairs a sparsified graph by appending at most one edge from the given row. It chooses the edge
// with the largest ratio
//
//	(the edge's weight) / (the smallest weight on the path between its ends in the spanning forest f).
//
// That edge is appended only if its ratio exceeds neededRatio. Edges heavier than maxWeight are skipped, because
// the sparsified graph already has them.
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
