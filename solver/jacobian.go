package solver

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// Jacobian returns dP*/dθ for θ in Rᵖ, as one n × m matrix for each of the p tangents.
// It does not use the solver's own tangent. It finds the limit once.
func (s *Solver) Jacobian(ctx context.Context, tangents []model.Tangent) ([]*mat.Dense, Status, error) {
	derivatives, status, err := s.engine.Jacobian(ctx, tangents)
	return derivatives, Status(status), err
}

// JacobianAt is like Jacobian for the iterate P_k, in forward mode.
// If the loop breaks down by iterate k, it returns a *model.InputError.
func (s *Solver) JacobianAt(ctx context.Context, k int, tangents []model.Tangent) ([]*mat.Dense, error) {
	return s.engine.JacobianAt(ctx, k, tangents)
}
