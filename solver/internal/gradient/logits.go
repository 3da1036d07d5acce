package gradient

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
)

// logitAdjoint collects L̄, a span at a time and in any number of parts, and pulls it back to the data of the cost.
// Its vectors of running sums hold the sums that the pullback needs, followed by ⟨L̄, log K⟩.
type logitAdjoint struct {
	loss     *Loss
	pullback *geometry.Pullback

	sink loop.Sink // sink receives the parts of L̄ from the unrolled steps.
	// buffer, if not nil, adds up the parts from the steps, so that they are pulled back once and not step by step.
	buffer *kernel.Matrix
}

func (l *Loss) newLogitAdjoint(wrt []model.Param) (*logitAdjoint, error) {
	pullback, err := l.state.Problem.Logits.Cost.Pullback(wrt, l.pullbackWork())
	if err != nil {
		return nil, err
	}
	return &logitAdjoint{loss: l, pullback: pullback}, nil
}

// pullbackWork returns the work of one pass over the entries of L̄. A cotangent of log P may fill every entry.
func (l *Loss) pullbackWork() float64 {
	if l.logCotangent != nil {
		n, m := l.logCotangent.Dims()
		return float64(n) * float64(m)
	}
	return l.plan.Kernel.Work()
}

// openSink prepares the sink for the unrolled steps. If the kernel is dense and memory allows, the sink adds their
// parts into a buffer. Otherwise it pulls each part back as it arrives, which needs no n × m memory.
func (a *logitAdjoint) openSink() {
	const maxBufferBytes = 300e6
	cost := a.loss.state.Problem.Logits.Cost
	bytes := kernel.Bytes(cost.N, cost.M)
	if !a.loss.plan.Kernel.Drops() && bytes <= maxBufferBytes && memory.WorthStoring(bytes) {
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

// pullBackSpan turns one span of L̄ into C̄ = −L̄/ε in place, and passes it to the pullback.
// If addPlan is set, it also adds P to C̄, because P is the direct derivative of ⟨C, P⟩ in C.
func (a *logitAdjoint) pullBackSpan(s *geometry.Span, entries, sums []float64, addPlan bool) {
	sums[a.pullback.Sums] += a.loss.dotLogKernel(s, entries)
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
