package dash

import (
	"slices"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
)

// term is an entry of the help screen: a key or a symbol, and its meaning. A term without a name is a heading.
type term struct{ name, meaning string }

func heading(text string) term { return term{meaning: text} }

// glossary explains the symbols and the words that appear on the screen.
var glossary = []term{
	heading("Symbols"),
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
	heading("More"),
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

// keySection returns a heading followed by the help for each binding that has a handler.
func keySection(name string, keys []view.Key) []term {
	terms := []term{heading("Keys: " + name)}
	for _, key := range keys {
		if key.Do != nil {
			terms = append(terms, term{name: keyLabel(key), meaning: key.Help})
		}
	}
	return terms
}

// keyHelp returns the help for the keys of the current view, for the global keys, and for the keys of the other views.
func (d *dashboard) keyHelp() (current, global, others []term) {
	current = keySection(d.currentView().Name(), d.currentView().Keys())
	global = keySection("Everywhere", d.globalKeys())
	for _, v := range slices.Concat(d.views[d.tab+1:], d.views[:d.tab]) {
		others = append(others, keySection(v.Name(), v.Keys())...)
	}
	return current, global, others
}

func (d *dashboard) showHelp() {
	d.dialog = &widget.Pager{Key: "?", Title: "help", Lines: d.helpLines}
}

// helpLines lays out the keys and the glossary in one, two or three columns, depending on the width.
func (d *dashboard) helpLines(width int) []widget.Line {
	const (
		twoColumnWidth   = 76
		threeColumnWidth = 150
		minGlossaryWidth = 44
		gutter           = 2
	)
	current, global, others := d.keyHelp()
	allKeys := slices.Concat(current, global, others)
	switch {
	case width < twoColumnWidth:
		return slices.Concat(d.termLines(allKeys, width), []widget.Line{nil}, d.termLines(glossary, width))
	case width < threeColumnWidth:
		keysWidth := min(width-gutter-minGlossaryWidth, (width-gutter)/2)
		glossaryWidth := width - gutter - keysWidth
		return widget.Beside(d.termLines(allKeys, keysWidth), d.termLines(glossary, glossaryWidth), keysWidth+gutter)
	}
	columnWidth := width/3 - gutter
	viewKeys := d.termLines(slices.Concat(current, others), columnWidth)
	keys := widget.Beside(viewKeys, d.termLines(global, columnWidth), columnWidth+gutter)
	return widget.Beside(keys, d.termLines(glossary, columnWidth), 2*(columnWidth+gutter))
}

// termLines lays out terms with their meanings indented beside them. A long name gets a line of its own.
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
		name := []widget.Line{widget.Styled(t.name, d.Theme.Blue.Strong())}
		meaning := widget.Wrap(t.meaning, width-indent, widget.Normal)
		if chart.TextWidth(t.name) >= indent {
			meaning = slices.Insert(meaning, 0, nil)
		}
		lines = append(lines, widget.Beside(name, meaning, indent)...)
	}
	return lines
}
