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

// fact is a setting in the header.
type fact struct {
	name, value string
	minor       bool // not worth a second row
}

func (d *dashboard) facts() []fact {
	n, m := d.Setup.Problem.Dims()
	theta := words.Param(d.wanted.Wrt)
	if d.wanted.Entry != "" {
		theta += "[" + d.wanted.Entry + "]"
	}
	facts := []fact{{name: "n", value: strconv.Itoa(n)}, {name: "m", value: strconv.Itoa(m)}, {name: "ε", value: words.Short(d.eps())}, {name: "θ", value: theta}}
	if isSeeded(d.wanted) {
		facts = append(facts, fact{"seed", strconv.FormatUint(d.wanted.Seed, 10), true})
	}
	return append(facts, fact{"tol", d.TolName("floor"), true})
}

// isSeeded reports whether the seed may have drawn the problem or the direction of θ.
func isSeeded(spec setup.Spec) bool {
	fromFiles := spec.Cost != "" || spec.Source != ""
	return !fromFiles || spec.Wrt != model.Eps && spec.Entry == "" && spec.Direction == ""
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
	first = slices.Concat(widget.Styled(widget.Shorten(d.Setup.Name, room-first.Width()), widget.Bold), first)
	lines := widget.Beside([]widget.Line{first}, []widget.Line{widget.Styled(status, style)}, width-chart.TextWidth(status))
	if second != nil {
		second[0].Text = strings.TrimLeft(second[0].Text, " ")
		lines = append(lines, second)
	}
	return lines
}
