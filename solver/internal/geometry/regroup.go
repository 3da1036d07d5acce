package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// regroup tries to shrink a tiled sparse kernel by reordering its rows. If that saves enough tiles, it updates the
// panels and returns the new order. Otherwise it returns nil. keepTiles must already have chosen the panels' tiles.
//
// A panel is a group of eight rows, and a tile is a group of eight targets. A panel keeps every tile that any of
// its rows needs. But neighbouring sources may need very different tiles, as when a square is transported to a
// circle. The new order therefore groups rows whose needed targets have a similar centre and radius.
func (s *searcher) regroup(panels []kernel.Panel, bias vec.Pair) []int32 {
	const (
		maxDimension = 3
		maxTileShare = 0.92 // the new row order is used only if it cuts the number of tiles to this fraction or less
	)
	targets := s.trees[vec.Cols]
	if targets == nil || targets.dimension() > maxDimension {
		return nil
	}
	rowRuns := s.runsOfEachRow(panels, bias)
	order := kdOrder(targets.footprints(rowRuns))
	panelRuns := make([][]kernel.Run, len(panels))
	marks := make([]bool, tileCount(s.logits.Cost.M))
	var tilesBefore, tilesAfter int
	for k := range panels {
		panelRows := order[k*tile : min((k+1)*tile, len(order))]
		panelRuns[k] = unionOfRuns(rowRuns, panelRows, marks)
		tilesBefore += countTiles(panels[k].Runs)
		tilesAfter += countTiles(panelRuns[k])
	}
	if float64(tilesAfter) > maxTileShare*float64(tilesBefore) {
		return nil
	}
	for k, runs := range panelRuns {
		panels[k].Runs = runs
	}
	return order
}

// unionOfRuns returns the kernel tiles that any of the given rows needs, as ranges (runs) of consecutive tiles.
// rowRuns[i] lists the tiles that row i needs. marks is a scratch buffer with one flag per tile. Every flag must be
// false on entry, and is false again on return.
func unionOfRuns(rowRuns [][]kernel.Run, rows []int32, marks []bool) (union []kernel.Run) {
	lo, hi := len(marks), 0
	for _, i := range rows {
		for k := range tilesOf(rowRuns[i]) {
			marks[k] = true
			lo = min(lo, k)
			hi = max(hi, k+1)
		}
	}
	for k := lo; k < hi; k++ {
		if marks[k] {
			union = appendTile(union, k)
			marks[k] = false
		}
	}
	return union
}

// runsOfEachRow returns, for each row, the tiles of columns in which that row has a significant kernel entry. Each
// row belongs to a panel (a group of eight rows), and only the tiles that its panel keeps are searched.
func (s *searcher) runsOfEachRow(panels []kernel.Panel, bias vec.Pair) [][]kernel.Run {
	sources := s.trees[vec.Rows]
	targets := s.scoreTree(vec.Cols, bias[vec.Cols])
	rowRuns := make([][]kernel.Run, s.logits.Cost.N)
	s.team.Each(func(_, lo, hi int) {
		query := &tileQuery{scoredTree: targets}
		for first := lo; first < hi; first += tile {
			query.moveTo(sources, first/tile)
			for k := range tilesOf(panels[first/tile].Runs) {
				scores := query.scoreTiles(k, k+1)
				for r, i := range sources.order[first:min(first+tile, hi)] {
					if scores[r] >= -bias[vec.Rows][i] {
						rowRuns[i] = appendTile(rowRuns[i], k)
					}
				}
			}
		}
	})
	return rowRuns
}

// footprints returns the position and the size of each set of tiles. A tile is a group of eight points of the tree.
// Row i of the result describes sets[i]: it holds the mean of the centres of the set's tiles, followed by the set's
// approximate radius.
func (t *tree) footprints(sets [][]kernel.Run) *mat.Dense {
	dimension := t.dimension()
	// Coordinate d of the centre of tile k is centres[k·dimension + d].
	centres := vec.Tabulate(len(t.points)/tile, func(k int) float64 {
		return floats.Sum(t.points[k*tile:][:tile]) / tile
	})
	points := mat.NewDense(len(sets), dimension+1, nil)
	for i, runs := range sets {
		point := points.RawRowView(i)
		var count, squares float64
		for k := range tilesOf(runs) {
			count++
			// This is Welford's update of a running mean and variance.
			for d, y := range centres[k*dimension:][:dimension] {
				deviation := y - point[d]
				point[d] += deviation / count
				squares += deviation * (y - point[d])
			}
		}
		// For points spread evenly over an interval, the interval's half-width is √(3·variance).
		point[dimension] = math.Sqrt(3 * vec.Ratio(max(squares, 0), count))
	}
	return points
}
