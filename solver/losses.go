package solver

import (
	"slices"

	"sinkscope/model"
)

// Loss names a function of the plan.
type Loss string

// The losses, with Ent(P) = −Σ P_ij (log P_ij − 1).
const (
	CostLoss   Loss = "cost"       // ⟨C, P⟩
	OTLoss     Loss = "ot"         // ⟨C, P⟩ − ε Ent(P)
	Divergence Loss = "divergence" // ot(a, b) − ½ ot(a, a) − ½ ot(b, b), for points
)

// Losses lists the losses, the default first.
func Losses() []Loss { return []Loss{CostLoss, OTLoss, Divergence} }

// LossesFor lists the losses that p has. The divergence needs points.
func LossesFor(p *model.Problem) []Loss {
	return slices.DeleteFunc(Losses(), func(l Loss) bool { return l == Divergence && p.Source == nil })
}

// Methods lists the methods that apply to the loss. The empty Loss stands for a cotangent.
func (l Loss) Methods() []Method {
	return slices.DeleteFunc(Methods(), func(m Method) bool { return m == Envelope && l != OTLoss && l != Divergence })
}

// Method names a way to differentiate a loss.
type Method string

// The methods. All but AtLimit stop at the iterate x_K.
const (
	AtLimit  Method = "limit"    // exact: Theorem 3.3 at the limit
	Unrolled Method = "unrolled" // backpropagation through the K steps
	Implicit Method = "implicit" // Theorem 3.3 at x_K
	Envelope Method = "envelope" // P_K and its potentials taken as optimal; for OTLoss and Divergence
)

// Methods lists the methods, the default first.
func Methods() []Method { return []Method{AtLimit, Unrolled, Implicit, Envelope} }
