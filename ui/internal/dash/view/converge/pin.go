package converge

import (
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// pinnedRun is a solver run that stays on the chart after the user changes the transport problem, so that it can be
// compared with the new run.
type pinnedRun struct {
	name string
	*live.Snapshot
}

func (v *tab) togglePin(p view.Press) {
	switch {
	case v.pinned != nil:
		v.pinned = nil
	case p.Errors.Len() == 0:
		p.Host.Say("There are no errors to pin until the limit is found.")
	default:
		v.pinned = &pinnedRun{name: runName(p.Scene), Snapshot: p.Snapshot}
		p.Host.Say("This run is pinned. To compare it with another, change ε with + or -, or the parameter with w.")
	}
}

// runName returns a label for a run. The label gives the problem's name, and the settings that the user is likely
// to change for a comparison, such as ε.
func runName(s view.Scene) string {
	const maxProblemName = 16
	name := widget.Shorten(s.Setup.Name, maxProblemName)
	name += ", ε = " + words.Short(s.Setup.Problem.Eps)
	name += ", parameter " + words.Param(s.Setup.Spec.Wrt)
	if s.Relaxed() {
		name += ", ω = " + s.OmegaWords()
	}
	if s.Setup.Problem.Loop.Dtype.LowPrecision() {
		name += ", " + s.DtypeName()
	}
	if s.Setup.Batch.Size > 1 {
		name += ", item " + s.Setup.IndexName(s.Setup.Item)
	}
	return name
}

// scene returns a view.Scene in which only the Snapshot field is set, to the snapshot of this run. Callers must not
// use Scene methods that need any other field.
func (p *pinnedRun) scene() view.Scene { return view.Scene{Snapshot: p.Snapshot} }

// follow keeps a pinned run up to date. A pinned run is one that the user has kept on the chart for comparison.
// While the pinned run is also the active run, follow copies the latest snapshot. After that, follow only updates
// the pinned run's iteration counts when the tolerance changes.
func (p *pinnedRun) follow(s view.Scene) {
	switch {
	case p.Run == s.Run && s.Errors.Len() >= p.Errors.Len():
		p.Snapshot = s.Snapshot
	case p.NeedsTol != s.Tol:
		recounted := *p.Snapshot
		recounted.NeedsTol = s.Tol
		recounted.PlanNeeds, recounted.DerivativeNeeds = p.Counts(s.Tol)
		p.Snapshot = &recounted
	}
}

// sentence returns a sentence that says how many iterations the pinned run (the run kept for comparison) needs to
// reach the tolerance. If there is no such count, the sentence says why.
func (p *pinnedRun) sentence() string {
	subject := "The pinned run (" + p.name + ")"
	switch {
	case p.KnownBreakdown() != nil:
		return subject + " breaks down at iteration " + words.Int(p.KnownBreakdown().K) + "."
	case p.LimitStatus != solver.Converged:
		return subject + " is " + words.Status(p.LimitStatus) + "."
	case p.PlanNeeds.Unreachable || p.DerivativeNeeds.Unreachable:
		return subject + " cannot reach that tolerance in " + p.scene().DtypeName() + "."
	}
	return words.Join(subject, "needs", words.Count(p.PlanNeeds), "iterations for the plan and",
		words.Count(p.DerivativeNeeds), "for its derivative.")
}
