package dash

import (
	"slices"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// facts lists the settings that the header shows, in their order.
func (d *dashboard) facts() []setup.Fact {
	var facts []setup.Fact
	for _, setting := range setup.HeaderSettings() {
		var fact setup.Fact
		if setting.Header != nil {
			fact = setting.Header(d.Setup)
		} else {
			fact = d.liveFact(setting.Name)
		}
		if fact != (setup.Fact{}) {
			facts = append(facts, fact)
		}
	}
	tol := "floor"
	if d.shownTol() > 0 {
		tol = words.Short(d.shownTol())
	}
	return append(facts, setup.Fact{Name: "tol", Value: tol, Minor: true})
}

// liveFact returns the header's entry for a setting that the table of settings leaves to the dashboard. Most of these
// values depend on the run, or on an edit that is still being opened. The result is zero if there is nothing to show.
func (d *dashboard) liveFact(setting string) setup.Fact {
	n, m := d.Setup.Problem.Shape(model.Cost) // without a dustbin
	switch {
	case setting == "n":
		return setup.Fact{Name: "n", Value: strconv.Itoa(n)}
	case setting == "m":
		return setup.Fact{Name: "m", Value: strconv.Itoa(m)}
	case setting == "eps":
		return setup.Fact{Name: "ε", Value: words.Short(d.requestedEps())}
	case setting == "wrt":
		return setup.Fact{Name: "θ", Value: thetaWords(d.requested)}
	case setting == "omega" && d.Relaxed():
		return setup.Fact{Name: "ω", Value: d.OmegaWords()}
	case setting == "item" && d.Setup.Batch.Size > 1:
		return setup.Fact{Name: "item", Value: d.itemWords()}
	case setting == "iters" && d.UserLoop.Known && !d.UserLoop.Usual:
		return setup.Fact{Name: "K", Value: words.Int(d.UserLoop.K)}
	case setting == "seed" && usesSeed(d.requested):
		return setup.Fact{Name: "seed", Value: strconv.FormatUint(d.requested.Seed, 10), Minor: true}
	}
	return setup.Fact{}
}

// thetaWords names θ, with its entry if only one entry moves, as in "cost[3,4]".
func thetaWords(spec setup.Spec) string {
	if spec.Entry == "" {
		return words.Param(spec.Wrt)
	}
	return words.Param(spec.Wrt) + "[" + spec.Entry + "]"
}

// itemWords says which item of a batch is on show. If the user did not choose the item, it also says why it is shown.
func (d *dashboard) itemWords() string {
	text := strconv.Itoa(d.requestedItem()+1) + " of " + strconv.Itoa(d.Setup.Batch.Size)
	if d.Setup.Slowest && d.requested.Item == 0 {
		text += " (smallest gap)"
	}
	return text
}

// usesSeed reports whether the seed may have drawn the problem, a sample of its points, or the direction of θ.
func usesSeed(spec setup.Spec) bool {
	randomDirection := !spec.Wrt.Scalar() && spec.Entry == "" && spec.Direction == ""
	return spec.Preset != "" || spec.Sample > 0 || randomDirection
}

// problemLines lays out the problem's name, its settings and the run's status in a row of the given width.
// Settings that do not fit go on to a second row.
func (d *dashboard) problemLines(width int) []widget.Line {
	const (
		minNameWidth     = 12 // a long name may be shortened to this width
		minProblemWidth  = 40 // the status is left out if the name and the settings would get less than this
		usualStatusWidth = 14
		gap              = 2 // the space before the status
		spansPerFact     = 2 // a fact's name and its value
	)
	_, status, style := d.status()
	available := width - max(chart.TextWidth(status), usualStatusWidth) - gap
	if available < minProblemWidth {
		available = width
		status = ""
	}
	nameWidth := min(chart.TextWidth(d.Setup.Name), minNameWidth)

	// The facts are shared between the rows as if the status had its usual width. A longer status then hides some
	// facts for a moment, but does not add a row and move the picture below.
	usuallyAvailable := max(available, width-usualStatusWidth-gap)
	first, second := d.factRows(usuallyAvailable-nameWidth, width)
	for len(first) > 0 && first.Width()+nameWidth > available {
		first = first[:len(first)-spansPerFact]
	}

	forName := available - first.Width()
	name := widget.FirstThatFits(forName, d.Setup.Name, withoutExtensions.Replace(d.Setup.Name))
	first = slices.Concat(widget.Styled(widget.Shorten(name, forName), widget.Bold), first)
	statusLine := widget.Styled(status, style)
	lines := widget.Beside([]widget.Line{first}, []widget.Line{statusLine}, width-chart.TextWidth(status))
	if second != nil {
		second[0].Text = strings.TrimLeft(second[0].Text, " ")
		lines = append(lines, second)
	}
	return lines
}

// factRows fills two rows of the given widths with the facts, in order. A minor fact never starts the second row.
// A fact that fits in neither row is left out.
func (d *dashboard) factRows(firstWidth, secondWidth int) (first, second widget.Line) {
	for _, fact := range d.facts() {
		label := "  "
		if fact.Name != "" {
			label += fact.Name + " "
		}
		entry := widget.Styled(label, d.Theme.Muted).Add(fact.Value, widget.Normal)
		mayUseSecond := second != nil || !fact.Minor
		switch {
		case second == nil && first.Width()+entry.Width() <= firstWidth:
			first = append(first, entry...)
		case mayUseSecond && second.Width()+entry.Width() <= secondWidth:
			second = append(second, entry...)
		}
	}
	return first, second
}

var withoutExtensions = strings.NewReplacer(".csv", "", ".tsv", "", ".npy", "", ".npz", "")
