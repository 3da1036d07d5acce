package gradient

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
)

// logitAdjoint backpropagates L̄, the gradient with respect to the logits, to the cost matrix or the points. L̄
// arrives one row at a time, and may be split into any number of additive contributions.
//
// The methods of logitAdjoint take a slice of running sums. The first pullback.Sums entries hold the gradient with
// respect to the target points. The next entry holds ⟨L̄, log K⟩, where K is the kernel.
type logitAdjoint struct {
	loss     *Loss
	pullback *geometry.Pullback
	// wrtEps is true if the gradient with respect to ε is wanted. Only that gradient needs ⟨L̄, log K⟩.
	wrtEps bool

	// The next two fields hold the terms that arrived before the final pass over the kernel. At most one of them is
	// set. buffer holds the total of those terms, so that they are backpropagated through the cost only once.
	// earlySums holds their running sums, if they were backpropagated as they arrived.
	buffer    *kernel.Matrix
	earlySums []float64
}

func (l *Loss) newLogitAdjoint(wrt []model.Param) (*logitAdjoint, error) {
	pullback, err := l.state.Problem.Logits.Cost.Pullback(wrt)
	if err != nil {
		return nil, err
	}
	return &logitAdjoint{loss: l, pullback: pullback, wrtEps: slices.Contains(wrt, model.Eps)}, nil
}

// pullbackWork estimates the work of one pass over the gradient with respect to the logits. For a loss of log P,
// that gradient may be dense even if the kernel is sparse.
func (l *Loss) pullbackWork() float64 {
	if l.logCotangent != nil {
		n, m := l.logCotangent.Dims()
		return float64(n) * float64(m)
	}
	return l.plan.Kernel.Work()
}

func (a *logitAdjoint) hasEarlyTerms() bool { return a.buffer != nil || a.earlySums != nil }

// addEarlyTerms takes a part of L̄ that cannot wait for the final pass over the kernel. It is the sink for
// backpropagation through the unrolled steps.
func (a *logitAdjoint) addEarlyTerms(terms *loop.Terms) {
	if !a.hasEarlyTerms() {
		a.prepareForEarlyTerms()
	}
	sums := a.loss.plan.Kernel.SumSpans(len(a.earlySums), func(s *geometry.Span, sums []float64) {
		entries := terms.Entries(s.Work, s)
		if a.buffer != nil {
			kernel.Axpy(s.Accumulator(a.buffer.Row(s.Row)), 1, entries)
		} else {
			a.pullBackSpan(s, entries, sums, false)
		}
	})
	floats.Add(a.earlySums, sums)
}

// prepareForEarlyTerms allocates either a.buffer or a.earlySums. It chooses the n × m buffer if backpropagation through
// the cost is slow, the kernel is dense and memory allows.
func (a *logitAdjoint) prepareForEarlyTerms() {
	const maxBufferBytes = 300e6
	a.pullback.Begin(a.loss.pullbackWork(), nil)
	cost := a.loss.state.Problem.Logits.Cost
	bytes := kernel.Bytes(cost.N, cost.M)
	isCostly := a.wrtEps || a.pullback.IsCostly()
	if isCostly && !a.loss.plan.Kernel.Drops() && bytes <= maxBufferBytes && memory.WorthStoring(bytes) {
		a.buffer, _ = memory.Matrix(cost.N, cost.M) // The buffer only saves time, so it stays nil if it does not fit.
	}
	if a.buffer == nil {
		a.earlySums = make([]float64, a.pullback.Sums+1)
	}
}

// prepareForFinalPass must be called before the final pass over the kernel. If that pass is the only one to
// backpropagate through the cost, the pullback may store its rows in the kernel's memory.
func (a *logitAdjoint) prepareForFinalPass() {
	l := a.loss
	switch {
	case a.hasEarlyTerms(): // The pullback has already begun.
	case l.logCotangent != nil: // The cotangent of log P takes a pass of its own.
		a.pullback.Begin(l.pullbackWork(), nil)
	default:
		a.pullback.Begin(l.pullbackWork(), l.plan.Kernel)
	}
}

// pullBackSpan backpropagates one row of L̄, the gradient with respect to the logits. `entries` holds that row. It
// is overwritten with the cost's gradient C̄ = −L̄/ε, times the loss's scale, and passed to a.pullback.
//
// If addPlan is true, C̄ also includes the plan P, which is the partial derivative of ⟨C, P⟩ with respect to C.
func (a *logitAdjoint) pullBackSpan(s *geometry.Span, entries, sums []float64, addPlan bool) {
	if a.wrtEps {
		sums[a.pullback.Sums] += a.loss.dotLogKernel(s, entries)
	}
	if !a.pullback.Wanted() {
		return
	}
	scale := -a.loss.scale / a.loss.state.Problem.Logits.Eps
	if addPlan {
		kernel.Affine(entries, entries, a.loss.plan.Entries(s.Spare, s), scale, a.loss.scale, 0)
	} else {
		floats.Scale(scale, entries)
	}
	a.pullback.Add(s, entries, sums)
}
