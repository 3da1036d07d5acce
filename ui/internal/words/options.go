package words

import (
	"fmt"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

var methodInstructions = map[solver.Method]string{
	solver.Unrolled: "unroll them",
	solver.Implicit: "differentiate implicitly",
	solver.Envelope: "hold the plan constant (the envelope method)",
}

// Change phrases the recommended option o as an instruction to the user, such as "over-relax with ω = 1.45 and take
// 24 iterations".
func (c Adviser) Change(o advice.Option) string {
	iterations := c.iterations(o.Iters) + c.arithmeticPhrase(o)
	take := "take " + iterations
	switch {
	case o.Predicted:
		return "take about " + iterations + " (a forecast)"
	case o.Change == advice.ChangeEps:
		return fmt.Sprintf("raise ε to %s, which changes the problem, and keep %s", Exact(o.Eps), iterations)
	case o.Change == advice.ChangeOmega:
		return relaxationInstruction(o.Loop) + " and " + take
	case o.Change == advice.ChangeBackprop && o.Backprop == nil:
		return take + " and backpropagate through all of them"
	case o.Change == advice.ChangeBackprop:
		return take + " and backpropagate through the last " + Int(*o.Backprop)
	case o.Change == advice.ChangeMethod:
		return take + " and " + methodInstructions[o.Method]
	}
	return take
}

// relaxationInstruction returns a phrase that tells the user which over-relaxation factor ω to use. By default,
// over-relaxation starts after one plain iteration. The phrase mentions the start only if it differs from this
// default.
func relaxationInstruction(l model.Loop) string {
	if l.Omega == 1 {
		return "stop relaxing"
	}
	instruction := "over-relax with ω = " + Exact(l.Omega)
	switch l.PlainIters() {
	case 0:
		return instruction + " from the first step"
	case 1:
		return instruction
	}
	return instruction + " after " + Plural(l.PlainIters(), "plain iteration")
}

// arithmeticPhrase returns a phrase, such as " in float32", that says how the arithmetic of the recommended option
// o differs from that of the user's loop. It covers the dtype, the domain (log or exp), and whether the matrix is
// normalised in place. It returns "" if none of these differs.
func (c Adviser) arithmeticPhrase(o advice.Option) string {
	phrase := c.describeArithmetic(o, " in ", "the log domain")
	switch {
	case !c.changesForm(o):
		return phrase
	case o.Loop.InPlace():
		return phrase + " with the matrix normalised in place"
	}
	return phrase + " with a loop that keeps potentials"
}

// changesForm reports whether the recommended option o changes the form of the user's loop. The two forms are to
// keep potentials, and to normalise the matrix in place. The form matters only in low precision, so the result is
// false for an option in float64.
func (c Adviser) changesForm(o advice.Option) bool {
	return o.Loop.Dtype.LowPrecision() && o.Loop.InPlace() != c.Given.Loop.InPlace()
}

// formLabel returns a suffix for the label of the recommended option o. The suffix is ", in place" if o switches
// the Sinkhorn loop to normalising the matrix in place, and ", potentials" if o switches it to updating potentials.
// Otherwise the suffix is empty.
func (c Adviser) formLabel(o advice.Option) string {
	switch {
	case !c.changesForm(o):
		return ""
	case o.Loop.InPlace():
		return ", in place"
	}
	return ", potentials"
}

// describeArithmetic returns a phrase for option o's change of dtype or of domain (log or exp), such as " in
// float32". The phrase starts with prefix. If only the domain changes, the phrase is prefix + logDomain. If neither
// changes, it is "".
func (c Adviser) describeArithmetic(o advice.Option, prefix, logDomain string) string {
	newDtype := o.Loop.Dtype != c.Given.Loop.Dtype
	newDomain := o.Loop.Domain != c.Given.Loop.Domain
	switch {
	case newDtype && newDomain:
		return prefix + "log-domain " + string(o.Loop.Dtype)
	case newDtype:
		return prefix + string(o.Loop.Dtype)
	case newDomain:
		return prefix + logDomain
	}
	return ""
}

// Label names a recommended option in a few words, for a table or a legend. An example is "over-relax, ω = 1.5 in
// float32".
func (c Adviser) Label(o advice.Option) string {
	return c.changeLabel(o) + c.describeArithmetic(o, " in ", "the log domain") + c.formLabel(o)
}

// BriefLabel names a recommended option for a narrow column. An example is "over-relax (ω=1.5), float32". The label
// does not say when the over-relaxation starts.
func (c Adviser) BriefLabel(o advice.Option) string {
	change := c.changeLabel(o)
	if o.Change == advice.ChangeOmega && o.Loop.Omega != 1 {
		change = "over-relax (ω=" + Exact(o.Loop.Omega) + ")"
	}
	return change + c.describeArithmetic(o, ", ", "log") + c.formLabel(o)
}

// changeLabel returns a short label for the main change that the recommended option o makes.
func (c Adviser) changeLabel(o advice.Option) string {
	switch o.Change {
	case advice.ChangeEps:
		return "raise ε to " + Exact(o.Eps)
	case advice.ChangeOmega:
		return relaxationLabel(o.Loop)
	case advice.ChangeBackprop:
		return BackpropLabel(o.Backprop)
	case advice.ChangeMethod:
		return string(o.Method)
	}
	switch {
	case c.Now == nil || c.Now.ItersUnknown:
		return string(o.Method)
	case o.Iters == c.Now.Iters:
		return "same loop"
	case o.Iters < c.Now.Iters:
		return "fewer iterations"
	}
	return "more iterations"
}

// relaxationLabel returns a short label for a loop's over-relaxation. Like relaxationInstruction, it mentions the
// start only if that differs from the default.
func relaxationLabel(l model.Loop) string {
	switch {
	case l.Omega == 1:
		return "stop relaxing"
	case l.PlainIters() == 1:
		return "over-relax, ω = " + Exact(l.Omega)
	}
	return fmt.Sprintf("over-relax from step %d, ω = %s", l.PlainIters()+1, Exact(l.Omega))
}

// BackpropLabel returns a short label for backpropagation through the given number of final iterations. A nil
// number means all of the iterations.
func BackpropLabel(iterations *int) string {
	if iterations == nil {
		return "backprop all"
	}
	return "backprop last " + Int(*iterations)
}
