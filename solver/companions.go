package solver

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/memory"
)

// NewContext is New with a context.
func NewContext(ctx context.Context, p *model.Problem, t model.Tangent) (*Solver, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return New(p, t)
}

// BreakdownContext is Breakdown with a context.
func (it *Iterator) BreakdownContext(ctx context.Context) (*Breakdown, error) {
	if it.format != nil {
		it.format.ctx = ctx
	}
	if broken := it.Breakdown(); broken != nil {
		return broken, ctx.Err()
	}
	return nil, nil
}

// CheckedPlan is Plan with a check of the available memory.
func (st *State) CheckedPlan() (*mat.Dense, error) {
	if err := memory.Check(st.dims()); err != nil {
		return nil, err
	}
	return st.Plan(), nil
}

// CheckedDPlan is DPlan with a check of the available memory.
func (st *State) CheckedDPlan() (*mat.Dense, error) {
	if err := memory.Check(st.dims()); err != nil {
		return nil, err
	}
	return st.DPlan(), nil
}

// StepCost estimates the work of one iteration, in matrix entries visited in float64.
func StepCost(p *model.Problem) float64 {
	n, m := p.Dims()
	if p.Loop.Dtype.LowPrecision() {
		return 32 * (float64(n)*float64(m) + 1000)
	}
	return float64(n)*float64(m) + 5000
}
