package check

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver"
)

// small is the largest perturbation for which the first-order error bounds
// behind the tolerances are trusted, and the loosest tolerance that decides
// anything about a quantity of size 1.
const small = 1e-2

// evidence holds what the solver answered beside what the paper's formulas
// give. Gathering and judging are apart so that each judge can be shown to
// reject a wrong answer.
type evidence struct {
	obstacle string // why nothing was gathered

	step      stepEvidence
	iterates  iterateEvidence
	recursion recursionEvidence
	limit     limitEvidence
	spectra   spectraEvidence
	theorem   theoremEvidence
}

func noLimit(e *evidence) string       { return e.limit.obstacle }
func noBirkhoff(e *evidence) string    { return e.iterates.noBirkhoff }
func noSpectra(e *evidence) string     { return e.spectra.obstacle }
func noFormula(e *evidence) string     { return e.theorem.obstacle }
func noLateIterate(e *evidence) string { return e.theorem.obstacle + e.theorem.late.obstacle }
func noDifferences(e *evidence) string { return e.theorem.obstacle + e.theorem.differences.obstacle }

// A subject is the problem under test, as the solver and the formulas each see it.
type subject struct {
	problem *model.Problem
	solver  *solver.Solver
	data    *data
}

func gather(ctx context.Context, p *model.Problem, t model.Tangent) (*evidence, error) {
	kept, along := onSupport(p, t)
	if n, m := p.Dims(); len(kept.A) < n || len(kept.B) < m {
		if _, err := solver.New(p, t); err != nil { // so that a fault is located in the caller's rows
			return nil, err
		}
	}
	tested, err := solver.New(kept, along)
	if err != nil {
		return nil, err
	}
	s := &subject{problem: kept, solver: tested, data: newData(kept, along)}
	if !(s.data.at(s.data.x0).noise < small*small) {
		return &evidence{obstacle: "C/ε or x₀ is so large that rounding leaves the plan under four digits"}, nil
	}
	e := &evidence{}
	for _, observe := range []func(context.Context, *evidence) error{
		s.observeIterates, s.observeStep, s.observeRecursion, s.observeLimit, s.observeSpectra, s.observeTheorem,
	} {
		if err := observe(ctx, e); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return e, nil
}

// startAt returns the solver's iterator for p and t, started at x.
func startAt(p model.Problem, t model.Tangent, x []float64) (*solver.Iterator, error) {
	p.X0 = x
	s, err := solver.New(&p, t)
	if err != nil {
		return nil, err
	}
	return s.Start()
}

// solverF returns the solver's F(x) for the problem p.
func solverF(ctx context.Context, p model.Problem, x []float64) ([]float64, error) {
	it, err := startAt(p, model.Tangent{}, x)
	if err != nil {
		return nil, err
	}
	it.Step()
	return potential(it.State()), ctx.Err()
}

func potential(state *solver.State) []float64 {
	x, _ := state.Potentials()
	return x
}
