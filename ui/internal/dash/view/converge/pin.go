package converge

import (
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// pin is a run kept on the chart for comparison.
type pin struct {
	name string
	*live.Snapshot
}

func (v *tab) togglePin(s view.Press) {
	switch {
	case v.pin != nil:
		v.pin = nil
	case s.Errors.Len() == 0:
		s.Host.Say("There are no errors to pin until the limit is found.")
	default:
		name := "ε " + words.Short(s.Setup.Problem.Eps) + ", θ " + words.Param(s.Setup.Spec.Wrt)
		if s.Relaxed() {
			name += ", ω " + s.OmegaWords()
		}
		if s.Setup.Problem.Loop.Dtype.LowPrecision() {
			name += ", " + s.Format()
		}
		if s.Setup.Batch.Size > 1 {
			name += ", item " + words.Int(s.Setup.Item+1)
		}
		v.pin = &pin{widget.Shorten(s.Setup.Name, 16) + ", " + name, s.Snapshot}
		s.Host.Say("Pinned. Now change ε with + or -, or θ with w, to see both runs together.")
	}
}

// follow takes what more its run has found while it is live, and after that counts to each new tolerance.
func (p *pin) follow(s view.Scene) {
	switch {
	case p.Run == s.Run && s.Errors.Len() >= p.Errors.Len():
		p.Snapshot = s.Snapshot
	case p.NeedsTol != s.Tol:
		counted := *p.Snapshot
		counted.NeedsTol = s.Tol
		counted.PlanNeeds, counted.DerivativeNeeds = p.Counts(s.Tol)
		p.Snapshot = &counted
	}
}

func (p *pin) words() string {
	lead := "The pinned run (" + p.name + ")"
	switch {
	case p.Foreseen() != nil:
		return lead + " breaks down at iteration " + words.Int(p.Foreseen().K) + "."
	case p.LimitStatus != solver.Converged:
		return lead + " is " + words.Status(p.LimitStatus) + "."
	case p.PlanNeeds.Unreachable || p.DerivativeNeeds.Unreachable:
		return lead + " cannot reach that tolerance in " + view.Scene{Snapshot: p.Snapshot}.Format() + "."
	}
	return words.Join(lead, "needs", words.Count(p.PlanNeeds), "and", words.Count(p.DerivativeNeeds)+".")
}
