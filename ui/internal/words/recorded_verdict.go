package words

import (
	"fmt"
	"slices"

	"sinkscope/solver/advice"
)

// This file writes the main sentences of the advice about a recorded loop, whose errors were measured from the
// recording.

// recordedVerdict returns the main sentences of the advice for a recorded Sinkhorn layer. Any warning and the
// measured error come first. For a loop that was identified, the recommended change follows. For an unknown loop,
// the sentences say what could be inferred about it, and then give advice for a plain Sinkhorn loop.
func (c Adviser) recordedVerdict() []string {
	sentences := []string{c.Warning(), c.recordedError()}
	if c.Now.LoopUnknown {
		sentences = append(sentences, c.withinTolerance(), c.Recorded.ItsLoop(), c.replayContrast(), c.plainLoopRemedy())
	} else {
		sentences = append(sentences, c.roundingContrast(), c.Remedy(), c.Recorded.ItsLoop())
	}
	if c.Obstacle != "" {
		sentences = append(sentences, c.PlanAlone())
	}
	return slices.DeleteFunc(sentences, func(sentence string) bool { return sentence == "" })
}

// recordedError returns text that says how far the recorded gradient (or plan) is from its converged value.
func (c Adviser) recordedError() string {
	now := c.Now
	plan := "The recorded plan is " + c.PlanDistance(now.PlanError) + "."
	deviation := now.Gradient
	switch {
	case now.Breakdown != nil:
		return Join(now.Breakdown.Reason, plan, "The advice is for the plan alone.")
	case deviation.Vanished:
		return Join("The recorded gradient has vanished too.", plan)
	case !deviation.RelativeKnown:
		return Join("The recorded gradient still has a norm of "+Sci(deviation.Absolute)+".", plan)
	}
	overall := fmt.Sprintf("The recorded %s is %s.", c.Subject(), c.PlanDistance(deviation.Relative))
	return Join(overall, c.worstItemSentence())
}

func (c Adviser) withinTolerance() string {
	if !c.Met() || c.Obstacle != "" {
		return ""
	}
	return c.withinToleranceClause() + "."
}

// replayContrast returns a sentence that gives the gradient error that the recorded layer would have with a correct
// backward pass. That error comes from sinkscope's own run of the same Sinkhorn loop. The sentence applies only
// when sinkscope's run matches the layer's output but differs in the gradient. Otherwise the result is "".
func (c Adviser) replayContrast() string {
	replayed, loop := c.Now.Replayed, c.Recorded.Loop
	if replayed == nil || replayed.Broken || !replayed.RelativeKnown || !loop.OutputFits || loop.Recognised {
		return ""
	}
	return fmt.Sprintf("The %s gradient of that loop would be %s.", c.Given.Method, c.PlanDistance(replayed.Relative))
}

// roundingContrast returns text that blames a recorded layer's error on rounding in the layer's dtype. The error
// must exceed the tolerance, and must be far larger than in sinkscope's replay of the same Sinkhorn loop. Otherwise
// the result is "".
func (c Adviser) roundingContrast() string {
	const farLarger = 1.5
	now := c.Now
	replayed := now.Replayed
	if c.Met() || replayed == nil || replayed.Broken || now.Gradient.Relative <= farLarger*replayed.Relative {
		return ""
	}
	return fmt.Sprintf("A replay of its loop is only %s off, so the rest is the layer's own rounding in %s. "+
		"More iterations do not remove that, but a wider dtype does.", RelativeError(replayed.Relative), c.Recorded.Dtype)
}

// plainLoopRemedy returns advice for a layer whose own loop was not identified. The text says what a plain Sinkhorn
// loop would need to meet the tolerance. It compares no running times, because the time of the layer's own loop is
// unknown.
func (c Adviser) plainLoopRemedy() string {
	best := c.Best()
	if best == nil {
		return ""
	}
	var needs string
	if same := c.SameLoop(); same != nil && !same.Predicted {
		loop := "A plain loop"
		switch {
		case c.Given.Loop.Relaxed():
			loop = "A loop with that ω"
		case c.Given.Backprop != nil:
			loop = "A plain loop with that backward pass"
		}
		needs = fmt.Sprintf("%s needs %s%s to get within %s.", loop, c.iterations(same.Iters),
			c.arithmeticPhrase(*same), c.tolerance())
		needs = Join(needs, c.safeCountSentence(*same))
		if best.Change == advice.ChangeIters {
			return needs
		}
	}
	return Join(needs, "The fastest way that was found is to "+c.Change(best.WithMargin())+".")
}
