package recording

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/memory"
)

// masking holds a copy of the input in which every pair that the layer forbade is infinite.
type masking struct {
	table          *mat.Dense
	hasFiniteMasks bool
	hiddenPadding  bool // hiddenPadding says that some entry of the padding has an ordinary input.
	hiddenMasks    int  // hiddenMasks counts the other forbidden pairs that have an ordinary input.
}

// maskedInput finds the pairs that the layer forbade. Layers forbid pairs by infinities, by huge finite values,
// or by a mask that is a separate argument and shows only in the output.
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

// hasZerosOrMasks reports whether item i has a zero in its plan or a mask in its input. Most items have neither.
func (l *layerOutput) hasZerosOrMasks(i int) bool {
	n, _ := l.itemDims()
	planRows, _ := l.planDims()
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

// padding marks the rows and the columns of item i whose plan is empty, or whose input is wholly masked.
// A masked row that the layer sent to the dustbin is also taken as padding.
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

// isHiddenMask reports whether the output of item i is zero at (row, col), although a scaling would not
// underflow there. It predicts the entry from three others that form a rectangle with it, round which x and y cancel.
func (l *layerOutput) isHiddenMask(i, row, col, otherRow, otherCol int, slope float64) bool {
	const safetyMargin = 5 // The prediction must be e⁵ times too large to underflow.
	n, _ := l.itemDims()
	planRows, _ := l.planDims()
	if l.plan.At(i*planRows+row, col) > 0 || l.logPlanAt(i, row, col) > l.smallestLog() {
		return false
	}
	input := func(row, col int) float64 { return l.Input.At(i*n+row, col) }
	if l.isMask(input(otherRow, otherCol)) {
		return false
	}
	inputTerm := slope * (input(row, col) + input(otherRow, otherCol) - input(row, otherCol) - input(otherRow, col))
	// If the opposite corner is zero too, its upper bound makes the prediction a lower bound.
	opposite := max(l.logPlanAt(i, otherRow, otherCol), l.smallestLog())
	predicted := inputTerm + l.logPlanAt(i, row, otherCol) + l.logPlanAt(i, otherRow, col) - opposite
	return predicted > l.smallestLog()+safetyMargin
}
