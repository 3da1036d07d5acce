package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/vec"
)

// isolation returns the most by which a pair is cheaper than every other pair
// in its row and in its column, once the columns' minima and the rows' are
// removed. Such a pair trades a fraction of about exp(−isolation/ε) of its mass.
func isolation(cost *mat.Dense) float64 {
	rows, cols := cost.Dims()
	lowest := vec.Filled(cols, math.MaxFloat64)
	for i := range rows {
		for j, c := range cost.RawRowView(i) {
			lowest[j] = min(lowest[j], c)
		}
	}
	byRow, byCol := slices.Repeat([]cheapest{noneYet}, rows), slices.Repeat([]cheapest{noneYet}, cols)
	reduced := make([]float64, cols)
	for i := range rows {
		floats.SubTo(reduced, cost.RawRowView(i), lowest)
		floats.AddConst(-min(floats.Min(reduced), math.MaxFloat64), reduced)
		for j, c := range reduced {
			byRow[i].offer(c, j)
			byCol[j].offer(c, i)
		}
	}
	var widest float64
	for i, row := range byRow {
		if col := byCol[row.at]; col.at == i && min(row.second, col.second) <= math.MaxFloat64 {
			widest = max(widest, min(row.second, col.second))
		}
	}
	return widest
}

// cheapest keeps the two least costs of a row or a column, and the place of the first.
type cheapest struct {
	first, second float64
	at            int
}

var noneYet = cheapest{first: math.Inf(1), second: math.Inf(1)}

func (c *cheapest) offer(cost float64, at int) {
	if cost < c.first {
		*c = cheapest{cost, c.first, at}
	} else if cost < c.second {
		c.second = cost
	}
}
