package support

import (
	"context"
	"slices"
)

const (
	// negligibleMass is the most mass that rounding errors in the weights can explain.
	negligibleMass = 1e-13
	// lightWeight is the threshold for a point of tiny weight. The mass that such a point sends or receives cannot be
	// distinguished from rounding error. So the maximum flow does not show which of the point's pairs a feasible plan
	// could use.
	lightWeight = 100 * negligibleMass
)

// flow is a partial transport plan that uses only the allowed pairs. It is extended to a maximum flow by sending
// mass along shortest augmenting paths.
type flow struct {
	a, b     []float64    // the weights of the rows and of the columns
	allowed  pairSet      // the pairs that may carry mass
	demand   []float64    // the mass that each column can still take
	received [][]shipment // the shipments that each column receives

	// These fields describe the latest breadth-first search for an augmenting path.
	queue              []int  // the rows, in the order in which the search reached them
	rowBefore          []int  // for each column, the row from which the search reached it
	colBefore          []int  // for each row, the column from which the search reached it
	seenRows, seenCols bitSet // the rows and columns that the search reached
}

// shipment is the mass that one row sends to a column.
type shipment struct {
	row  int
	mass float64
}

func newFlow(a, b []float64, allowed pairSet) *flow {
	n, m := len(a), len(b)
	return &flow{
		a: a, b: b, allowed: allowed,
		demand: slices.Clone(b), received: make([][]shipment, m),
		rowBefore: make([]int, m), colBefore: make([]int, n),
		seenRows: newBitSet(n), seenCols: newBitSet(m),
	}
}

// saturate extends the flow until every row has sent its whole weight. If that is impossible, it returns a
// Shortfall, which lists rows that have more mass than their allowed columns can take. It fails only if ctx ends.
func (f *flow) saturate(ctx context.Context) (*Shortfall, error) {
	for i, supply := range f.a {
		for supply > 0 {
			if err := ctx.Err(); err != nil {
				return nil, err
			}
			j, found := f.findPath(i)
			if !found {
				if supply > negligibleMass {
					return f.shortfall(), nil
				}
				break
			}
			supply -= f.augment(i, j, supply)
		}
	}
	return nil, nil
}

// findPath searches breadth first, from row `start`, for the nearest column that can still take mass. A path goes
// from a row to a column along an allowed pair, and back to a row along a pair that already carries mass.
func (f *flow) findPath(start int) (col int, found bool) {
	clear(f.seenRows)
	clear(f.seenCols)
	f.seenRows.add(start)
	f.queue = append(f.queue[:0], start)
	for k := 0; k < len(f.queue); k++ {
		i := f.queue[k]
		for j := range f.allowed.byRow[i].except(f.seenCols) {
			f.seenCols.add(j)
			f.rowBefore[j] = i
			if f.demand[j] > 0 {
				return j, true
			}
			for _, s := range f.received[j] {
				if s.mass > 0 && !f.seenRows.has(s.row) {
					f.seenRows.add(s.row)
					f.colBefore[s.row] = j
					f.queue = append(f.queue, s.row)
				}
			}
		}
	}
	return 0, false
}

// augment sends mass from row `start` to column `end`, along the path that findPath has found. It sends as much as
// the path can carry, but no more than `supply`. It returns the amount sent.
func (f *flow) augment(start, end int, supply float64) float64 {
	mass := min(supply, f.demand[end])
	for i := f.rowBefore[end]; i != start; i = f.rowBefore[f.colBefore[i]] {
		mass = min(mass, *f.shipped(i, f.colBefore[i]))
	}
	f.demand[end] -= mass
	j := end
	for {
		i := f.rowBefore[j]
		*f.shipped(i, j) += mass
		if i == start {
			return mass
		}
		j = f.colBefore[i]
		*f.shipped(i, j) -= mass
	}
}

// shipped returns a pointer to the mass that row i sends to column j. It adds an empty shipment if there is none.
func (f *flow) shipped(i, j int) *float64 {
	k := slices.IndexFunc(f.received[j], func(s shipment) bool { return s.row == i })
	if k < 0 {
		k = len(f.received[j])
		f.received[j] = append(f.received[j], shipment{row: i})
	}
	return &f.received[j][k].mass
}

// shortfall returns a proof that no feasible plan exists. Call it after the search for an augmenting path has
// failed. The rows that the search reached hold more mass than all their allowed columns can take, which violates
// Hall's condition.
func (f *flow) shortfall() *Shortfall {
	s := &Shortfall{Rows: slices.Collect(f.seenRows.all()), Cols: slices.Collect(f.seenCols.all())}
	for _, i := range s.Rows {
		s.Supply += f.a[i]
	}
	for _, j := range s.Cols {
		s.Demand += f.b[j]
	}
	return s
}

// usedPairs returns the pairs that carry mass in the flow. If a row or column has a tiny weight, its flow cannot be
// distinguished from rounding errors, so all its allowed pairs count as used. usedPairs fails only if ctx ends.
func (f *flow) usedPairs(ctx context.Context) (pairSet, error) {
	used := newPairSet(len(f.a), len(f.b))
	for j, shipments := range f.received {
		for _, s := range shipments {
			if s.mass > negligibleMass {
				used.add(s.row, j)
			}
		}
	}
	for i, row := range f.allowed.byRow {
		if err := ctx.Err(); err != nil {
			return pairSet{}, err
		}
		for j := range row.all() {
			if f.a[i] < lightWeight || f.b[j] < lightWeight {
				used.add(i, j)
			}
		}
	}
	return used, nil
}
