package plan

import (
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/setup"
)

// balance compares an unbalanced plan with the balanced one of the same problem.
type balance struct {
	free *iterate // the unbalanced one as it was last seen, or nil
	held bool     // its balanced twin is on show
}

func (b *balance) see(it *iterate) {
	switch {
	case it.Setup.Problem.Unbalanced():
		*b = balance{free: it}
	case b.free != nil && areTwins(b.free.Setup.Spec, it.Setup.Spec):
		b.held = true
	default:
		*b = balance{}
	}
}

// areTwins reports whether two problems differ only in their penalties and their θ.
func areTwins(a, b setup.Spec) bool {
	a.Rho, a.Reference, a.Wrt, a.Entry, a.Direction = b.Rho, b.Reference, b.Wrt, b.Entry, b.Direction
	return a == b
}

// twin returns the unbalanced iterate to compare a balanced one with, or nil.
func (b *balance) twin(it *iterate) *iterate {
	if b.held && !it.Setup.Problem.Unbalanced() && areTwins(b.free.Setup.Spec, it.Setup.Spec) {
		return b.free
	}
	return nil
}

// offer is the footer's word for the key, which is left out where the key has no use.
func (b *balance) offer() string {
	switch {
	case b.held:
		return "unbalance"
	case b.free != nil:
		return "balance"
	}
	return ""
}

func (b *balance) toggle(p view.Press) {
	switch {
	case p.Setup.Problem.Unbalanced():
		p.Host.Change(func(spec *setup.Spec) { spec.Rho = "inf" })
	case b.held:
		free := b.free.Setup.Spec
		p.Host.Change(func(spec *setup.Spec) { spec.Rho, spec.Reference = free.Rho, free.Reference })
	default:
		p.Host.Say("This problem is balanced. To let its plan drop mass, press e and give a penalty ρ, under more.")
		return
	}
	if !p.Playing {
		p.Host.Seek(p.Goal)
	}
}
