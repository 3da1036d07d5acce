// Package loop runs the Sinkhorn recursion, forward with its tangent and
// backward with its adjoint. The half step, and nothing else, is in halfstep.go and halfrates.go.
package loop

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/support"
	"sinkscope/solver/internal/vec"
)

const (
	rows, cols = vec.Rows, vec.Cols

	// lightestWeight is the least that does not count as zero. The kernel's entries
	// can be as large as its inverse.
	lightestWeight = 1e-150
	// largestLogit is where float64 no longer holds the units digit of C/ε.
	largestLogit = 1e16
)

// Problem is the data that the recursion reads. It does not change once made.
type Problem struct {
	Logits              geometry.Logits
	Weights, LogWeights vec.Pair   // a and b
	Mass                float64    // multiplies the plan where it is measured or read
	Rho                 [2]float64 // 0 for an exact side
	Product             bool       // unbalanced, against a ⊗ b: the loop's own potentials are then f and g
	Order               Order
	Start               []float64 // x₀, or y₀ if the rows come first
	Tangent             *Tangent  // nil if no derivative is carried

	Blocks  vec.Blocks // that share no allowed pair
	Starved int        // allowed pairs that every plan leaves at zero
	Cut     [2][]int   // bins with no allowed partner, which count as empty

	trading vec.Blocks // the blocks once the starved pairs are forbidden
}

// New prepares a valid problem that geometry.AsCost leaves alone, in O(nm). Call CheckResolution before solving it.
func New(given *model.Problem) (p *Problem, err error) {
	p = &Problem{Logits: geometry.Logits{Eps: given.Eps}, Mass: given.TotalMass(), Order: Order{given.Loop.Order.RowsFirst(), given.Loop.Order.RowsLast()}}
	for side, rho := range given.Rho {
		if !math.IsInf(rho, 1) {
			p.Rho[side] = rho
		}
	}
	p.Product = p.Unbalanced() && given.Reference != model.Ones
	p.Weights[rows], p.Weights[cols] = given.Weights()
	p.LogWeights = vec.Pair{flushAndLog(p.Weights[rows]), flushAndLog(p.Weights[cols])}
	p.Start = make([]float64, len(p.Weights[p.Order.Given()]))
	copy(p.Start, given.X0)
	if p.Logits.Cost, err = geometry.NewCost(given, p.Weights, p.LogWeights); err != nil {
		return nil, err
	}
	return p, p.analysePattern()
}

// flushAndLog zeroes the weights under lightestWeight, and returns the logarithms.
func flushAndLog(weights []float64) []float64 {
	return vec.Tabulate(len(weights), func(i int) float64 {
		if weights[i] < lightestWeight {
			weights[i] = 0
		}
		return math.Log(weights[i])
	})
}

// Dims returns the numbers of rows and columns.
func (p *Problem) Dims() (n, m int) { return p.Weights.Dims() }

// Forbidding returns the problem with its costs from top up read as +Inf, or an error if that leaves no plan.
func (p Problem) Forbidding(top float64) (*Problem, error) {
	p.Logits.Cost, p.Cut = p.Logits.Cost.Forbidding(top, p.Weights), [2][]int{}
	p.Weights, p.LogWeights = p.Weights.Clone(), p.LogWeights.Clone() // a damped bin may be cut off
	return &p, p.analysePattern()
}

// Coarsened returns the problem on a coarse cost, at some ε.
func (p Problem) Coarsened(c *geometry.Coarse, eps float64) *Problem {
	p.Logits, p.Weights, p.LogWeights = geometry.Logits{Cost: c.Cost, Eps: eps}, c.Weights, c.LogWeights
	p.Start, p.Tangent, p.Blocks = nil, nil, support.Whole(c.Weights[rows], c.Weights[cols])
	return &p
}

// Attained returns the problem with its starved pairs forbidden. It has the same
// limit, and reaches it at finite potentials.
func (p Problem) Attained() *Problem {
	if p.Blocks = p.trading; p.Starved > 0 {
		p.Logits.Within = &p.trading
	}
	return &p
}

// CheckResolution refuses logits that have no units digit.
func (p *Problem) CheckResolution() error {
	if spread := max(p.Logits.Cost.Spread, vec.MaxAbs(p.Logits.Cost.Offset[rows])); spread > largestLogit*p.Logits.Eps {
		reason := fmt.Sprintf("ε is %.3g, too small for float64 beside costs that differ by %.3g; use %.0e or more",
			p.Logits.Eps, spread, 2*spread/largestLogit)
		return &model.InputError{Field: "eps", Reason: reason}
	}
	if spread := floats.Max(p.Start) - floats.Min(p.Start); spread > largestLogit {
		return &model.InputError{Field: "x0", Reason: fmt.Sprintf("its values differ by %.3g; give logarithms of scalings, within 1e16 of each other", spread)}
	}
	return p.checkPenalties()
}

// checkPenalties refuses a ρ that float64 cannot carry.
func (p *Problem) checkPenalties() error {
	const largestEta, largestLogMass = 1e12, 60
	refuse := func(format string, args ...any) error {
		return &model.InputError{Field: "rho", Reason: fmt.Sprintf(format, args...)}
	}
	for side, rho := range p.Rho {
		switch eta := p.Eta(vec.Side(side)); {
		case eta > largestEta:
			return refuse("ρ is %.3g, too small beside ε for float64; use %.0e or more", rho, 2*p.Logits.Eps/largestEta)
		case rho > 0 && eta < 1e-30:
			return refuse("ρ is %.3g, which beside ε is as good as exact; write inf", rho)
		}
	}
	if p.Rho[rows] == 0 || p.Rho[cols] == 0 {
		return nil
	}
	// The cheapest pair alone would carry a mass of about exp(−C/(ρ₁ + ρ₂ + ε)).
	cost := p.Logits.Cost
	cheapest := cost.Constant
	for side, offsets := range cost.Offset {
		least := math.Inf(1)
		for i, offset := range offsets {
			if p.Weights[side][i] > 0 {
				least = min(least, offset)
			}
		}
		cheapest += least
	}
	if logMass := -cheapest / (p.Rho[rows] + p.Rho[cols] + p.Logits.Eps); math.Abs(logMass) > largestLogMass {
		return refuse("the cheapest pair costs %.3g, so the plan's mass would be about exp(%.3g) of the weights'; use a ρ of %.1g or more", cheapest, logMass, math.Abs(cheapest)/10)
	}
	return nil
}
