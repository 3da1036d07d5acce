package limit

import (
	"context"
	"math"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// warmStart is a starting point for ε-scaling.
type warmStart struct {
	// a column potential that is near the solution at eps, or nil if there is no warm start
	g       []float64
	eps     float64         // the ε at which g was found
	history laplace.History // search directions that speed up the first linear solves
}

// coarseStart finds a warm start for ε-scaling, so that a large transport problem can skip the early stages, where
// the kernel is dense. It merges each small group of neighbouring points into one point, and solves this coarse
// problem. It lowers ε only until the cost differences within a group begin to matter. If a coarse problem would
// save no time, coarseStart returns an empty warmStart.
func coarseStart(ctx context.Context, p *loop.Problem) (warmStart, error) {
	const (
		// the coarse problem's ε is at least this many times the variation of the cost within a group of merged points
		epsInTileSpreads = 3
		// the largest number of conjugate-gradient directions that the coarse solve passes on to the original problem
		maxDirections = 60
	)
	coarse, err := p.Logits.Cost.Coarsen(ctx, p.Weights)
	if coarse == nil {
		return warmStart{}, err
	}
	eps := max(p.Logits.Eps, epsInTileSpreads*coarse.TileSpread)
	firstStageEps := max(p.Logits.Eps, p.Logits.Cost.Spread/easyLogitSpread)
	if eps > firstStageEps {
		return warmStart{}, nil
	}
	solver, err := newNewton(p.Coarsened(coarse, eps))
	if err != nil {
		return warmStart{}, err
	}
	solver.history.MinDirections = min(maxDirections, len(p.Weights[rows])/8)
	if err := solver.scaleEps(ctx, warmStart{}); err != nil {
		return warmStart{}, err
	}
	g, err := fineColumnStep(*p, coarse, eps, solver.current)
	if err != nil {
		return warmStart{}, err
	}
	isFinite := vec.MaxAbs(g) <= math.MaxFloat64
	if !isFinite {
		return warmStart{}, nil
	}
	shareOfParent := vec.Tabulate(len(g), func(j int) float64 {
		return vec.Ratio(p.Weights[cols][j], coarse.Weights[cols][coarse.Parents[j]])
	})
	history := solver.history.Refined(coarse.Cost.M, coarse.Parents, shareOfParent)
	return warmStart{g: g, eps: eps, history: history}, nil
}

// fineColumnStep returns the column potential g of the original (fine) problem. It computes g from the coarse
// solution's row potentials, by one Sinkhorn column update at eps.
func fineColumnStep(fine loop.Problem, coarse *geometry.Coarse, eps float64, solution point) ([]float64, error) {
	fine.Logits.Eps = eps
	k, err := geometry.NewKernel(coarse.ToFineTargets, nil)
	if err != nil {
		return nil, err
	}
	absorbed := k.Absorbed()
	copy(absorbed[rows], solution.rowStep.UpdatePotential(solution.absorbed[rows]))
	k.Fit(geometry.Logits{Cost: coarse.ToFineTargets, Eps: eps}, cols, coarse.LogWeights[rows])
	sums := make([]float64, len(fine.Weights[cols]))
	k.Apply(cols, sums, coarse.Weights[rows])

	step := fine.NewHalfStep(cols)
	step.Prepare(absorbed[cols], solution.gauge)
	step.Scale(0, sums, step.Scaling)
	step.Commit()
	return step.UpdatePotential(absorbed[cols]), nil
}
