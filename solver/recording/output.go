package recording

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/memory"
)

// layerOutput is a valid recording, with its output read as a plan.
type layerOutput struct {
	*Recording
	isLog bool
	plan  *mat.Dense // plan holds P, whether the layer returned P or log P.

	dtype model.Dtype // dtype is the output's number format.
	// roundoff is the rounding error of the least precise of the input and the output. The loop may run in either.
	roundoff float64
	// hasMasks says that the input's huge entries are masks. It is false if they are ordinary values in large units.
	hasMasks bool
}

func readOutput(r *Recording) (*layerOutput, error) {
	// A plan can have tiny negative entries if the loop extrapolates. A logarithm has large ones.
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

// hugeInputsAreApart reports whether the inputs of at least maskSize stand far apart from all the smaller ones.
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

// isMask reports whether an input forbids its pair, by being infinite or by being a finite mask.
func (l *layerOutput) isMask(input float64) bool {
	return math.IsInf(input, 0) || l.hasMasks && math.Abs(input) >= maskSize
}

// gradientOpposesCotangent reports whether the recorded gradient points against the loss's gradient at P.
// The Jacobian of P is positive semidefinite in scores and negative semidefinite in costs, so this tells costs from
// scores even where the input is constant. It is false if no gradient was recorded.
func (l *layerOutput) gradientOpposesCotangent() bool {
	if l.InputGrad == nil {
		return false
	}
	n, _ := l.itemDims()
	planRows, _ := l.planDims()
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

// planDims returns the shape of one item's plan, a dustbin included.
func (l *layerOutput) planDims() (n, m int) {
	rows, m := l.plan.Dims()
	return rows / l.Items, m
}

// logPlanAt returns an entry of log P for item i.
func (l *layerOutput) logPlanAt(i, row, col int) float64 {
	n, _ := l.planDims()
	value := l.Output.At(i*n+row, col)
	if l.isLog {
		return value
	}
	return math.Log(max(value, 0))
}

// smallestLog returns the value of log P under which the output has lost its digits.
func (l *layerOutput) smallestLog() float64 {
	if l.isLog {
		return -maskSize / 2
	}
	return math.Log(smallestNormal(l.dtype))
}

// largestEntries returns the column of each row's largest output, and the row of each column's, in item i.
// It leaves out a dustbin.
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
