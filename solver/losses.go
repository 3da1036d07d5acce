package solver

import (
	"slices"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
)

// Loss names a function of the plan.
type Loss string

// These are the available losses. In their formulas, Ent(P) = −Σ P_ij (log P_ij − 1) is the entropy of the plan P.
const (
	// CostLoss is ⟨C, P⟩.
	CostLoss Loss = "cost"
	// OTLoss is ⟨C, P⟩ − ε Ent(P).
	OTLoss Loss = "ot"
	// Divergence is the Sinkhorn divergence ot(a, b) − ½ ot(a, a) − ½ ot(b, b), where ot is OTLoss. It needs a problem
	// that is given by points.
	Divergence Loss = "divergence"
	// KLLoss is ⟨C, P⟩ + ε KL(P | r). For a balanced problem, r = a ⊗ b. For an unbalanced problem, r is the measure
	// that the problem's Reference field selects, and the loss also includes the penalties on the two marginals.
	KLLoss Loss = "kl"
)

// Losses lists the losses of the paper, the default first.
//
// Deprecated: The list leaves out KLLoss. Use [AllLosses], or [LossesFor] for the losses of one problem.
func Losses() []Loss { return []Loss{CostLoss, OTLoss, Divergence} }

// AllLosses lists every loss, the default first.
func AllLosses() []Loss { return renamed[Loss](engine.Losses()) }

// LossesFor lists the losses that are defined for p.
func LossesFor(p *model.Problem) []Loss {
	return slices.DeleteFunc(AllLosses(), func(l Loss) bool { return engine.Loss(l).CheckDefined(p) != nil })
}

// Methods lists the methods that can differentiate the loss l. An empty Loss means that the loss is given by a
// cotangent matrix.
func (l Loss) Methods() []Method {
	return slices.DeleteFunc(Methods(), func(m Method) bool { return !engine.Loss(l).Allows(engine.Method(m)) })
}

// Method names a way to differentiate a loss.
type Method string

// These are the methods of differentiation. Every method except AtLimit stops the loop at the iterate x_K.
const (
	// AtLimit uses implicit differentiation (Theorem 3.3 of the paper) at the converged plan, which gives the exact
	// gradient.
	AtLimit Method = "limit"
	// Unrolled backpropagates through the K steps.
	Unrolled Method = "unrolled"
	// Implicit uses implicit differentiation (the formula of Theorem 3.3) at the last iterate x_K.
	Implicit Method = "implicit"
	// Envelope uses the envelope theorem: it treats the last plan P_K and its potentials as optimal. It applies only
	// to the losses that the optimal plan minimises.
	Envelope Method = "envelope"
)

// Methods lists the methods, the default first.
func Methods() []Method { return renamed[Method](engine.Methods()) }

// renamed converts a list of names from one string type to another.
func renamed[To, From ~string](names []From) []To {
	converted := make([]To, len(names))
	for i, name := range names {
		converted[i] = To(name)
	}
	return converted
}
