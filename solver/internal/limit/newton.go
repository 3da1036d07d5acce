package limit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

const (
	// minRegularisation is the smallest Levenberg–Marquardt term that is added to the Hessian. Without it, a Newton
	// step would magnify rounding errors along any eigenvector whose eigenvalue is below roundoff.
	minRegularisation = 2e-15
	// columnRounding is the relative error that rounding may leave in a column's sum.
	columnRounding = 32 * vec.Roundoff
	// minStepLength is the fraction of a Newton step at which the line search gives up.
	minStepLength = 1e-9
)

// newton maximises the concave semi-dual
//
//	φ(y) = ⟨b, y⟩ − ⟨a, logsumexp_j(L + y)⟩,   where L = −C/ε,
//
// by Newton's method, with Levenberg–Marquardt regularisation and a line search. The variable is the column
// potential y rather than the row potential. With this choice, the gradient and each product with the Hessian take
// only one pass over the rows. For an unbalanced problem, φ is given in unbalanced.go.
type newton struct {
	problem *loop.Problem // the transport problem, without a tangent; ε-scaling modifies its ε
	a, b    []float64     // the weights of the rows and of the columns
	kernel  geometry.Kernel
	current point // the latest accepted point
	// one buffer holds the vectors of the current point, and the other holds the vectors of a trial point
	buffers [2]point
	history laplace.History // search directions from earlier linear solves
}

// newNewton returns a Newton solver for the transport problem p. p.Tangent must be nil. The solver modifies p, so p
// must not be shared.
func newNewton(p *loop.Problem) (*newton, error) {
	k, err := geometry.NewKernel(p.Logits.Cost, nil)
	if err != nil {
		return nil, err
	}
	return &newton{problem: p, a: p.Weights[rows], b: p.Weights[cols], kernel: k}, nil
}

// converge takes Newton and Sinkhorn steps until the residual is at most goal, or until the residual stops falling.
// A goal of 0 asks for every column's sum to be exact, up to rounding. report is a progress callback that is called
// before each step. If it returns an error, converge stops and returns that error.
func (nw *newton) converge(ctx context.Context, goal float64, report func() error) error {
	const (
		maxSteps = 300
		// if a column sum's relative error exceeds this, take a Sinkhorn step before the Newton step
		largeColumnError = 0.1
		// a step counts as an improvement if the residual or the worst column error falls below this fraction of its best
		// value so far
		improvedRatio = 0.8
		maxStalls     = 50 // the most consecutive steps without an improvement
		// the most consecutive steps without an improvement, once an error is as small as rounding allows
		maxStallsAtRounding = 2
	)
	regularisationFactor := 1.0
	stalls := 0
	bestResidual, bestWorstError := math.Inf(1), nw.current.worstError
	for range maxSteps {
		if nw.current.worstError > largeColumnError {
			nw.sinkhornStep()
		}
		residual, worstError := nw.current.residual, nw.current.worstError
		// A tiny error counts as convergence only if it has just fallen tenfold. A slower fall means that some small
		// entry of the plan is still shrinking. The spectral gap depends on such entries, so stopping now would give the
		// wrong gap.
		convergedFast := worstError <= min(columnRounding, bestWorstError/10)
		if residual <= goal || convergedFast {
			return nil
		}
		stalls++
		if residual < improvedRatio*bestResidual || worstError < improvedRatio*bestWorstError {
			bestResidual = min(bestResidual, residual)
			bestWorstError = min(bestWorstError, worstError)
			stalls = 0
		}
		atRounding := min(residual, worstError) <= columnRounding
		if stalls >= maxStalls || (atRounding && stalls >= maxStallsAtRounding) {
			return nil
		}
		if err := report(); err != nil {
			return err
		}
		if nw.problem.Leak() > maxNewtonLeak {
			nw.sinkhornStep()
			continue
		}
		length, err := nw.newtonStep(ctx, regularisationFactor*residual, goal)
		if err != nil {
			return err
		}
		regularisationFactor = adaptRegularisation(regularisationFactor, length, nw.current.residual)
	}
	return nil
}

// adaptRegularisation adjusts the Levenberg–Marquardt regularisation after a Newton step. The regularisation term
// is factor × residual, and the result is the next factor. length is the fraction of the Newton step that was
// taken. A full step lowers the factor, and a shortened step raises it.
func adaptRegularisation(factor, length, residual float64) float64 {
	const maxFactor, shortestCounted = 1e3, 1e-2
	if length == 1 {
		return factor / 4
	}
	return min(maxFactor, max(factor, minRegularisation/residual)/max(length, shortestCounted))
}

// columnStep computes Sinkhorn's column update from the current Newton iterate, and returns it.
func (nw *newton) columnStep() *loop.HalfStep {
	h := nw.problem.NewHalfStep(cols)
	h.Prepare(nw.kernel.Absorbed()[cols], nw.current.gauge)
	h.Scale(0, nw.current.colSums, h.Scaling)
	return h
}

// sinkhornStep moves the current point by one Sinkhorn iteration, which never lowers the semi-dual objective. The
// step corrects columns that have very little mass. Newton's method misses those columns, because they barely
// affect the objective.
func (nw *newton) sinkhornStep() {
	next := nw.columnStep()
	direction := vec.Tabulate(len(nw.b), func(j int) float64 {
		switch {
		case nw.b[j] == 0:
			return 0
		case next.LogGain != nil: // a damped step's scaling may have underflowed, so its logarithm is used
			return next.LogGain[j] - math.Log(nw.current.gain[j])
		default:
			return math.Log(min(next.Scaling[j]/nw.current.v[j], loop.MaxSum))
		}
	})
	nw.current = nw.evaluateAlong(direction, 1)
}

// newtonStep takes one regularised Newton step, and returns the fraction of the step that the line search accepted.
func (nw *newton) newtonStep(ctx context.Context, regularisation, goal float64) (length float64, err error) {
	from := nw.current
	colMass := vec.Product(from.v, from.colSums)
	plan := &Plan{
		Kernel:  nw.kernel,
		Scaling: vec.Pair{from.rowStep.Scaling, from.v},
		Sums:    vec.Pair{from.rowStep.Sums, from.colSums},
		Mass:    vec.Pair{from.supply, colMass},
		problem: nw.problem,
		history: &nw.history,
	}
	// The negated Hessian is
	//
	//	τ₁·Laplacian + diag(η₁τ₁·colMass + η₂·from.demand),
	//
	// where η₁ and η₂ are ε/ρ for the rows and the columns, τ₁ = 1/(1 + η₁), and from.demand holds the column sums
	// that the plan should have. The code divides the system by τ₁, so that the Laplacian has the coefficient 1.
	rowEta := nw.problem.Eta(rows)
	demandFactor := (1 + rowEta) * (nw.problem.Eta(cols) + max(regularisation, minRegularisation))
	diagonal := floats.ScaleTo(make([]float64, len(nw.b)), demandFactor, from.demand)
	floats.AddScaled(diagonal, rowEta, colMass)

	tolerance := linearTolerance(from.residual, goal)
	direction, _, err := plan.graph().Solve(ctx, laplace.System{
		RHS:  floats.ScaleTo(make([]float64, len(nw.b)), 1+rowEta, from.gradient),
		Leak: diagonal,
		Accurate: func(solution, residual []float64) bool {
			residualSize := vec.WeightedAbsSum(from.demand, residual) + vec.WeightedAbsSum(colMass, residual)
			roundingError := vec.Roundoff * vec.WeightedAbsSum(from.demand, solution)
			return residualSize <= 2*max(tolerance*from.totalMass, roundingError)
		},
	})
	if err != nil {
		return 0, err
	}
	if nw.problem.Unbalanced() {
		return nw.unbalancedLineSearch(direction, colMass), nil
	}
	return nw.lineSearch(direction, minStepLength), nil
}

// linearTolerance returns the tolerance to which a Newton step's linear system is solved. The tolerance is
// proportional to residual^1.5 once the residual is small, so the inexact Newton method still converges
// superlinearly.
func linearTolerance(residual, goal float64) float64 {
	tolerance := max(min(0.1, math.Sqrt(residual))*residual, goal/4, vec.Roundoff)
	// When the tolerance is this close to roundoff, solving to full precision costs only one or two more matrix
	// products, and saves a whole Newton step.
	if goal == 0 && tolerance < 1000*vec.Roundoff {
		return vec.Roundoff
	}
	return tolerance
}

// lineSearch moves the current point along the given direction, by backtracking, and returns the step length that
// it accepted. If no length above minLength is acceptable, it leaves the potential unchanged and returns 0.
func (nw *newton) lineSearch(direction []float64, minLength float64) float64 {
	const (
		// Armijo's rule requires the semi-dual to rise by at least this fraction of the rise that its slope predicts.
		armijoShare = 1e-4
		// A fall in the semi-dual of more than this fraction of the total mass cannot be due to rounding.
		clearFall = 1e-6
	)
	from := nw.current
	slope := kernel.Dot(from.gradient, direction)
	for length := 1.0; length > minLength; length /= 4 {
		to := nw.evaluateAlong(direction, length)
		rise, roundingError := nw.dualRise(from, to)
		// The semi-dual is concave. So a non-negative slope at the new point means that it rose along the whole step.
		clearlyFell := rise < -clearFall*from.totalMass
		stillRising := kernel.Dot(to.gradient, direction) >= 0 && !clearlyFell
		meetsArmijo := rise > armijoShare*length*slope+roundingError
		// If the change in the semi-dual is lost in rounding, the step is accepted when it lowers the residual.
		lowersResidual := rise > -roundingError && to.residual < from.residual
		if stillRising || meetsArmijo || lowersResidual {
			nw.current = to
			return length
		}
		if slope < vec.Roundoff*vec.Roundoff*from.totalMass {
			break
		}
	}
	// A trial step may have rebuilt the kernel, so evaluate the starting point again with the present kernel.
	nw.current = nw.evaluateAlong(direction, 0)
	return 0
}
