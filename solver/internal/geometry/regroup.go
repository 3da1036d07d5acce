package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// regroup follows keepTiles, and tries the rows in another order: by where the tiles that each needs lie, and how widely.
// Near sources may need very different ones, as when a square goes to a circle. If that saves
// tiles, it sets the panels' runs and returns the order. Otherwise it returns nil.
func (s *searcher) regroup(panels []kernel.Panel, q vec.Pair) []int32 {
	const mostDimensions, saves = 3, 0.92
	columns := s.trees[vec.Cols]
	if columns == nil || columns.size > mostDimensions*tile {
		return nil
	}
	own := s.ownRuns(panels, q)
	order := nearOrder(columns.footprints(own))
	grouped, needed := make([][]kernel.Run, len(panels)), make([]bool, tiles(s.logits.Cost.M))
	var before, after int
	for k := range panels {
		lo, hi := len(needed), 0
		for _, i := range order[k*tile : min((k+1)*tile, len(order))] {
			for at := range tilesOf(own[i]) {
				needed[at], lo, hi = true, min(lo, at), max(hi, at+1)
			}
		}
		for at := lo; at < hi; at++ {
			if needed[at] {
				grouped[k], needed[at] = withTile(grouped[k], at), false
			}
		}
		before, after = before+countTiles(panels[k].Runs), after+countTiles(grouped[k])
	}
	if float64(after) > saves*float64(before) {
		return nil
	}
	for k, runs := range grouped {
		panels[k].Runs = runs
	}
	return order
}

func tilesOf(runs []kernel.Run) func(yield func(int) bool) {
	return func(yield func(int) bool) {
		for _, run := range runs {
			for at := run[0]; at < run[0]+run[1]; at++ {
				if !yield(int(at)) {
					return
				}
			}
		}
	}
}

// ownRuns returns, for each row, the tiles of its panel that it needs itself.
func (s *searcher) ownRuns(panels []kernel.Panel, q vec.Pair) [][]kernel.Run {
	sources, columns, own := s.trees[vec.Rows], s.scored(vec.Cols, q[vec.Cols]), make([][]kernel.Run, s.logits.Cost.N)
	s.team.Each(func(_, lo, hi int) {
		search := &probe{scored: columns}
		for first := lo; first < hi; first += tile {
			search.moveTo(sources, first/tile)
			for at := range tilesOf(panels[first/tile].Runs) {
				scores := search.compare(&node{lo: at, hi: at + 1})
				for r, i := range sources.order[first:min(first+tile, hi)] {
					if scores[r] >= -q[vec.Rows][i] {
						own[i] = withTile(own[i], at)
					}
				}
			}
		}
	})
	return own
}

// footprints makes a point of each set of tiles, from the centre of their points and about their radius.
func (t *tree) footprints(sets [][]kernel.Run) *mat.Dense {
	dimension := t.size / tile
	centres := vec.Tabulate(len(t.points)/tile, func(k int) float64 { return floats.Sum(t.points[k*tile:][:tile]) / tile })
	points := mat.NewDense(len(sets), dimension+1, nil)
	for i, runs := range sets {
		point, count, squares := points.RawRowView(i), 0.0, 0.0
		for at := range tilesOf(runs) {
			count++
			for d, y := range centres[at*dimension:][:dimension] { // Welford's update
				step := y - point[d]
				point[d] += step / count
				squares += step * (y - point[d])
			}
		}
		point[dimension] = math.Sqrt(3 * vec.Ratio(max(squares, 0), count))
	}
	return points
}
