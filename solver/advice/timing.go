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

// price is the time of one piece of code in float32, in nanoseconds. A line is a row or a column.
type price struct{ overhead, perEntry, perLine float64 }

// tapePrices has the price of a piece of code without a gradient, and with one. The second includes the backward pass.
type tapePrices struct{ untaped, taped price }

// bill adds up the time of pieces of code that work on tensors of one size.
type bill struct {
	entries, lines float64 // These count a float64 number twice.
	nanoseconds    float64
}

func (b *bill) add(p price, count float64) {
	b.nanoseconds += count * (p.overhead + p.perEntry*b.entries + p.perLine*b.lines)
}

func (b *bill) addEither(p tapePrices, untaped, taped float64) {
	b.add(p.untaped, untaped)
	b.add(p.taped, taped)
}

// cost estimates the cost of the code that is printed for an option, with the option's own number of iterations.
// The user's present loop is the option that has ChangeIters and the given recipe.
func (u Program) cost(o Option) codeCost { return u.costOf(o, u.Implementation(o)) }

// costOf counts the pieces of which the code is made, and adds up their prices.
// solver/bench/advice_fit.py counts the same pieces in the printed code, and fits the prices to its times.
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

	// Each taped half step keeps a matrix, unless it only multiplies the kernel by a vector.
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

// addHalfSteps adds the loop. A half step is one main operation, and a few more for the weights, ω and ρ.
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

// addPreparation adds what the code does once, before and after its loop.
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
		// Conjugate gradients need about the square root of the steps of the loop itself.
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

// priceList has the price of each piece of the printed code.
type priceList struct {
	// These are the main operations of a half step.
	logSumExp, logSoftmax, logSoftmaxItemsLast, divide, matVec tapePrices
	// These are the further operations of a half step.
	vectorOperation, matrixSum, matrixLerp tapePrices
	underflow                              tapePrices // exp is slower on padding, where it underflows.
	potChecks                              price      // POT looks for NaN and Inf in each iteration.

	once                      tapePrices // once is what all code does, such as the last exp.
	rearrange, mask, reattach price

	solve              price   // solve is what elimination and conjugate gradients share.
	conjugateGradients float64 // This is the price of an entry, for each √K.
	perMultiplication  float64 // This is the price of a multiplication in the elimination.

	perUncachedByte float64 // A long tape does not fit in the cache, and takes new pages of memory.
}
