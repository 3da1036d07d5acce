package advice

import (
	"cmp"
	"slices"
)

const (
	// worthwhileTime is the largest relative time at which a change counts as a saving.
	worthwhileTime = 0.8
	// nearlyEqual is the ratio of two estimated times below which the smaller edit wins.
	nearlyEqual = 1.1
)

// Decision says what the user should do about their present setting.
type Decision string

// The decisions. With any but Keep, [Advice.Best] is the change to make.
const (
	// Keep says that the setting meets the tolerance, and that no option saves a fifth of its time or adds a margin.
	Keep Decision = "keep"
	// SaveTime says that the setting meets the tolerance, and that the best option saves at least a fifth of its time.
	SaveTime Decision = "save_time"
	// AddMargin says that the setting meets the tolerance on this data, but may miss it on the next batch.
	// The best option is safer, and is no saving.
	AddMargin Decision = "add_margin"
	// MeetTolerance says that the setting is unknown, misses the tolerance, or meets it only by chance.
	// The best option may be slower than the present setting.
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

// MetByChance reports whether the present setting meets the tolerance although later iterates of its loop miss it.
func (a Advice) MetByChance() bool {
	return a.Met() && !a.Now.LoopUnknown && a.AsItIs.MissesAfter(a.Now.Iters, a.Tol)
}

// savesTime reports whether an option is worth a change to a setting that meets the tolerance.
// An option that gives up the setting's margin is not.
func (a Advice) savesTime(o Option) bool {
	if !a.Met() || a.Now.HasMargin && !o.Recommended.HasMargin {
		return false
	}
	return a.Now.Cost.Seconds > 0 && a.RelativeTime(o) <= worthwhileTime
}

// RelativeTime returns the estimated time of an option's recommendation, as a multiple of the present setting's.
// If that has no time, it is a multiple of the best option's.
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

// HasPresentCost reports whether the present setting has an estimated time, with which to compare the options.
func (a Advice) HasPresentCost() bool { return a.Now != nil && a.Now.Cost.Seconds > 0 }

// Best returns the first option, or nil if there are no options. [Advice.Decision] says whether it is worth taking.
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

// ranked returns the options in the order that Advice.Options describes. It leaves its argument unchanged.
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

// drawback grades what counts against an option, however fast it is. It is 0 if nothing does.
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

// editSize grades how much of the user's code an option changes.
func editSize(o Option) int {
	smallestFirst := []Change{ChangeIters, ChangeEps, ChangeBackprop, ChangeOmega, ChangeMethod}
	return slices.Index(smallestFirst, o.Change)
}

// estimateCost returns the cost of the Python code for an option, with the option's own recipe.
func (a *adviser) estimateCost(o Option) Cost {
	program := Program{
		Batch: a.batch, Library: a.settings.Library, Loss: a.settings.Grad.Loss, Wrt: a.Wrt,
		PlanOnly: a.PlanOnly, Format: a.settings.Format,
	}
	cost := program.cost(o)
	return Cost{Seconds: cost.seconds, Bytes: cost.bytes}
}
