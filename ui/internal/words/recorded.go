package words

import (
	"fmt"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/recording"
)

// Recorded produces the sentences that describe what was inferred from a recording of a Sinkhorn layer.
type Recorded struct {
	*recording.Inference
	Loop *recording.Loop
	// ItemName returns the name of a batch item, given its flat index from 0. The name includes the item's number and
	// its index in the user's batch.
	ItemName func(item int) string
	// WithoutFlags describes what is inferred from the recording when the user's flags are ignored. It is set only if
	// the recorded output can be reproduced without those flags, but not with them.
	WithoutFlags *Recorded
}

// Input names the kind of matrix that the recorded layer takes: "scores" or "cost".
func (r Recorded) Input() string { return string(r.Batch.Problem.Data()) }

// Problem returns a sentence that says what the recorded layer takes (scores or costs) and what it returns (the
// plan or its logarithm).
func (r Recorded) Problem() string {
	input, output := "scores", "P"
	if r.Batch.Problem.Data() == model.Cost {
		input = "costs"
	}
	if r.LogOutput {
		output = "log P"
	}
	return fmt.Sprintf("The recorded layer takes %s, and returns %s in %s.", input, output, r.Dtype)
}

// Count formats the number of iterations that reproduces the recorded output. If several numbers reproduce it
// equally well, Count gives their range.
func (r Recorded) Count() string {
	if r.Loop.MinIters == r.Loop.MaxIters {
		return Plural(r.Loop.Iters, "iteration")
	}
	return Int(r.Loop.MinIters) + " to " + Int(r.Loop.MaxIters) + " iterations"
}

// ItsLoop returns text that says which Sinkhorn loop reproduces the recording, or that no such loop was found.
func (r Recorded) ItsLoop() string {
	loop := r.Loop
	var order, ambiguity string
	if loop.OrderIsUnique {
		order = " in the order " + string(loop.Order)
	}
	if loop.MinIters != loop.MaxIters {
		ambiguity = "Rounding hides the exact count."
	}
	switch {
	case r.WithoutFlags != nil:
		return Join(fmt.Sprintf("Your flags describe another problem or loop than the recorded one, whose ε is %s.",
			Short(r.WithoutFlags.Batch.Problem.Eps)), r.WithoutFlags.ItsLoop())
	case !loop.OutputFits:
		return "The layer's loop is not recognised: no plain Sinkhorn loop gives the same output."
	case loop.Converged:
		return Join("The layer's loop has converged to within rounding, so there is no count of iterations to find.",
			r.method())
	case !loop.Recognised:
		return Join(fmt.Sprintf("The layer's output is that of %s%s.", r.Count(), order), ambiguity, r.method())
	}
	return Join(fmt.Sprintf("The layer's loop is recognised: %s%s.", r.Count(), order), ambiguity, r.method())
}

// method returns a sentence that says how the recorded layer computed its gradient, such as by unrolling. It
// assumes that a loop was found which reproduces the recorded output.
func (r Recorded) method() string {
	loop := r.Loop
	switch {
	case !loop.Recognised:
		return "Its gradient fits no method: not unrolling, not a shorter backward pass, and not the implicit " +
			"gradient. This is how a wrong hand-written backward pass looks. A detached potential can look the same."
	case loop.Method == "" || loop.Converged && loop.Backprop == nil:
		return ""
	case loop.Method == solver.Implicit:
		return "Its gradient is the implicit one."
	case loop.Backprop == nil:
		return "Its gradient is unrolled."
	case *loop.Backprop == 0:
		return "Its gradient goes back through none of the iterations."
	}
	return "Its gradient goes back through only the last " + Plural(*loop.Backprop, "iteration") + "."
}

// Notices returns messages about the assumptions that the inference made and that the user should check. The
// messages do not end in full stops.
func (r Recorded) Notices() (notices []string) {
	// farFromUniform is how far the plan's row or column sums may be from uniform before the user is warned. A larger
	// deviation can mean that the loop stopped early, but it can also mean that the layer uses non-uniform weights.
	const farFromUniform = 0.1
	if r.HiddenMasks > 0 {
		notices = append(notices, fmt.Sprintf("the output is zero at %s whose input is ordinary; "+
			"they are taken as forbidden by a mask that is not in the input", Plural(r.HiddenMasks, "pair")))
	}
	if !r.Loop.OutputFits && r.WithoutFlags == nil && r.UniformMisfit > farFromUniform {
		side, flag := "rows", "a"
		if r.PlainOrder.RowsLast() {
			side, flag = "columns", "b"
		}
		notices = append(notices, fmt.Sprintf("the %s are taken to have equal weights, but their sums are %s away "+
			"from that; if they have weights of their own, the errors are too large, so record with %s=… or add --%s",
			side, Percent(r.UniformMisfit), flag, flag))
	}
	return notices
}
