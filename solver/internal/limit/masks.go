package limit

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// ForbidMasks returns p with its masks read as +Inf. A mask is a finite cost, such as 1e4
// among logits, that stands far above the rest and on which the limit puts no mass.
func ForbidMasks(p *loop.Problem) *loop.Problem {
	for _, step := range p.Logits.Cost.Steps(p.Logits.Eps) {
		if masked, err := p.Forbidding(step.Top); err == nil && (!p.Unbalanced() && outweighsAnyCycle(p, step) || unused(p, step)) {
			return masked
		}
	}
	return p
}

// outweighsAnyCycle reports whether the step is too high to pay for, whatever the pattern.
// Mass reaches a masked pair only along a cycle through at most min(n, m) rows. Each can
// save the range of the other costs, and of the logarithms of the entries that matter.
func outweighsAnyCycle(p *loop.Problem, step geometry.Step) bool {
	logs := 50 + floats.Max(p.Start) - floats.Min(p.Start)
	for _, weights := range p.Weights {
		lightest := 1.0
		for _, w := range weights {
			if w > 0 {
				lightest = min(lightest, w)
			}
		}
		logs -= math.Log(lightest)
	}
	return step.Height > float64(min(p.Dims()))*(step.Range+logs*p.Logits.Eps)
}

// unused finds the limit, if that is quick, and reports whether it leaves the pairs above the step empty.
func unused(p *loop.Problem, step geometry.Step) bool {
	const mostEntries, mostNewtonSteps = 5e6, 300
	n, m := p.Dims()
	if float64(n)*float64(m) > mostEntries || p.CheckResolution() != nil {
		return false
	}
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	steps := 0
	state, plan, err := Find(progress.With(ctx, func(string, int, int) {
		if steps++; steps > mostNewtonSteps {
			cancel()
		}
	}), p.Attained(), nil)
	if err != nil || !Found(state) {
		return false
	}
	return plan.Kernel.SumSpans(1, func(s *geometry.Span, mass []float64) {
		costs := s.Costs(s.Spare)
		for j, entry := range plan.Entries(s.Work, s) {
			if costs[j] >= step.Top {
				mass[0] += entry
			}
		}
	})[0] <= 8*vec.Roundoff*floats.Sum(state.RowSums)
}
