package cli

import (
	"fmt"
	"slices"
	"strings"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

const (
	codeIndent   = "    "
	planOnlyHint = "If you take no gradient, add --loss none for advice on the plan."
)

func (r *adviseReport) text(p *page) {
	// planSentence gives the error of the current transport plan, and is printed after the advice. It stays empty for
	// a published loop that takes no gradient, because writePlanFirst then prints that error before the advice.
	var planSentence string
	switch {
	case r.PlanOnly || r.Obstacle == advice.Vanished:
	case isPlanOnly(r.setup) && r.loopSucceeded() && r.Recorded == nil:
		r.writePlanFirst(p)
	case r.loopSucceeded():
		planSentence = "Your current plan is " + r.PlanDistance(r.Now.PlanError) + "."
	}
	p.paragraph(append(r.Verdict(), r.planHint(), r.savedThetaSentence())...)
	if best := r.Best(); best != nil {
		if r.Decision() != advice.Keep {
			r.writeCode(p, best.WithMargin())
		}
		r.writeOptions(p)
		p.paragraph(r.tableKey(), r.halfStepsSentence(), r.epsWarning(), r.Scope())
		if r.Decision() != advice.Keep {
			p.paragraph("To check the first option, run " + r.checkingCommand() + " with the same flags, and add these:")
			p.block(codeIndent + strings.Join(r.gradFlags(best.WithMargin()), " "))
		}
	}
	p.paragraph(r.DtypeEffect(), planSentence, r.unrollingNote(), limitWarnings[r.Exact.Status])
	p.problemWith(r.setup, !r.PlanOnly, words.Join(itemSentence(r.setup), r.lossSentence()))
}

// loopSucceeded reports whether the user's current loop was run and did not break down.
func (r *adviseReport) loopSucceeded() bool { return r.Now != nil && r.Now.Breakdown == nil }

// writePlanFirst writes a paragraph on the accuracy of the transport plan, ahead of the advice on the gradient. It
// is used when the user's loop copies a published method that takes no gradient through the loop.
func (r *adviseReport) writePlanFirst(p *page) {
	current := fmt.Sprintf("After %s the plan is %s.",
		words.Plural(r.Now.Iters, "iteration"), r.PlanDistance(r.Now.PlanError))
	var count string
	if r.Obstacle == "" { // If r.Obstacle is set, the verdict already says how many iterations the plan needs.
		count = r.PlanAlone()
	}
	p.paragraph(current, count, "That loop's authors take no gradient through it.", planOnlyHint,
		"What follows is about the gradient.")
}

// planHint returns a sentence that suggests the flag --loss none. That flag asks for advice on the transport plan
// instead of the gradient. planHint returns "" unless the report has already said how many iterations the plan
// alone needs.
func (r *adviseReport) planHint() string {
	if r.PlanIters == nil || r.Obstacle == "" || isPlanOnly(r.setup) && r.Obstacle != advice.Vanished {
		return ""
	}
	return planOnlyHint
}

// savedThetaSentence returns a sentence that names θ, the parameter with respect to which the gradient is taken. It
// returns "" unless θ came from a saved run and differs from the default.
func (r *adviseReport) savedThetaSentence() string {
	usual := r.setup.Problem.Data()
	if r.choseTheta || r.PlanOnly || r.Wrt == usual {
		return ""
	}
	return fmt.Sprintf("This is the gradient with respect to %s, which is the saved run's θ. "+
		"For the gradient with respect to your data, add --wrt %s.", words.Param(r.Wrt), usual)
}

// writeOptions writes the table of suggested changes to the loop. Each row shows one change, with its safety margin
// applied. The last row shows the user's current loop.
func (r *adviseReport) writeOptions(p *page) {
	table := [][]string{{"Option", "Iterations", "Minimum", "Error", "Time", "Memory"}}
	// counts holds the iteration count of each table row. Its first entry stands for the heading, and is not used.
	counts := []int{0}
	for _, o := range r.Options {
		safe := o.WithMargin()
		iterations, relativeError := words.Int(safe.Iters), words.RelativeError(safe.Error)
		switch {
		case o.Predicted:
			relativeError = "forecast"
		case !o.Recommended.HasMargin:
			iterations += noMarginMark
		}
		least := words.Int(o.Iters)
		if o.Change == advice.ChangeEps {
			least = "" // An option that changes ε gets its safety margin from ε, not from extra iterations.
		}
		counts = append(counts, safe.Iters)
		memory := words.MemoryCell(o.Recommended.Cost)
		table = append(table, []string{r.Label(safe), iterations, least, relativeError, r.TimeCell(o), memory})
	}
	if r.HasPresentCost() && r.loopSucceeded() && r.Now.Gradient.RelativeKnown {
		now := r.Now
		counts = append(counts, now.Iters)
		table = append(table, []string{
			"your current loop", words.Int(now.Iters), "", words.RelativeError(now.Gradient.Relative), "1×",
			words.MemoryCell(now.Cost),
		})
	}
	if name := r.Like.HalfStepsName; name != "" {
		for i, count := range counts {
			table[i] = slices.Insert(table[i], 2, words.Int(r.Given.Loop.Order.HalfSteps(count)))
		}
		table[0][2] = name
	}
	if r.PlanOnly { // There is no backward pass, so there is no memory to show.
		table = mapSlice(table, func(row []string) []string { return row[:len(row)-1] })
	}
	p.table(table...)
}

const noMarginMark = "*"

// These sentences explain the columns of a table of options.
const (
	noMarginKey = "A count marked " + noMarginMark + " is an exception, and may not be enough then."
	timeKey     = `"Time" is an estimate for a CPU.`
	memoryKey   = `"Memory" is what is kept for the backward pass.`
)

var safeCountKey = fmt.Sprintf(`"Iterations" is the count to use. `+
	"It is enough even if your logits become %g times larger.", advice.Sharpening)

// tableKey explains the columns of the table of options.
func (r *adviseReport) tableKey() string {
	sentences := []string{`"Minimum" is the fewest iterations that meet the tolerance on this data.`, safeCountKey}
	lacksMargin := func(o advice.Option) bool { return !o.Recommended.HasMargin && !o.Predicted }
	if slices.ContainsFunc(r.Options, lacksMargin) {
		sentences = append(sentences, noMarginKey)
	}
	sentences = append(sentences, timeKey)
	if !r.PlanOnly {
		sentences = append(sentences, memoryKey)
	}
	if r.Now != nil && r.Now.LoopUnknown {
		sentences = append(sentences, "Your loop is not known, so the options are for a standard loop, "+
			"and their times are relative to the first option.")
	}
	return words.Join(sentences...)
}

// halfStepsSentence returns a sentence that converts a published loop's count of half steps (single row or column
// updates) to --iters. It returns "" unless the loop's authors count half steps.
func (r *adviseReport) halfStepsSentence() string {
	name := r.Like.HalfStepsName
	if name == "" || r.Given.Loop.Order != r.Like.Order {
		return ""
	}
	return fmt.Sprintf("The authors' %s counts half steps, so their %s = %d is --iters 1 here.",
		name, name, r.Like.Order.HalfSteps(1))
}

// writeCode writes a Python snippet that applies the best suggested change to the user's loop. If that change has
// no snippet, writeCode uses the fastest change that has a snippet and leaves ε unchanged.
func (r *adviseReport) writeCode(p *page, best advice.Option) {
	lead, lines := r.pythonCode(best)
	var fallbackNotice string
	for _, o := range r.Options {
		if lines == nil && o.Change != advice.ChangeEps {
			next := o.WithMargin()
			lead, lines = r.pythonCode(next)
			fallbackNotice = "That option has no short form in Python. The next best is to " + r.Change(next) + "."
		}
	}
	if lines != nil {
		p.paragraph(fallbackNotice, lead)
		p.block(indentCode(lines))
	}
}

// indentCode joins lines of code into an indented block. An empty line stays empty.
func indentCode(lines []string) string {
	var block strings.Builder
	for _, line := range lines {
		if line != "" {
			block.WriteString(codeIndent + line)
		}
		block.WriteString("\n")
	}
	return block.String()
}

func (r *adviseReport) epsWarning() string {
	if !slices.ContainsFunc(r.Options, func(o advice.Option) bool { return o.Change == advice.ChangeEps }) {
		return ""
	}
	return "A larger ε changes the problem. The error of that option is measured against the exact " + r.Subject() +
		" at the new ε."
}

// unrollingNote explains what the error of an unrolled gradient means, if the user's loop misses the tolerance.
func (r *adviseReport) unrollingNote() string {
	if !r.loopSucceeded() || r.Met() || r.PlanOnly || r.Now.LoopUnknown {
		return ""
	}
	return explainUnrolling(r.Given.Loop, r.Given.Method, r.Now.Iters, r.Given.Backprop)
}

func (r *adviseReport) lossSentence() string {
	switch {
	case r.setup.Spec.Loss == setup.TypicalLoss:
		return "The loss is ⟨W, P⟩ for a random matrix W. " +
			"To use your own loss, give its gradient with --cotangent FILE."
	case r.setup.Grad.Loss == "" || r.PlanOnly:
		return ""
	case r.setup.HasLoss():
		return "The loss is " + lossName(r.setup) + "."
	}
	return "The loss is " + lossName(r.setup) + "; --loss or --cotangent gives your own."
}
