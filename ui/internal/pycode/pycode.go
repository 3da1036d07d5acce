// Package pycode turns a recommended Sinkhorn configuration (an advice.Option) into Python: a loop in PyTorch, or a
// call to POT or OTT.
//
// Package advice chooses which tensor operations to use, because it must also estimate their running time. This
// package only writes the code for those operations.
package pycode

import (
	"fmt"
	"math"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// Program describes the user's own code, so that advice can be given as changes to that code.
type Program struct {
	advice.Program
	// LogOutput is true if the user's loss reads log P. The generated code must then store its result in logP instead
	// of P.
	LogOutput bool
	// MaskFrom is positive if the user marks padding with large finite costs. Every cost of MaskFrom or more then
	// counts as padding.
	MaskFrom float64
	// SeparateMask is true if the user's layer forbids some source–target pairs with a separate mask, rather than
	// through the values of its scores or costs.
	SeparateMask bool
}

// Code returns lines of Python that implement the recommended configuration o, and a sentence that introduces them.
// It returns no lines if the configuration cannot be written briefly.
func (u Program) Code(o advice.Option) (lead string, lines []string) {
	// This package can write only loops that alternate row and column updates. Any other loop would be printed
	// wrongly.
	if !o.Loop.Alternating() {
		return "", nil
	}
	w := &writer{Program: u, option: o, code: u.Implementation(o), problem: u.Batch.Item(0)}
	switch {
	case w.code.Library == advice.OTT:
		lead = w.writeOTT()
	case w.code.Library == advice.POT:
		lead = w.writePOT()
	case w.hasShortGradient():
		lead = w.writeTorch()
	}
	return lead, w.lines
}

// writer collects the lines of Python that implement one recommended Sinkhorn configuration.
type writer struct {
	Program
	option  advice.Option
	code    advice.Implementation
	problem *model.Problem // problem is the first transport problem in the batch.

	lines []string
	depth int // depth is the number of Python blocks that are open.
}

// add writes one or more lines of Python, indented for the open blocks.
func (w *writer) add(format string, args ...any) {
	for line := range strings.SplitSeq(fmt.Sprintf(format, args...), "\n") {
		if line != "" {
			line = strings.Repeat("    ", w.depth) + line
		}
		w.lines = append(w.lines, line)
	}
}

// block writes the opening line of a Python block, and then calls body(). Every line written during that call is
// indented one more level.
func (w *writer) block(opening string, body func()) {
	w.add("%s", opening)
	w.depth++
	body()
	w.depth--
}

// hasShortGradient reports whether a few lines of PyTorch are enough to compute the gradient for the recommended
// Sinkhorn configuration.
func (w *writer) hasShortGradient() bool {
	if w.PlanOnly || w.option.Method == solver.Unrolled || w.thetaOnlyAffectsCost() {
		return true
	}
	balanced := !w.problem.Unbalanced()
	// The generated backward pass returns a gradient only for the logits L. It therefore works only if the parameter θ
	// affects nothing but L.
	if w.option.Method == solver.Implicit {
		return balanced && !w.thetaIsWeights()
	}
	return w.Wrt == model.Eps || balanced && w.code.Potentials
}

func (w *writer) thetaIsWeights() bool { return w.Wrt == model.A || w.Wrt == model.B }

func (w *writer) thetaOnlyAffectsCost() bool {
	return !w.thetaIsWeights() && w.Wrt != model.Eps && w.Wrt != model.Rho
}

// These constants index the two sides of a problem, the rows and the columns, in the same order as
// model.Problem.Rho.
const (
	rows    = 0
	columns = 1
)

// isDamped reports whether the given side (rows or columns) has a finite marginal penalty ρ. The update of such a
// side is damped by the factor τ = ρ/(ρ + ε).
func (w *writer) isDamped(side int) bool {
	rho := w.problem.Rho[side]
	return rho > 0 && !math.IsInf(rho, 1)
}

// changesDtype reports whether the recommended loop needs a wider dtype than the user's current loop.
func (w *writer) changesDtype() bool { return w.option.Loop.Dtype != w.problem.Loop.Dtype }

// weighsItems reports whether the generated code must multiply each batch item's loss by the item's weight. Only
// the envelope method needs this, because its code replaces the user's loss.
func (w *writer) weighsItems() bool {
	return w.Batch.Weights != nil && w.option.Method == solver.Envelope && !w.PlanOnly && w.Wrt != model.Eps
}

const batchWeightsSentence = "batch_weights has each item's weight in the loss."
