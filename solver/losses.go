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
	KLLoss     Loss = "kl"         // ⟨C, P⟩ + ε KL(P | r), with the two penalties if unbalanced, and r = a ⊗ b if not
)

// Losses lists the losses of the paper, the default first.
func Losses() []Loss { return []Loss{CostLoss, OTLoss, Divergence} }

// AllLosses lists every loss.
func AllLosses() []Loss { return append(Losses(), KLLoss) }

// LossesFor lists the losses that p has.
func LossesFor(p *model.Problem) []Loss {
	return slices.DeleteFunc(AllLosses(), func(l Loss) bool { return l.obstacle(p) != "" })
}

// obstacle says why p does not have the loss, or returns "".
func (l Loss) obstacle(p *model.Problem) string {
	switch {
	case p.Unbalanced() && (l == OTLoss || l == Divergence):
		return "the loss " + string(l) + " is for balanced transport; with rho use cost or kl"
	case l == Divergence && p.Source == nil:
		return "the divergence compares each cloud with itself, so it needs points; use cost or ot"
	case l == Divergence && p.Dustbin != nil:
		return "the divergence has no meaning with a dustbin; use cost, ot or kl"
	}
	return ""
}

// minimised reports whether the limit minimises the loss, so that the envelope theorem holds.
func (l Loss) minimised() bool { return l == OTLoss || l == Divergence || l == KLLoss }

// Methods lists the methods that apply to the loss. The empty Loss stands for a cotangent.
func (l Loss) Methods() []Method {
	return slices.DeleteFunc(Methods(), func(m Method) bool { return m == Envelope && !l.minimised() })
}

// Method names a way to differentiate a loss.
type Method string

// The methods. All but AtLimit stop at the iterate x_K.
const (
	AtLimit  Method = "limit"    // exact: Theorem 3.3 at the limit
	Unrolled Method = "unrolled" // backpropagation through the K steps
	Implicit Method = "implicit" // Theorem 3.3 at x_K
	Envelope Method = "envelope" // P_K and its potentials taken as optimal; for the losses that the limit minimises
)

// Methods lists the methods, the default first.
func Methods() []Method { return []Method{AtLimit, Unrolled, Implicit, Envelope} }
