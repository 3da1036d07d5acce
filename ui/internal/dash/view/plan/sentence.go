package plan

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/floats"

	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/pairs"
	"sinkscope/ui/internal/words"
)

func (v *tab) Verdict(s view.Scene) string {
	it := v.shownIterate(s)
	if it == nil {
		return ""
	}
	unbalanced := v.balance.unbalancedTwin(it)
	switch {
	case unbalanced != nil:
		return comparisonWords(it, unbalanced)
	case s.Setup.Problem.Unbalanced() && it.limit != nil:
		return fmt.Sprintf("The converged plan moves a mass of %s out of %s. It drops most of the weight of %s. "+
			`To see the balanced plan, press ? and type "balanced".`,
			words.Number(it.limit.Mass, 3), words.Number(floats.Sum(it.sources.weights), 3), it.droppedWords())
	case it.knowsDustbinMass():
		return fmt.Sprintf("The dustbin takes over half the weight of %s. %s.", it.droppedWords(), it.heaviestWords())
	}
	text := it.heaviestWords()
	if sensitive := it.pairsOf(sensitivePairs); len(sensitive) > 0 {
		text += fmt.Sprintf(". The pair most sensitive to %s is %s (dP/dθ = %s)",
			it.parameterWords(), it.pairName(sensitive[0]), words.Number(sensitive[0].Change, 3))
	}
	return text + "."
}

// comparisonWords returns sentences that compare the balanced plan with the unbalanced plan: which extra points the
// balanced plan must serve, and how the cost per unit of mass changes.
func comparisonWords(balanced, unbalanced *iterate) string {
	const wayBack = "Repeat the action to go back."
	text := "The balanced plan moves all of the mass."
	if len(unbalanced.sources.dropped)+len(unbalanced.targets.dropped) > 0 {
		text = "The balanced plan must also serve the " + unbalanced.droppedWords() + " that were dropped."
	}
	if math.IsNaN(balanced.unitCost) || math.IsNaN(unbalanced.unitCost) {
		return words.Join(text, wayBack)
	}
	return fmt.Sprintf("%s A unit of mass now costs %s instead of %s. %s",
		text, words.Number(balanced.unitCost, 3), words.Number(unbalanced.unitCost, 3), wayBack)
}

// droppedWords returns a phrase such as "2 sources and 1 target". The phrase counts the points for which the plan
// transports less than half of the point's weight.
func (it *iterate) droppedWords() string {
	sources, targets := len(it.sources.dropped), len(it.targets.dropped)
	switch {
	case sources+targets == 0:
		return "no point"
	case targets == 0:
		return words.Plural(sources, "source")
	case sources == 0:
		return words.Plural(targets, "target")
	}
	return words.Plural(sources, "source") + " and " + words.Plural(targets, "target")
}

// parameterWords returns a phrase that names what the plan is differentiated with respect to: a parameter, one
// entry of a parameter, or a direction of change.
func (it *iterate) parameterWords() string {
	spec := it.Setup.Spec
	switch {
	case spec.Wrt.Scalar() || spec.Entry != "":
		return strings.TrimSpace(words.Param(spec.Wrt) + " " + spec.Entry)
	case spec.Direction != "" || spec.Load != "":
		return "the given change of " + words.Param(spec.Wrt)
	}
	return "a random change of " + words.Param(spec.Wrt)
}

// heaviestWords returns a sentence that names the source-target pair with the most mass. The caller adds the full
// stop.
func (it *iterate) heaviestWords() string {
	if len(it.Heaviest) == 0 {
		return "No pair carries any mass"
	}
	start := "The"
	if it.isSampled() {
		start = "In " + it.Sources() + " the"
	}
	heaviest := it.Heaviest[0]
	return fmt.Sprintf("%s heaviest pair is %s (P = %s)", start, it.pairName(heaviest), words.Number(heaviest.Mass, 3))
}

// pairName writes a pair as "source → target". It uses no-break spaces, so that the name stays on one line.
func (it *iterate) pairName(p pairs.Pair) string {
	name := it.sources.Short(p.Source) + " → " + it.targets.Short(p.Target)
	return strings.ReplaceAll(name, " ", "\u00a0")
}

// Sentence gives the values under the cursor, and says how to read the focused panel.
func (v *tab) Sentence(s view.Scene) string {
	it := v.shownIterate(s)
	if it == nil {
		err := cmp.Or(v.orderJob.Result(s.Run).Err, v.iterateJob.Result(s.Run).Err)
		return view.WaitingWords(s, live.Result[struct{}]{Busy: true, Err: err}, "the plan")
	}
	at := v.cursor.readFrom(it)
	source := it.sources.pointWords(at.Source, "Source ", "The dustbin")
	target := it.targets.pointWords(at.Target, "target ", "the dustbin")
	text := fmt.Sprintf("%s sends %s to %s, and dP/dθ is %s",
		source, words.Number(at.Mass, 4), target, words.Number(at.Change, 4))
	if it.limit != nil && isErrorMap(arrange.Map(v.focus)) {
		text += fmt.Sprintf(" (off by %s and %s)",
			words.Number(at.Mass-at.atLimit.Mass, 2), words.Number(at.Change-at.atLimit.Change, 2))
	}
	return text + ". " + v.panelWords(it) + "."
}

// pointWords returns the name of point i for use in a sentence, preceded by prefix. If point i is the dustbin (the
// extra point for unmatched mass), it returns dustbinName instead.
func (s side) pointWords(i int, prefix, dustbinName string) string {
	switch {
	case i == s.Count:
		return dustbinName
	case s.Label(i) == "":
		return prefix + widget.PointName(nil, s.Rows, i)
	}
	return prefix + widget.PointName(s.Labels, s.Rows, i)
}

// panelWords returns a sentence that tells the user how to read the focused panel. The caller adds the full stop.
func (v *tab) panelWords(it *iterate) string {
	which := arrange.Map(v.focus)
	switch {
	case v.focus == pointsPanel:
		return "A link joins a source to the target that gets most of its mass"
	case v.focus == sumsPanel && it.canDropPoints():
		return "Where the mass is below the weight, the rest is not transported"
	case v.focus == sumsPanel:
		return "At the limit, each point's mass equals its weight"
	case which == arrange.Plan && it.Order.Dustbin:
		return "The dustbin takes what is left unmatched"
	case which == arrange.Plan:
		return "The rows and columns are " + it.SortNote
	case it.Blocks[which].Means == nil:
		return "The errors can be drawn only once the limit is known"
	case it.isBlank(which):
		return "This map is " + it.blankWords(which)
	case it.isLowPrecisionRounding(which):
		return "The remaining error comes from rounding to " + words.ArithmeticName(it.Setup.Problem)
	case which == arrange.Derivative:
		return "As θ grows, positive entries gain mass and negative ones lose it"
	}
	return "Positive entries are above the limit P*, and negative ones below"
}
