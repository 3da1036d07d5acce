package support

import (
	"slices"

	"sinkscope/solver/internal/vec"
)

// components returns the strongly connected components of a bipartite graph, by Kosaraju's algorithm.
// The graph has an edge from row to column for each pair in out, and from column to row for each pair in back.
// A point whose weight in a or b is zero is in no component.
func components(a, b []float64, out, back pairSet) vec.Blocks {
	var finishedRows []int // every component contains a row, so the order of the columns is not needed
	forward := newDepthFirstSearch(out.byRow, back.byCol)
	forward.finishRow = func(i int) { finishedRows = append(finishedRows, i) }
	for i := range a {
		if a[i] > 0 && !forward.seenRows.has(i) {
			forward.visitRow(i)
		}
	}

	blocks := Whole(a, b) // labels the points of zero weight, which the search never reaches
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
	fromRow, fromCol     []bitSet  // the ends of the edges that leave each row, and each column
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

// visitRow visits row i, and every row and column not yet seen that can be reached from it.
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
