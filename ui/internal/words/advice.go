package words

import (
	"fmt"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// Counsel puts advice into sentences.
type Counsel struct {
	advice.Advice
	// Error writes a relative error: Percent, or Sci.
	Error func(float64) string
}

// Verdict returns what must be said first, how good the present setting is, and the best change. Those that do not apply are left out.
func (c Counsel) Verdict() (sentences []string) {
	for _, sentence := range []string{c.Warning(), c.Present(), c.Remedy()} {
		if sentence != "" {
			sentences = append(sentences, sentence)
		}
	}
	return sentences
}

// Warning tells of what no count of iterations can mend, or returns "".
func (c Counsel) Warning() string {
	switch p := c.Precision; {
	case c.Obstacle == advice.NoLimit:
		return "The limit was not found, so there is no exact gradient to compare with. A larger ε helps."
	case c.Obstacle == advice.Vanished:
		return "The exact gradient has vanished: it is zero to rounding, so a converged loop has none to learn from."
	case c.Obstacle == advice.Unreachable:
		return fmt.Sprintf("A tolerance of %s is not reachable in float64, where rounding alone can leave %s in this gradient.", c.tolerance(), Sci(c.AsItIs.Floor))
	case p != nil && p.Breakdown != nil:
		return Join(p.Breakdown.Reason, c.ofTheFile())
	case p != nil && p.Error > c.Tol:
		return Join(fmt.Sprintf("Rounding to %s alone leaves %s in the gradient, more than the %s allowed, and iterating does not remove that.",
			p.Dtype, c.Error(p.Error), c.tolerance()), c.ofTheFile())
	case c.Obstacle == advice.OutOfReach:
		return fmt.Sprintf("Nothing that was tried at this ε brings the gradient within %s in up to %s.", c.tolerance(), Plural(c.Reach, "iteration"))
	}
	return ""
}

// ofTheFile explains a format that was only guessed from the data, and that nothing else was run in.
func (c Counsel) ofTheFile() string {
	if c.Given.Loop.Dtype.LowPrecision() {
		return ""
	}
	return fmt.Sprintf("That is your file's format. What follows is for a loop in float64; add --dtype %s if yours runs in that.", c.Precision.Dtype)
}

func (c Counsel) tolerance() string {
	if c.Error(0.5) == Percent(0.5) && c.Tol >= 1e-4 {
		return Number(100*c.Tol, 4) + "%"
	}
	return Short(c.Tol)
}

// Present says how good the user's own setting is, or returns "".
func (c Counsel) Present() string {
	now := c.Now
	if now == nil || now.Breakdown != nil && now.Breakdown.Reason == c.Warning() {
		return ""
	}
	after, d := "After "+Plural(now.Iters, "iteration"), now.Gradient
	var worst string
	if now.Worst >= 0 {
		worst = fmt.Sprintf(" (worst item: %d, at %s)", now.Worst+1, c.Error(now.Items[now.Worst].Relative))
	}
	switch {
	case now.Breakdown != nil:
		return now.Breakdown.Reason
	case d.Vanished:
		return fmt.Sprintf("%s yours has vanished too, and the plan is %s.", after, c.Off(now.PlanError))
	case !d.RelativeKnown:
		return fmt.Sprintf("%s yours still has a norm of %s, and the plan is %s.", after, Sci(d.Absolute), c.Off(now.PlanError))
	case d.Absolute <= d.Floor:
		return after + " the gradient is the converged one, to within rounding."
	}
	return fmt.Sprintf("%s the gradient is %s from the converged one%s.", after, c.Error(d.Relative), worst)
}

// Off says how far a plan is: "3% from the converged one".
func (c Counsel) Off(relative float64) string {
	if relative == 0 {
		return "the converged one"
	}
	return c.Error(relative) + " from the converged one"
}

// Remedy gives the best change, and what the loop needs as it is. It is "" if there is none.
func (c Counsel) Remedy() string {
	best := c.Best()
	if best == nil {
		if c.Met() && c.Obstacle != advice.Vanished {
			return "That is within " + c.tolerance() + "."
		}
		return ""
	}
	var asItIs string
	if needs := c.asItIs(); best.Change != advice.ChangeIters && c.Obstacle == "" {
		asItIs = "; as it is, your loop " + needs
		if own := c.option(advice.ChangeIters); own != nil && c.widening(*own) != "" {
			asItIs = "; with no other change, your loop " + needs
		}
	}
	if !c.Met() {
		return fmt.Sprintf("For %s, %s%s.", c.tolerance(), c.Change(*best), asItIs)
	}
	if c.AsItIs.MissesAfter(c.Now.Iters, c.Tol) {
		return fmt.Sprintf("That is within %s only by chance, as later iterates miss it. To be safe, %s%s.", c.tolerance(), c.Change(*best), asItIs)
	}
	if best.Change == advice.ChangeIters && best.Iters == c.Now.Iters {
		return fmt.Sprintf("That is within %s, with nothing to spare.", c.tolerance())
	}
	return fmt.Sprintf("That is within %s. For less work, %s%s.", c.tolerance(), c.Change(*best), asItIs)
}

func (c Counsel) option(change advice.Change) *advice.Option {
	for i, o := range c.Options {
		if o.Change == change {
			return &c.Options[i]
		}
	}
	return nil
}

func (c Counsel) asItIs() string {
	switch own := c.option(advice.ChangeIters); {
	case own == nil && len(c.AsItIs.Errors) > 0 && c.AsItIs.Errors[len(c.AsItIs.Errors)-1].Broken:
		return "diverges"
	case own == nil && c.AsItIs.Stuck:
		return "stops improving at " + c.Error(c.AsItIs.Errors[len(c.AsItIs.Errors)-1].Relative)
	case own == nil && len(c.AsItIs.Errors) > 0:
		return "still misses it after " + Int(c.AsItIs.Errors[len(c.AsItIs.Errors)-1].K)
	case own == nil:
		return "misses it"
	case own.Predicted:
		return "needs about " + Int(own.Iters)
	default:
		return "needs " + Int(own.Iters) + c.widening(*own)
	}
}

// Change writes an option as an order: "over-relax with ω = 1.45 and take 24 iterations".
func (c Counsel) Change(o advice.Option) string {
	take := "take " + Plural(o.Iters, "iteration") + c.widening(o)
	switch {
	case o.Predicted:
		return "take about " + Plural(o.Iters, "iteration") + c.widening(o) + " (a forecast)"
	case o.Change == advice.ChangeEps:
		return fmt.Sprintf("raise ε to %s, which changes the problem, and keep %s%s", Exact(o.Eps), Plural(o.Iters, "iteration"), c.widening(o))
	case o.Change == advice.ChangeOmega && o.Loop.Omega == 1:
		return "stop relaxing and " + take
	case o.Change == advice.ChangeOmega && o.Loop.PlainIters() != 1:
		return fmt.Sprintf("over-relax with ω = %s %s and %s", Exact(o.Loop.Omega), relaxedFrom(o.Loop), take)
	case o.Change == advice.ChangeOmega:
		return fmt.Sprintf("over-relax with ω = %s and %s", Exact(o.Loop.Omega), take)
	case o.Change == advice.ChangeBackprop && o.Backprop == nil:
		return take + " and backpropagate through all of them"
	case o.Change == advice.ChangeBackprop:
		return fmt.Sprintf("%s and backpropagate through the last %s", take, Int(*o.Backprop))
	case o.Change == advice.ChangeMethod:
		return take + " and " + map[solver.Method]string{
			solver.Unrolled: "unroll them", solver.Implicit: "differentiate implicitly", solver.Envelope: "hold the plan constant (the envelope method)",
		}[o.Method]
	}
	return take
}

func relaxedFrom(l model.Loop) string {
	if l.PlainIters() == 0 {
		return "from the first step"
	}
	return "after " + Plural(l.PlainIters(), "plain iteration")
}

// widening names the format or the domain that an option needs in place of the user's.
func (c Counsel) widening(o advice.Option) string {
	switch {
	case o.Loop.Dtype != c.Given.Loop.Dtype && o.Loop.Domain != c.Given.Loop.Domain:
		return " in log-domain " + string(o.Loop.Dtype)
	case o.Loop.Dtype != c.Given.Loop.Dtype:
		return " in " + string(o.Loop.Dtype)
	case o.Loop.Domain != c.Given.Loop.Domain:
		return " in the log domain"
	}
	return ""
}

// Label names an option in a few words, for a table or a legend.
func (c Counsel) Label(o advice.Option) string {
	label := "as it is"
	switch {
	case o.Change == advice.ChangeEps:
		label = "ε = " + Exact(o.Eps)
	case o.Change == advice.ChangeOmega && o.Loop.Omega == 1:
		label = "ω = 1"
	case o.Change == advice.ChangeOmega && o.Loop.PlainIters() == 0:
		label = "ω = " + Exact(o.Loop.Omega) + " at once"
	case o.Change == advice.ChangeOmega:
		label = fmt.Sprintf("ω = %s after %d", Exact(o.Loop.Omega), o.Loop.PlainIters())
	case o.Change == advice.ChangeBackprop && o.Backprop == nil:
		label = "backprop all"
	case o.Change == advice.ChangeBackprop:
		label = "backprop " + Int(*o.Backprop)
	case o.Change == advice.ChangeMethod:
		label = string(o.Method)
	case c.widening(o) != "":
		label = "same loop"
	}
	return label + c.widening(o)
}

// Format says what the user's number format does, unless the Warning has. It is "" for float64.
func (c Counsel) Format() string {
	if p := c.Precision; p != nil && p.Breakdown == nil && p.Error <= c.Tol {
		return fmt.Sprintf("Rounding to %s moves the gradient by %s after %s, which is within the tolerance.", p.Dtype, c.Error(p.Error), Plural(p.Iters, "iteration"))
	}
	return ""
}
