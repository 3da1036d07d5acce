package dash

import (
	"slices"
	"strconv"
	"strings"

	"sinkscope/presets"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// term is a key or a symbol with its meaning. One with no name is a heading.
type term struct{ name, meaning string }

func glossary() []term {
	return []term{
		{"", "Symbols"},
		{"n, m", "The numbers of sources and targets."},
		{"plan", "P, the mass on each route."},
		{"limit", "The plan that the steps tend to."},
		{"k", "The iterations taken so far."},
		{"ε", "Blurs the plan. Smaller is slower."},
		{"θ", "What the derivative is taken in."},
		{"seed", "Draws presets and θ's direction."},
		{"error", "Relative distance to the limit."},
		{"tol, ◆", "The error to reach; its crossing."},
		{"~606", "A forecast, as grey curves are."},
		{"A", "What a step does to a small error."},
		{"λ, i", "An eigenvalue of A, and its number."},
		{"mode", "A pattern of error with its own λ."},
		{"λ₂", "What a step leaves of the slowest."},
		{"λ₂^k", "What k steps leave: the plan's law."},
		{"k λ₂^k", "The derivative's: k such errors."},
		{"gap", "1 − λ₂. A digit: 2.3/gap steps."},
		{"ω, ω*", "Stretches each step; the best ω."},
		{"μ", "An eigenvalue of the stretched step."},
		{"K", "The iterations of your own loop."},
		{"item", "One problem of a batch."},
		{"ρ, τ", "The price of missing a weight, and ρ/(ρ + ε). The bound √ρ is another ρ."},
		{"", "More"},
		{"k/digit", "The iterations that divide an error by 10."},
		{"a, b", "The weights of sources and targets."},
		{"C", "The cost of each route."},
		{"x", "The logarithm of the rows' scaling."},
		{"G", "A with its eigenvalue 1, a shift that leaves P alone, moved to 0."},
		{"κ²", "Birkhoff's rate: always safe, mostly far too gloomy."},
		{"√ρ", "The rate that the paper proves for the derivative, with ρ = max(κ², λ₂). Near the limit √λ₂ is enough."},
		{"residual", "The mass out of place. With a small gap it looks better than the error."},
		{"floor", "The error that rounding leaves."},
		{"passes", "Products with the matrix: what an option costs."},
		{"unrolled", "The gradient by backpropagation through all k steps."},
		{"implicit", "The limit's formula, applied at step k: one linear solve."},
		{"envelope", "The gradient as if the plan at k were optimal: no extra work."},
		{"OTT, POT", "Where these libraries' default loops stop."},
	}
}

// keyTerms lists this view's keys, then those that work everywhere, then the other views'.
func (d *dashboard) keyTerms() (terms []term) {
	add := func(where string, keys []view.Key) {
		terms = append(terms, term{"", "Keys: " + where})
		for _, key := range keys {
			if key.Do != nil {
				terms = append(terms, term{keyLabel(key), key.Help})
			}
		}
	}
	add(d.shown().Name(), d.shown().Keys())
	add("Everywhere", d.globalKeys())
	for _, v := range slices.Concat(d.views[d.tab+1:], d.views[:d.tab]) {
		add(v.Name(), v.Keys())
	}
	return terms
}

func (d *dashboard) showHelp() {
	d.dialog = &widget.Pager{Key: "?", Title: "help", Lines: d.helpLines}
}

// helpLines sets the keys beside the symbols, the keys in two columns if there is room.
func (d *dashboard) helpLines(width int) []widget.Line {
	const gutter, glossaryWidth = 2, 44
	switch {
	case width < 76:
		return append(append(d.termLines(d.keyTerms(), width), nil), d.termLines(glossary(), width)...)
	case width < 150:
		column := min(width-gutter-glossaryWidth, (width-gutter)/2)
		return widget.Beside(d.termLines(d.keyTerms(), column), d.termLines(glossary(), width-gutter-column), column+gutter)
	}
	column := width/3 - gutter
	terms := d.keyTerms()
	everywhere := slices.Index(terms, term{"", "Keys: Everywhere"})
	others := everywhere + 1 + len(d.globalKeys())
	keys := widget.Beside(d.termLines(slices.Concat(terms[:everywhere], terms[others:]), column), d.termLines(terms[everywhere:others], column), column+gutter)
	return widget.Beside(keys, d.termLines(glossary(), column), 2*(column+gutter))
}

func (d *dashboard) termLines(terms []term, width int) []widget.Line {
	const indent = 9
	var lines []widget.Line
	for i, t := range terms {
		if t.name == "" {
			if i > 0 {
				lines = append(lines, nil)
			}
			lines = append(lines, widget.Styled(t.meaning, widget.Bold))
			continue
		}
		names := []widget.Line{widget.Styled(t.name, d.Theme.Blue.Strong())}
		meaning := widget.Wrap(t.meaning, width-indent, widget.Normal)
		if chart.TextWidth(t.name) >= indent {
			meaning = append([]widget.Line{nil}, meaning...)
		}
		lines = append(lines, widget.Beside(names, meaning, indent)...)
	}
	return lines
}

func (d *dashboard) showNotes() {
	d.dialog = &widget.Pager{Key: "i", Title: "notes on this problem", Lines: func(width int) []widget.Line {
		problem := d.Setup
		facts := []string{problem.Name}
		if preset, err := presets.Find(problem.Spec.Preset); err == nil {
			facts[0] = preset.Name + ": " + preset.Teaches
		}
		if problem.EpsRule != "" {
			facts = append(facts, "ε = "+words.Short(problem.Problem.Eps)+": "+problem.EpsRule)
		}
		facts = append(facts, "θ = "+words.Param(problem.Spec.Wrt)+", direction: "+problem.Direction)
		if problem.Batch.Size > 1 {
			facts = append(facts, strings.TrimSuffix(strings.TrimSuffix(problem.ItemSentence(), "; --item picks another."), ".")+". { and } go through the items, and W to the worst.")
		}
		var settings []string
		for _, setting := range words.Settings(problem.Problem) {
			settings = append(settings, setting.Phrase)
		}
		if settings != nil {
			facts = append(facts, "Unlike the paper's: "+strings.Join(settings, "; ")+".")
		}
		if problem.Like != nil {
			facts = append(facts, problem.LikeSentence)
		}
		var lines []widget.Line
		for _, note := range append(facts, d.notes()...) {
			lines = append(append(lines, widget.Wrap(note, width, widget.Normal)...), nil)
		}
		return lines
	}}
}

func (d *dashboard) showCommand() {
	d.dialog = &widget.Pager{Key: "c", Title: "command line", Bare: true, Lines: func(width int) []widget.Line {
		program, problem, _ := strings.Cut(d.Setup.CommandLine(), " ")
		state := []string{"--paused"}
		if d.K > 0 {
			state = []string{"--at", strconv.Itoa(d.K)}
		}
		if d.TolIsChosen {
			state = append(state, "--tol", words.Exact(d.Tol))
		}
		lines := append([]widget.Line{nil}, widget.Wrap("The dashboard, on this problem at this k:", width, d.Theme.Muted)...)
		lines = append(lines, shellLines(slices.Concat([]string{program, problem}, state), width)...)
		if d.State == nil {
			return lines
		}
		name, flags := d.shown().Command(d.Scene)
		line := d.Setup.CommandLine(setup.GradientFlags()...) // most commands take no loss
		if reframer, ok := d.shown().(view.Reframer); ok {
			line = reframer.Subject(d.Scene).CommandLine()
		}
		_, problem, _ = strings.Cut(line, " ")
		lines = append(append(lines, nil), widget.Wrap("The numbers of this view, as text:", width, d.Theme.Muted)...)
		return append(lines, shellLines(slices.Concat([]string{program, name, problem}, flags), width)...)
	}}
}

// shellLines sets a command in lines that end in a backslash, which a shell joins again.
func shellLines(parts []string, width int) []widget.Line {
	const narrowest = 9
	rest := strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
	var lines []widget.Line
	for width >= narrowest && chart.TextWidth(rest) > width {
		at, quoted := shellBreak(rest, width-len(`'\`))
		quote := map[bool]string{true: "'"}[quoted] // a backslash joins no lines inside quotes
		lines, rest = append(lines, widget.Styled(rest[:at]+quote+`\`, widget.Bold)), quote+rest[at:]
	}
	return append(lines, widget.Styled(rest, widget.Bold))
}

// shellBreak returns the last place within width that is before a flag, or
// else the last that splits no escape, and whether it is inside quotes.
func shellBreak(command string, width int) (at int, quoted bool) {
	inQuotes, escaped, beforeFlag := false, false, false
	for i, char := range command {
		if chart.TextWidth(command[:i]) > width {
			break
		}
		isFlag := i > 0 && !inQuotes && strings.HasPrefix(command[i-1:], " --")
		if isFlag || !beforeFlag && !escaped {
			at, quoted, beforeFlag = i, inQuotes, isFlag
		}
		if char == '\'' && !escaped {
			inQuotes = !inQuotes
		}
		escaped = char == '\\' && !inQuotes && !escaped
	}
	return at, quoted
}
