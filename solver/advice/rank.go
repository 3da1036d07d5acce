package advice

import (
	"cmp"
	"slices"
)

const (
	// An option counts as saving time if its running time is at most worthwhileTime times that of the current setting.
	worthwhileTime = 0.8
	// Two options count as equally fast if the ratio of their estimated running times is at most nearlyEqual. The
	// option with the smaller code change is then preferred.
	nearlyEqual = 1.1
)

// Decision says what the user should do about their present setting.
type Decision string

// These are the possible decisions about the user's current setting. For every decision except Keep, [Advice.Best]
// is the change to make.
const (
	// Keep says that the current setting meets the tolerance, and is worth keeping: no option saves at least 20% of
	// the time, and no option adds a safety margin.
	Keep Decision = "keep"
	// SaveTime says that the current setting meets the tolerance, but the best option takes at least 20% less time.
	SaveTime Decision = "save_time"
	// AddMargin says that the current setting meets the tolerance on this data, but may miss it on the next batch. The
	// best option is safer, but does not save enough time to count as SaveTime.
	AddMargin Decision = "add_margin"
	// MeetTolerance says that the user should switch to the best option in order to meet the tolerance, even if that
	// option is slower. It applies when the current setting is unknown, misses the tolerance, or meets the tolerance
	// only by chance.
	MeetTolerance Decision = "meet_tolerance"
)

// Decision returns what the user should do. It is empty if the tolerance is missed and there is no option.
func (a Advice) Decision() Decision {
	best := a.Best()
	switch {
	case a.Met() && (best == nil || a.Now.LoopUnknown):
		return Keep
	case best == nil:
		return ""
	case !a.Met() || a.MetByChance():
		return MeetTolerance
	case a.savesTime(*best):
		return SaveTime
	case !a.Now.HasMargin && best.Recommended.HasMargin:
		return AddMargin
	}
	return Keep
}

// MetByChance reports whether the user's current setting meets the tolerance only by chance, meaning that the same
// loop misses the tolerance at some larger iteration count.
func (a Advice) MetByChance() bool {
	return a.Met() && !a.Now.LoopUnknown && a.AsItIs.MissesAfter(a.Now.Iters, a.Tol)
}

// savesTime reports whether the current setting meets the tolerance and the option saves enough time to be worth a
// switch. It reports false if the option would give up a safety margin that the current setting has.
func (a Advice) savesTime(o Option) bool {
	if !a.Met() || a.Now.HasMargin && !o.Recommended.HasMargin {
		return false
	}
	return a.Now.Cost.Seconds > 0 && a.RelativeTime(o) <= worthwhileTime
}

// RelativeTime returns the estimated time of an option's recommended setting, divided by the time of the user's
// current setting. If the current setting has no estimated time, the divisor is the time of the best option.
func (a Advice) RelativeTime(o Option) float64 {
	unit := o.Recommended.Cost.Seconds
	switch {
	case a.HasPresentCost():
		unit = a.Now.Cost.Seconds
	case len(a.Options) > 0:
		unit = a.Options[0].Recommended.Cost.Seconds
	}
	if unit == 0 {
		return 1
	}
	return o.Recommended.Cost.Seconds / unit
}

// HasPresentCost reports whether the user's current setting has an estimated time, with which to compare the
// options.
func (a Advice) HasPresentCost() bool { return a.Now != nil && a.Now.Cost.Seconds > 0 }

// Best returns the top-ranked option, or nil if there are no options. [Advice.Decision] says whether the user
// should switch to that option.
func (a Advice) Best() *Option {
	if len(a.Options) == 0 {
		return nil
	}
	return &a.Options[0]
}

// SameLoop returns the option that keeps the user's method and changes the number of iterations, or nil.
func (a Advice) SameLoop() *Option {
	i := slices.IndexFunc(a.Options, func(o Option) bool { return o.Change == ChangeIters })
	if i < 0 {
		return nil
	}
	return &a.Options[i]
}

func (a Advice) hasOptionAtGivenEps() bool {
	return slices.ContainsFunc(a.Options, func(o Option) bool { return o.Change != ChangeEps })
}

// ranked returns a sorted copy of the options, best first. Options with a drawback (no safety margin, an
// extrapolated iteration count or a changed ε) come after the others. Options with the same drawback are sorted by
// estimated time. Finally, an option moves to the front if it needs a smaller code change than the top option and
// is nearly as fast.
func (a Advice) ranked(options []Option) []Option {
	ranked := slices.SortedStableFunc(slices.Values(options), func(x, y Option) int {
		byTime := cmp.Compare(x.Recommended.Cost.Seconds, y.Recommended.Cost.Seconds)
		return cmp.Or(cmp.Compare(drawback(x), drawback(y)), byTime)
	})
	if len(ranked) == 0 {
		return ranked
	}
	fastest := ranked[0]
	lead := 0
	for i, o := range ranked {
		isClose := o.Recommended.Cost.Seconds <= nearlyEqual*fastest.Recommended.Cost.Seconds
		isEqual := isClose && drawback(o) == drawback(fastest) && a.savesTime(o) == a.savesTime(fastest)
		if isEqual && editSize(o) < editSize(ranked[lead]) {
			lead = i
		}
	}
	return slices.Concat(ranked[lead:lead+1], ranked[:lead], ranked[lead+1:])
}

// drawback returns a penalty, used in ranking, for an option's disadvantages other than its speed. A higher value
// is worse, and 0 means no drawback.
func drawback(o Option) int {
	switch {
	case o.Change == ChangeEps:
		return 3
	case o.Predicted:
		return 2
	case !o.Recommended.HasMargin:
		return 1
	}
	return 0
}

// editSize scores how much of the user's code an option changes. A higher score means a larger change.
func editSize(o Option) int {
	smallestFirst := []Change{ChangeIters, ChangeEps, ChangeBackprop, ChangeOmega, ChangeMethod}
	return slices.Index(smallestFirst, o.Change)
}

// estimateCost estimates the time and memory of an option's Python code. It uses o.Recipe, not o.Recommended.
func (a *adviser) estimateCost(o Option) Cost {
	program := Program{
		Batch: a.batch, Library: a.settings.Library, Loss: a.settings.Grad.Loss, Wrt: a.Wrt,
		PlanOnly: a.PlanOnly, Format: a.settings.Format,
	}
	cost := program.cost(o)
	return Cost{Seconds: cost.seconds, Bytes: cost.bytes}
}
