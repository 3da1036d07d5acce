package engine

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// cloud holds one of a problem's two point clouds, and the parameter names for that cloud's points and weights.
type cloud struct {
	points       *mat.Dense
	weights      []float64
	pointsParam  model.Param
	weightsParam model.Param
}

// gradOfDivergence differentiates the Sinkhorn divergence ot(a, b) − ½ ot(a, a) − ½ ot(b, b).
func (s *Solver) gradOfDivergence(ctx context.Context, settings GradSettings) (*Gradient, error) {
	settings.Loss = OTLoss
	g, err := s.gradOfOneTerm(ctx, settings)
	if err != nil {
		return nil, err
	}
	if g.Breakdown != nil {
		g.setTermBreakdown(*g.Breakdown)
	}
	p := &s.problem
	for _, c := range []cloud{
		{points: p.Source, weights: p.A, pointsParam: model.Source, weightsParam: model.A},
		{points: p.Target, weights: p.B, pointsParam: model.Target, weightsParam: model.B},
	} {
		if g.Breakdown != nil {
			break
		}
		if err := s.subtractSelfTerm(ctx, g, c, settings); err != nil {
			return nil, err
		}
	}
	if settings.Method == AtLimit && g.Status != LimitNotFound {
		// For every supported metric, the kernel exp(−C/ε) is positive definite. So a negative divergence can come only
		// from rounding.
		g.Value = max(g.Value, 0)
	}
	if settings.wants(model.Cost) {
		g.addNote("θ = cost moves the cost between the clouds; the costs within each stay fixed.")
	}
	return g, nil
}

// setTermBreakdown records a numerical breakdown in one of the three terms of a Sinkhorn divergence. It always
// records a forward-pass breakdown, which means that the divergence has no value. This is right even if the term
// failed in its backward pass, because the remaining terms are never computed.
func (g *Gradient) setTermBreakdown(b Breakdown) {
	b.Backward = false
	g.setBreakdown(&b)
}

// subtractSelfTerm subtracts one self term of the Sinkhorn divergence from g's value and gradient. The term is half
// of the OT loss between the point cloud c and itself. That transport problem is solved from x₀ = 0.
func (s *Solver) subtractSelfTerm(ctx context.Context, g *Gradient, c cloud, settings GradSettings) error {
	p := s.problem
	p.Source, p.Target = c.points, c.points
	p.A, p.B = c.weights, c.weights
	p.X0 = nil
	self, err := New(ctx, &p, model.Tangent{})
	if err != nil {
		return err
	}
	self.arithmetic = s.arithmetic

	// The cloud is both the source and the target of this problem. So the gradient for its points, or for its weights,
	// is the sum of a source part and a target part.
	selfParams := map[model.Param][]model.Param{
		model.Eps:      {model.Eps},
		c.pointsParam:  {model.Source, model.Target},
		c.weightsParam: {model.A, model.B},
	}
	settings.Wrt = nil
	for wrt := range g.parts {
		settings.Wrt = append(settings.Wrt, selfParams[wrt]...)
	}
	term, err := self.gradOfOneTerm(ctx, settings)
	if err != nil {
		return err
	}
	if term.Breakdown != nil {
		g.setTermBreakdown(*term.Breakdown)
		return nil
	}

	g.Value -= term.Value / 2
	for wrt, sum := range g.parts {
		for _, param := range selfParams[wrt] {
			values, floor := term.entries(param)
			floats.AddScaled(sum.Values.RawMatrix().Data, -0.5, values)
			sum.Floor += floor / 2
		}
		g.parts[wrt] = sum
	}
	// g's status changes only if the limit of the self-transport problem was not found. Ill-conditioning of that
	// problem does no harm. The gradient needs only the sum of the row and column potentials, which stays well defined
	// even if the spectral gap is tiny.
	if term.Status == LimitNotFound {
		g.Status = LimitNotFound
		g.Notes = slices.Compact(append(g.Notes, term.Notes...))
	}
	return nil
}
