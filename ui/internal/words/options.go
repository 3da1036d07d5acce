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

// Change writes an option as an instruction, such as "over-relax with ω = 1.45 and take 24 iterations".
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

// relaxationInstruction tells the user which ω to use. It says when to start only if that is not the default,
// which is after one plain iteration.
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

// arithmeticPhrase names an option's dtype, domain and form where they differ from the user's, as in " in float32".
// It returns "" if all are the same.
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

// changesForm reports whether an option has another form than the user's loop. The form matters only in low precision.
func (c Adviser) changesForm(o advice.Option) bool {
	return o.Loop.Dtype.LowPrecision() && o.Loop.InPlace() != c.Given.Loop.InPlace()
}

// formLabel returns ", in place" or ", potentials" if an option changes the form of the loop, and "" if not.
func (c Adviser) formLabel(o advice.Option) string {
	switch {
	case !c.changesForm(o):
		return ""
	case o.Loop.InPlace():
		return ", in place"
	}
	return ", potentials"
}

// describeArithmetic returns prefix followed by an option's new dtype or domain, or "" if neither is new.
// If only the domain is new, it is called logDomain.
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

// Label names an option in a few words, for a table or a legend: "ω = 1.5 after 1 in float32".
func (c Adviser) Label(o advice.Option) string {
	return c.changeLabel(o, " = ") + c.describeArithmetic(o, " in ", "the log domain") + c.formLabel(o)
}

// BriefLabel is a shorter form of Label, for narrow columns: "ω 1.5 after 1, float32".
func (c Adviser) BriefLabel(o advice.Option) string {
	return c.changeLabel(o, " ") + c.describeArithmetic(o, ", ", "log") + c.formLabel(o)
}

// changeLabel names an option's main change. The text equals goes between a symbol and its value.
func (c Adviser) changeLabel(o advice.Option, equals string) string {
	omega := "ω" + equals + Exact(o.Loop.Omega)
	switch {
	case o.Change == advice.ChangeEps:
		return "ε" + equals + Exact(o.Eps)
	case o.Change == advice.ChangeOmega && o.Loop.Omega == 1:
		return omega
	case o.Change == advice.ChangeOmega && o.Loop.PlainIters() == 0:
		return omega + " at once"
	case o.Change == advice.ChangeOmega:
		return fmt.Sprintf("%s after %d", omega, o.Loop.PlainIters())
	case o.Change == advice.ChangeBackprop && o.Backprop == nil:
		return "backprop all"
	case o.Change == advice.ChangeBackprop:
		return "backprop " + Int(*o.Backprop)
	case o.Change == advice.ChangeMethod:
		return string(o.Method)
	}
	return "same loop"
}
