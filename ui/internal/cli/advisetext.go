package cli

import (
	"slices"
	"strings"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

const codeIndent = "    "

func (r *adviseReport) text(p *page) {
	// The plan's error normally comes after the advice. It comes first for a loop that is used only for its plan.
	var planSentence string
	if r.loopSucceeded() && r.Obstacle != advice.Vanished {
		planError := r.PlanDistance(r.Now.PlanError)
		if isPlanOnly(r.setup) {
			p.paragraph("After "+words.Plural(r.Now.Iters, "iteration")+" the plan is "+planError+".", noGradientTaken)
		} else {
			planSentence = "The plan is " + planError + "."
		}
	}
	p.paragraph(r.Verdict()...)
	if len(r.Options) > 0 {
		r.writeOptions(p)
	}
	if best := r.Best(); best != nil {
		r.writeCode(p, *best)
		p.paragraph("To check the best option, give grad the same flags and:")
		p.block(codeIndent + strings.Join(r.gradFlags(*best), " "))
	}
	p.paragraph(r.DtypeEffect(), planSentence, r.epsWarning(), r.unrollingNote(), limitWarnings[r.Exact.Status])
	p.problemWith(r.setup, true, words.Join(itemSentence(r.setup), r.lossSentence()))
}

// loopSucceeded reports whether the user's current loop was run and did not break down.
func (r *adviseReport) loopSucceeded() bool { return r.Now != nil && r.Now.Breakdown == nil }

func (r *adviseReport) writeOptions(p *page) {
	table := [][]string{{"Option", "Iterations", "Error", "Passes"}}
	for _, o := range r.Options {
		iterations := words.Int(o.Iters)
		gradientError := words.Percent(o.Error)
		if o.Predicted {
			iterations = "about " + iterations
			gradientError = "forecast"
		}
		table = append(table, []string{r.Label(o), iterations, gradientError, words.Int(o.Passes)})
	}
	p.table(table...)
}

// writeCode writes the Python code for the best option. If that option has no short code,
// writeCode uses the cheapest option that has such code and that leaves ε alone.
func (r *adviseReport) writeCode(p *page, best advice.Option) {
	lead, lines := r.pythonCode(best)
	var fallbackNotice string
	for _, o := range r.Options {
		if lines == nil && o.Change != advice.ChangeEps {
			lead, lines = r.pythonCode(o)
			fallbackNotice = "The best option has no short form in Python. The next best is to " + r.Change(o) + "."
		}
	}
	if lines != nil {
		p.paragraph(fallbackNotice, lead)
		p.block(codeIndent + strings.Join(lines, "\n"+codeIndent))
	}
}

func (r *adviseReport) epsWarning() string {
	if !slices.ContainsFunc(r.Options, func(o advice.Option) bool { return o.Change == advice.ChangeEps }) {
		return ""
	}
	return "A larger ε changes the problem: its error is from that problem's own gradient."
}

// unrollingNote explains what the error of an unrolled gradient means, if the user's loop misses the tolerance.
func (r *adviseReport) unrollingNote() string {
	if !r.loopSucceeded() || r.Met() {
		return ""
	}
	return explainUnrolling(r.Given.Loop, r.Given.Method, r.Now.Iters, r.Given.Backprop)
}

func (r *adviseReport) lossSentence() string {
	switch {
	case r.setup.Spec.Loss == setup.TypicalLoss:
		return "The loss is a typical one, ⟨W, P⟩ for a seeded normal W; --cotangent FILE gives your own."
	case r.setup.Grad.Loss == "":
		return ""
	case r.setup.HasLoss():
		return "The loss is " + lossName(r.setup) + "."
	}
	return "The loss is " + lossName(r.setup) + "; --loss or --cotangent gives your own."
}
