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

// searcher finds the large entries of L + potentials: through trees of the points if it can, and else row by row.
type searcher struct {
	team    *kernel.Team
	logits  Logits
	trees   [2]*tree
	scratch []vec.Pair // two rows for each worker, made when first scanned
}

// aim sets the logits to search.
func (s *searcher) aim(l Logits) {
	// A tree adds its terms in another order than Logits.Row does, and knows of no forbidden pair.
	const largestLogit = 1e13
	s.logits, s.trees = l, [2]*tree{}
	if c := l.Cost; c.matrix == nil && c.Forbidden == 0 && l.Within == nil && c.finiteRange.high < largestLogit*l.Eps {
		s.trees = c.arranged().trees
	}
	for len(s.scratch) < s.team.Workers() && s.trees[vec.Rows] == nil {
		s.scratch = append(s.scratch, vec.NewPair(l.Cost.M, l.Cost.M))
	}
}

// scored returns one side's tree, on which the scores are −C/ε + q.
func (s *searcher) scored(side vec.Side, q []float64) *scored {
	if side == vec.Cols {
		q = floats.AddScaledTo(make([]float64, len(q)), q, 1/s.logits.Eps, s.logits.Cost.columnMinima)
	}
	return s.logits.Cost.points.scored(s.trees[side], q, -1/s.logits.Eps)
}

// scored gives a tree of these clouds the scores q + scale·C.
func (c *clouds) scored(t *tree, q []float64, scale float64) *scored {
	if c.metric == model.Cosine {
		scale /= 2
	}
	return t.score(q, scale, c.metric == model.Euclidean)
}

// maxima returns max_j (L_ij + q_j) for the rows, and the like for the columns. A side is left out if the other's q is nil.
func (s *searcher) maxima(q vec.Pair) (maxima vec.Pair) {
	if s.trees[vec.Rows] == nil {
		return s.scanMaxima(q)
	}
	for _, side := range vec.Sides {
		if q[side.Other()] != nil {
			maxima[side] = largestScores(context.Background(), s.team, s.trees[side], s.scored(side.Other(), q[side.Other()]))
		}
	}
	if maxima[vec.Cols] != nil {
		floats.AddScaled(maxima[vec.Cols], 1/s.logits.Eps, s.logits.Cost.columnMinima)
	}
	return maxima
}

func (s *searcher) scanMaxima(q vec.Pair) (maxima vec.Pair) {
	maxima[vec.Rows] = make([]float64, s.logits.Cost.N)
	for _, scratch := range s.scratch {
		vec.Fill(scratch[1], math.Inf(-1))
	}
	s.team.Each(func(chunk, lo, hi int) {
		scratch := s.scratch[s.team.Worker(chunk)]
		for i := lo; i < hi; i++ {
			if s.logits.Row(scratch[0], i); q[vec.Cols] != nil {
				maxima[vec.Rows][i] = kernel.MaxSum(scratch[0], q[vec.Cols])
			}
			if q[vec.Rows] != nil {
				kernel.MaxInto(scratch[1], scratch[0], q[vec.Rows][i])
			}
		}
	})
	maxima[vec.Cols] = slices.Clone(s.scratch[0][1])
	for _, scratch := range s.scratch[1:] {
		kernel.MaxInto(maxima[vec.Cols], scratch[1], 0)
	}
	return maxima
}

// keepTiles sets each panel's runs to the tiles in which some L_ij + q_i + q_j is at least 0.
func (s *searcher) keepTiles(panels []kernel.Panel, q vec.Pair) {
	order := s.logits.Cost.arranged().order
	if s.trees[vec.Rows] == nil {
		s.team.Each(func(chunk, lo, hi int) {
			for i := lo; i < hi; i += tile {
				p := &panels[i/tile]
				p.Runs = s.scanTiles(p.Runs[:0], order[vec.Rows][i:min(i+tile, hi)], q, s.scratch[s.team.Worker(chunk)])
			}
		})
		return
	}
	columns, bars := s.scored(vec.Cols, q[vec.Cols]), s.trees[vec.Rows].inOrder(q[vec.Rows])
	floats.Scale(-1, bars)
	s.team.Each(func(_, lo, hi int) {
		search := &probe{scored: columns}
		for i := lo; i < hi; i += tile {
			p, bar := &panels[i/tile], (*[tile]float64)(bars[i:])
			search.moveTo(s.trees[vec.Rows], i/tile)
			p.Runs = search.reaching(p.Runs[:0], 0, bar, floats.Min(bar[:]))
		}
	})
}

func (s *searcher) scanTiles(runs []kernel.Run, rows []int32, q, scratch vec.Pair) []kernel.Run {
	row, largest := scratch[0], scratch[1]
	vec.Fill(largest, math.Inf(-1))
	for _, i := range rows {
		s.logits.Row(row, int(i))
		kernel.MaxInto(largest, row, q[vec.Rows][i])
	}
	return tilesReaching(runs, largest, q[vec.Cols], s.logits.Cost.arranged().order[vec.Cols])
}

// tilesReaching appends the tiles of columns in which some x_j + y_j is at least 0.
func tilesReaching(runs []kernel.Run, x, y []float64, order []int32) []kernel.Run {
	for k := 0; k < len(order); k += tile {
		for _, j := range order[k:min(k+tile, len(order))] {
			if x[j]+y[j] >= 0 {
				runs = withTile(runs, k/tile)
				break
			}
		}
	}
	return runs
}

// keepEntries lists in each panel the entries at which L_ij + q_i + q_j is at least 0.
func (s *searcher) keepEntries(panels []kernel.Panel, q vec.Pair) {
	s.team.Each(func(_, lo, hi int) {
		row := make([]float64, len(q[vec.Cols]))
		for first := lo; first < hi; first += tile {
			p := &panels[first/tile]
			p.Listed = p.Listed[:0]
			for r := range tile {
				if first+r < hi {
					s.logits.Row(row, first+r)
					p.Listed = entriesReaching(p.Listed, row, q[vec.Cols], -q[vec.Rows][first+r])
				}
				p.Starts[r+1] = len(p.Listed)
			}
		}
	})
}

// entriesReaching appends the j at which x_j + y_j is at least the bar.
func entriesReaching(columns []int32, x, y []float64, bar float64) []int32 {
	y = y[:len(x)]
	for j := range x {
		if x[j]+y[j] >= bar {
			columns = append(columns, int32(j))
		}
	}
	return columns
}
