package gradient

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/memory"
)

// logitBar carries L̄, in any number of parts, to the data of the cost. Its sums are the pullback's, and then ⟨L̄, log K⟩.
type logitBar struct {
	loop.Sink
	loss     *Loss
	pullback *geometry.Pullback
	whole    *kernel.Matrix // if not nil, the steps' parts wait here to be carried at once
}

func (l *Loss) newLogitBar(wrt []model.Param, ofSteps bool) (b *logitBar, err error) {
	const mostBytes = 300e6
	cost := l.state.Problem.Logits.Cost
	b = &logitBar{loss: l}
	if b.pullback, err = cost.Pullback(wrt); err != nil || !ofSteps {
		return b, err
	}
	if l.plan.Kernel.Drops() || kernel.Bytes(cost.N, cost.M) > mostBytes {
		b.Sums, b.Add = make([]float64, b.pullback.Sums+1), func(s *geometry.Span, entries, sums []float64) { b.carry(s, entries, sums, false) }
		return b, nil
	}
	b.Add = func(s *geometry.Span, entries, _ []float64) { kernel.Axpy(s.Into(b.whole.Row(s.Row)), 1, entries) }
	b.whole, err = memory.Matrix(cost.N, cost.M)
	return b, err
}

// carry takes a span of L̄, which it overwrites, as C̄ = −L̄/ε, with P added if the loss pays the cost there.
func (b *logitBar) carry(s *geometry.Span, entries, sums []float64, pays bool) {
	sums[b.pullback.Sums] += b.loss.dotLogKernel(s, entries)
	if b.pullback.Wanted() {
		if scale := -1 / b.loss.state.Problem.Logits.Eps; pays {
			kernel.Affine(entries, entries, b.loss.plan.Entries(s.Spare, s), scale, 1, 0)
		} else {
			floats.Scale(scale, entries)
		}
		b.pullback.Add(s, entries, sums)
	}
}
