package dash

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// facts returns the name and value of each setting that the dashboard's header shows, in display order.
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
	return append(facts, setup.Fact{Name: "tolerance", Value: tolWords(d.shownTol()), Minor: true})
}

func tolWords(tol float64) string {
	if tol == 0 {
		return "at the rounding floor"
	}
	return words.RelativeError(tol)
}

// liveFact returns the name and value that the dashboard's header shows for the given setting, or the zero Fact if
// there is nothing to show. It handles the settings whose displayed value depends on the dashboard's current state,
// such as the over-relaxation factor ω in use.
func (d *dashboard) liveFact(setting string) setup.Fact {
	switch {
	case setting == "omega" && d.Relaxed():
		return setup.Fact{Name: "ω", Value: d.OmegaWords()}
	case setting == "item" && d.Setup.Batch.Size > 1:
		return setup.Fact{Name: "batch item", Value: d.itemWords()}
	case setting == "iters" && d.UserLoop.Known && !d.UserLoop.Usual:
		return setup.Fact{Name: "K", Value: words.Int(d.UserLoop.K)}
	case setting == "seed" && usesSeed(d.requested):
		return setup.Fact{Name: "seed", Value: strconv.FormatUint(d.requested.Seed, 10), Minor: true}
	}
	return setup.Fact{}
}

// paramWords returns the name of the parameter wrt for use in a sentence, such as "the source weights".
func paramWords(wrt model.Param) string {
	switch wrt {
	case model.A:
		return "the source weights"
	case model.B:
		return "the target weights"
	case model.Source, model.Target:
		return "the " + string(wrt) + " points"
	case model.Cost, model.Scores:
		return "the " + string(wrt)
	case model.Dustbin:
		return "the dustbin's score"
	case model.Rho:
		return "the penalty ρ"
	default:
		return words.Param(wrt)
	}
}

// thetaSymbol returns a short name for the parameter θ of the derivative, such as "cost". If the derivative is with
// respect to a single entry of θ, the name includes the entry, as in "cost[3,4]".
func thetaSymbol(spec setup.Spec) string {
	if spec.Entry == "" {
		return words.Param(spec.Wrt)
	}
	return words.Param(spec.Wrt) + "[" + spec.Entry + "]"
}

// itemWords returns text that says which problem of a batch is on the screen, such as "3 of 8". If that problem was
// picked automatically because it has the smallest spectral gap, the text says so.
func (d *dashboard) itemWords() string {
	text := d.Setup.IndexName(d.requestedItem()) + " of " + strconv.Itoa(d.Setup.Batch.Size)
	if d.Setup.Slowest && d.requested.Item == 0 {
		text += " (the slowest)"
	}
	return text
}

// usesSeed reports whether the random seed may affect spec. The seed is used to generate a preset problem, to
// sample points, and to choose a random direction for the derivative.
func usesSeed(spec setup.Spec) bool {
	randomDirection := !spec.Wrt.Scalar() && spec.Entry == "" && spec.Direction == ""
	return spec.Preset != "" || spec.Sample > 0 || randomDirection
}

// problemLines returns the dashboard's header: a sentence that says what is being solved, followed by the other
// settings. The sentence is shortened, if necessary, to fit on one line with the important settings. If even the
// shortest version does not fit, the problem's name and the settings move to a second line.
func (d *dashboard) problemLines(width int) []widget.Line {
	if !d.showsProblem() {
		return []widget.Line{widget.Styled(d.folder.view.Header(width), widget.Normal)}
	}
	facts := d.facts()
	needed := d.factsThatFit(slices.DeleteFunc(slices.Clone(facts), isMinor), math.MaxInt).Width()
	size := d.sizeWords()
	name := setup.Clean(d.Setup.Name)
	shortName := withoutExtensions.Replace(name)

	long, medium, short := d.wordings(name + " (" + size + ")")
	_, _, shortest := d.wordings(shortName + " (" + size + ")")
	namelessLong, namelessMedium, namelessShort := d.wordings(size)
	choices := []string{long, medium, short, shortest}
	isDefault := name == presets.Catalogue()[0].Name
	if isDefault { // The default preset is named only if there is space left.
		choices = []string{namelessLong, namelessMedium, namelessShort}
	}
	sentence := widget.FirstThatFits(width-needed, choices...)
	if room := width - chart.TextWidth(sentence); room >= needed {
		if isDefault {
			facts = slices.Insert(facts, 0, setup.Fact{Name: "preset", Value: name, Minor: true})
		}
		return []widget.Line{slices.Concat(widget.Styled(sentence, widget.Normal), d.factsThatFit(facts, room))}
	}

	const minNameWidth = 12
	bare := size + ", ε = " + words.Short(d.requestedEps()) + ", θ = " + thetaSymbol(d.requested)
	sentence = widget.FirstThatFits(width, namelessLong, namelessMedium, namelessShort, bare)
	forName := max(width-needed, minNameWidth)
	names := []string{name, shortName}
	if d.Setup.Spec.Preset != "" {
		names = slices.Insert(names, 0, "preset “"+name+"”")
	}
	second := widget.Styled(widget.Shorten(widget.FirstThatFits(forName, names...), forName), widget.Normal)
	second = append(second, d.factsThatFit(facts, width-second.Width())...)
	return []widget.Line{widget.Styled(sentence, widget.Normal), second}
}

// wordings returns a long, a medium and a short version of the header's sentence. Each version begins "Sinkhorn
// on", followed by the given description of the transport problem.
func (d *dashboard) wordings(subject string) (long, medium, short string) {
	start := "Sinkhorn on " + subject + ", ε = " + words.Short(d.requestedEps())
	theta := paramWords(d.requested.Wrt)
	if d.requested.Entry != "" {
		theta = thetaSymbol(d.requested)
	}
	return start + ", and its derivative with respect to " + theta,
		start + "; derivative with respect to " + theta,
		start + "; derivative w.r.t. " + strings.TrimPrefix(theta, "the ")
}

// sizeWords returns the transport problem's size and kind of data, such as "100 × 50 points". The size does not
// count a dustbin row or column for unmatched points.
func (d *dashboard) sizeWords() string {
	problem := d.Setup.Problem
	n, m := problem.Shape(model.Cost)
	size := strconv.Itoa(n) + " × " + strconv.Itoa(m)
	switch {
	case problem.Source != nil:
		return size + " points"
	case problem.Scores != nil:
		return size + " scores"
	case problem.Kernel != nil:
		return size + " entries"
	}
	return size + " costs"
}

func isMinor(fact setup.Fact) bool { return fact.Minor }

// factsThatFit returns one line of the header, with as many of the given settings (facts) as fit in width. The
// settings keep their order. If there is not enough room, the settings that are marked Minor are dropped first.
func (d *dashboard) factsThatFit(facts []setup.Fact, width int) widget.Line {
	entries := make([]widget.Line, len(facts))
	for _, minor := range []bool{false, true} {
		for i, fact := range facts {
			entry := d.factLine(fact)
			if fact.Minor == minor && entry.Width() <= width {
				entries[i] = entry
				width -= entry.Width()
			}
		}
	}
	return slices.Concat(entries...)
}

// factLine formats one setting for the header, with the space that precedes it. A one-character name is joined to
// its value by an equals sign, as in "K = 20". A longer name is followed by a space.
func (d *dashboard) factLine(fact setup.Fact) widget.Line {
	label := "  "
	switch utf8.RuneCountInString(fact.Name) {
	case 0:
	case 1:
		label += fact.Name + " = "
	default:
		label += fact.Name + " "
	}
	return widget.Styled(label, d.Theme.Muted).Add(fact.Value, widget.Normal)
}

var withoutExtensions = strings.NewReplacer(".csv", "", ".tsv", "", ".npy", "", ".npz", "")
