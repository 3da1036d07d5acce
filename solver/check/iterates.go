package check

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
)

// followedSteps is the number of the solver's iterates on which the paper's Lemma 2.2 (contraction in the Hilbert
// metric) is tested.
const followedSteps = 60

// iterateEvidence holds the solver's first iterates, and Birkhoff's bound κ² on their convergence rate.
type iterateEvidence struct {
	xs [][]float64 // xs[k] is the row potential of iterate k.

	// Both fields hold log(1 − κ²), where κ is Birkhoff's contraction coefficient. logGap comes from the solver, and
	// formulaLogGap comes from the paper's formula.
	logGap, formulaLogGap float64
	// birkhoffObstacle says why logGap and formulaLogGap cannot be compared. It is empty if they can.
	birkhoffObstacle string
}

// limitEvidence holds the solver's limit x*, and the distances of the first iterates from it.
type limitEvidence struct {
	obstacle string

	limit *solver.Limit
	at    *linearisation // at holds the paper's formulas, evaluated at the limit x*.
	plan  *mat.Dense     // plan is the solver's limit plan P*, scaled to a total mass of about 1.

	// residual is max − min of F(x*) − x*, where F is one Sinkhorn iteration. It measures how far the computed x* is
	// from being a fixed point.
	residual float64

	// These are the distances of each iterate x_k from the limit x*. hilbert[k] is the Hilbert metric, max − min of
	// x_k − x*. centred[k] is ‖x_k − x*‖∞ after subtracting each vector's mean.
	hilbert, centred []float64
	rounding         float64 // rounding bounds the rounding error in the entries of hilbert and centred.
}

func (s *subject) observeIterates(ctx context.Context, e *evidence) error {
	it, err := s.solver.Start()
	if err != nil {
		return err
	}
	for range followedSteps {
		e.iterates.xs = append(e.iterates.xs, rowPotential(s.problem, it.State()))
		it.Step()
	}
	logGap, known, err := s.solver.Birkhoff(ctx)
	e.iterates.logGap = logGap
	switch {
	case !known && s.data.hasForbidden:
		e.iterates.birkhoffObstacle = "with forbidden pairs κ = 1"
	case !known || s.data.n > maxSources:
		e.iterates.birkhoffObstacle = tooManySources
	default:
		e.iterates.formulaLogGap = s.data.birkhoff()
	}
	if !known {
		e.iterates.logGap = math.Inf(-1)
	}
	return err
}

// birkhoff returns log(1 − κ²) = −2 log cosh(Δ/4), where κ is Birkhoff's contraction coefficient. Δ is the largest
// Hilbert distance between two rows of the kernel exp(−C/ε).
func (d *data) birkhoff() float64 {
	diameter := 0.0
	difference := make([]float64, d.m)
	for i := range d.n {
		for other := range i {
			floats.SubTo(difference, d.cost.RawRowView(i), d.cost.RawRowView(other))
			diameter = max(diameter, variation(difference)/d.eps)
		}
	}
	// This form of −2 log cosh(Δ/4) cannot overflow.
	return -diameter/2 - 2*math.Log1p(math.Expm1(-diameter/2)/2)
}

func (s *subject) observeLimit(ctx context.Context, e *evidence) error {
	limit, err := s.solver.Limit(ctx)
	if err != nil {
		return err
	}
	l := &e.limit
	switch {
	case limit.Status == solver.LimitNotFound:
		l.obstacle = "the limit was not found"
		return nil
	case s.data.hasForbidden && limit.Gap < solver.ResolvedGap:
		l.obstacle = "the forbidden pairs may put the problem outside the theorem"
		return nil
	}
	l.limit = limit
	l.at = s.data.linearise(rowPotential(s.problem, limit.State))
	if !l.at.totalInRange() {
		l.obstacle = totalOutOfRange
		return nil
	}
	l.plan = l.at.normalise(limit.Plan())
	l.residual = s.data.potentialDistance(minus(l.at.f, l.at.x))
	l.rounding = l.at.rounding + e.step.here.rounding + 4*ulp*maxAbs(s.data.x0)
	for _, x := range e.iterates.xs {
		l.hilbert = append(l.hilbert, variation(minus(x, l.at.x)))
		l.centred = append(l.centred, maxAbs(minus(centred(x), centred(l.at.x))))
	}
	return nil
}

func judgeLimit(e *evidence) Claim {
	const promised = 1e-9 // The solver promises this accuracy in the marginals of the limit.
	l := e.limit
	a, b := l.at.optimalSums()
	rows := floats.Distance(matVec(l.plan, ones(l.at.data.m)), a, 1)
	cols := floats.Distance(matVec(l.plan.T(), ones(l.at.data.n)), b, 1)
	defect := max(rows, cols, l1Distance(l.plan, l.at.plan()))
	tolerance := (promised + 2*l.at.rounding) / l.at.data.damping()
	return measured(defect, tolerance).unlessLoose(smallError, "rounding in C/ε swamps the plan")
}

func judgeBirkhoff(e *evidence) Claim {
	here := e.step.here
	tolerance := here.rounding + 16*ulp*maxAbs(here.data.cost.RawMatrix().Data)/here.data.eps
	return measured(math.Abs(e.iterates.logGap-e.iterates.formulaLogGap), tolerance)
}

// judgeContraction tests that each Sinkhorn iteration F is a contraction in the Hilbert metric d:
//
//	d(F(x), x*) ≤ τ₁τ₂κ² d(x, x*) + d(F(x*), x*).
//
// Here κ is Birkhoff's coefficient, and τ₁τ₂ is the damping of an unbalanced problem. The last term allows for the
// error in the computed limit x*.
func judgeContraction(e *evidence) Claim {
	l := e.limit
	rate := -math.Expm1(e.iterates.logGap) * l.at.data.damping()
	excess := 0.0
	for k := 1; k < len(l.hilbert); k++ {
		excess = max(excess, l.hilbert[k]-rate*l.hilbert[k-1])
	}
	return measured(excess, l.residual+4*l.rounding).unlessLoose(smallError, impreciseLimit)
}

func judgeCentring(e *evidence) Claim {
	l := e.limit
	excess := 0.0
	for k := range l.hilbert {
		excess = max(excess, l.centred[k]-l.hilbert[k])
	}
	return measured(excess, l.rounding)
}
