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
	it := v.shown(s)
	if it == nil {
		return ""
	}
	switch free := v.balance.twin(it); {
	case free != nil:
		return balancedWords(it, free)
	case s.Setup.Problem.Unbalanced() && it.limit != nil:
		return fmt.Sprintf("The limit moves %s of the sources' mass of %s, and drops over half the weight of %s. U compares it with balance.",
			words.Number(it.limit.Mass, 3), words.Number(floats.Sum(it.sides[0].weights), 3), it.droppedWords())
	case it.matches():
		return fmt.Sprintf("The dustbin takes over half the weight of %s. %s.", it.droppedWords(), it.heaviestWords())
	}
	text := it.heaviestWords()
	if list := it.listed(true); len(list) > 0 {
		text += fmt.Sprintf("; the most sensitive to %s is %s (dP/dθ = %s)", it.moveWords(), it.pairName(list[0]), words.Number(list[0].Change, 3))
	}
	return text + "."
}

func balancedWords(it, free *iterate) string {
	text := "Balanced, the limit moves all of the mass"
	if len(free.sides[0].dropped)+len(free.sides[1].dropped) > 0 {
		text = "Balanced, the limit must also serve the " + free.droppedWords() + " that ρ dropped"
	}
	if math.IsNaN(it.unitCost + free.unitCost) {
		return text + ". U goes back."
	}
	return fmt.Sprintf("%s: a unit of mass costs %s, against %s. U goes back.", text, words.Number(it.unitCost, 3), words.Number(free.unitCost, 3))
}

// droppedWords counts the points that keep under half of their weight.
func (it *iterate) droppedWords() string {
	sources, targets := len(it.sides[0].dropped), len(it.sides[1].dropped)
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

// moveWords says what the derivative is along.
func (it *iterate) moveWords() string {
	switch spec := it.Setup.Spec; {
	case spec.Wrt.Scalar() || spec.Entry != "":
		return strings.TrimSpace(words.Param(spec.Wrt) + " " + spec.Entry)
	case spec.Direction != "" || spec.Load != "":
		return "the given change of " + words.Param(spec.Wrt)
	default:
		return "a seeded change of " + words.Param(spec.Wrt)
	}
}

func (it *iterate) heaviestWords() string {
	if len(it.Heaviest) == 0 {
		return "No pair carries any mass"
	}
	start := "The"
	if it.sampled() {
		start = "In " + it.Sources() + " the"
	}
	return fmt.Sprintf("%s heaviest pair is %s (P = %s)", start, it.pairName(it.Heaviest[0]), words.Number(it.Heaviest[0].Mass, 3))
}

func (it *iterate) pairName(p pairs.Pair) string {
	return strings.ReplaceAll(it.sides[0].Short(p.Source)+" → "+it.sides[1].Short(p.Target), " ", "\u00a0") // kept on one line
}

func (v *tab) Sentence(s view.Scene) string {
	it := v.shown(s)
	if it == nil {
		return view.WaitingWords(s, live.Result[struct{}]{Busy: true, Err: cmp.Or(v.order.Result(s.Run).Err, v.picture.Result(s.Run).Err)}, "the plan")
	}
	at := v.cursor.on(it)
	reading := fmt.Sprintf("%s sends %s to %s; its derivative is %s", it.sides[0].phrase(at.Source, "Source ", "The dustbin"),
		words.Number(at.Mass, 4), it.sides[1].phrase(at.Target, "target ", "the dustbin"), words.Number(at.Change, 4))
	if it.limit != nil && (v.focus == panel(arrange.PlanError) || v.focus == panel(arrange.DerivativeError)) {
		reading += fmt.Sprintf(" (errors %s, %s)", words.Sci(at.Mass-at.atLimit.Mass), words.Sci(at.Change-at.atLimit.Change))
	}
	return reading + ". " + v.meaning(it) + "."
}

func (s side) phrase(i int, noun, dustbin string) string {
	switch {
	case i == s.Count:
		return dustbin
	case s.Label(i) == "":
		return noun + widget.PointName(nil, s.Rows, i)
	}
	return noun + widget.PointName(s.Labels, s.Rows, i)
}

// meaning says how to read the focused panel.
func (v *tab) meaning(it *iterate) string {
	which := arrange.Map(v.focus)
	switch {
	case v.focus == pointsPanel:
		return "A link joins a source to the target that takes the most of it"
	case v.focus == sumsPanel && it.mayDrop():
		return "What a point lacks of its weight is left out of the transport"
	case v.focus == sumsPanel:
		return "At the limit, the sums are the weights"
	case which == arrange.Plan && it.Order.Dustbin:
		return "The dustbin takes what is left unmatched"
	case which == arrange.Plan:
		return "Points are " + it.How
	case it.Blocks[which].Means == nil:
		return "The errors need the limit"
	case it.blank(which) != "":
		return "This map is " + it.blank(which)
	case it.isFormatNoise(which):
		return "What is left is the rounding of " + string(it.Setup.Problem.Loop.Dtype)
	case which == arrange.Derivative:
		return "As θ grows, the + entries gain mass and the − ones lose it"
	}
	return "The + entries are still too high, the − ones too low"
}
