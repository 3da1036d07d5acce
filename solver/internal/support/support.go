// Package support decides what a pattern of forbidden pairs allows: whether any
// plan has the given marginals, and which pairs such a plan can use.
package support

import "sinkscope/solver/internal/vec"

// Whole returns the one block of a problem without forbidden pairs. Empty bins are in none.
func Whole(a, b []float64) vec.Blocks {
	label := func(weights []float64) []int {
		labels := make([]int, len(weights))
		for i, w := range weights {
			if w == 0 {
				labels[i] = -1
			}
		}
		return labels
	}
	return vec.Blocks{Count: 1, Label: [2][]int{label(a), label(b)}}
}

// Pattern is the structure of a feasible problem.
type Pattern struct {
	// Connected blocks share no allowed pair.
	Connected vec.Blocks
	// Trading blocks exchange no mass in any plan.
	Trading vec.Blocks
	// Starved counts the allowed pairs that every plan leaves at zero: those
	// between trading blocks.
	Starved int
}

// Shortfall proves that no plan exists: Rows may only send to Cols, which take
// less than they hold. With no Rows, nothing may send to Cols.
type Shortfall struct {
	Rows, Cols     []int
	Supply, Demand float64
}

// Analyse examines the pairs of positive weight for which allowedRow(i)[j] holds.
// Both a and b sum to 1.
func Analyse(a, b []float64, allowedRow func(i int) []bool) (Pattern, *Shortfall) {
	allowed := allowedPairs(a, b, allowedRow)
	if shortfall := findIsolated(a, b, allowed); shortfall != nil {
		return Pattern{}, shortfall
	}
	flow := newFlow(a, b, allowed)
	if shortfall := flow.saturate(); shortfall != nil {
		return Pattern{}, shortfall
	}
	// A pair can carry mass if and only if it lies on a cycle that goes out
	// along allowed pairs and back along pairs that carry mass in some plan.
	pattern := Pattern{
		Connected: components(a, b, allowed, allowed),
		Trading:   components(a, b, allowed, flow.carriers()),
	}
	if pattern.Trading.Count > pattern.Connected.Count {
		for i, row := range allowed.byRow {
			for j := range row.except(nil) {
				if pattern.Trading.Label[vec.Rows][i] != pattern.Trading.Label[vec.Cols][j] {
					pattern.Starved++
				}
			}
		}
	}
	return pattern, nil
}

// Connected returns the blocks that share no allowed pair, whatever the weights' sums. A bin with no partner is in none.
func Connected(a, b []float64, allowedRow func(i int) []bool) vec.Blocks {
	allowed := allowedPairs(a, b, allowedRow)
	partnered := func(partners []set) []float64 {
		return vec.Tabulate(len(partners), func(i int) float64 {
			for range partners[i].except(nil) {
				return 1
			}
			return 0
		})
	}
	return components(partnered(allowed.byRow), partnered(allowed.byCol), allowed, allowed)
}

func allowedPairs(a, b []float64, allowedRow func(i int) []bool) relation {
	allowed := newRelation(len(a), len(b))
	for i := range a {
		for j, ok := range allowedRow(i) {
			if ok && a[i] > 0 && b[j] > 0 {
				allowed.add(i, j)
			}
		}
	}
	return allowed
}

func findIsolated(a, b []float64, allowed relation) *Shortfall {
	first := func(weights []float64, partners []set) int {
	next:
		for i, weight := range weights {
			for range partners[i].except(nil) {
				continue next
			}
			if weight > 0 {
				return i
			}
		}
		return -1
	}
	if i := first(a, allowed.byRow); i >= 0 {
		return &Shortfall{Rows: []int{i}, Supply: a[i]}
	}
	if j := first(b, allowed.byCol); j >= 0 {
		return &Shortfall{Cols: []int{j}, Demand: b[j]}
	}
	return nil
}

// components returns the strongly connected components of the graph with an arc
// from row to column for each pair in out, and from column to row for each pair
// in back. It is Kosaraju's algorithm.
func components(a, b []float64, out, back relation) vec.Blocks {
	var finished []int // rows suffice, since every component holds one
	forward := newSearch(out.byRow, back.byCol)
	forward.leaveRow = func(i int) { finished = append(finished, i) }
	for i := range a {
		if a[i] > 0 && !forward.seenRows.has(i) {
			forward.visitRow(i)
		}
	}

	blocks := Whole(a, b) // for the labels of the empty bins
	blocks.Count = 0
	backward := newSearch(back.byRow, out.byCol)
	backward.leaveRow = func(i int) { blocks.Label[vec.Rows][i] = blocks.Count }
	backward.leaveCol = func(j int) { blocks.Label[vec.Cols][j] = blocks.Count }
	for k := len(finished) - 1; k >= 0; k-- {
		if !backward.seenRows.has(finished[k]) {
			backward.visitRow(finished[k])
			blocks.Count++
		}
	}
	return blocks
}

// search is a depth-first search of a bipartite graph.
type search struct {
	fromRow, fromCol   []set
	seenRows, seenCols set
	leaveRow, leaveCol func(int)
}

func newSearch(fromRow, fromCol []set) *search {
	return &search{fromRow, fromCol, newSet(len(fromRow)), newSet(len(fromCol)), func(int) {}, func(int) {}}
}

func (s *search) visitRow(i int) {
	s.seenRows.add(i)
	for j := range s.fromRow[i].except(s.seenCols) {
		s.seenCols.add(j)
		for next := range s.fromCol[j].except(s.seenRows) {
			s.visitRow(next)
		}
		s.leaveCol(j)
	}
	s.leaveRow(i)
}
