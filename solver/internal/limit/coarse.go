package limit

import (
	"context"
	"math"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// start is a potential of the columns that is near the limit at some ε.
type start struct {
	g       []float64
	eps     float64
	history laplace.History // for the first solves
}

// coarseStart solves for fewer points, down to the ε that starts to tell a tile's points apart, and takes a column
// step from there. That spares large clouds the stages at which their kernel is dense. It gives no g if it would not pay.
func coarseStart(ctx context.Context, p *loop.Problem) (start, error) {
	const epsInBlurs, directions = 3, 60
	coarse := p.Logits.Cost.Coarsen(p.Weights)
	if coarse == nil {
		return start{}, nil
	}
	eps := max(p.Logits.Eps, epsInBlurs*coarse.Blur)
	if eps > max(p.Logits.Eps, p.Logits.Cost.Spread/easyLogit) {
		return start{}, nil
	}
	nw, err := newNewton(p.Coarsened(coarse, eps))
	if err == nil {
		nw.history.Keep = min(directions, len(p.Weights[rows])/8)
		err = nw.scaleEps(ctx, start{})
	}
	if err != nil {
		return start{}, err
	}
	across, err := geometry.NewKernel(coarse.Across, nil)
	if err != nil {
		return start{}, err
	}
	at, sums, fine := across.Absorbed(), make([]float64, len(p.Weights[cols])), *p
	fine.Logits.Eps = eps
	copy(at[rows], nw.at.rows.Settle(nw.at.absorbed[rows]))
	across.Fit(geometry.Logits{Cost: coarse.Across, Eps: eps}, cols, coarse.LogWeights[rows])
	across.Apply(cols, sums, coarse.Weights[rows])
	step := fine.NewHalfStep(cols)
	step.Aim(at[cols], nw.at.gauge)
	step.Scale(0, sums, step.Scaling)
	step.Commit()
	g := step.Settle(at[cols])
	if !(vec.MaxAbs(g) <= math.MaxFloat64) {
		return start{}, nil
	}
	shares := vec.Tabulate(len(g), func(j int) float64 { return vec.Ratio(p.Weights[cols][j], coarse.Weights[cols][coarse.Parents[j]]) })
	return start{g, eps, nw.history.Refined(coarse.Cost.M, coarse.Parents, shares)}, nil
}
