package words

import (
	"fmt"

	"sinkscope/model"
	"sinkscope/solver/advice"
)

// Adviser turns the result of advice.Advise into sentences.
type Adviser struct {
	advice.Advice
	// Recorded describes the recording from which the errors of the user's current loop were measured. It is nil if
	// those errors did not come from a recording.
	Recorded *Recorded
	// OmitsDetails leaves out two sentences whose numbers the dashboard shows in its panels. One names a batch's worst
	// item. The other gives the current loop's iteration count with a safety margin.
	OmitsDetails bool
}

// iterations formats a count of k iterations. Some Sinkhorn implementations count half steps (single row or column
// updates) instead. If --like names such an implementation, the text gives the number of half steps too.
func (c Adviser) iterations(k int) string {
	if c.Like.HalfStepsName == "" {
		return Plural(k, "iteration")
	}
	return fmt.Sprintf("%s (%s = %d)", Plural(k, "iteration"), c.Like.HalfStepsName, c.Given.Loop.Order.HalfSteps(k))
}

// Subject names the quantity whose error the advice is about: "gradient", or "plan" if the user's loop is never
// differentiated.
func (c Adviser) Subject() string {
	if c.PlanOnly {
		return "plan"
	}
	return "gradient"
}

// Verdict returns the main sentences of the advice: a warning, the error of the user's current loop, and what to do
// about that error. It leaves out the sentences that do not apply.
func (c Adviser) Verdict() (sentences []string) {
	if c.Recorded != nil {
		return c.recordedVerdict()
	}
	var planAlone string
	if c.Obstacle != "" {
		planAlone = c.PlanAlone()
	}
	for _, sentence := range []string{c.Warning(), c.CurrentError(), planAlone, c.Remedy(), c.constantWarning()} {
		if sentence != "" {
			sentences = append(sentences, sentence)
		}
	}
	return sentences
}

// Warning returns text about an obstacle that more iterations cannot remove, such as rounding error above the
// tolerance. It returns "" if there is no such obstacle.
func (c Adviser) Warning() string {
	precision := c.Precision
	switch {
	case c.Obstacle == advice.NoLimit:
		return "The limit was not found, so there is no exact " + c.Subject() + " to compare with. A larger ε helps."
	case c.Obstacle == advice.Vanished:
		return "The exact gradient has vanished: it is zero to rounding, so a converged loop has none to learn from."
	case c.Obstacle == advice.Unreachable:
		return fmt.Sprintf(
			"A tolerance of %s is not reachable in float64, where rounding alone can leave an error of %s in this %s.",
			c.tolerance(), RelativeError(c.AsItIs.Floor), c.Subject())
	case precision != nil && precision.Breakdown != nil:
		return Join(precision.Breakdown.Reason, c.fileDtypeNotice())
	case precision != nil && precision.Error > c.Tol:
		rounding := fmt.Sprintf(
			"Rounding to %s alone leaves an error of %s in the %s, and more iterations do not remove it.",
			precision.Dtype, RelativeError(precision.Error), c.Subject())
		return Join(rounding, c.formNotice(), c.fileDtypeNotice())
	case c.Obstacle == advice.OutOfReach:
		return fmt.Sprintf("Nothing that was tried at this ε brings the %s within %s in up to %s.",
			c.Subject(), c.tolerance(), Plural(c.Reach, "iteration"))
	}
	return ""
}

// constantWarning returns a warning about a variant of the Sinkhorn implementation that --like names. The variant
// adds a small constant after its first softmax, and the warning says how far this moves the converged plan or
// gradient. The result is "" if the constant does not matter.
func (c Adviser) constantWarning() string {
	effect := c.AddedConstant
	if effect == nil {
		return ""
	}
	subject := "gradient"
	if effect.InPlan {
		subject = "plan"
	}
	return fmt.Sprintf("Adding %s to the matrix after the first row update, as the %s layer does, "+
		"would change this %s by %s.",
		Short(c.Like.AddedConstant), c.Like.AddedBy, subject, RelativeError(effect.Error))
}

// formNotice returns a sentence that names the form of Sinkhorn loop whose rounding error was measured. The two
// forms, updating potentials and normalising the matrix in place, round differently. If the form that was not
// chosen would be accurate enough, a second sentence says so.
func (c Adviser) formNotice() string {
	p := c.Precision
	measured := "That was measured for a loop that " + formPhrase(p.Form) + "."
	if !p.OtherFormCures {
		return measured
	}
	other := p.Form.Other()
	return fmt.Sprintf("%s A loop that %s leaves only %s; add --form %s if yours does that.",
		measured, formPhrase(other), RelativeError(p.OtherFormError), other)
}

func formPhrase(form model.Form) string {
	if form == model.InPlaceForm {
		return "normalises the matrix in place"
	}
	return "keeps potentials"
}

// fileDtypeNotice returns text to append to a warning about rounding error. The text says that the dtype was taken
// from the user's file, and that the rest of the advice assumes float64. The result is "" if the user chose a
// low-precision dtype for the loop.
func (c Adviser) fileDtypeNotice() string {
	if c.Given.Loop.Dtype.LowPrecision() {
		return ""
	}
	return fmt.Sprintf(
		"The dtype comes from your file. What follows is for a loop in float64; add --dtype %s if yours runs in that.",
		c.Precision.Dtype)
}

func (c Adviser) tolerance() string { return RelativeError(c.Tol) }

// CurrentError returns text that says how far the current loop's gradient (or plan) is from its converged
// value. It returns "" if the user's current loop was not measured.
func (c Adviser) CurrentError() string {
	now := c.Now
	if now == nil {
		return ""
	}
	if c.Recorded != nil {
		return c.recordedError()
	}
	if now.Breakdown != nil {
		// If c.Warning already gives this same sentence, do not repeat it.
		if now.Breakdown.Reason == c.Warning() {
			return ""
		}
		return now.Breakdown.Reason
	}
	after := "After " + c.iterations(now.Iters)
	deviation := now.Gradient
	switch {
	case deviation.Vanished:
		return fmt.Sprintf("%s yours has vanished too, and the plan is %s.", after, c.PlanDistance(now.PlanError))
	case !deviation.RelativeKnown:
		return fmt.Sprintf("%s yours still has a norm of %s, and the plan is %s.",
			after, Sci(deviation.Absolute), c.PlanDistance(now.PlanError))
	case deviation.Absolute <= deviation.Floor:
		return after + " the " + c.Subject() + " is the converged one, to within rounding."
	}
	overall := fmt.Sprintf("%s the %s is %s.", after, c.Subject(), c.PlanDistance(deviation.Relative))
	return Join(overall, c.worstItemSentence())
}

// worstItemSentence returns a sentence that names the item of the batch with the largest error. It returns "" if
// there is no such item.
func (c Adviser) worstItemSentence() string {
	worst := c.Now.Worst
	if worst < 0 || len(c.Now.Items) == 0 || c.OmitsDetails {
		return ""
	}
	name := "item " + Int(worst+1)
	if c.Recorded != nil {
		name = c.Recorded.ItemName(worst)
	}
	return fmt.Sprintf("The largest error in the batch is %s, for %s.", RelativeError(c.Now.Items[worst].Relative), name)
}

// PlanDistance returns a phrase that says how far a plan or a gradient is from its converged value, as in "3% from
// the converged one". The argument is the relative error.
func (c Adviser) PlanDistance(relative float64) string {
	if relative == 0 {
		return "the converged one"
	}
	return RelativeError(relative) + " from the converged one"
}

// DtypeEffect returns a sentence that says how much low precision changes the gradient. It covers only changes
// within the tolerance, because Warning reports larger ones. It returns "" for a larger change, or for a loop in
// float64.
func (c Adviser) DtypeEffect() string {
	p := c.Precision
	if p == nil || p.Breakdown != nil || p.Error > c.Tol {
		return ""
	}
	var sample string
	if p.SampledItems > 0 {
		sample = "That was measured on " + Plural(p.SampledItems, "item") + " of the batch. "
	}
	return fmt.Sprintf("Rounding to %s moves the %s by %s after %s, which is within the tolerance. %s%s",
		p.Dtype, c.Subject(), RelativeError(p.Error), Plural(p.Iters, "iteration"), sample, c.formNotice())
}
