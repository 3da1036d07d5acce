package words

import (
	"fmt"

	"sinkscope/solver/advice"
)

// Adviser turns the result of advice.Advise into sentences.
type Adviser struct {
	advice.Advice
	// Error formats a relative error. It is either Percent or Sci.
	Error func(float64) string
	// TolAsPercent writes the tolerance as a percentage. Set it when Error is Percent.
	TolAsPercent bool
}

// Verdict returns up to three sentences: a warning, the error of the user's current loop, and the best change.
// It leaves out the sentences that do not apply.
func (c Adviser) Verdict() (sentences []string) {
	for _, sentence := range []string{c.Warning(), c.CurrentError(), c.Remedy()} {
		if sentence != "" {
			sentences = append(sentences, sentence)
		}
	}
	return sentences
}

// Warning describes an obstacle that more iterations cannot overcome. It returns "" if there is none.
func (c Adviser) Warning() string {
	precision := c.Precision
	switch {
	case c.Obstacle == advice.NoLimit:
		return "The limit was not found, so there is no exact gradient to compare with. A larger ε helps."
	case c.Obstacle == advice.Vanished:
		return "The exact gradient has vanished: it is zero to rounding, so a converged loop has none to learn from."
	case c.Obstacle == advice.Unreachable:
		return fmt.Sprintf(
			"A tolerance of %s is not reachable in float64, where rounding alone can leave %s in this gradient.",
			c.tolerance(), Sci(c.AsItIs.Floor))
	case precision != nil && precision.Breakdown != nil:
		return Join(precision.Breakdown.Reason, c.fileDtypeNotice())
	case precision != nil && precision.Error > c.Tol:
		rounding := fmt.Sprintf(
			"Rounding to %s alone leaves %s in the gradient, more than the %s allowed, and iterating does not remove that.",
			precision.Dtype, c.Error(precision.Error), c.tolerance())
		return Join(rounding, c.fileDtypeNotice())
	case c.Obstacle == advice.OutOfReach:
		return fmt.Sprintf("Nothing that was tried at this ε brings the gradient within %s in up to %s.",
			c.tolerance(), Plural(c.Reach, "iteration"))
	}
	return ""
}

// fileDtypeNotice explains that the dtype in a warning came from the user's file, and that the rest of the advice
// is for float64. It returns "" if the user chose a low-precision dtype for the loop.
func (c Adviser) fileDtypeNotice() string {
	if c.Given.Loop.Dtype.LowPrecision() {
		return ""
	}
	return fmt.Sprintf(
		"That is your file's format. What follows is for a loop in float64; add --dtype %s if yours runs in that.",
		c.Precision.Dtype)
}

func (c Adviser) tolerance() string {
	if c.TolAsPercent && c.Tol >= smallestPercentRatio {
		return Number(100*c.Tol, 4) + "%"
	}
	return Short(c.Tol)
}

// CurrentError says how far the gradient of the user's current loop is from the converged gradient.
// It returns "" if that loop was not measured.
func (c Adviser) CurrentError() string {
	now := c.Now
	if now == nil {
		return ""
	}
	if now.Breakdown != nil {
		// Warning may have given this very sentence, which is then not repeated.
		if now.Breakdown.Reason == c.Warning() {
			return ""
		}
		return now.Breakdown.Reason
	}
	after := "After " + Plural(now.Iters, "iteration")
	deviation := now.Gradient
	switch {
	case deviation.Vanished:
		return fmt.Sprintf("%s yours has vanished too, and the plan is %s.", after, c.PlanDistance(now.PlanError))
	case !deviation.RelativeKnown:
		return fmt.Sprintf("%s yours still has a norm of %s, and the plan is %s.",
			after, Sci(deviation.Absolute), c.PlanDistance(now.PlanError))
	case deviation.Absolute <= deviation.Floor:
		return after + " the gradient is the converged one, to within rounding."
	}
	var worst string
	if now.Worst >= 0 {
		worst = fmt.Sprintf(" (worst item: %d, at %s)", now.Worst+1, c.Error(now.Items[now.Worst].Relative))
	}
	return fmt.Sprintf("%s the gradient is %s from the converged one%s.", after, c.Error(deviation.Relative), worst)
}

// PlanDistance describes a plan by its relative error, as in "3% from the converged one".
func (c Adviser) PlanDistance(relative float64) string {
	if relative == 0 {
		return "the converged one"
	}
	return c.Error(relative) + " from the converged one"
}

// Remedy recommends the best change, and compares it with changing only the number of iterations.
// If there is no change to recommend, Remedy says that the tolerance is met, or else returns "".
func (c Adviser) Remedy() string {
	best := c.Best()
	tolerance := c.tolerance()
	if best == nil {
		if c.Met() && c.Obstacle != advice.Vanished {
			return "That is within " + tolerance + "."
		}
		return ""
	}
	change := c.Change(*best)
	if best.Change != advice.ChangeIters && c.Obstacle == "" {
		change += "; " + c.currentLoopClause()
	}
	switch {
	case !c.Met():
		return fmt.Sprintf("For %s, %s.", tolerance, change)
	case c.AsItIs.MissesAfter(c.Now.Iters, c.Tol):
		return fmt.Sprintf("That is within %s only by chance, as later iterates miss it. To be safe, %s.",
			tolerance, change)
	case best.Change == advice.ChangeIters && best.Iters == c.Now.Iters:
		return fmt.Sprintf("That is within %s, with nothing to spare.", tolerance)
	}
	return fmt.Sprintf("That is within %s. For less work, %s.", tolerance, change)
}

// currentLoopClause says how many iterations the user's current loop needs, or why no number is enough.
func (c Adviser) currentLoopClause() string {
	option := c.itersOption()
	if option == nil {
		return "as it is, your loop " + c.currentLoopFailure()
	}
	start := "as it is, your loop "
	if c.changesArithmetic(*option) {
		start = "with no other change, your loop "
	}
	if option.Predicted {
		return start + "needs about " + Int(option.Iters)
	}
	return start + "needs " + Int(option.Iters) + c.arithmeticPhrase(*option)
}

// itersOption returns the option that keeps the user's method and changes the number of iterations, or nil.
func (c Adviser) itersOption() *advice.Option {
	for i, o := range c.Options {
		if o.Change == advice.ChangeIters {
			return &c.Options[i]
		}
	}
	return nil
}

// currentLoopFailure says how the user's current loop fails to reach the tolerance.
func (c Adviser) currentLoopFailure() string {
	measured := c.AsItIs.Errors
	if len(measured) == 0 {
		return "misses it"
	}
	last := measured[len(measured)-1]
	switch {
	case last.Broken:
		return "diverges"
	case c.AsItIs.Stuck:
		return "stops improving at " + c.Error(last.Relative)
	}
	return "still misses it after " + Int(last.K)
}

// DtypeEffect says how much low precision changes the gradient, if that change is within the tolerance.
// It returns "" for float64, and for a larger change, which Warning reports.
func (c Adviser) DtypeEffect() string {
	p := c.Precision
	if p != nil && p.Breakdown == nil && p.Error <= c.Tol {
		return fmt.Sprintf("Rounding to %s moves the gradient by %s after %s, which is within the tolerance.",
			p.Dtype, c.Error(p.Error), Plural(p.Iters, "iteration"))
	}
	return ""
}
