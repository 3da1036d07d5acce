package solver

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
)

// DefaultEps returns an ε that suits p, and the rule that gave it, in words.
// It ignores p.Eps; the rest of p must be valid.
//
// The rule is a tenth of the cost's spread, to two digits. The spread is the
// root mean square of C after its row and column means are removed, since those
// do not move the plan. Where a source and a target are so far from all others
// that they would stall the iteration, it is a sixth of that distance instead.
// Forbidden pairs, masks, penalties and empty bins are left out. On a small problem
// it is then doubled, if need be, until the gap is wide enough for a run to end.
// For scores and kernels it is 1.
func DefaultEps(p *model.Problem) (eps float64, rule string) {
	const smallProblem, mostDoublings, usableGap = 40_000, 5, 1e-3
	if p.Scores != nil || p.Kernel != nil {
		return 1, "the usual one for scores and kernels"
	}
	if p.Dustbin != nil || p.Unbalanced() || p.Loop != (model.Loop{}) {
		return DefaultEps(&model.Problem{Cost: p.Cost, Source: p.Source, Target: p.Target, Metric: p.Metric, A: p.A, B: p.B})
	}
	eps, rule = unmaskedScale(*p)
	if n, m := p.Dims(); n*m > smallProblem {
		return eps, rule
	}
	for doublings := range mostDoublings + 1 {
		wider := geometry.TwoDigits(math.Ldexp(eps, doublings))
		if gapAt(*p, wider) < usableGap {
			continue
		}
		if doublings > 0 {
			rule += fmt.Sprintf(", times %d to widen the gap", 1<<doublings)
		}
		return wider, rule
	}
	return eps, rule
}

// unmaskedScale leaves out the costs above the lowest step that, at the ε of those below it, is a mask.
func unmaskedScale(p model.Problem) (eps float64, rule string) {
	const leastMask = 1e3
	if p.Cost == nil || mat.Max(p.Cost) < leastMask {
		return geometry.Scale(&p, math.Inf(1))
	}
	p.Eps = 1e-300 // so that every step counts
	if prepared, err := loop.New(&p); err == nil {
		for _, step := range prepared.Logits.Cost.Steps(p.Eps) {
			if step.Top < leastMask || step.Range <= 1e-12*step.Height { // or the costs below it differ by rounding at most
				continue
			}
			p.Eps, rule = geometry.Scale(&p, step.Top)
			if s, err := New(&p, model.Tangent{}); err == nil && s.iterated.Logits.Cost.Sentinel <= step.Top && rule != geometry.AnyEps {
				return p.Eps, rule
			}
		}
	}
	return geometry.Scale(&p, math.Inf(1))
}

// gapAt returns the gap within blocks at eps, or 0 if there is no limit.
func gapAt(p model.Problem, eps float64) float64 {
	p.Eps = eps
	s, err := New(&p, model.Tangent{})
	if err != nil {
		return 0
	}
	_, plan, err := limit.Find(context.Background(), s.solved, nil)
	if err != nil {
		return 0
	}
	gap, _, _ := plan.Gap(context.Background()) // 0 on an error
	return gap
}
