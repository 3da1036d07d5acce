package plan

import (
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/setup"
)

// balanceToggle lets the user switch between an unbalanced problem and its twin, the same problem with exact marginals.
type balanceToggle struct {
	unbalanced    *iterate // This is the last iterate that was shown of the unbalanced problem, or nil.
	showsBalanced bool     // The view now shows the balanced twin of that problem.
}

// observe updates the toggle for the iterate on the screen. An unrelated balanced problem ends the comparison.
func (b *balanceToggle) observe(it *iterate) {
	switch {
	case it.Setup.Problem.Unbalanced():
		*b = balanceToggle{unbalanced: it}
	case b.unbalanced != nil && areTwins(b.unbalanced.Setup.Spec, it.Setup.Spec):
		b.showsBalanced = true
	default:
		*b = balanceToggle{}
	}
}

// areTwins reports whether two problems are the same apart from their marginal penalties and their parameter θ.
func areTwins(a, b setup.Spec) bool {
	a.Rho = b.Rho
	a.Reference = b.Reference
	a.Wrt = b.Wrt
	a.Entry = b.Entry
	a.Direction = b.Direction
	return a == b
}

// unbalancedTwin returns the unbalanced iterate that a balanced iterate is being compared with.
// It returns nil if there is no such comparison.
func (b *balanceToggle) unbalancedTwin(it *iterate) *iterate {
	if b.showsBalanced && !it.Setup.Problem.Unbalanced() && areTwins(b.unbalanced.Setup.Spec, it.Setup.Spec) {
		return b.unbalanced
	}
	return nil
}

// toggle opens the balanced twin of an unbalanced problem, or goes back from the twin. A paused run keeps its k.
func (b *balanceToggle) toggle(p view.Press) {
	switch {
	case p.Setup.Problem.Unbalanced():
		p.Host.Change(func(spec *setup.Spec) { spec.Rho = "inf" })
	case b.showsBalanced:
		original := b.unbalanced.Setup.Spec
		p.Host.Change(func(spec *setup.Spec) {
			spec.Rho = original.Rho
			spec.Reference = original.Reference
		})
	default:
		p.Host.Say("This problem is already balanced. To let its plan drop mass, press e and set the penalty ρ.")
		return
	}
	if !p.Playing {
		p.Host.Seek(p.Goal)
	}
}
