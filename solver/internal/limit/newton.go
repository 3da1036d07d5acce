package limit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

const (
	// newtonReach is how far, in logs, g may move before the kernel is built again.
	newtonReach = 60
	// leastDamping keeps steps along modes that float64 cannot see from being noise.
	leastDamping = 2e-15
	// exact is the relative error that rounding may leave in a column's sum.
	exact = 32 * vec.Roundoff
)

// newton maximises the concave semi-dual φ(y) = ⟨b, y⟩ − ⟨a, lse_j(L + y)⟩ by Newton's method,
// with Levenberg–Marquardt damping and a line search. It works on y rather than x because
// then the gradient and each product with the Hessian take one pass over the rows.
// For an unbalanced problem, unbalanced.go gives φ and the gauge.
type newton struct {
	problem *loop.Problem // without its tangent
	a, b    []float64
	kernel  geometry.Kernel
	at      point
	room    [2]point // has the vectors of at, and of the next point to be evaluated
	history laplace.History
}

// point is a y together with the row step from it.
type point struct {
	absorbed   vec.Pair  // of the kernel that it was evaluated on
	gain       []float64 // exp(g − β)
	gauge      float64
	rows       *loop.HalfStep
	v, colSums []float64

	supply, demand []float64 // the rows' sums, and what the columns' should be: a and b if balanced
	total          float64   // of either
	gradient       []float64 // demand − Pᵀ1
	residual       float64   // its 1-norm, over the total
	worst          float64   // its largest entry, relative to the demand
}

// restart evaluates the potential g on a kernel built there.
func (nw *newton) restart(g []float64) point {
	beta := nw.kernel.Absorbed()[cols]
	copy(beta, g)
	floats.AddConst(-nw.problem.Centre(g), beta)
	nw.kernel.Fit(nw.problem.Logits, rows, nw.problem.LogWeights[cols])
	at := nw.evaluate(vec.Filled(len(g), 1), nw.bestGauge(nw.kernel.Absorbed(), 0))
	if nw.shortfall(at) <= 1 {
		return at
	}
	// Some column is fed only by rows that damping has all but emptied.
	nw.kernel.Absorb(nw.deepLogits(at), at.absorbed)
	return nw.evaluate(at.gain, at.gauge)
}

// deepLogits has a sparse kernel keep all that the columns need from the rows' step at a point.
func (nw *newton) deepLogits(at point) geometry.Logits {
	logits := nw.problem.Logits
	low, high := kernel.Range(at.rows.Sums)
	if logits.Depth = math.Log(high / low); at.rows.Log != nil {
		low, high = kernel.Range(at.rows.Log)
		logits.Depth = high - low
	}
	logits.Depth = min(logits.Depth, -kernel.Flush)
	return logits
}

// shortfall is the kernel's, for the sums of both sides at a point.
func (nw *newton) shortfall(at point) float64 {
	if !nw.kernel.Drops() {
		return 0
	}
	return max(nw.kernel.Shortfall(rows, at.rows.Sums, floats.Max(at.gain)), nw.kernel.Shortfall(cols, at.colSums, at.rows.MostGain()))
}

// blank returns a point whose vectors are free to use. Only the current point outlasts the next call.
func (nw *newton) blank() point {
	free := &nw.room[0]
	if free.rows != nil && free.rows == nw.at.rows {
		free = &nw.room[1]
	}
	if n, m := len(nw.a), len(nw.b); free.rows == nil {
		*free = point{
			absorbed: vec.NewPair(n, m), rows: nw.problem.NewHalfStep(rows),
			v: make([]float64, m), colSums: make([]float64, m), gradient: make([]float64, m), supply: nw.a, demand: nw.b, total: 1,
		}
	}
	return *free
}

func (nw *newton) evaluate(gain []float64, gauge float64) point {
	p := nw.blank()
	p.gain, p.gauge = gain, gauge
	floats.MulTo(p.v, nw.b, gain)
	for side, potentials := range nw.kernel.Absorbed() {
		copy(p.absorbed[side], potentials)
	}
	p.rows.Aim(p.absorbed[rows], gauge)
	nw.kernel.Step(&kernel.Step{Now: kernel.Scaling{V: p.v}, Update: p.rows, S: p.colSums})
	if p.rows.Commit(); nw.problem.Unbalanced() {
		nw.balance(&p)
		return p
	}
	for j, weight := range nw.b {
		p.gradient[j] = weight - p.v[j]*p.colSums[j]
		p.residual += math.Abs(p.gradient[j])
		p.worst = max(p.worst, vec.Ratio(math.Abs(p.gradient[j]), weight))
	}
	return p
}

// potential returns g.
func (p point) potential() []float64 {
	return vec.Tabulate(len(p.gain), func(j int) float64 { return p.absorbed[cols][j] + math.Log(p.gain[j]) })
}

// moved evaluates y + length·step, on the present kernel if it is near enough.
func (nw *newton) moved(step []float64, length float64) point {
	from, beta := nw.at, nw.kernel.Absorbed()[cols]
	low, high := kernel.Range(step)
	nw.history.Move(length * (high - low))
	gain := vec.Tabulate(len(step), func(j int) float64 {
		return from.gain[j] * math.Exp(length*step[j]+(from.absorbed[cols][j]-beta[j]))
	})
	if floats.Max(gain) <= math.Exp(newtonReach) && floats.Min(gain) >= math.Exp(-newtonReach) {
		if to := nw.evaluate(gain, from.gauge); nw.shortfall(to) <= 1 {
			return to
		}
	}
	g := from.potential()
	floats.AddScaled(g, length, step)
	return nw.restart(g)
}

// rise returns φ(to) − φ(from), and the rounding error in it.
func (nw *newton) rise(from, to point) (rise, noise float64) {
	noise = 4 * vec.Roundoff
	shift, eta := to.gauge-from.gauge, nw.problem.Eta(rows)
	for i, mass := range from.supply {
		change := to.absorbed[rows][i] - from.absorbed[rows][i] - math.Log(to.rows.Sums[i]/from.rows.Sums[i])
		rise += worth(mass, eta/(1+eta), change+shift)
	}
	for j, mass := range from.demand {
		change := to.absorbed[cols][j] - from.absorbed[cols][j] + math.Log(to.gain[j]/from.gain[j])
		rise += worth(mass, nw.problem.Eta(cols), change-shift)
	}
	if !slices.Equal(from.absorbed[cols], to.absorbed[cols]) {
		noise *= 1 + (vec.MeanAbs(from.supply, to.absorbed[rows])+vec.MeanAbs(from.demand, to.absorbed[cols]))/from.total
	}
	return rise, noise * from.total * (1 + math.Abs(shift))
}

// columnStep returns the loop's half step on the columns, from the current point.
func (nw *newton) columnStep() *loop.HalfStep {
	h := nw.problem.NewHalfStep(cols)
	h.Aim(nw.kernel.Absorbed()[cols], nw.at.gauge)
	h.Scale(0, nw.at.colSums, h.Scaling)
	return h
}

// smooth takes a Sinkhorn step, which never lowers φ, and which sets right the
// light columns that φ hardly sees.
func (nw *newton) smooth() {
	next := nw.columnStep()
	nw.at = nw.moved(vec.Tabulate(len(nw.b), func(j int) float64 {
		switch {
		case nw.b[j] == 0:
			return 0
		case next.Log != nil: // its scaling may have underflowed
			return next.Log[j] - math.Log(nw.at.gain[j])
		}
		return math.Log(min(next.Scaling[j]/nw.at.v[j], loop.WidestSum))
	}), 1)
}

// step takes one damped Newton step, and returns the fraction of it that the
// line search accepted.
func (nw *newton) step(ctx context.Context, damping, goal float64) (length float64, err error) {
	from := nw.at
	plan := &Plan{
		Kernel: nw.kernel, Scaling: vec.Pair{from.rows.Scaling, from.v}, Sums: vec.Pair{from.rows.Sums, from.colSums},
		Mass: vec.Pair{from.supply, vec.Product(from.v, from.colSums)}, problem: nw.problem, history: &nw.history,
	}
	// The forcing term of an inexact Newton method, for superlinear convergence.
	allowed := max(min(0.1, math.Sqrt(from.residual))*from.residual, goal/4, vec.Roundoff)
	if goal == 0 && allowed < 1000*vec.Roundoff { // a product or two more spare a whole step
		allowed = vec.Roundoff
	}
	// The Hessian is τ₁ times the Laplacian, plus diag(λ₁ c + η₂ demand).
	eta := nw.problem.Eta(rows)
	leak := floats.ScaleTo(make([]float64, len(nw.b)), (1+eta)*(nw.problem.Eta(cols)+max(damping, leastDamping)), from.demand)
	floats.AddScaled(leak, eta, plan.Mass[cols])
	step, _, err := plan.graph().Solve(ctx, laplace.System{
		RHS: floats.ScaleTo(make([]float64, len(nw.b)), 1+eta, from.gradient), Leak: leak,
		Enough: func(q, residual []float64) bool {
			return vec.MeanAbs(from.demand, residual)+vec.MeanAbs(plan.Mass[cols], residual) <= 2*max(allowed*from.total, vec.Roundoff*vec.MeanAbs(from.demand, q))
		},
	})
	if err != nil {
		return 0, err
	}
	if nw.problem.Unbalanced() {
		return nw.searchUnbalanced(step, plan.Mass[cols]), nil
	}
	return nw.search(step, 1e-9), nil
}

// search moves along a step as far as φ allows, and returns that fraction of it, or 0 if it is under shortest.
func (nw *newton) search(step []float64, shortest float64) (length float64) {
	from := nw.at
	slope := kernel.Dot(from.gradient, step)
	for length = 1; length > shortest; length /= 4 {
		to := nw.moved(step, length)
		rise, noise := nw.rise(from, to)
		// By concavity φ has risen if it is still rising. Else Armijo's rule decides, or within rounding the residual.
		if kernel.Dot(to.gradient, step) >= 0 && !(rise < -1e-6*from.total) || rise > 1e-4*length*slope+noise || rise > -noise && to.residual < from.residual {
			nw.at = to
			return length
		}
		if slope < vec.Roundoff*vec.Roundoff*from.total {
			break
		}
	}
	nw.at = nw.moved(step, 0)
	return 0
}

// converge steps until the residual is under goal or stops falling. A goal of 0
// asks for every column to be exact to rounding.
func (nw *newton) converge(ctx context.Context, goal float64, report func() error) error {
	const mostSteps = 300
	dampingFactor, idle := 1.0, 0
	best := point{residual: math.Inf(1), worst: nw.at.worst}
	for range mostSteps {
		if nw.at.worst > 0.1 {
			nw.smooth()
		}
		// Stop only after a fast step: under linear convergence a weak link, and so the gap, is still shrinking.
		if nw.at.residual <= goal || nw.at.worst <= min(exact, best.worst/10) {
			return nil
		}
		if idle++; nw.at.residual < 0.8*best.residual || nw.at.worst < 0.8*best.worst {
			best.residual, best.worst, idle = min(best.residual, nw.at.residual), min(best.worst, nw.at.worst), 0
		}
		if idle >= 2 && min(nw.at.residual, nw.at.worst) <= exact || idle >= 50 {
			return nil
		}
		if err := report(); err != nil {
			return err
		}
		if nw.problem.Leak() > quickLeak {
			nw.smooth()
			continue
		}
		length, err := nw.step(ctx, dampingFactor*nw.at.residual, goal)
		if err != nil {
			return err
		}
		if length == 1 {
			dampingFactor /= 4
		} else {
			dampingFactor = min(1e3, max(dampingFactor, leastDamping/nw.at.residual)/max(length, 1e-2))
		}
	}
	return nil
}
