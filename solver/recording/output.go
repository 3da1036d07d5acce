package recording

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/memory"
)

// layerOutput holds a validated recording of a Sinkhorn layer's input and output, and the plan that the output
// represents.
type layerOutput struct {
	*Recording
	isLog bool
	plan  *mat.Dense // plan holds P, whether the layer returned P or log P.

	// dtype is the least precise number format that represents every value of the output exactly.
	dtype model.Dtype
	// roundoff is the relative rounding error of the input's number format or the output's, whichever is less precise.
	// The layer's loop may have run in either format.
	roundoff float64
	// hasMasks is true if the input's huge entries stand for forbidden pairs. It is false if they are ordinary values
	// in large units.
	hasMasks bool
}

func readOutput(r *Recording) (*layerOutput, error) {
	// Negative entries show whether the output is P or log P. P can have tiny negative entries if the loop
	// extrapolates, but log P has large ones. An entry counts as tiny if its size is at most this fraction of the
	// largest entry.
	const negligibleNegative = 1e-3
	plan, err := memory.Dense(r.Output.Dims())
	if err != nil {
		return nil, err
	}
	l := &layerOutput{Recording: r, plan: plan, dtype: narrowestDtype(r.Output)}
	l.roundoff = max(roundoff(l.dtype), roundoff(narrowestDtype(r.Input)))
	l.isLog = mat.Min(r.Output) < -negligibleNegative*max(mat.Max(r.Output), 0)
	plan.Copy(r.Output)
	if l.isLog {
		plan.Apply(func(_, _ int, logP float64) float64 { return math.Exp(logP) }, plan)
	}
	l.hasMasks = l.hugeInputsAreApart()
	return l, nil
}

// hugeInputsAreApart reports whether a wide gap separates the huge input values from all the other input values. A
// value is huge if its magnitude is at least maskSize. Such a gap suggests that the huge values stand for forbidden
// pairs.
func (l *layerOutput) hugeInputsAreApart() bool {
	const gap = 10
	smallestHuge, largestOther := math.Inf(1), math.Inf(-1)
	for i := range l.Input.RawMatrix().Rows {
		for _, input := range l.Input.RawRowView(i) {
			if size := math.Abs(input); size >= maskSize {
				smallestHuge = min(smallestHuge, size)
			} else {
				largestOther = max(largestOther, size)
			}
		}
	}
	return largestOther >= 0 && smallestHuge > gap*largestOther
}

// isMask reports whether an input value marks its pair as forbidden. An infinite value always does. A huge finite
// value does only if the layer uses huge values for that purpose.
func (l *layerOutput) isMask(input float64) bool {
	return math.IsInf(input, 0) || l.hasMasks && math.Abs(input) >= maskSize
}

// gradientOpposesCotangent helps to decide whether a recorded layer's input holds costs or scores. It reports
// whether ⟨∂L/∂input, ∂L/∂P⟩ < 0, where L is the loss and P is the plan. It reports false if no gradient was
// recorded.
//
// The Jacobian ∂P/∂input is negative semidefinite for costs, and positive semidefinite for scores. So a negative
// product means costs, even when the input is constant.
func (l *layerOutput) gradientOpposesCotangent() bool {
	if l.InputGrad == nil {
		return false
	}
	n, _ := l.itemDims()
	planRows := l.planRows()
	var product float64
	for row := range l.Items * n {
		planRow := row/n*planRows + row%n
		for col, gradient := range l.InputGrad.RawRowView(row) {
			entry, cotangent := l.plan.At(planRow, col), l.OutputGrad.At(planRow, col)
			switch {
			case entry <= 0:
			case l.isLog:
				product += gradient * cotangent / entry
			default:
				product += gradient * cotangent
			}
		}
	}
	return product < 0
}

// planRows returns the number of rows in one item's plan, including any dustbin (an extra row for unmatched
// points).
func (l *layerOutput) planRows() int { return l.plan.RawMatrix().Rows / l.Items }

// logPlanAt returns an entry of log P for item i.
func (l *layerOutput) logPlanAt(i, row, col int) float64 {
	n := l.planRows()
	value := l.Output.At(i*n+row, col)
	if l.isLog {
		return value
	}
	return math.Log(max(value, 0))
}

// smallestLog returns the value of log P below which the layer's output is too small to be accurate.
func (l *layerOutput) smallestLog() float64 {
	if l.isLog {
		return -maskSize / 2
	}
	return math.Log(smallestNormal(l.dtype))
}

// largestEntries locates the largest outputs in item i. rowBest[r] is the column of the largest entry in row r, and
// colBest[c] is the row of the largest entry in column c. The dustbin's row and column are left out.
func (l *layerOutput) largestEntries(i int) (rowBest, colBest []int) {
	n, m := l.itemDims()
	output := item(l.Output, i, l.Items)
	rowBest, colBest = make([]int, n), make([]int, m)
	for row := range n {
		values := output.RawRowView(row)
		for col, value := range values[:m] {
			if value > values[rowBest[row]] {
				rowBest[row] = col
			}
			if value > output.At(colBest[col], col) {
				colBest[col] = row
			}
		}
	}
	return rowBest, colBest
}
