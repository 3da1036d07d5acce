package advice

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/kernel"
)

// Library is a Python library whose solver the user calls. The empty Library means a loop of the user's own.
type Library string

// These are the Python libraries whose Sinkhorn solvers the user may call.
const (
	POT Library = "POT"
	OTT Library = "OTT"
)

// Program describes the user's Python code. The description determines the code that is generated for each option,
// and therefore the option's estimated time.
type Program struct {
	Batch   *model.Batch
	Library Library
	Loss    solver.Loss
	Wrt     model.Param
	// PlanOnly says that the code takes no gradient.
	PlanOnly bool
	// Format is the dtype of the user's data. The code is assumed to run in this dtype, unless the loop itself
	// specifies a low-precision dtype.
	Format model.Dtype
}

// Step names the tensor operation that does the work of a half step.
type Step string

// These are the tensor operations that can do the work of a half step. StepLogSumExp and StepLogSoftmax work on
// logarithms.
const (
	StepLogSumExp  Step = "logsumexp"
	StepLogSoftmax Step = "log_softmax"
	StepDivide     Step = "divide" // The loop divides the plan by its row sums or its column sums.
	StepMatVec     Step = "matvec" // The loop multiplies the kernel by a scaling vector.
)

// Layout is the order of the tensor axes in the generated PyTorch loop. The order matters because PyTorch
// vectorises along the last axis, so a short last axis is slow. The empty Layout keeps the user's order: items,
// rows, columns.
type Layout string

// These layouts move the rows or the batch items to the last axis. PyTorch vectorises along the last axis, so a
// long last axis is faster.
const (
	RowsLast  Layout = "rows_last"
	ItemsLast Layout = "items_last"
)

// Implementation says how an option is written in Python.
type Implementation struct {
	// Library names the Python library that the code calls, if any. When it is set, the other fields describe that
	// library's loop.
	Library Library
	Step    Step
	Layout  Layout
	// Potentials is true if the loop updates a row potential and a column potential. If it is false, the loop
	// normalises the matrix in place.
	Potentials bool
	// Weighted says that each half step uses the marginal weights a or b. Otherwise the loop ignores the weights, and
	// rescales the plan once at the end.
	Weighted bool
	// Masked says that some rows or columns have no mass, so the code must exclude them from the iterations.
	Masked bool
	// SixteenBits is true if the loop runs in a 16-bit format. Rounding is then so coarse that the generated code must
	// use exactly the operations that were emulated when the option's error was measured.
	SixteenBits bool
	// ConjugateGradients says that the implicit method solves its system iteratively, and not by elimination.
	ConjugateGradients bool
}

// Implementation chooses the Python code for an option. If the option changes only the iteration count or ε, the
// code is a typical Sinkhorn loop, because the user will keep their own loop and edit one number. Any other option
// gets the fastest code that computes the same result as that option.
func (u Program) Implementation(o Option) Implementation {
	const smallestIterativeSolve = 384 // Below this size, elimination is faster than conjugate gradients.
	p := u.Batch.Item(0)
	n, m := p.Dims()
	code := Implementation{
		Step:               StepLogSumExp,
		Potentials:         u.keepsPotentials(o),
		SixteenBits:        bytesPerNumber(o.Loop.Dtype) == 2,
		Masked:             u.hasEmptyLines(),
		ConjugateGradients: o.Method == solver.Implicit && min(n, m) >= smallestIterativeSolve,
	}
	code.Weighted = code.Potentials || code.Masked || u.needsWeights(o)
	if u.libraryRuns(o) {
		code.Library = u.Library
		code.Potentials = true
		code.Weighted = true
	}
	if code.Library == POT && o.Method == solver.Envelope && !u.PlanOnly {
		return code // POT's function ot.solve always works in the log domain, so keep StepLogSumExp.
	}
	if o.Loop.Domain == model.ExpDomain && (code.Library == POT || u.expIsSafe(o)) {
		code.Step = StepDivide
		if code.Potentials {
			code.Step = StepMatVec
		}
		return code
	}
	// Keep StepLogSumExp in these cases. For a 16-bit format, the error was measured by emulating that step, and
	// log_softmax would round differently.
	if changesOneNumber(o) || code.Potentials || code.SixteenBits {
		return code
	}
	fused := code
	fused.Step = StepLogSoftmax
	fused.Layout = u.fastestLayout()
	if u.costOf(o, fused).seconds < u.costOf(o, code).seconds {
		return fused
	}
	return code
}

func changesOneNumber(o Option) bool { return o.Change == ChangeIters || o.Change == ChangeEps }

// keepsPotentials reports whether the Python code for an option updates potentials, instead of normalising the
// matrix in place.
//
// In low precision the two forms round differently, so the code must use the form on which the option's error was
// measured. In float64 both forms have the same error, so an option that rewrites the loop uses the faster form.
func (u Program) keepsPotentials(o Option) bool {
	switch {
	case o.Loop.Dtype.LowPrecision():
		return !o.Loop.InPlace()
	// An unbalanced half step damps the potentials, so the loop must store them.
	case u.Batch.Problem.Unbalanced():
		return true
	// The gradient with respect to the weights is given by the potentials.
	case o.Method == solver.Envelope && u.thetaIsWeights():
		return true
	}
	keepsUsersForm := changesOneNumber(o) || o.Loop.Domain == model.ExpDomain
	return keepsUsersForm && o.Loop.Form == model.PotentialsForm
}

func (u Program) thetaIsWeights() bool { return u.Wrt == model.A || u.Wrt == model.B }

// needsWeights reports whether the generated loop must use the marginal weights a and b in each half step. Uniform
// weights usually just scale the iterates by a constant, so they are needed only with over-relaxation or 16-bit
// rounding. If every row and column of the plan sums to 1, they are needed only when the very first step is
// over-relaxed.
func (u Program) needsWeights(o Option) bool {
	p := u.Batch.Item(0)
	if p.A != nil || p.B != nil || p.Dustbin != nil || u.thetaIsWeights() {
		return true
	}
	n, m := p.Dims()
	if n == m && p.TotalMass() == float64(n) {
		return o.Loop.Relaxed() && o.Loop.PlainIters() == 0
	}
	return o.Loop.Relaxed() || bytesPerNumber(o.Loop.Dtype) == 2
}

// hasEmptyLines reports whether any row or column of any item has no mass.
func (u Program) hasEmptyLines() bool {
	p := &u.Batch.Problem
	return slices.Contains(p.A, 0) || slices.Contains(p.B, 0) || u.Batch.HasPadding()
}

// libraryRuns reports whether the user's library can run the option, given suitable arguments.
func (u Program) libraryRuns(o Option) bool {
	p := &u.Batch.Problem
	if o.Loop.Order != model.ColsRows || o.Backprop != nil || p.X0 != nil || p.Dustbin != nil {
		return false
	}
	if u.Loss == solver.Divergence {
		return false
	}
	switch u.Library {
	case OTT: // OTT over-relaxes through its momentum option, which is a fixed ω that applies from the first step.
		return !o.Loop.Relaxed() || o.Loop.PlainIters() == 0 && !o.Loop.AutoOmega
	case POT: // POT lets points of zero weight take part in the first half step, which changes the iterates.
		if p.Unbalanced() || o.Loop.Relaxed() || u.hasEmptyLines() {
			return false
		}
		envelopeInCost := o.Method == solver.Envelope && u.Wrt != model.Eps && !u.thetaIsWeights()
		return u.PlanOnly || o.Method == solver.Unrolled || envelopeInCost
	}
	return false
}

// fastestLayout returns the layout in which log_softmax is fastest on a batch of this shape.
func (u Program) fastestLayout() Layout {
	const vectorLength = 16
	n, m := u.Batch.Item(0).Dims()
	// log_softmax is slow on a row that is short, or that leaves a large remainder when split into SIMD vectors of 8
	// numbers.
	slowRows := m <= vectorLength || m < 3*vectorLength && m%8 != 0
	switch {
	case slowRows && u.Batch.Size >= vectorLength && u.Batch.Varies(model.Cost):
		return ItemsLast
	case m < vectorLength && n >= 2*vectorLength:
		return RowsLast
	}
	return ""
}

// expIsSafe reports whether an option's Python code can work on exp(logits) and still have the error that was
// measured. It is called only for options whose loop is in the exp domain.
//
// In low precision the result is always true, because the error was measured in that same format. In float64, the
// logits must be small enough for float32, because the user may run the code in float32.
func (u Program) expIsSafe(o Option) bool {
	const largestLogit = 30 // The backward pass squares exp(logit), and float32 overflows near exp(88).
	return o.Loop.Dtype.LowPrecision() || costBound(&u.Batch.Problem) <= largestLogit*o.Eps
}

// costBound returns an upper bound on the absolute values of the finite costs.
func costBound(p *model.Problem) float64 {
	table := cmp.Or(p.Cost, p.Scores, p.Kernel)
	if table == nil {
		return pointCostBound(p)
	}
	size := math.Abs
	if p.Kernel != nil {
		size = func(entry float64) float64 { return math.Abs(math.Log(entry)) }
	}
	var bound float64
	if p.Dustbin != nil {
		bound = math.Abs(*p.Dustbin)
	}
	for i := range table.RawMatrix().Rows {
		row := table.RawRowView(i)
		if least, largest := kernel.Range(row); !math.IsInf(size(least)+size(largest), 0) {
			row = []float64{least, largest} // The row has no forbidden pair, so one of its extremes has the largest size.
		}
		for _, entry := range row {
			if !math.IsInf(size(entry), 0) {
				bound = max(bound, size(entry))
			}
		}
	}
	return bound
}

// pointCostBound returns an upper bound on the cost between any source and any target. The bound comes from the
// diagonal of the points' bounding box.
func pointCostBound(p *model.Problem) float64 {
	if p.Metric == model.Cosine {
		return 2
	}
	var squaredDiagonal float64
	for axis := range p.Source.RawMatrix().Cols {
		source, target := p.Source.ColView(axis), p.Target.ColView(axis)
		width := max(mat.Max(source), mat.Max(target)) - min(mat.Min(source), mat.Min(target))
		squaredDiagonal += width * width
	}
	if p.Metric == model.Euclidean {
		return math.Sqrt(squaredDiagonal)
	}
	return squaredDiagonal
}
