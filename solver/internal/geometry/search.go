package geometry

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// searcher finds the large entries of L_ij + bias_i + bias_j, where L = −C/ε, and the biases of the rows and
// columns are given. It searches k-d trees of the points when it can, and otherwise scans every row.
type searcher struct {
	team    *kernel.Team
	logits  Logits
	trees   [2]*tree      // the trees of the sources and targets, or nil if the rows must be scanned
	buffers []scanBuffers // one for each worker, allocated when a scan is first needed
}

// scanBuffers holds the vectors that one worker uses to scan rows. Each has an entry for each column.
type scanBuffers struct {
	row          []float64 // one row of the logits
	columnMaxima []float64 // the largest value of logit plus row bias seen so far in each column
}

// setLogits sets the logits to search, and chooses between searching k-d trees of the points and scanning every
// row.
func (s *searcher) setLogits(l Logits) {
	s.logits = l
	if l.canSearchTrees() {
		s.trees = l.Cost.arranged().trees
		return
	}
	s.trees = [2]*tree{}
	m := l.Cost.M
	for len(s.buffers) < s.team.Workers() {
		s.buffers = append(s.buffers, scanBuffers{row: make([]float64, m), columnMaxima: make([]float64, m)})
	}
}

// canSearchTrees reports whether searching k-d trees of the points would find the same large logits as scanning
// every row.
func (l Logits) canSearchTrees() bool {
	// A k-d tree search and Logits.Row compute the same logit with additions in different orders. For logits above
	// maxLogit, rounding would make the two results differ too much.
	const maxLogit = 1e13
	c := l.Cost
	// A k-d tree knows only distances, so it would mistake a forbidden pair for an allowed pair.
	allPairsAllowed := c.Forbidden == 0 && l.Within == nil
	return c.matrix == nil && allPairsAllowed && c.finiteRange.high < maxLogit*l.Eps
}

func (s *searcher) hasTrees() bool { return s.trees[vec.Rows] != nil }

// scoreTree prepares the k-d tree of the sources or the targets for a search. The search ranks each point by a
// score, which is the point's bias plus the logit between that point and the query point.
//
// The logit of a pair in column j includes the term columnMinima[j]/ε. A search of the targets includes this term
// in its scores. A search of the sources does not, so the caller must add the term to the results.
func (s *searcher) scoreTree(side vec.Side, bias []float64) *scoredTree {
	if side == vec.Cols {
		bias = floats.AddScaledTo(make([]float64, len(bias)), bias, 1/s.logits.Eps, s.logits.Cost.columnMinima)
	}
	return s.logits.Cost.points.scoreTree(s.trees[side], bias, -1/s.logits.Eps)
}

// scoreTree prepares the k-d tree t of one cloud for a search. The score of point i for a query point is bias[i] +
// scale × (the cost between the two points).
func (c *clouds) scoreTree(t *tree, bias []float64, scale float64) *scoredTree {
	if c.metric == model.Cosine {
		scale /= 2
	}
	return t.withScores(bias, scale, c.metric == model.Euclidean)
}

// maxima returns max_j (L_ij + bias[Cols]_j) for each row i, and max_i (L_ij + bias[Rows]_i) for each column j,
// where L is the logits. If bias[Cols] is nil, the row maxima are skipped. If bias[Rows] is nil, the column maxima
// are skipped.
func (s *searcher) maxima(bias vec.Pair) (maxima vec.Pair) {
	if !s.hasTrees() {
		return s.scanMaxima(bias)
	}
	for _, side := range vec.Sides {
		other := side.Other()
		if bias[other] != nil {
			maxima[side] = largestScores(context.Background(), s.team, s.trees[side], s.scoreTree(other, bias[other]))
		}
	}
	if maxima[vec.Cols] != nil {
		floats.AddScaled(maxima[vec.Cols], 1/s.logits.Eps, s.logits.Cost.columnMinima)
	}
	return maxima
}

// scanMaxima returns max_j (L_ij + bias_j) for each row i, and max_i (L_ij + bias_i) for each column j. It reads
// every row of the logits L, and uses no k-d tree.
func (s *searcher) scanMaxima(bias vec.Pair) (maxima vec.Pair) {
	maxima[vec.Rows] = make([]float64, s.logits.Cost.N)
	for _, buffers := range s.buffers {
		vec.Fill(buffers.columnMaxima, math.Inf(-1))
	}
	s.team.Each(func(chunk, lo, hi int) {
		buffers := s.buffers[s.team.Worker(chunk)]
		for i := lo; i < hi; i++ {
			s.logits.Row(buffers.row, i)
			if bias[vec.Cols] != nil {
				maxima[vec.Rows][i] = kernel.MaxSum(buffers.row, bias[vec.Cols])
			}
			if bias[vec.Rows] != nil {
				kernel.MaxInto(buffers.columnMaxima, buffers.row, bias[vec.Rows][i])
			}
		}
	})
	maxima[vec.Cols] = slices.Clone(s.buffers[0].columnMaxima)
	for _, buffers := range s.buffers[1:] {
		kernel.MaxInto(maxima[vec.Cols], buffers.columnMaxima, 0)
	}
	return maxima
}

// keepTiles chooses the tiles that a sparse kernel keeps. For each panel (a group of eight rows), it sets Runs to
// the 8 × 8 tiles in which some L_ij + bias_i + bias_j is at least 0, where L is the logits.
func (s *searcher) keepTiles(panels []kernel.Panel, bias vec.Pair) {
	if !s.hasTrees() {
		s.scanTiles(panels, bias)
		return
	}
	sources := s.trees[vec.Rows]
	targets := s.scoreTree(vec.Cols, bias[vec.Cols])
	thresholds := sources.inOrder(bias[vec.Rows])
	floats.Scale(-1, thresholds)
	s.team.Each(func(_, lo, hi int) {
		query := &tileQuery{scoredTree: targets}
		for first := lo; first < hi; first += tile {
			panel := &panels[first/tile]
			panelThresholds := (*[tile]float64)(thresholds[first:])
			query.moveTo(sources, first/tile)
			panel.Runs = query.appendTilesAbove(panel.Runs[:0], rootNode, panelThresholds, floats.Min(panelThresholds[:]))
		}
	})
}

// scanTiles chooses the 8 × 8 tiles that a sparse kernel keeps, by reading every row of the logits L instead of
// using a k-d tree. A tile is kept if L_ij + bias_i + bias_j ≥ 0 for any of its entries. The kept tiles are stored
// in the Runs of each panel (a group of eight rows).
func (s *searcher) scanTiles(panels []kernel.Panel, bias vec.Pair) {
	order := s.logits.Cost.arranged().order
	s.team.Each(func(chunk, lo, hi int) {
		buffers := s.buffers[s.team.Worker(chunk)]
		for first := lo; first < hi; first += tile {
			vec.Fill(buffers.columnMaxima, math.Inf(-1))
			for _, i := range order[vec.Rows][first:min(first+tile, hi)] {
				s.logits.Row(buffers.row, int(i))
				kernel.MaxInto(buffers.columnMaxima, buffers.row, bias[vec.Rows][i])
			}
			panel := &panels[first/tile]
			panel.Runs = appendSignificantTiles(panel.Runs[:0], buffers.columnMaxima, bias[vec.Cols], order[vec.Cols])
		}
	})
}

// appendSignificantTiles selects the tiles (groups of eight columns) that a sparse kernel must keep, and appends
// them to runs. A tile is kept if it has a column j with values[j] + bias[j] ≥ 0. order lists the column indices,
// and each successive group of eight in that list forms a tile.
func appendSignificantTiles(runs []kernel.Run, values, bias []float64, order []int32) []kernel.Run {
	for first := 0; first < len(order); first += tile {
		for _, j := range order[first:min(first+tile, len(order))] {
			if values[j]+bias[j] >= 0 {
				runs = appendTile(runs, first/tile)
				break
			}
		}
	}
	return runs
}

// keepEntries chooses the individual entries that a sparse kernel keeps. Entry (i, j) is kept if L_ij + bias_i +
// bias_j ≥ 0, where L is the logits. The kept columns are recorded in the row's panel (its group of eight rows).
func (s *searcher) keepEntries(panels []kernel.Panel, bias vec.Pair) {
	s.team.Each(func(_, lo, hi int) {
		row := make([]float64, len(bias[vec.Cols]))
		for first := lo; first < hi; first += tile {
			panel := &panels[first/tile]
			panel.Columns = panel.Columns[:0]
			for r := range tile {
				i := first + r
				if i < hi {
					s.logits.Row(row, i)
					panel.Columns = appendSignificantColumns(panel.Columns, row, bias[vec.Cols], -bias[vec.Rows][i])
				}
				panel.Starts[r+1] = len(panel.Columns)
			}
		}
	})
}

// appendSignificantColumns appends to columns each j with values[j] + bias[j] ≥ threshold.
func appendSignificantColumns(columns []int32, values, bias []float64, threshold float64) []int32 {
	bias = bias[:len(values)] // lets the compiler drop the bounds check in the loop
	for j := range values {
		if values[j]+bias[j] >= threshold {
			columns = append(columns, int32(j))
		}
	}
	return columns
}
