package solver

import (
	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// DefaultEps returns an ε that suits p, and a description of the rule that chose it. It ignores p.Eps. The rest of
// p must be valid.
//
// For scores and kernels, ε is 1. Otherwise ε is a tenth of the cost's spread, rounded to two digits. The spread is
// the root mean square of C after its row and column means are removed, since those means do not affect the plan.
//
// A source and a target that lie far from all the other points can stall the iteration. In that case, ε is a sixth
// of their distance from the other points. These rules ignore forbidden pairs, very large costs (masks and
// penalties) and points of zero weight.
//
// On a small problem, ε is then doubled until the spectral gap is wide enough for Sinkhorn's algorithm to converge
// in a practical number of iterations.
func DefaultEps(p *model.Problem) (eps float64, rule string) { return engine.DefaultEps(p) }
