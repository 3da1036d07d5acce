package plan

import (
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/setup"
)

// balanceToggle lets the user switch between an unbalanced transport problem and the same problem with exact
// marginals.
type balanceToggle struct {
	unbalanced    *iterate // unbalanced is the most recently shown iterate of the unbalanced problem, or nil.
	showsBalanced bool     // showsBalanced is true while the view shows the balanced version of that problem.
}

// observe is called with the iterate on the screen. If the problem is unbalanced, observe remembers the iterate, so
// that the user can compare it with the balanced version of that problem. Showing any other balanced problem
// discards the remembered iterate.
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

// unbalancedTwin returns the remembered iterate of the unbalanced problem that the user is comparing with the given
// balanced iterate. It returns nil if the user is making no such comparison.
func (b *balanceToggle) unbalancedTwin(it *iterate) *iterate {
	if b.showsBalanced && !it.Setup.Problem.Unbalanced() && areTwins(b.unbalanced.Setup.Spec, it.Setup.Spec) {
		return b.unbalanced
	}
	return nil
}

// toggle switches from an unbalanced problem to the same problem with exact marginals, or back again. If the run is
// paused, it stays at the same iteration.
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
