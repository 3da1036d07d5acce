package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Padding marks the rows and columns that exist only to give a matrix the same shape as the others in its batch.
//
// A row or column is padding if all its pairs are forbidden and it was not given a positive weight. A pair with the
// dustbin is ignored in this test. Padding has zero weight, zero mass and zero gradient. The rest of the problem
// behaves as if the padding had been cut out.
type Padding struct {
	// Rows and Cols have one entry for each row and each column, not counting a dustbin. Rows is nil if no row is
	// padding, and Cols is nil if no column is padding.
	Rows, Cols []bool
}

// Any reports whether some row or column is padding.
func (p Padding) Any() bool { return p.Rows != nil || p.Cols != nil }

// Covers reports whether entry (i, j) of the plan lies in the padding. The plan may have a dustbin.
func (p Padding) Covers(i, j int) bool { return marked(p.Rows, i) || marked(p.Cols, j) }

func marked(marks []bool, i int) bool { return i < len(marks) && marks[i] }

// Count selects either the number of rows or the number of columns of a problem, excluding padding.
type Count string

// RowCount stands for the number of rows, and ColCount for the number of columns. Neither includes padding.
const (
	RowCount Count = "n"
	ColCount Count = "m"
)

// Padding finds the problem's padding. This takes O(n + m) time if there is none, and up to O(nm) otherwise.
func (p *Problem) Padding() Padding {
	table, forbidden := p.paddableTable()
	isForbidden := func(entry float64) bool { return entry == forbidden }
	if table == nil || !edgeHas(table, 0, table.RawMatrix().Rows, isForbidden) {
		return Padding{}
	}
	lines := filledLines(table, isForbidden)
	padding := Padding{Rows: weightless(lines.Rows, p.A), Cols: weightless(lines.Cols, p.B)}
	n, m := table.Dims()
	if (countMarks(padding.Rows) == n) != (countMarks(padding.Cols) == m) {
		return Padding{} // Every pair is forbidden, but one side still has positive weights, so no plan exists.
	}
	return padding
}

// Counts returns the numbers of rows and of columns that are neither padding nor a dustbin.
func (p *Problem) Counts() (n, m int) {
	n, m = p.dataDims()
	padding := p.Padding()
	return n - countMarks(padding.Rows), m - countMarks(padding.Cols)
}

// AllPadding reports whether every row and column is padding. Such a problem has no plan.
// As an item of a batch, it adds nothing to the loss or to the gradient.
func (p *Problem) AllPadding() bool {
	table, forbidden := p.paddableTable()
	if table == nil || table.At(0, 0) != forbidden {
		return false
	}
	n, _ := p.Counts()
	return n == 0
}

// AllPadding reports whether every row and column of item i is padding. It is quicker than b.Item(i).AllPadding().
func (b *Batch) AllPadding(i int) bool {
	table, forbidden := b.Problem.paddableTable()
	if table == nil {
		return false
	}
	firstRow, _ := b.itemRows(table, i)
	return table.At(firstRow, 0) == forbidden && b.Item(i).AllPadding()
}

// FirstRealItem returns the index of the first item that is not wholly padding, or 0 if there is no such item.
func (b *Batch) FirstRealItem() int {
	for i := range b.Size {
		if !b.AllPadding(i) {
			return i
		}
	}
	return 0
}

// HasPadding reports whether some item has padding.
func (b *Batch) HasPadding() bool {
	table, forbidden := b.Problem.paddableTable()
	if table == nil {
		return false
	}
	isForbidden := func(entry float64) bool { return entry == forbidden }
	for i := range b.Size {
		firstRow, endRow := b.itemRows(table, i)
		if edgeHas(table, firstRow, endRow, isForbidden) && b.Item(i).Padding().Any() {
			return true
		}
	}
	return false
}

// SetMassOf sets each item's total mass to its number of rows or its number of columns, as chosen by count. It sets
// Problem.MassOf for a batch with padding. For a batch without padding it sets Problem.Mass, because all the items
// have the same mass.
func (b *Batch) SetMassOf(count Count) {
	p := &b.Problem
	p.Mass = 0
	p.MassOf = count
	if !b.HasPadding() {
		p.Mass = b.Item(0).TotalMass()
		p.MassOf = ""
	}
}

// itemRows returns the half-open range of rows that belong to item i in table, the batch's cost, score or kernel
// matrix.
func (b *Batch) itemRows(table *mat.Dense, i int) (first, end int) {
	rows := table.RawMatrix().Rows
	if !b.Stacked.Cost {
		return 0, rows
	}
	rows /= b.Size
	return i * rows, (i + 1) * rows
}

// paddableTable returns the problem's cost, score or kernel matrix, and the value that marks a forbidden pair in
// that matrix. The matrix is nil if the problem cannot have padding.
func (p *Problem) paddableTable() (table *mat.Dense, forbidden float64) {
	switch {
	case p.Cost != nil:
		table, forbidden = p.Cost, math.Inf(1)
	case p.Scores != nil:
		table, forbidden = p.Scores, math.Inf(-1)
	default:
		table, forbidden = p.Kernel, 0
	}
	if p.NoPadding || table == nil || table.IsEmpty() {
		return nil, 0
	}
	return table, forbidden
}

// edgeHas reports whether any entry in a block's top row or left column satisfies the predicate `passes`. The block
// is rows firstRow to endRow − 1 of the table. This is a quick filter: if the result is false, the block has no row
// or column whose entries all pass.
func edgeHas(table *mat.Dense, firstRow, endRow int, passes func(entry float64) bool) bool {
	raw := table.RawMatrix()
	for i := firstRow; i < endRow; i++ {
		if passes(raw.Data[i*raw.Stride]) {
			return true
		}
	}
	return slices.ContainsFunc(table.RawRowView(firstRow), passes)
}

// filledLines marks the rows and the columns in which every entry passes a test.
func filledLines(table *mat.Dense, passes func(entry float64) bool) Padding {
	n, m := table.Dims()
	lines := Padding{Rows: make([]bool, n), Cols: make([]bool, m)}
	candidateCols := make([]int, m)
	for j := range candidateCols {
		candidateCols[j] = j
	}
	for i := range n {
		row := table.RawRowView(i)
		lines.Rows[i] = !slices.ContainsFunc(row, func(entry float64) bool { return !passes(entry) })
		candidateCols = slices.DeleteFunc(candidateCols, func(j int) bool { return !passes(row[j]) })
	}
	for _, j := range candidateCols {
		lines.Cols[j] = true
	}
	return lines
}

// weightless clears, in place, the mark of each point whose weight is not zero. It returns the updated marks, or
// nil if none remain.
func weightless(marks []bool, weights []float64) []bool {
	for i := range min(len(marks), len(weights)) {
		marks[i] = marks[i] && weights[i] == 0
	}
	if !slices.Contains(marks, true) {
		return nil
	}
	return marks
}

func countMarks(marks []bool) (count int) {
	for _, mark := range marks {
		if mark {
			count++
		}
	}
	return count
}
