package limit

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// Differentiate sets the derivative of st, the state of this plan, by Theorem 3.3. With ρ and σ
// the tangents of the two half steps while the other side's potential is held, the fixed point is
//
//	ḟ + R ġ = ρ = −R(L̇ + ḃ/b),   ġ + S ḟ = σ = −S(L̇ + ȧ/a).
func (p *Plan) Differentiate(ctx context.Context, st *loop.State) (solved bool, err error) {
	d := st.Problem.Tangent
	if d == nil {
		return true, nil
	}
	if err := progress.Report(ctx, "differentiating the limit", 0, 0); err != nil {
		return false, err
	}
	held := vec.Pair{vec.Product(d.Weights[rows], st.Gain(rows)), vec.Product(d.Weights[cols], st.Gain(cols))} // U̇ and V̇
	dsums := vec.Pair{p.sum(rows, held[cols]), p.sum(cols, held[rows])}
	if d.Logits != nil {
		p.AddSums(dsums, d.Logits.Logits)
	}
	rates, solved, err := p.Solve(ctx, vec.Pair{loop.Rate(dsums[rows], p.Sums[rows]), loop.Rate(dsums[cols], p.Sums[cols])})
	if err != nil {
		return false, err
	}
	for side, velocity := range held {
		floats.Add(velocity, vec.Product(p.Scaling[side], rates[side]))
		st.Halves[side].Velocity = velocity
	}
	return solved, nil
}

// AddSums adds (K ∘ W) V and (K ∘ W)ᵀU to sums, for the matrix W whose entries come from w.
func (p *Plan) AddSums(sums vec.Pair, w func(*geometry.Span) []float64) {
	floats.Add(sums[cols], p.Kernel.SumSpans(len(sums[cols]), func(s *geometry.Span, total []float64) {
		kernel.MulNonzero(s.Work, s.K, w(s))
		sums[rows][s.Row] += kernel.Dot(s.Work, s.Of(p.Scaling[cols]))
		kernel.Axpy(s.Of(total), p.Scaling[rows][s.Row], s.Work)
	}))
}
