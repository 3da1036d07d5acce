package dash

import (
	"strings"

	"sinkscope/ui/internal/chart"
)

// term is a key or a symbol with its meaning. One with no name is a heading.
type term struct{ name, meaning string }

func glossary() []term {
	return []term{
		{"", "Symbols"},
		{"a, b", "Mass at sources, targets."},
		{"C", "The cost of each route."},
		{"P_k", "The plan after k steps: the mass on each route."},
		{"P*", "Its limit, the best plan."},
		{"ε", "Blurs the plan. Smaller is sharper, and slower."},
		{"θ", "What we differentiate by."},
		{"dP/dθ", "How the plan moves with θ."},
		{"A", "What a step does to a small error: its Jacobian."},
		{"λ₂", "A's second eigenvalue: the share of the error that a step leaves."},
		{"gap", "1 − λ₂. A digit takes about 2.3/gap steps."},
		{"G", "A with its eigenvalue 1, a shift that leaves P alone, moved to 0."},
		{"mode", "An eigenvector of A: a pattern of error that shrinks at its own λ."},
		{"κ²", "Birkhoff's rate: always safe, mostly far too gloomy."},
		{"√ρ", "The rate that the paper proves for the derivative, with ρ = κ². Near the limit √λ₂ is enough."},
		{"", "Words"},
		{"error", "Distance to the limit. Curves show it as it is; tol is relative to the limit's norm."},
		{"residual", "‖P1 − a‖₁, the mass out of place. With a small gap it looks better than the error."},
		{"floor", "The error that rounding leaves."},
		{"unrolled", "The gradient by backpropagation through all k steps."},
		{"implicit", "The limit's formula, applied at step k: one linear solve."},
		{"envelope", "The gradient as if P_k were optimal: no extra work."},
		{"OTT, POT", "Where these libraries' default rules would stop our iterates."},
	}
}

// keyTerms lists the keys that work everywhere, then this view's, then the other views'.
func (d *dashboard) keyTerms() []term {
	var terms []term
	for i := range everywhere + 1 {
		scope := everywhere
		if i > 0 {
			scope = cycle(d.tab, int(i)-1, everywhere)
		}
		terms = append(terms, term{"", "Keys: " + scope.String()})
		for _, b := range d.keys {
			if b.scope == scope {
				terms = append(terms, term{b.label(), b.help})
			}
		}
	}
	return terms
}

func (d *dashboard) showHelp() {
	d.dialog = &pager{key: "?", title: "help", lines: d.helpLines}
}

// helpLines sets the keys beside the symbols, the keys in two columns if there is room.
func (d *dashboard) helpLines(width int) []line {
	const gutter = 2
	switch {
	case width < 70:
		return append(append(d.termLines(d.keyTerms(), width), nil), d.termLines(glossary(), width)...)
	case width < 150:
		column := (width - gutter) / 2
		return beside(d.termLines(d.keyTerms(), column), d.termLines(glossary(), column), column+gutter)
	}
	column := width/3 - gutter
	terms, views := d.keyTerms(), 1
	for terms[views].name != "" {
		views++
	}
	keys := beside(d.termLines(terms[:views], column), d.termLines(terms[views:], column), column+gutter)
	return beside(keys, d.termLines(glossary(), column), 2*(column+gutter))
}

func (d *dashboard) termLines(terms []term, width int) []line {
	const indent = 10
	var lines []line
	for i, t := range terms {
		if t.name == "" {
			if i > 0 {
				lines = append(lines, nil)
			}
			lines = append(lines, line{{t.meaning, bold}})
			continue
		}
		names := []line{{{t.name, d.theme.Blue.Strong()}}}
		meaning := wrap(t.meaning, width-indent, normal)
		if chart.TextWidth(t.name) >= indent {
			meaning = append([]line{nil}, meaning...)
		}
		lines = append(lines, beside(names, meaning, indent)...)
	}
	return lines
}

// beside sets right next to left, from the given column.
func beside(left, right []line, column int) []line {
	lines := make([]line, max(len(left), len(right)))
	copy(lines, left)
	for i, l := range right {
		padding := strings.Repeat(" ", max(column-lines[i].width(), 0))
		lines[i] = append(append(lines[i], span{padding, normal}), l...)
	}
	return lines
}
