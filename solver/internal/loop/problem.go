// Package loop runs the Sinkhorn recursion in float64: forward with its tangent, and backward with its adjoint.
//
// The mathematics of one half step is in halfstep.go and halfstep_derivatives.go. An Iterator takes the half steps in
// turn, and a Tape records them for reverse mode. The loop's numeric settings come in through settings.go.
//
// The comments use these symbols for the rows. The columns have b, y, g, β and V in place of a, x, f, α and U.
//
//	L   the logits −C/ε, less the offsets (terms of the cost that are constant along a row or a column)
//	a   the weights
//	x   the logarithms of the scalings, so that the plan is P = exp(x ⊕ y + L)
//	f   the potential x − log a, which stays finite at a zero weight
//	α   the absorbed potential: the f at which the kernel K = exp(α ⊕ β + L) was last built
//	U   the scaling exp(x − α), so that P = diag(U) K diag(V)
//	T   the kernel's row sums K V
//	ξ   the potential that a half step finds before damping and over-relaxation
//
// A dot (ẋ) marks a tangent, and a bar (x̄) marks an adjoint. A bin is one row or one column. The gain of a bin is
// exp(f − α). The gauge is a constant that is added to x and taken from y, which leaves the plan unchanged.
package loop

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/support"
	"sinkscope/solver/internal/vec"
)

const (
	rows = vec.Rows
	cols = vec.Cols
)

// minWeight is the threshold below which a row or column weight is treated as zero. The kernel's entries can be as
// large as 1/minWeight.
const minWeight = 1e-150

// Problem holds the data that the Sinkhorn iteration reads. A Problem does not change after it is built.
type Problem struct {
	Logits     geometry.Logits
	Weights    vec.Pair // Weights holds a and b.
	LogWeights vec.Pair // LogWeights holds log a and log b.
	// Mass is a scale factor that the iteration leaves out. The plan is multiplied by it before being reported or
	// measured.
	Mass  float64
	Rho   [2]float64 // Rho holds each side's penalty ρ, or 0 if the side's marginal is exact.
	Order Order
	// Start is the starting potential: x₀ for the rows, or y₀ for the columns if the first half step updates the rows.
	Start   []float64
	Tangent *Tangent // Tangent is nil if the loop carries no derivative.

	// ProductReference is true if the problem is unbalanced and its entropy is relative to a ⊗ b. The user's loop then
	// keeps f = x − log a and g = y − log b as its potentials, instead of the log scalings x and y.
	ProductReference bool

	// Blocks groups the rows and columns so that no allowed pair joins two groups.
	Blocks vec.Blocks
	// ForcedZeros counts the allowed pairs that every feasible plan leaves at zero.
	ForcedZeros int
	// Partnerless lists each side's points with no allowed partner. They are treated as having zero weight.
	Partnerless [2][]int

	// limitBlocks groups the rows and columns as Blocks does, but also treats a pair as forbidden if every feasible
	// plan leaves it at zero.
	limitBlocks vec.Blocks
}

// New prepares a problem for the Sinkhorn iteration, in O(nm) time. The given problem must be valid, and must
// already have been converted by geometry.AsCost. Call CheckResolution on the result before solving it.
func New(ctx context.Context, given *model.Problem) (*Problem, error) {
	p := &Problem{Mass: given.TotalMass()}
	for side, rho := range given.Rho {
		if !math.IsInf(rho, 1) {
			p.Rho[side] = rho
		}
	}
	p.ProductReference = p.Unbalanced() && given.Reference != model.Ones

	p.Weights[rows], p.Weights[cols] = given.Weights()
	for side, weights := range p.Weights {
		zeroTinyWeights(weights)
		p.LogWeights[side] = vec.Tabulate(len(weights), func(i int) float64 { return math.Log(weights[i]) })
	}
	p.setEpsAndStart(given)

	cost, err := geometry.NewCost(ctx, given, p.Weights, p.LogWeights)
	if err != nil {
		return nil, err
	}
	p.Logits.Cost = cost
	return p, p.analysePattern(ctx)
}

// Varied returns what New would return for the given problem, but reuses p's cost if it can. p must have come from New,
// for a problem that differs from the given one only in ε, the starting point and the loop settings.
func (p Problem) Varied(ctx context.Context, given *model.Problem) (*Problem, error) {
	if given.Eps != p.Logits.Eps && !p.Logits.Cost.SuitsAnyEps() {
		return New(ctx, given)
	}
	p.setEpsAndStart(given)
	return &p, nil
}

// setEpsAndStart takes ε, the order of the half steps and the starting potential from the given problem.
func (p *Problem) setEpsAndStart(given *model.Problem) {
	p.Logits.Eps = given.Eps
	p.Order = Order{RowsFirst: given.Loop.Order.RowsFirst(), RowsLast: given.Loop.Order.RowsLast()}
	p.Start = make([]float64, len(p.Weights[p.Order.StartSide()]))
	copy(p.Start, given.X0)
}

func zeroTinyWeights(weights []float64) {
	for i, weight := range weights {
		if weight < minWeight {
			weights[i] = 0
		}
	}
}

// Dims returns the numbers of rows and columns.
func (p *Problem) Dims() (n, m int) { return p.Weights.Dims() }

// SmallerWeightSum returns the smaller of Σa and Σb. It is 1 if the problem is balanced.
func (p *Problem) SmallerWeightSum() float64 {
	if !p.Unbalanced() {
		return 1
	}
	return min(floats.Sum(p.Weights[rows]), floats.Sum(p.Weights[cols]))
}

// Forbidding returns a copy of the problem in which every cost at or above the threshold is +Inf.
// It returns an error if no plan is then feasible, or if ctx ends.
func (p Problem) Forbidding(ctx context.Context, threshold float64) (*Problem, error) {
	cost, err := p.Logits.Cost.Forbidding(ctx, threshold, p.Weights)
	if err != nil {
		return nil, err
	}
	p.Logits.Cost = cost
	p.Partnerless = [2][]int{}
	// The weights are copied because analysePattern may change them. In an unbalanced problem, it zeroes the weight of
	// a point that has no allowed partner left.
	p.Weights = p.Weights.Clone()
	p.LogWeights = p.LogWeights.Clone()
	return &p, p.analysePattern(ctx)
}

// Coarsened returns a copy of the transport problem with the given ε, and with the cost and weights of a coarser
// set of points. The copy has no starting point and no tangent.
func (p Problem) Coarsened(coarse *geometry.Coarse, eps float64) *Problem {
	p.Logits = geometry.Logits{Cost: coarse.Cost, Eps: eps}
	p.Weights = coarse.Weights
	p.LogWeights = coarse.LogWeights
	p.Start = nil
	p.Tangent = nil
	p.Blocks = support.Whole(coarse.Weights[rows], coarse.Weights[cols])
	return &p
}

// WithoutForcedZeros returns a copy of the problem that forbids the forced zeros: the pairs that are zero in every
// feasible plan. The copy has the same limit plan, and reaches that plan at finite potentials.
func (p Problem) WithoutForcedZeros() *Problem {
	p.Blocks = p.limitBlocks
	if p.ForcedZeros > 0 {
		p.Logits.Within = &p.limitBlocks
	}
	return &p
}
