package support

import (
	"slices"

	"sinkscope/solver/internal/vec"
)

// components returns the strongly connected components of a directed bipartite graph, by Kosaraju's algorithm.
// `out` holds the edges from rows to columns, and `back` holds the edges from columns to rows. The slices a and b
// hold the weights of the rows and the columns. A point of zero weight is in no component.
func components(a, b []float64, out, back pairSet) vec.Blocks {
	var finishedRows []int // every component contains a row, so the order of the columns is not needed
	forward := newDepthFirstSearch(out.byRow, back.byCol)
	forward.finishRow = func(i int) { finishedRows = append(finishedRows, i) }
	for i := range a {
		if a[i] > 0 && !forward.seenRows.has(i) {
			forward.visitRow(i)
		}
	}

	// Whole gives the label NoBlock to the points of zero weight, which the search never reaches.
	blocks := Whole(a, b)
	blocks.Count = 0
	backward := newDepthFirstSearch(back.byRow, out.byCol)
	backward.finishRow = func(i int) { blocks.Label[vec.Rows][i] = blocks.Count }
	backward.finishCol = func(j int) { blocks.Label[vec.Cols][j] = blocks.Count }
	for _, i := range slices.Backward(finishedRows) {
		if !backward.seenRows.has(i) {
			backward.visitRow(i)
			blocks.Count++
		}
	}
	return blocks
}

// depthFirstSearch walks a directed bipartite graph.
type depthFirstSearch struct {
	fromRow, fromCol     []bitSet  // for each row and for each column, the nodes to which its outgoing edges lead
	seenRows, seenCols   bitSet    // the rows and columns that the search has reached
	finishRow, finishCol func(int) // called when the search has followed every edge from a row, or from a column
}

func newDepthFirstSearch(fromRow, fromCol []bitSet) *depthFirstSearch {
	return &depthFirstSearch{
		fromRow: fromRow, fromCol: fromCol,
		seenRows: newBitSet(len(fromRow)), seenCols: newBitSet(len(fromCol)),
		finishRow: func(int) {}, finishCol: func(int) {},
	}
}

// visitRow visits row i. It then visits every row and column that is reachable from row i and has not yet been
// seen.
func (s *depthFirstSearch) visitRow(i int) {
	s.seenRows.add(i)
	for j := range s.fromRow[i].except(s.seenCols) {
		s.seenCols.add(j)
		for next := range s.fromCol[j].except(s.seenRows) {
			s.visitRow(next)
		}
		s.finishCol(j)
	}
	s.finishRow(i)
}
