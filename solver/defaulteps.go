package solver

import (
	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// DefaultEps returns an ε that suits p, and the rule that gave it, in words.
// It ignores p.Eps. The rest of p must be valid.
//
// For scores and kernels, ε is 1. Otherwise it is a tenth of the cost's spread, to two digits. The spread is the
// root mean square of C after its row and column means are removed, since those means do not move the plan.
// If a source and a target are so far from all others that they would stall the iteration,
// ε is a sixth of that distance instead. Forbidden pairs, masks, penalties and zero weights are left out.
// On a small problem, ε is then doubled if necessary, until the spectral gap is wide enough for a run to end.
func DefaultEps(p *model.Problem) (eps float64, rule string) { return engine.DefaultEps(p) }
