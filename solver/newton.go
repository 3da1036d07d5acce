package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

const (
	// newtonReach is how far, in logs, g may move before the kernel is built again.
	newtonReach = 60
	// leastDamping keeps steps along modes that float64 cannot see from being noise.
	leastDamping = 2e-15
	// exact is the relative error that rounding may leave in a column's sum.
	exact = 32 * roundoff
	// foundResidual is the most by which a limit may miss its marginals.
	foundResidual = 1e-11
)

// newton maximises the concave function φ(y) = ⟨b, y⟩ − ⟨a, lse_j(L + y)⟩ by a
// damped Newton method. It works on y rather than x because then the gradient
// and each product with the Hessian take one pass over the rows.
type newton struct {
	*absorbed
	at     newtonPoint
	learnt experience
}

// newtonPoint is a y together with the plan that has exact rows there.
type newtonPoint struct {
	alpha, beta []float64 // of the kernel that it was evaluated on
	gain        []float64 // exp(g − β)
	u, v, t, s  []float64
	gradient    []float64 // b − Pᵀ1
	residual    float64   // its 1-norm
	worst       float64   // its largest entry, relative to b
}

// restart evaluates the potential g on a kernel built there.
func (nw *newton) restart(g []float64) newtonPoint {
	copy(nw.beta, g)
	floats.AddConst(-weightedSum(nw.b, g), nw.beta)
	nw.absorbRows()
	return nw.evaluate(filled(nw.m, 1))
}

func (nw *newton) evaluate(gain []float64) newtonPoint {
	p := newtonPoint{
		alpha: slices.Clone(nw.alpha), beta: slices.Clone(nw.beta), gain: gain, v: product(nw.b, gain),
		u: make([]float64, nw.n), t: make([]float64, nw.n), s: make([]float64, nw.m), gradient: make([]float64, nw.m),
	}
	nw.team.Step(&kernel.Step{K: nw.k, Now: kernel.Scaling{V: p.v}, A: nw.a, T: p.t, U: p.u, S: p.s})
	inRange(p.t, nw.cutRows)
	for j, weight := range nw.b {
		p.gradient[j] = weight - p.v[j]*p.s[j]
		p.residual += math.Abs(p.gradient[j])
		p.worst = max(p.worst, ratio(math.Abs(p.gradient[j]), weight))
	}
	return p
}

// potential returns g.
func (p newtonPoint) potential() []float64 {
	return tabulate(len(p.beta), func(j int) float64 { return p.beta[j] + math.Log(p.gain[j]) })
}

// moved evaluates y + length·step, on the present kernel if it is near enough.
func (nw *newton) moved(step []float64, length float64) newtonPoint {
	from := nw.at
	gain := tabulate(nw.m, func(j int) float64 {
		return from.gain[j] * math.Exp(length*step[j]+(from.beta[j]-nw.beta[j]))
	})
	if floats.Max(gain) <= math.Exp(newtonReach) && floats.Min(gain) >= math.Exp(-newtonReach) {
		return nw.evaluate(gain)
	}
	g := from.potential()
	floats.AddScaled(g, length, step)
	return nw.restart(g)
}

// rise returns φ(to) − φ(from), and the rounding error in it.
func (nw *newton) rise(from, to newtonPoint) (rise, noise float64) {
	noise = 4 * roundoff
	for i, weight := range nw.a {
		rise += weight * (to.alpha[i] - from.alpha[i] - math.Log(to.t[i]/from.t[i]))
	}
	for j, weight := range nw.b {
		rise += weight * (to.beta[j] - from.beta[j] + math.Log(to.gain[j]/from.gain[j]))
	}
	if !slices.Equal(from.beta, to.beta) {
		noise *= 1 + meanSize(nw.a, to.alpha) + meanSize(nw.b, to.beta)
	}
	return rise, noise
}

// smooth takes a Sinkhorn step, which never lowers φ, and which sets right the
// light columns that φ hardly sees.
func (nw *newton) smooth() {
	nw.at = nw.moved(tabulate(nw.m, func(j int) float64 {
		if nw.b[j] == 0 {
			return 0
		}
		return -math.Log(max(nw.at.gain[j]*nw.at.s[j], 1/widestScaling))
	}), 1)
}

// coupling returns the plan at the current point.
func (nw *newton) coupling() *coupling {
	p := nw.at
	return &coupling{absorbed: nw.absorbed, u: p.u, v: p.v, t: p.t, s: p.s, r: nw.a, c: product(p.v, p.s), experience: &nw.learnt}
}

// step takes one damped Newton step, and returns the fraction of it that the
// line search accepted.
func (nw *newton) step(ctx context.Context, damping, goal float64) (length float64, err error) {
	from, plan := nw.at, nw.coupling()
	aim := max(min(0.1, math.Sqrt(from.residual))*from.residual, goal/4, roundoff)
	step, _, err := plan.solveLaplacian(ctx, laplacianSystem{
		rhs: from.gradient, damping: max(damping, leastDamping),
		enough: func(q, residual []float64) bool {
			return meanSize(nw.b, residual)+meanSize(plan.c, residual) <= 2*max(aim, roundoff*meanSize(nw.b, q))
		},
	})
	if err != nil {
		return 0, err
	}
	slope := kernel.Dot(from.gradient, step)
	for length = 1; length > 1e-9; length /= 4 {
		to := nw.moved(step, length)
		rise, noise := nw.rise(from, to)
		// By concavity, φ has risen if it is still rising.
		if kernel.Dot(to.gradient, step) >= 0 || rise > 1e-4*length*slope+noise || rise > -noise && to.residual < from.residual {
			nw.at = to
			return length, nil
		}
		if slope < roundoff*roundoff {
			break
		}
	}
	nw.at = nw.moved(step, 0)
	return 0, nil
}

// converge steps until the residual is under goal or stops falling. A goal of 0
// asks for every column to be exact to rounding.
func (nw *newton) converge(ctx context.Context, goal float64, report func() error) error {
	const mostSteps = 300
	caution, idle := 1.0, 0
	best := newtonPoint{residual: math.Inf(1), worst: nw.at.worst}
	for range mostSteps {
		if nw.at.worst > 0.1 {
			nw.smooth()
		}
		// A slow last stretch means that a weak link is still closing, and with it the gap.
		if nw.at.residual <= goal || nw.at.worst <= min(exact, best.worst/10) {
			return nil
		}
		if idle++; nw.at.residual < 0.8*best.residual || nw.at.worst < 0.8*best.worst {
			best.residual, best.worst, idle = min(best.residual, nw.at.residual), min(best.worst, nw.at.worst), 0
		}
		if idle >= 2 && nw.at.residual <= exact || idle >= 50 {
			return nil
		}
		if err := report(); err != nil {
			return err
		}
		length, err := nw.step(ctx, caution*nw.at.residual, goal)
		if err != nil {
			return err
		}
		if length == 1 {
			caution /= 4
		} else {
			caution = min(1e3, max(caution, leastDamping/nw.at.residual)/max(length, 1e-2))
		}
	}
	return nil
}

// anneal finds the limit of p by lowering ε in stages, from a value at which g is
// known. With no g it starts from one at which the problem is easy.
func (nw *newton) anneal(ctx context.Context, p *instance, g []float64, eps float64) error {
	const easyLogit, cooling = 20, 3.0
	if g == nil {
		g, eps = make([]float64, p.m), max(p.eps, cooling*p.cost.spread/easyLogit)
	}
	stages := max(1, int(math.Ceil(math.Log(eps/p.eps)/math.Log(cooling))))
	factor := math.Pow(eps/p.eps, 1/float64(stages))
	// Mass left astray at one stage is the harder to move the colder the next ones are.
	warmGoal := min(1e-3, max(foundResidual, ratio(p.eps, p.cost.spread)))
	for done := range stages {
		warm, goal := *p, warmGoal
		warm.eps = p.eps * math.Pow(factor, float64(stages-1-done))
		if nw.instance = &warm; done == stages-1 {
			nw.instance, goal = p, 0
		}
		nw.learnt.secants = nil
		// ε·g, a potential in the units of the cost, changes little with ε.
		nw.at = nw.restart(floats.ScaleTo(make([]float64, p.m), factor, g))
		nw.smooth()
		report := func() error { return advance(ctx, "finding the limit", done, stages) }
		if err := nw.converge(ctx, goal, report); err != nil {
			return err
		}
		g = nw.at.potential()
	}
	return nw.polish(ctx)
}

// polish takes Sinkhorn steps for as long as they improve the light columns, which
// hold too little mass for Newton's method to see. The spectrum and the
// derivatives in the weights still depend on them.
func (nw *newton) polish(ctx context.Context) error {
	const rounds, steps = 100, 50
	for range rounds {
		before := nw.at.worst
		for k := 0; k < steps && nw.at.worst > 4*exact; k++ {
			if err := ctx.Err(); err != nil {
				return err
			}
			nw.smooth()
		}
		if nw.at.worst >= 0.95*before {
			break
		}
	}
	return ctx.Err()
}

// finish ends on a column update, as an iterate does, and returns the limit
// without its derivative.
func (nw *newton) finish() (*State, *coupling) {
	p := nw.at
	state := &State{instance: nw.instance, k: -1, f: make([]float64, nw.n), g: make([]float64, nw.m)}
	logScaled(state.f, nw.alpha, p.t)
	if slices.Contains(nw.b, 0) || !inRange(p.s, nw.cutCols) {
		// Newton's method leaves out the empty columns. The others keep their
		// kernel, and so their rounding, unless they too are out of range.
		fitted := make([]float64, nw.m)
		nw.fitColumns(fitted, state.f)
		for j, sum := range p.s {
			if nw.b[j] == 0 || !(sum > 1/widestScaling && sum < widestScaling) {
				nw.beta[j] = fitted[j]
			}
		}
		nw.absorb(nw.alpha, nw.beta)
		nw.team.MulTransVec(p.s, nw.k, p.u)
		inRange(p.s, nw.cutCols)
	}
	logScaled(state.g, nw.beta, p.s)
	plan := newCoupling(nw.absorbed, p.u, divideBy(slices.Clone(nw.b), p.s))
	plan.experience = &nw.learnt
	state.alpha, state.beta = slices.Clone(nw.alpha), slices.Clone(nw.beta)
	state.scaling, state.rowSums = kernel.Scaling{U: plan.u, V: plan.v}, plan.r
	return state, plan
}

// findLimit solves p on a kernel of its own, starting near the limit from, if not nil.
func findLimit(ctx context.Context, p *instance, from *State) (*State, *coupling, error) {
	nw := &newton{absorbed: newAbsorbed(p, false)}
	var g []float64
	var eps float64
	if from != nil {
		g, eps = from.g, from.eps
	}
	if err := nw.anneal(ctx, p, g, eps); err != nil {
		return nil, nil, err
	}
	state, plan := nw.finish()
	return state, plan, nil
}

// residual returns ‖P1 − a‖₁.
func (st *State) residual() float64 { return floats.Distance(st.rowSums, st.a, 1) }
