package dash

import (
	"math"
	"slices"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// fact is a setting in the header.
type fact struct {
	name, value string
	minor       bool // not worth a second row
}

func (d *dashboard) facts() []fact {
	n, m := d.Setup.Problem.Shape(model.Cost) // without a dustbin
	theta := words.Param(d.wanted.Wrt)
	if d.wanted.Entry != "" {
		theta += "[" + d.wanted.Entry + "]"
	}
	var facts []fact
	add := func(shown bool, name, value string) {
		if shown {
			facts = append(facts, fact{name: name, value: value})
		}
	}
	problem, p := d.Setup, d.Setup.Problem
	add(true, "n", strconv.Itoa(n))
	add(true, "m", strconv.Itoa(m))
	add(true, "ε", words.Short(d.eps()))
	add(true, "θ", theta)
	add(d.Relaxed(), "ω", d.OmegaWords())
	add(p.Unbalanced(), "ρ", rhoWords(p.Rho))
	add(problem.Batch.Size > 1, "item", d.itemWords())
	add(problem.Like != nil, "like", problem.Spec.Like)
	add(d.Own.Known && !d.Own.Usual, "K", words.Int(d.Own.K))
	add(p.Loop.Dtype.LowPrecision(), "", string(p.Loop.Dtype)+map[model.Domain]string{model.ExpDomain: " exp"}[p.Loop.Domain])
	if p.Dustbin != nil {
		add(true, "dustbin", words.Short(*p.Dustbin))
	}
	if order := p.Loop.Order; order != "" && order != model.ColsRowsCols {
		facts = append(facts, fact{"", string(order), problem.Spec.Order == ""})
	}
	if mass := p.TotalMass(); mass != 1 {
		facts = append(facts, fact{"mass", words.Short(mass), true})
	}
	if isSeeded(d.wanted) {
		facts = append(facts, fact{"seed", strconv.FormatUint(d.wanted.Seed, 10), true})
	}
	tol := "floor"
	if d.shownTol() > 0 {
		tol = words.Short(d.shownTol())
	}
	return append(facts, fact{"tol", tol, true})
}

func rhoWords(rho [2]float64) string {
	var sides []string
	for _, side := range rho {
		if side == 0 || math.IsInf(side, 1) {
			sides = append(sides, "inf")
		} else {
			sides = append(sides, words.Short(side))
		}
	}
	return strings.Join(slices.Compact(sides), ",")
}

// itemWords says which item is on show, and why if the user did not choose it.
func (d *dashboard) itemWords() string {
	text := strconv.Itoa(d.item()+1) + " of " + strconv.Itoa(d.Setup.Batch.Size)
	if d.Setup.Slowest && d.wanted.Item == 0 {
		text += " (smallest gap)"
	}
	return text
}

// isSeeded reports whether the seed may have drawn the problem or the direction of θ.
func isSeeded(spec setup.Spec) bool {
	fromFiles := spec.Preset == ""
	return !fromFiles || spec.Sample > 0 || !spec.Wrt.Scalar() && spec.Entry == "" && spec.Direction == ""
}

// problemLines sets the problem's name, its settings and the run's status. Settings that do not fit go on to a second row.
func (d *dashboard) problemLines(width int) []widget.Line {
	const leastName, leastForStatus, statusRoom = 12, 40, 14
	_, status, style := d.status()
	room := width - max(chart.TextWidth(status), statusRoom) - 2
	if room < leastForStatus {
		room, status = width, ""
	}
	// The rows are filled for a status of the usual width, so that a longer one does not move the picture.
	var first, second widget.Line
	spare := max(room, width-statusRoom-2) - min(chart.TextWidth(d.Setup.Name), leastName)
	for _, f := range d.facts() {
		l := widget.Styled("  "+strings.TrimLeft(f.name+" ", " "), d.Theme.Muted).Add(f.value, widget.Normal)
		switch {
		case second == nil && first.Width()+l.Width() <= spare:
			first = append(first, l...)
		case (second != nil || !f.minor) && second.Width()+l.Width() <= width:
			second = append(second, l...)
		}
	}
	for len(first) > 0 && first.Width()+min(chart.TextWidth(d.Setup.Name), leastName) > room {
		first = first[:len(first)-2]
	}
	name := widget.Fitting(room-first.Width(), d.Setup.Name, withoutExtensions.Replace(d.Setup.Name))
	first = slices.Concat(widget.Styled(widget.Shorten(name, room-first.Width()), widget.Bold), first)
	lines := widget.Beside([]widget.Line{first}, []widget.Line{widget.Styled(status, style)}, width-chart.TextWidth(status))
	if second != nil {
		second[0].Text = strings.TrimLeft(second[0].Text, " ")
		lines = append(lines, second)
	}
	return lines
}

var withoutExtensions = strings.NewReplacer(".csv", "", ".tsv", "", ".npy", "", ".npz", "")
