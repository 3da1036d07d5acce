package solver

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// Jacobian returns dP*/dθ, the derivative of the optimal plan, for θ in Rᵖ. The result has one n × m matrix for
// each of the p given tangents. The tangent with which the solver was created is not used. The optimal plan is
// computed only once.
func (s *Solver) Jacobian(ctx context.Context, tangents []model.Tangent) ([]*mat.Dense, Status, error) {
	derivatives, status, err := s.engine.Jacobian(ctx, tangents)
	return derivatives, Status(status), err
}

// JacobianAt returns the derivative of the iterate P_k along each of the tangents, computed in forward mode. If the
// loop breaks down (for example, overflows) at or before iterate k, it returns a *model.InputError.
func (s *Solver) JacobianAt(ctx context.Context, k int, tangents []model.Tangent) ([]*mat.Dense, error) {
	return s.engine.JacobianAt(ctx, k, tangents)
}
