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

	sink loop.Sink // sink receives each unrolled step's contribution to the gradient with respect to the logits.
	// buffer, if not nil, accumulates the contributions of all the steps, so that they are backpropagated through the
	// cost once instead of after every step.
	buffer *kernel.Matrix
}

func (l *Loss) newLogitAdjoint(wrt []model.Param) (*logitAdjoint, error) {
	pullback, err := l.state.Problem.Logits.Cost.Pullback(wrt, l.pullbackWork())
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

// openSink prepares a.sink to receive each unrolled step's contribution to the gradient with respect to the logits.
// The sink usually backpropagates each contribution through the cost as it arrives. If that is costly, the kernel is
// dense and memory allows, the sink first adds up the contributions in an n × m buffer.
func (a *logitAdjoint) openSink() {
	const maxBufferBytes = 300e6
	cost := a.loss.state.Problem.Logits.Cost
	bytes := kernel.Bytes(cost.N, cost.M)
	isCostly := a.wrtEps || a.pullback.IsCostly()
	if isCostly && !a.loss.plan.Kernel.Drops() && bytes <= maxBufferBytes && memory.WorthStoring(bytes) {
		a.buffer, _ = memory.Matrix(cost.N, cost.M) // The buffer only saves time, so it stays nil if it does not fit.
	}
	if a.buffer == nil {
		a.sink.Sums = make([]float64, a.pullback.Sums+1)
		a.sink.Add = func(s *geometry.Span, entries, sums []float64) { a.pullBackSpan(s, entries, sums, false) }
		return
	}
	a.sink.Add = func(s *geometry.Span, entries, _ []float64) {
		kernel.Axpy(s.Accumulator(a.buffer.Row(s.Row)), 1, entries)
	}
}

// pullBackSpan backpropagates one row of L̄, the gradient with respect to the logits. `entries` holds that row. It
// is overwritten with the cost's gradient C̄ = −L̄/ε, and passed to a.pullback.
//
// If addPlan is true, C̄ also includes the plan P, which is the partial derivative of ⟨C, P⟩ with respect to C.
func (a *logitAdjoint) pullBackSpan(s *geometry.Span, entries, sums []float64, addPlan bool) {
	if a.wrtEps {
		sums[a.pullback.Sums] += a.loss.dotLogKernel(s, entries)
	}
	if !a.pullback.Wanted() {
		return
	}
	scale := -1 / a.loss.state.Problem.Logits.Eps
	if addPlan {
		kernel.Affine(entries, entries, a.loss.plan.Entries(s.Spare, s), scale, 1, 0)
	} else {
		floats.Scale(scale, entries)
	}
	a.pullback.Add(s, entries, sums)
}
