package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

// Limit is the optimal plan P* and its derivative.
type Limit struct {
	*State

	// Status is Converged, LimitNotFound, or IllConditioned if the plan is right
	// but the gap is too small for its derivative, or a linear solve fell short.
	Status   Status
	Residual float64 // ‖P*1 − a‖₁

	// Gap is 1 − λ₂ of A. Below ResolvedGap it is rounding noise.
	Gap float64
	// Pace is the gap that sets the rate: Gap, or the least gap within a block if
	// the problem has several. It is 0 if unresolved, or if there is no linear rate.
	Pace float64

	// The Frobenius norms of P* and dP*/dθ, and the errors that rounding alone
	// can leave in an iterate. A derivative under its floor is zero to rounding.
	PlanNorm, DerivativeNorm   float64
	PlanFloor, DerivativeFloor float64
}

// Limit finds P* by Newton's method, and its derivative by Theorem 3.3:
//
//	dP*/dθ = ∂P/∂x (I − A)^♯ B + ∂P/∂θ.
func (s *Solver) Limit(ctx context.Context) (*Limit, error) {
	return s.limitFrom(ctx, nil)
}

func (s *Solver) limitFrom(ctx context.Context, near *State) (*Limit, error) {
	if err := s.solved.checkMemory(1, 0); err != nil {
		return nil, err
	}
	state, plan, err := findLimit(ctx, s.solved, near)
	if err != nil {
		return nil, err
	}
	solved, err := plan.differentiate(ctx, state)
	if err != nil {
		return nil, err
	}
	gap, settled, err := plan.gapWithinBlocks(ctx)
	if err != nil {
		return nil, err
	}
	l := &Limit{State: state, Residual: state.residual(), Status: limitStatus(state, solved && settled && gap >= leastGap(state.tangent.movesWeights()))}
	if s.solved.blocks.Count == 1 {
		l.Gap = gap
	}
	if gap >= ResolvedGap && s.starved == 0 {
		l.Pace = gap
	}
	l.measure(plan.absorbed, gap)
	return l, nil
}

// leastGap is the least gap at which a derivative is well conditioned. Rounding
// moves one in the weights by several times roundoff/gap of its size.
func leastGap(ofWeights bool) float64 {
	if ofWeights {
		return 1e-11
	}
	return ResolvedGap
}

func limitStatus(limit *State, wellConditioned bool) Status {
	switch {
	case !(limit.residual() <= foundResidual):
		return LimitNotFound
	case !wellConditioned:
		return IllConditioned
	}
	return Converged
}

// differentiate sets the derivative of st, the state of this coupling, by
// Theorem 3.3. In terms of ḟ = ẋ − ȧ/a and ġ = ẏ − ḃ/b, the fixed point of the
// derivative's recursion is
//
//	ḟ + R ġ = −R(L̇ + ḃ/b),   ġ + S ḟ = −S(L̇ + ȧ/a).
func (p *coupling) differentiate(ctx context.Context, st *State) (solved bool, err error) {
	d := st.tangent
	if d == nil {
		return true, nil
	}
	if err := advance(ctx, "differentiating the limit", 0, 0); err != nil {
		return false, err
	}
	du := tabulate(p.n, func(i int) float64 { return d.a[i] * gain(p.u[i], p.a[i], st.f[i]-st.alpha[i]) })
	dv := tabulate(p.m, func(j int) float64 { return d.b[j] * gain(p.v[j], p.b[j], st.g[j]-st.beta[j]) })
	rho, sigma := make([]float64, p.n), make([]float64, p.m)
	p.team.MulVec(rho, p.k, dv)
	p.team.MulTransVec(sigma, p.k, du)
	if d.movesKernel() {
		floats.Add(sigma, p.sumOverRows(p.m, func(i int, buffers rowBuffers, sums []float64) {
			st.logitVelocities(buffers.work, buffers.logits, buffers.spare, i)
			kernel.MulNonzero(buffers.work, p.k.Row(i), buffers.work)
			rho[i] += kernel.Dot(buffers.work, p.v)
			kernel.Axpy(sums, p.u[i], buffers.work)
		}))
	}
	df, dg, solved, err := p.solve(ctx, divideBy(rho, p.t), divideBy(sigma, p.s))
	if err != nil {
		return false, err
	}
	floats.Sub(du, product(p.u, df))
	floats.Sub(dv, product(p.v, dg))
	st.scaling.DU, st.scaling.DV = du, dv
	return solved, nil
}

// gain is scaling/weight. At an empty bin only its logarithm is left to go by.
func gain(scaling, weight, log float64) float64 {
	if weight == 0 {
		return math.Exp(min(log, kernel.Clamp))
	}
	return scaling / weight
}

// Reached reports whether both errors of the sample are at most tol, relative to
// the limit's norms, or are at their floors. With tol = 0 it asks for the floors.
func (l *Limit) Reached(s Sample, tol float64) bool {
	plan, derivative := l.goals(tol)
	return l.Status != LimitNotFound && s.PlanError <= plan && s.DerivativeError <= derivative
}

// goals returns the absolute errors that meet tol.
func (l *Limit) goals(tol float64) (plan, derivative float64) {
	return max(tol*l.PlanNorm, l.PlanFloor), max(tol*l.DerivativeNorm, l.DerivativeFloor)
}

// Relative returns the sample's errors over the limit's norms. The derivative's
// is not known if its limit is zero to rounding.
func (l *Limit) Relative(s Sample) (plan, derivative float64, derivativeKnown bool) {
	if derivativeKnown = l.DerivativeNorm > l.DerivativeFloor; derivativeKnown {
		derivative = s.DerivativeError / l.DerivativeNorm
	}
	return s.PlanError / l.PlanNorm, derivative, derivativeKnown
}
