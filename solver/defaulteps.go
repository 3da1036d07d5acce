package solver

import (
	"context"
	"fmt"
	"math"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/limit"
)

// DefaultEps returns an ε that suits p, and the rule that gave it, in words.
// It ignores p.Eps; the rest of p must be valid.
//
// The rule is a tenth of the cost's spread, to two digits. The spread is the
// root mean square of C after its row and column means are removed, since those
// do not move the plan. Where a source and a target are so far from all others
// that they would stall the iteration, it is a sixth of that distance instead.
// Forbidden pairs, penalties and empty bins are left out. On a small problem
// it is then doubled, if need be, until the gap is wide enough for a run to end.
func DefaultEps(p *model.Problem) (eps float64, rule string) {
	const smallProblem, mostDoublings, usableGap = 40_000, 5, 1e-3
	eps, rule = geometry.Scale(p)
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
