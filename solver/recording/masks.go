package recording

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/memory"
)

// masking holds a copy of a recorded layer's input, in which every pair that the layer forbade is set to infinity.
// Its other fields describe how the layer marked those pairs.
type masking struct {
	table          *mat.Dense
	hasFiniteMasks bool
	// hiddenPadding is true if the input does not mark some entry of the padding with an infinite or huge value.
	hiddenPadding bool
	// hiddenMasks counts the forbidden pairs that the input does not mark with an infinite or huge value. It does not
	// count padding.
	hiddenMasks int
}

// maskedInput returns a copy of the input in which every pair that the layer forbade is infinite. A layer can
// forbid a pair by an infinity, by a huge finite value, or by a separate mask argument whose effect shows only in
// the output. `slope` is 1/ε if the input holds scores, and −1/ε if it holds costs.
func (l *layerOutput) maskedInput(slope float64) (*masking, error) {
	table, err := memory.Dense(l.Input.Dims())
	if err != nil {
		return nil, err
	}
	table.Copy(l.Input)
	found := &masking{table: table}
	forbidden := math.Copysign(math.Inf(1), -slope)
	n, m := l.itemDims()
	for i := range l.Items {
		if !l.hasZerosOrMasks(i) {
			continue
		}
		paddedRows, paddedCols := l.padding(i)
		rowBest, colBest := l.largestEntries(i)
		for row := range n {
			entries := table.RawRowView(i*n + row)
			for col := range m {
				input := entries[col]
				switch {
				case l.isMask(input) && (math.IsInf(input, 0) || slope*input < 0):
					found.hasFiniteMasks = found.hasFiniteMasks || !math.IsInf(input, 0)
				case paddedRows[row] || paddedCols[col]:
					found.hiddenPadding = true
				case l.isHiddenMask(i, row, col, colBest[col], rowBest[row], slope):
					found.hiddenMasks++
				default:
					continue
				}
				entries[col] = forbidden
			}
		}
	}
	return found, nil
}

// hasZerosOrMasks reports whether item i has a zero in its plan, or an input value that marks a forbidden pair.
// Most items have neither.
func (l *layerOutput) hasZerosOrMasks(i int) bool {
	n, _ := l.itemDims()
	planRows := l.planRows()
	for row := range n {
		plan := l.plan.RawRowView(i*planRows + row)
		for col, input := range l.Input.RawRowView(i*n + row) {
			if plan[col] <= 0 || l.isMask(input) {
				return true
			}
		}
	}
	return false
}

// padding returns which rows and columns of item i are padding. A row or column is padding if it is all zero in the
// plan, or if the input forbids all its pairs. A fully forbidden row counts even when the layer sent its mass to
// the dustbin (the extra column for unmatched points).
func (l *layerOutput) padding(i int) (rows, cols []bool) {
	n, m := l.itemDims()
	plan, input := item(l.plan, i, l.Items), item(l.Input, i, l.Items)
	planRows, planCols := plan.Dims()
	isEmpty := func(entry float64) bool { return entry <= 0 }
	rows, cols = make([]bool, n), make([]bool, m)
	for row := range n {
		rows[row] = all(planCols, func(col int) bool { return isEmpty(plan.At(row, col)) }) ||
			all(m, func(col int) bool { return l.isMask(input.At(row, col)) })
	}
	for col := range m {
		cols[col] = all(planRows, func(row int) bool { return isEmpty(plan.At(row, col)) }) ||
			all(n, func(row int) bool { return l.isMask(input.At(row, col)) })
	}
	return rows, cols
}

// all reports whether a test holds for every index below count.
func all(count int, holds func(index int) bool) bool {
	for index := range count {
		if !holds(index) {
			return false
		}
	}
	return true
}

// isHiddenMask reports whether the layer seems to have forbidden the pair (row, col) of item i through a mask that
// was not recorded. The sign of such a mask is an output of zero where the input predicts a value too large to
// underflow.
//
// The prediction uses the entries at (row, otherCol), (otherRow, col) and (otherRow, otherCol). With (row, col),
// these form a rectangle, around which the row and column potentials cancel.
func (l *layerOutput) isHiddenMask(i, row, col, otherRow, otherCol int, slope float64) bool {
	const safetyMargin = 5 // The predicted entry must be at least e⁵ times the underflow threshold.
	n, _ := l.itemDims()
	planRows := l.planRows()
	if l.plan.At(i*planRows+row, col) > 0 || l.logPlanAt(i, row, col) > l.smallestLog() {
		return false
	}
	input := func(row, col int) float64 { return l.Input.At(i*n+row, col) }
	if l.isMask(input(otherRow, otherCol)) {
		return false
	}
	inputTerm := slope * (input(row, col) + input(otherRow, otherCol) - input(row, otherCol) - input(otherRow, col))
	// If the entry at (otherRow, otherCol) has underflowed too, use the underflow threshold instead. This subtracts
	// too much, so the prediction is then a lower bound.
	opposite := max(l.logPlanAt(i, otherRow, otherCol), l.smallestLog())
	predicted := inputTerm + l.logPlanAt(i, row, otherCol) + l.logPlanAt(i, otherRow, col) - opposite
	return predicted > l.smallestLog()+safetyMargin
}
