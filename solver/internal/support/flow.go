package support

import "slices"

const (
	// negligible is mass that rounding in the weights can account for.
	negligible = 1e-13
	// light weights are too near that for their flow to show where they can go.
	light = 100 * negligible
)

// flow is a partial plan, grown to a maximal one along shortest augmenting paths.
type flow struct {
	a, b    []float64
	allowed relation
	demand  []float64    // what each column still takes
	into    [][]shipment // what each column receives

	// The last search: the rows in the order reached, and how each row and column was reached.
	rows               []int
	viaRow, viaCol     []int
	seenRows, seenCols set
}

type shipment struct {
	row  int
	mass float64
}

func newFlow(a, b []float64, allowed relation) *flow {
	n, m := len(a), len(b)
	return &flow{
		a: a, b: b, allowed: allowed, demand: slices.Clone(b), into: make([][]shipment, m),
		viaRow: make([]int, m), viaCol: make([]int, n), seenRows: newSet(n), seenCols: newSet(m),
	}
}

// saturate ships every row's weight, or returns why it cannot.
func (f *flow) saturate() *Shortfall {
	for i, supply := range f.a {
		for supply > 0 {
			j, found := f.search(i)
			if !found {
				if supply > negligible {
					return f.shortfall()
				}
				break
			}
			supply -= f.augment(i, j, supply)
		}
	}
	return nil
}

// search finds the nearest column that still takes mass, going out along
// allowed pairs and back along shipments.
func (f *flow) search(start int) (col int, found bool) {
	clear(f.seenRows)
	clear(f.seenCols)
	f.seenRows.add(start)
	f.rows = append(f.rows[:0], start)
	for k := 0; k < len(f.rows); k++ {
		for j := range f.allowed.byRow[f.rows[k]].except(f.seenCols) {
			f.seenCols.add(j)
			f.viaRow[j] = f.rows[k]
			if f.demand[j] > 0 {
				return j, true
			}
			for _, s := range f.into[j] {
				if s.mass > 0 && !f.seenRows.has(s.row) {
					f.seenRows.add(s.row)
					f.viaCol[s.row] = j
					f.rows = append(f.rows, s.row)
				}
			}
		}
	}
	return 0, false
}

// augment ships as much of supply as the path found from start to end can carry.
func (f *flow) augment(start, end int, supply float64) float64 {
	mass := min(supply, f.demand[end])
	for i := f.viaRow[end]; i != start; i = f.viaRow[f.viaCol[i]] {
		mass = min(mass, *f.shipped(i, f.viaCol[i]))
	}
	f.demand[end] -= mass
	for j := end; ; {
		i := f.viaRow[j]
		*f.shipped(i, j) += mass
		if i == start {
			return mass
		}
		j = f.viaCol[i]
		*f.shipped(i, j) -= mass
	}
}

func (f *flow) shipped(i, j int) *float64 {
	k := slices.IndexFunc(f.into[j], func(s shipment) bool { return s.row == i })
	if k < 0 {
		k, f.into[j] = len(f.into[j]), append(f.into[j], shipment{row: i})
	}
	return &f.into[j][k].mass
}

// shortfall reads the violation of Hall's condition off a failed search.
func (f *flow) shortfall() *Shortfall {
	s := &Shortfall{Rows: slices.Collect(f.seenRows.except(nil)), Cols: slices.Collect(f.seenCols.except(nil))}
	for _, i := range s.Rows {
		s.Supply += f.a[i]
	}
	for _, j := range s.Cols {
		s.Demand += f.b[j]
	}
	return s
}

// carriers returns the pairs that carry mass. Light rows and columns get the
// benefit of the doubt on all their pairs.
func (f *flow) carriers() relation {
	carriers := newRelation(len(f.a), len(f.b))
	for j, shipments := range f.into {
		for _, s := range shipments {
			if s.mass > negligible {
				carriers.add(s.row, j)
			}
		}
	}
	for i, row := range f.allowed.byRow {
		for j := range row.except(nil) {
			if f.a[i] < light || f.b[j] < light {
				carriers.add(i, j)
			}
		}
	}
	return carriers
}
