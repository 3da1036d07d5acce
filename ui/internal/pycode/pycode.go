// Package pycode writes an option of the advice as Python: a loop in PyTorch, or a call of POT or OTT.
//
// Package advice chooses the operations, because it must also estimate their time. This package spells them out.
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
	// LogOutput says that the user's loss reads log P, so the code must leave logP and not P.
	LogOutput bool
	// MaskFrom is positive if the user pads with finite masks. Those are the costs of MaskFrom or more.
	MaskFrom float64
	// SeparateMask says that the user's layer forbids pairs by a mask that is not in its scores or costs.
	SeparateMask bool
}

// Code returns Python code that applies an option, and a sentence that introduces the code.
// lines is nil if the option has no short code.
func (u Program) Code(o advice.Option) (lead string, lines []string) {
	// A loop with a setting that this package does not know would be printed wrongly.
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

// writer collects the code of one option.
type writer struct {
	Program
	option  advice.Option
	code    advice.Implementation
	problem *model.Problem // problem is the first item of the batch.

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

// block writes the opening line of a Python block, and indents what body writes.
func (w *writer) block(opening string, body func()) {
	w.add("%s", opening)
	w.depth++
	body()
	w.depth--
}

// hasShortGradient reports whether a few lines of PyTorch give the option's gradient.
func (w *writer) hasShortGradient() bool {
	if w.PlanOnly || w.option.Method == solver.Unrolled || w.thetaOnlyAffectsCost() {
		return true
	}
	balanced := !w.problem.Unbalanced()
	if w.option.Method == solver.Implicit { // The printed backward pass reaches θ only through L.
		return balanced && !w.thetaIsWeights()
	}
	return w.Wrt == model.Eps || balanced && w.code.Potentials
}

func (w *writer) thetaIsWeights() bool { return w.Wrt == model.A || w.Wrt == model.B }

func (w *writer) thetaOnlyAffectsCost() bool {
	return !w.thetaIsWeights() && w.Wrt != model.Eps && w.Wrt != model.Rho
}

// These are the indices of the two sides, as in model.Problem.Rho.
const (
	rows    = 0
	columns = 1
)

// isDamped reports whether a side has a finite penalty ρ, so that its half step is damped by τ = ρ/(ρ + ε).
func (w *writer) isDamped(side int) bool {
	rho := w.problem.Rho[side]
	return rho > 0 && !math.IsInf(rho, 1)
}

// changesDtype reports whether the option needs a wider dtype than the user's loop has.
func (w *writer) changesDtype() bool { return w.option.Loop.Dtype != w.problem.Loop.Dtype }

// weighsItems reports whether the code must apply the batch weights itself. Only the envelope method does so,
// because it replaces the user's loss.
func (w *writer) weighsItems() bool {
	return w.Batch.Weights != nil && w.option.Method == solver.Envelope && !w.PlanOnly && w.Wrt != model.Eps
}

const batchWeightsSentence = "batch_weights has each item's weight in the loss."
