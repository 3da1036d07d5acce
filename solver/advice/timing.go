package advice

import (
	"cmp"
	"math"

	"sinkscope/model"
	"sinkscope/solver"
)

// codeCost is what one forward and backward pass of an option's Python code costs.
type codeCost struct {
	seconds float64 // seconds is an estimate for PyTorch on one core of a CPU.
	bytes   float64 // bytes is the memory that is kept for the backward pass.
}

// price models how many nanoseconds one piece of code takes in float32. The time is the sum of a fixed overhead, a
// time per matrix entry (perEntry), and a time per row or column (perLine).
type price struct{ overhead, perEntry, perLine float64 }

// tapePrices holds two models of the running time of a piece of PyTorch code. The field untaped applies when
// autograd does not record the code. The field taped applies when autograd records the code, and includes the
// backward pass.
type tapePrices struct{ untaped, taped price }

// bill adds up the estimated running times of operations on tensors of the same size.
type bill struct {
	// entries counts the matrix entries, and lines counts the rows plus the columns. Both counts are doubled for
	// float64.
	entries, lines float64
	nanoseconds    float64
}

func (b *bill) add(p price, count float64) {
	b.nanoseconds += count * (p.overhead + p.perEntry*b.entries + p.perLine*b.lines)
}

func (b *bill) addEither(p tapePrices, untaped, taped float64) {
	b.add(p.untaped, untaped)
	b.add(p.taped, taped)
}

// cost estimates the time and memory of the Python code that is printed for an option, at the option's own
// iteration count. To estimate the user's current loop, pass an option with ChangeIters and the user's recipe.
func (u Program) cost(o Option) codeCost { return u.costOf(o, u.Implementation(o)) }

// costOf estimates the time and memory of an option's Python code. It counts the operations of each kind, and adds
// up a fitted time for each operation. The fitted times come from solver/bench/advice_fit.py, which times the
// generated code.
func (u Program) costOf(o Option, code Implementation) codeCost {
	n, m := u.Batch.Item(0).Dims()
	items, calls := float64(u.Batch.Size), 1.0
	if code.Library == POT { // POT takes one item at a time.
		items, calls = 1, items
	}
	numberSize := bytesPerNumber(u.dtypeOf(o))
	width := max(1, numberSize/4) // A CPU computes 16-bit numbers in float32.
	entries, lines := items*float64(n)*float64(m), items*float64(n+m)
	b := bill{entries: width * entries, lines: width * lines}

	taped := u.tapedHalfSteps(o)
	untaped := float64(o.Loop.Order.HalfSteps(o.Iters)) - taped
	u.addHalfSteps(&b, o, code, untaped, taped)
	u.addPreparation(&b, o, code)
	if o.Method == solver.Implicit && !u.PlanOnly {
		b.nanoseconds += solveNanoseconds(o, code, items, n, m)
	}

	// Each half step that autograd records keeps a matrix, unless the half step only multiplies the kernel by a
	// vector.
	kept := (taped + 1) * entries
	if code.Step == StepMatVec && taped > 0 {
		kept = 3*entries + taped*lines
	}
	if u.PlanOnly {
		kept = 0
	}
	bytes := calls * kept * numberSize
	const cacheBytes = 8e6
	nanoseconds := calls*b.nanoseconds + prices.perUncachedByte*max(0, bytes-cacheBytes)
	return codeCost{seconds: nanoseconds / 1e9, bytes: bytes}
}

// dtypeOf returns the dtype in which the user will run an option.
func (u Program) dtypeOf(o Option) model.Dtype {
	if o.Loop.Dtype.LowPrecision() || u.Batch.Problem.Loop.Dtype.LowPrecision() {
		return o.Loop.Dtype
	}
	return cmp.Or(u.Format, model.Float64)
}

func bytesPerNumber(dtype model.Dtype) float64 {
	switch dtype {
	case model.Float32:
		return 4
	case model.BFloat16, model.Float16:
		return 2
	}
	return 8
}

// tapedHalfSteps returns the number of half steps that autograd records.
func (u Program) tapedHalfSteps(o Option) float64 {
	if u.PlanOnly || o.Method != solver.Unrolled {
		return 0
	}
	halfSteps := o.Loop.Order.HalfSteps(o.Iters)
	if o.Backprop != nil {
		halfSteps = min(halfSteps, 2*(*o.Backprop))
	}
	return float64(halfSteps)
}

// addHalfSteps adds the estimated time of the loop's row and column scalings (half steps) to b. Each half step is
// one main operation, plus a few extra operations for the weights, ω and ρ. The argument taped is the number of
// half steps that autograd records, and untaped is the number that it does not record.
func (u Program) addHalfSteps(b *bill, o Option, code Implementation, untaped, taped float64) {
	add := func(p tapePrices, count float64) { b.addEither(p, count*untaped, count*taped) }
	weighted, relaxed := oneIf(code.Weighted), oneIf(o.Loop.Relaxed())
	switch {
	case code.Layout == ItemsLast:
		add(prices.logSoftmaxItemsLast, 1)
	case code.Step == StepLogSoftmax:
		add(prices.logSoftmax, 1)
	case code.Step == StepDivide:
		add(prices.divide, 1)
	case code.Step == StepMatVec:
		add(prices.matVec, 1)
	default:
		add(prices.logSumExp, 1)
	}
	switch {
	case code.Step == StepLogSoftmax:
		add(prices.matrixSum, weighted)
		add(prices.matrixLerp, relaxed)
	case code.Potentials:
		add(prices.vectorOperation, 1+3*relaxed+oneIf(u.Batch.Problem.Unbalanced()))
	default:
		add(prices.vectorOperation, weighted+relaxed)
	}
	if code.Masked && (code.Step == StepLogSumExp || code.Step == StepLogSoftmax) {
		add(prices.underflow, 1)
	}
	if code.Library == POT {
		b.add(prices.potChecks, untaped+taped)
	}
}

// addPreparation adds to b the time of the code that runs only once, before and after the loop.
func (u Program) addPreparation(b *bill, o Option, code Implementation) {
	hasGradient := oneIf(!u.PlanOnly && o.Method != solver.Envelope)
	b.addEither(prices.once, 1-hasGradient, hasGradient)
	b.add(prices.rearrange, oneIf(code.Layout != ""))
	b.add(prices.mask, oneIf(code.Masked))
	b.add(prices.reattach, oneIf(o.Backprop != nil))
}

// solveNanoseconds returns the time of the implicit method's backward pass, which is always in float64.
func solveNanoseconds(o Option, code Implementation, items float64, n, m int) float64 {
	short, long := float64(min(n, m)), float64(max(n, m))
	b := bill{entries: items * short * long, lines: items * short}
	b.add(prices.solve, 1)
	if code.ConjugateGradients {
		// The number of conjugate-gradient steps is about the square root of the number of Sinkhorn iterations.
		return b.nanoseconds + prices.conjugateGradients*b.entries*math.Sqrt(float64(o.Iters))
	}
	return b.nanoseconds + prices.perMultiplication*items*short*short*(long+short/3)
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

// priceList holds a model of the running time of each operation in the generated Python code.
type priceList struct {
	// These are the main operations of a half step.
	logSumExp, logSoftmax, logSoftmaxItemsLast, divide, matVec tapePrices
	// These are the extra operations that a half step may need besides its main operation.
	vectorOperation, matrixSum, matrixLerp tapePrices
	// underflow is the extra time that exp takes on padding, where it underflows.
	underflow tapePrices
	// potChecks is the time of POT's checks for NaN and Inf in each iteration.
	potChecks price

	// once is the time of the work outside the loop that every implementation does, such as the final exp.
	once                      tapePrices
	rearrange, mask, reattach price

	// solve is the part of the linear solve's time that is common to elimination and conjugate gradients.
	solve price
	// conjugateGradients is the coefficient c in the estimated time of a conjugate-gradient solve: c × (matrix
	// entries) × √(Sinkhorn iterations).
	conjugateGradients float64
	perMultiplication  float64 // perMultiplication is the time of one multiplication in Gaussian elimination.

	// perUncachedByte is the extra time per byte once autograd's saved tensors outgrow the cache. It applies only to
	// the excess bytes, which need new pages of memory.
	perUncachedByte float64
}
