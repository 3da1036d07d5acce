package solver

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// divergence differentiates ot(a, b) − ½ ot(a, a) − ½ ot(b, b). The two problems
// of a cloud against itself start from x₀ = 0.
func (s *Solver) divergence(ctx context.Context, settings GradSettings) (*Gradient, error) {
	settings.Loss = OTLoss
	g, err := s.grad(ctx, settings)
	if err != nil {
		return nil, err
	}
	if g.Breakdown != nil {
		g.Breakdown.Backward = false // the value still lacks two terms
		g.broken(g.Breakdown)
	}
	p := s.problem
	if err := g.subtractSelf(ctx, p, p.Source, p.A, model.Source, model.A, settings); err != nil {
		return nil, err
	}
	if err := g.subtractSelf(ctx, p, p.Target, p.B, model.Target, model.B, settings); err != nil {
		return nil, err
	}
	if settings.Method == AtLimit && g.Status != LimitNotFound {
		g.Value = max(g.Value, 0) // exp(−C/ε) is positive definite for each metric, so less is rounding
	}
	if settings.wants(model.Cost) {
		g.Notes = append(g.Notes, "θ = cost moves the cost between the clouds; the costs within each stay fixed.")
	}
	return g.checked(settings)
}

// subtractSelf takes away half the ot loss of one cloud against itself. The
// cloud's points and weights are the parameters named points and weights.
func (g *Gradient) subtractSelf(ctx context.Context, p model.Problem, cloud *mat.Dense, masses []float64, points, weights model.Param, settings GradSettings) error {
	if g.Breakdown != nil {
		return nil
	}
	p.Source, p.Target, p.A, p.B, p.X0 = cloud, cloud, masses, masses, nil
	self, err := New(&p, model.Tangent{})
	if err != nil {
		return err
	}
	self.inFormat = g.inFormat != nil
	roles := map[model.Param][]model.Param{
		model.Eps: {model.Eps},
		points:    {model.Source, model.Target},
		weights:   {model.A, model.B},
	}
	settings.Wrt = nil
	for wrt := range g.parts {
		settings.Wrt = append(settings.Wrt, roles[wrt]...)
	}
	term, err := self.grad(ctx, settings)
	if err != nil {
		return err
	}
	if g.Value -= term.Value / 2; term.Breakdown != nil {
		whole := *term.Breakdown
		whole.Backward = false // the value still lacks a term
		g.broken(&whole)
		return nil
	}
	for wrt, sum := range g.parts {
		for _, role := range roles[wrt] {
			floats.AddScaled(sum.Values.RawMatrix().Data, -0.5, term.Of(role).RawMatrix().Data)
			sum.Floor += term.parts[role].Floor / 2
		}
		g.parts[wrt] = sum
	}
	// The gradient needs only x + y of this problem, which a tiny gap leaves well defined.
	if term.Status == LimitNotFound {
		g.Status = LimitNotFound
		g.Notes = slices.Compact(append(g.Notes, term.Notes...))
	}
	return nil
}
