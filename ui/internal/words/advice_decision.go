package words

import (
	"fmt"

	"sinkscope/solver/advice"
)

// Remedy returns sentences that say how the user should change their loop, and how the change affects the running
// time. It returns "" if there is nothing to recommend.
func (c Adviser) Remedy() string {
	decision := c.Decision()
	within := c.withinToleranceClause()
	switch {
	case decision == "", decision == advice.Keep && c.Obstacle == advice.Vanished:
		return ""
	case decision == advice.Keep && c.Now.HasMargin:
		return within + ", so your setting is fine."
	case decision == advice.Keep:
		return within + " on this data, but sharper logits may miss it. No option was seen to be safer."
	}
	best := *c.Best()
	change := c.Change(best.WithMargin())
	var instruction string
	switch {
	case decision == advice.SaveTime:
		instruction = fmt.Sprintf("%s. To save time, %s.", within, change)
	case decision == advice.AddMargin:
		instruction = fmt.Sprintf("%s on this data, but new data may miss it. To be safe, %s.", within, change)
	case c.Met():
		instruction = fmt.Sprintf("%s only by chance, as later iterates miss it. To be safe, %s.", within, change)
	default:
		instruction = fmt.Sprintf("To get within %s, %s.", c.tolerance(), change)
	}
	if decision != advice.MeetTolerance {
		return Join(instruction, c.timeSentence(best))
	}
	return Join(instruction, c.timeSentence(best), c.currentLoopSentence())
}

// withinToleranceClause returns the start of a sentence that says that the current loop meets the tolerance. In a
// batch, that is true of the error over the whole batch, but perhaps not of the worst item's error.
func (c Adviser) withinToleranceClause() string {
	if c.Now != nil && c.worstItemSentence() != "" {
		return "The batch as a whole is within " + c.tolerance()
	}
	return "That is within " + c.tolerance()
}

// timeSentence returns a sentence that compares the estimated running time of the recommended option o with the
// time of the user's current loop. It calls the option faster or slower only if the difference exceeds the
// uncertainty of the estimate.
func (c Adviser) timeSentence(o advice.Option) string {
	const clearlyFaster, clearlySlower = 0.8, 1.25
	if !c.HasPresentCost() || o.Change == advice.ChangeEps {
		return ""
	}
	switch ratio := c.RelativeTime(o); {
	case ratio <= clearlyFaster:
		return fmt.Sprintf("That should be about %s times as fast as your current loop.", roughly(1/ratio))
	case ratio >= clearlySlower:
		return fmt.Sprintf("That should take about %s times as long as your current loop.", roughly(ratio))
	}
	return "That should take about as long as your current loop."
}

// roughly formats an estimate with two significant digits. It uses an exponent only for a tiny estimate.
func roughly(estimate float64) string {
	if estimate < 99.5 {
		return Number(estimate, 2)
	}
	return Int(twoDigits(estimate))
}

func twoDigits(v float64) int {
	unit := 1
	for v >= 99.5 {
		v /= 10
		unit *= 10
	}
	return int(v+0.5) * unit
}

// currentLoopSentence returns text that says how many iterations the user's current Sinkhorn loop needs to meet the
// tolerance, or why no number is enough. It returns "" if the best recommendation or a warning already says this.
func (c Adviser) currentLoopSentence() string {
	if c.Obstacle != "" || c.Best().Change == advice.ChangeIters {
		return ""
	}
	same := c.SameLoop()
	if same == nil {
		return "Your current loop " + c.currentLoopFailure() + "."
	}
	const start = "Your current loop would need "
	count := c.iterations(same.Iters) + c.arithmeticPhrase(*same)
	if same.Predicted {
		return start + "about " + count + "."
	}
	return Join(start+count+" on this data.", c.safeCountSentence(*same))
}

// safeCountSentence returns a sentence that gives option o's iteration count with its safety margin. The sentence
// follows one that names the loop and gives its least count. The result is "" if the margin is not simply more
// iterations of that loop.
func (c Adviser) safeCountSentence(o advice.Option) string {
	safe := o.Recommended
	if c.OmitsDetails || !safe.HasMargin || safe.Iters <= o.Iters || safe.Loop != o.Loop {
		return ""
	}
	return "To be safe on new data, it would need " + Int(safe.Iters) + "."
}

// currentLoopFailure returns a phrase, such as "diverges", that says how the user's current Sinkhorn loop fails to
// reach the tolerance.
func (c Adviser) currentLoopFailure() string {
	measured := c.AsItIs.Errors
	if len(measured) == 0 {
		return "misses the tolerance"
	}
	last := measured[len(measured)-1]
	switch {
	case last.Broken:
		return "diverges"
	case c.AsItIs.Stuck:
		return "stops improving at " + RelativeError(last.Relative)
	}
	return "still misses the tolerance after " + Plural(last.K, "iteration")
}

// PlanAlone returns a sentence that says how many iterations the plan itself needs, for users who may not need a
// gradient. It returns "" if that number was not computed.
func (c Adviser) PlanAlone() string {
	if c.PlanIters == nil {
		return ""
	}
	var dtype string
	if c.Given.Loop.Dtype.LowPrecision() {
		dtype = " in float64"
	}
	return fmt.Sprintf("The plan alone is within %s after %s%s.", c.tolerance(), c.iterations(*c.PlanIters), dtype)
}

// Scope returns a caveat that the advice holds only for data like the user's. It returns "" if the advice has no
// recommendations.
func (c Adviser) Scope() string {
	best := c.Best()
	if best == nil {
		return ""
	}
	const scope = "This advice is for data like this. If training changes your data, check again later."
	if best.Recommended.HasMargin || best.Predicted {
		return scope
	}
	return "No option was seen to hold on sharper logits. " + scope
}

// TimeCell formats the estimated relative running time of a recommended option for a table cell, as in "0.62×".
func (c Adviser) TimeCell(o advice.Option) string { return roughly(c.RelativeTime(o)) + "×" }

// MemoryCell formats the estimated memory of a backward pass for a table cell, as in "3.4 MB".
func MemoryCell(cost advice.Cost) string {
	units := []string{"B", "kB", "MB", "GB", "TB"}
	size := cost.Bytes
	for size >= 995 && len(units) > 1 {
		size /= 1000
		units = units[1:]
	}
	return roughly(size) + " " + units[0]
}
