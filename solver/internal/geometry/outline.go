package geometry

import (
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// NewOutline returns the sparsity pattern of the significant entries of a plan and of its derivative. The plan is
// P_ij = a_i b_j exp(L_ij + f_i + g_j), where l gives the logits L, potentials holds f and g, and a and b are the
// weights. NewOutline builds no kernel, so Span.K is empty when the pattern's rows are visited.
func NewOutline(l Logits, potentials vec.Pair) Outline {
	layout := l.quickestLayout(potentials)
	if layout == Whole {
		return l.WholeOutline()
	}
	p := newSparsityPattern(kernel.NewTeam(l.Cost.N, l.Cost.M), l.Cost)
	p.setLogits(l)
	p.choose(layout, potentials)
	return p
}

// WholeOutline returns the Outline that keeps every entry of the logits. Span.K is empty when its rows are visited.
func (l Logits) WholeOutline() Outline {
	team := kernel.NewTeam(l.Cost.N, l.Cost.M)
	return &wholeRows{team: team, logits: l, spans: newSpans(team, l.Cost)}
}

// wholeRows is the Outline that keeps every entry.
type wholeRows struct {
	team   *kernel.Team
	logits Logits
	spans  []*Span // one span for each of the team's workers
}

func (*wholeRows) Drops() bool { return false }

func (*wholeRows) Lacks(dst []float64, _ *Span) { clear(dst) }

// spanAt returns the worker's Span (its view of one row), positioned at row i.
func (w *wholeRows) spanAt(worker, i int) *Span {
	s := w.spans[worker]
	s.logits = w.logits
	s.MoveTo(i)
	return s
}

func (w *wholeRows) SumSpans(size int, visit func(s *Span, sums []float64)) []float64 {
	return sumChunks(w.team, size, func(worker, lo, hi int, sums []float64) {
		for i := lo; i < hi; i++ {
			visit(w.spanAt(worker, i), sums)
		}
	})
}
