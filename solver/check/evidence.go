package check

import (
	"context"
	"errors"
	"fmt"
	"math"

	"sinkscope/model"
	"sinkscope/solver"
)

// evidence holds the solver's results next to the values of the paper's formulas, ready for comparison. Gathering
// these values is separate from judging them, so that a unit test can corrupt the values and show that each check
// rejects a wrong answer.
//
// In this struct and in the structs that it contains, a field named obstacle tells the user why the values could
// not be gathered. That field is empty on success.
type evidence struct {
	obstacle   string
	unbalanced bool

	step      stepEvidence
	iterates  iterateEvidence
	recursion recursionEvidence
	limit     limitEvidence
	spectra   spectraEvidence
	theorem   theoremEvidence
}

// These messages explain why a claim is undecided. Each is used in more than one place.
const (
	totalOutOfRange = "the plan's total mass is beyond 1e±100"
	termsOverflow   = "the terms overflow float64"
	impreciseLimit  = "x* is not known to enough digits"
	noNearbyPlan    = "the forbidden pairs leave no plan for nearby weights"
	noEigenvalues   = "the eigenvalue solver did not converge"
)

// tooManySources is the reason why a claim that needs n × n matrices is undecided on a large problem.
var tooManySources = fmt.Sprintf("it needs n × n matrices, and n is over %d", maxSources)

// subject is the problem under test, in the forms that the solver and the formulas each need.
type subject struct {
	problem *model.Problem
	solver  *solver.Solver
	data    *data
}

// gather collects the values needed to judge the paper's claims, by running the solver and evaluating the paper's
// formulas on the problem. It stops early if it finds that no claim can be judged.
func gather(ctx context.Context, p *model.Problem, t model.Tangent) (*evidence, error) {
	problem, tangent := inPaperForm(p, t)
	n, m := p.Dims()
	if p.Dustbin == nil && (len(problem.A) < n || len(problem.B) < m) {
		// Some points of zero weight were removed. Let the solver validate the original problem first, so that any error
		// gives the user's own row numbers.
		if _, err := solver.NewContext(ctx, p, t); err != nil {
			return nil, err
		}
	}
	tested, err := solver.NewContext(ctx, problem, tangent)
	if err != nil {
		return nil, err
	}
	s := &subject{problem: problem, solver: tested, data: newData(problem, tangent)}
	e := &evidence{unbalanced: s.data.unbalanced}
	// Each of these functions may use the evidence that the earlier functions gathered.
	observations := []func(context.Context, *evidence) error{
		s.observeStart, s.observeIterates, s.observeStep, s.observeRecursion,
		s.observeLimit, s.observeSpectra, s.observeTheorem,
	}
	for _, observe := range observations {
		if err := observe(ctx, e); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if e.obstacle != "" {
			break
		}
	}
	return e, nil
}

// observeStart checks the starting point. It puts a reason in e.obstacle if the paper's formulas are undefined
// there, or if rounding error would swamp their values.
func (s *subject) observeStart(_ context.Context, e *evidence) error {
	it, err := s.solver.Start()
	if err != nil {
		return err
	}
	x, y := it.State().Potentials()
	switch {
	case s.data.unbalanced && !finite(maxAbs(x)+maxAbs(y)):
		e.obstacle = "some points have no allowed partner, so no potential; leave them out"
	case !(s.data.linearise(s.data.x0).rounding < smallError*smallError):
		e.obstacle = "C/ε or x₀ is so large that rounding leaves the plan under four digits"
	}
	return nil
}

// startAt returns the solver's iterator for p and t, started at x.
func startAt(ctx context.Context, p model.Problem, t model.Tangent, x []float64) (*solver.Iterator, error) {
	p.X0 = x
	s, err := solver.NewContext(ctx, &p, t)
	if err != nil {
		return nil, err
	}
	return s.Start()
}

// solverF returns F(x), the row potential after one of the solver's Sinkhorn iterations from the row potential x.
func solverF(ctx context.Context, p model.Problem, x []float64) ([]float64, error) {
	it, err := startAt(ctx, p, model.Tangent{}, x)
	if err != nil {
		return nil, err
	}
	it.Step()
	return rowPotential(&p, it.State()), ctx.Err()
}

// rowPotential returns a state's row potential x as the paper's formulas define it. With the reference measure a ⊗
// b, that is the solver's potential minus log a.
func rowPotential(p *model.Problem, state *solver.State) []float64 {
	x, _ := state.Potentials()
	if p.Unbalanced() && p.Reference != model.Ones {
		a, _ := p.Weights()
		for i, weight := range a {
			x[i] -= math.Log(weight)
		}
	}
	return x
}

// isInfeasible reports whether err says that the forbidden pairs allow no plan.
func isInfeasible(err error) bool {
	input, ok := errors.AsType[*model.InputError](err)
	return ok && input.Field == "pattern"
}
