package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// This file finds padding that is filled with a mask: a huge finite cost, such as a score of −1e9.

const (
	// smallestMask is the smallest cost that counts as a mask. A mask is a huge finite cost that fills padded rows and
	// columns. The constant is a little below 1e3, so that a mask of 1e3 is still recognised after a score is added to
	// it.
	smallestMask = 900
	// maskRatio is the smallest ratio of a padding mask to the absolute value of an ordinary cost.
	maskRatio = 10
)

// MaskedPadding describes the rows and columns of a batch that are filled with masks. A mask is a huge finite cost
// that stands for a forbidden pair.
type MaskedPadding struct {
	// Mask is the fill value in the padded rows and columns, as stored in the matrix, so it is negative for scores. If
	// the fill values differ, Mask is the value of smallest magnitude.
	Mask float64
	// From is the threshold between masks and ordinary entries. An entry is a mask if its cost is at least From, or if
	// its score is at most −From.
	From float64
}

// FindMaskedPadding searches the cost or score matrix for rows and columns in which every entry is a mask or a
// forbidden pair. A mask is a huge cost: at least 900, and at least ten times the magnitude of every unmasked cost
// in the batch. The batch's arrays must have valid shapes.
func (b *Batch) FindMaskedPadding() (masked MaskedPadding, found bool) {
	table, sign := b.signedTable()
	if table == nil {
		return MaskedPadding{}, false
	}
	minima := b.largeLineMinima(table, sign)
	slices.Sort(minima)
	nextCandidate := 0.0
	for _, mask := range minima {
		if mask < nextCandidate {
			continue
		}
		// A mask (a huge cost that marks padding) may have been added to the ordinary costs, so masked entries can vary a
		// little. Any cost of at least mask/2 therefore counts as masked.
		from := mask / 2
		if ordinaryWithin(table, sign, from, mask/maskRatio) {
			return MaskedPadding{Mask: sign * mask, From: from}, true
		}
		nextCandidate = mask * maskRatio
	}
	return MaskedPadding{}, false
}

// ForbidMaskedPadding forbids every pair in the rows and columns that FindMaskedPadding found, which turns those
// rows and columns into [Padding]. The batch gets a new cost or score matrix, and the old matrix is left unchanged.
// It returns an error if there is not enough memory for the copy.
func (b *Batch) ForbidMaskedPadding(masked MaskedPadding) error {
	table, sign := b.signedTable()
	if table == nil || !(masked.From > 0) {
		return nil
	}
	rows, cols := table.Dims()
	if err := CheckMemory("the padded matrix", 8*float64(rows)*float64(cols)); err != nil {
		return err
	}
	table = mat.DenseCopyOf(table)
	b.eachMaskedItem(table, sign, masked.From, func(item *mat.Dense, lines Padding) {
		for i := range lines.Rows {
			for j := range lines.Cols {
				if lines.Covers(i, j) {
					item.Set(i, j, sign*math.Inf(1))
				}
			}
		}
	})
	if b.Problem.Cost != nil {
		b.Problem.Cost = table
	} else {
		b.Problem.Scores = table
	}
	return nil
}

// signedTable returns the batch's cost or scores, and the sign that turns its entries into costs.
// The table is nil if the batch has neither.
func (b *Batch) signedTable() (table *mat.Dense, sign float64) {
	table, forbidden := b.Problem.paddableTable()
	if forbidden == 0 {
		return nil, 0
	}
	return table, math.Copysign(1, forbidden)
}

// eachMaskedItem calls visit for each item of the batch that may have a masked row or column. The costs are sign ·
// table, and a row or column is masked if all its costs are at least threshold. visit receives the item's block of
// the table, and a Padding that marks the masked rows and columns.
func (b *Batch) eachMaskedItem(table *mat.Dense, sign, threshold float64, visit func(item *mat.Dense, lines Padding)) {
	isMask := func(entry float64) bool { return sign*entry >= threshold }
	items := 1
	if b.Stacked.Cost {
		items = b.Size
	}
	for i := range items {
		firstRow, endRow := b.itemRows(table, i)
		if edgeHas(table, firstRow, endRow, isMask) {
			item := table.Slice(firstRow, endRow, 0, table.RawMatrix().Cols).(*mat.Dense)
			visit(item, filledLines(item, isMask))
		}
	}
}

// leastPossibleMask returns a value below which no cost in the table can be a mask (a huge cost that fills
// padding). The value is usually smallestMask. If all the costs are large, it is the larger of smallestMask and
// maskRatio times the lowest cost. Raising it in this way saves the caller from examining every row and column.
func leastPossibleMask(table *mat.Dense, sign float64) float64 {
	if slices.ContainsFunc(table.RawRowView(0), func(entry float64) bool { return sign*entry < smallestMask }) {
		return smallestMask
	}
	lowest := math.Inf(1)
	for i := range table.RawMatrix().Rows {
		for _, entry := range table.RawRowView(i) {
			if sign*entry < lowest {
				lowest = sign * entry
			}
		}
	}
	return max(smallestMask, maskRatio*lowest) // Assume that the lowest cost is an ordinary cost, and not padding.
}

// largeLineMinima returns the rows' minimum costs and the columns' minimum costs, in one list. It keeps only the
// minima that are finite and large enough to be a mask (a huge cost that marks padding).
func (b *Batch) largeLineMinima(table *mat.Dense, sign float64) (minima []float64) {
	b.eachMaskedItem(table, sign, leastPossibleMask(table, sign), func(item *mat.Dense, lines Padding) {
		rowMinima := slices.Repeat([]float64{math.Inf(1)}, len(lines.Rows))
		colMinima := slices.Repeat([]float64{math.Inf(1)}, len(lines.Cols))
		for i := range lines.Rows {
			for j, entry := range item.RawRowView(i) {
				if lines.Rows[i] {
					rowMinima[i] = min(rowMinima[i], sign*entry)
				}
				if lines.Cols[j] {
					colMinima[j] = min(colMinima[j], sign*entry)
				}
			}
		}
		minima = append(minima, slices.DeleteFunc(append(rowMinima, colMinima...), notFinite)...)
	})
	return minima
}

// ordinaryWithin reports whether ordinary costs exist and all lie in [−bound, bound]. A cost is sign times an entry
// of table, and is ordinary if it is below threshold.
func ordinaryWithin(table *mat.Dense, sign, threshold, bound float64) bool {
	anyOrdinary := false
	for i := range table.RawMatrix().Rows {
		for _, entry := range table.RawRowView(i) {
			if sign*entry >= threshold {
				continue
			}
			if math.Abs(entry) > bound {
				return false
			}
			anyOrdinary = true
		}
	}
	return anyOrdinary
}
