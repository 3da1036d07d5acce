package cli

import (
	"bufio"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sinkscope/solver/advice"
	"sinkscope/ui/internal/recordings"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// layerReport holds the advice for one recorded Sinkhorn layer, both as text and as JSON fields. It keeps no
// matrices, to save memory when a folder has many layers.
type layerReport struct {
	*recordings.Layer
	verdict  []string // verdict holds the sentences that sum up the layer's errors and what to do about them.
	decision advice.Decision
	// code is the suggested Python code, and details is the explanation that is printed after the code. Both are empty
	// if the layer needs no change.
	code, details string

	// hardestStep is the number of the training step whose recording is the hardest to bring within the tolerance. It
	// is nil if there is no advice.
	hardestStep any
	runOn       int
	options     []object
	// bestFlags is the command line that checks the recommended change, or nil if no change is recommended.
	bestFlags []string
	notes     []string
}

// newLayerReport builds the report for one recorded Sinkhorn layer. `found` is the advice for the layer, or nil if
// there is none. `refusal`, if not nil, explains why there is no advice.
func newLayerReport(layer *recordings.Layer, tol float64, found *recordings.Advice, refusal error) *layerReport {
	l := &layerReport{Layer: layer}
	var remedy string
	if refusal != nil {
		remedy = "There is no advice: " + describeError(refusal) + "."
	}
	if found != nil {
		remedy = layer.Remedy(found)
		l.takeAdvice(found)
	}
	verdict := slices.Concat([]string{layer.History(tol)}, layer.Findings(), []string{remedy})
	if first := layer.FirstMiss(tol); first >= 0 && layer.Steps[first].IsNaN() {
		verdict = append(layer.Findings(), layer.History(tol), remedy)
	}
	l.verdict = slices.DeleteFunc(verdict, func(sentence string) bool { return sentence == "" })
	return l
}

func (l *layerReport) takeAdvice(found *recordings.Advice) {
	r := &adviseReport{Adviser: words.Adviser{Advice: found.Advice}, setup: found.Setup}
	l.decision = found.Decision()
	l.hardestStep = found.Hardest.Number
	l.runOn = found.RunOn
	l.notes = found.Setup.Notices
	for i, o := range r.Options {
		r.defaultFlags = loopFlags(r, o.WithMargin())
		recommended := slices.Concat(r.recommendedFields(o), r.usageFields(o.WithMargin()))
		if i == 0 {
			l.bestFlags = append([]string{"grad"}, r.gradFlags(o.WithMargin())...)
		}
		r.defaultFlags = loopFlags(r, o)
		l.options = append(l.options,
			slices.Concat(r.optionFields(o), r.usageFields(o), object{{"recommended", recommended}}))
	}
	if !found.WantsChange() {
		return
	}
	if best := r.Best(); best != nil {
		l.code = render(func(p *page) { r.writeCode(p, best.WithMargin()) })
	}
	l.details = render(func(p *page) { l.writeDetails(p, r, found) })
}

// render passes an empty page to the given function, and returns the text that the function wrote.
func render(write func(*page)) string {
	var text strings.Builder
	p := &page{w: bufio.NewWriter(&text)}
	write(p)
	_ = p.w.Flush() // Writing to a strings.Builder cannot fail.
	return text.String()
}

// loopFlags returns command-line flags that fix the loop settings which option o leaves unchanged. Without these
// flags, a command would infer those settings again from each recorded run.
func loopFlags(r *adviseReport, o advice.Option) (flags []string) {
	add := func(isKept bool, name, value string) {
		if isKept && value != "" {
			flags = append(flags, name, value)
		}
	}
	add(true, "--order", string(o.Loop.Order))
	add(o.Loop.Dtype == r.Given.Loop.Dtype, "--dtype", string(o.Loop.Dtype))
	add(o.Change != advice.ChangeMethod && !r.PlanOnly, "--method", string(o.Method))
	if o.Backprop != nil {
		add(o.Change != advice.ChangeBackprop, "--backprop", strconv.Itoa(*o.Backprop))
	}
	return flags
}

// writeDetails writes the cost of the best suggested change, a table of all the suggested changes, and what the
// recordings show about the layer.
func (l *layerReport) writeDetails(p *page, r *adviseReport, found *recordings.Advice) {
	if r.Best() != nil {
		if found.Setup.Recorded.Loop.Recognised {
			p.paragraph(r.Alternative())
		}
		r.writeOptions(p)
	}
	hardest := found.Hardest
	lead := fmt.Sprintf("The hardest recording is step %d.", hardest.Number)
	if hardest.Worst >= 0 {
		lead += fmt.Sprintf(" There, %s is off by %s.", hardest.WorstName(), words.RelativeError(hardest.WorstError))
	}
	warning := r.Warning()
	if r.Obstacle == advice.OutOfReach {
		warning = "To try a larger ε, run advise with --load " + setup.Clean(l.Path(hardest)) + "."
	}
	p.paragraph(slices.Concat(
		[]string{lead, words.Join(found.LoopSentences()...), warning, l.PlanOnlyNote()}, l.Changes())...)
}
