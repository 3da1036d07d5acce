package dash

import (
	"slices"
	"strconv"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sinkscope/presets"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

// pager is a dialog of text that scrolls. Any key that it has no use for
// closes it and then does its usual work.
type pager struct {
	key   string // which opens and closes it
	title string
	lines func(width int) []line
	bare  bool // no border at the sides, so that the text can be copied

	top, page, length int
}

func (p *pager) draw(c chart.Canvas, d *dashboard) {
	c.Clear()
	inside := panel(c, d.theme, p.title)
	if p.bare {
		inside = c.Sub(0, 1, c.Width(), c.Height()-2)
		inside.Clear()
	}
	lines := p.lines(inside.Width())
	p.page, p.length = inside.Height(), len(lines)
	p.top = clamp(p.top, len(lines)-p.page+1)
	drawLines(inside, lines[min(p.top, len(lines)):])
	if p.top+p.page < len(lines) {
		c.Text(c.Width()-11, c.Height()-1, " ↓ more ", d.theme.Blue.Strong())
	}
}

func (p *pager) press(d *dashboard, msg tea.KeyPressMsg) bool {
	moves := map[string]int{"up": -1, "down": 1, "pgup": -p.page, "pgdown": p.page, "home": -p.length, "end": p.length}
	if by, ok := moves[msg.String()]; ok {
		p.top = max(p.top+by, 0)
		return true
	}
	d.dialog = nil
	return slices.Contains([]string{"esc", "enter", p.key}, msg.String())
}

func (p *pager) hints() []hint {
	return []hint{{"↑↓", "scroll"}, {"pgup/pgdn", "page"}, {"q", "quit"}, {"esc", "close"}}
}

func (d *dashboard) showNotes() {
	d.dialog = &pager{key: "i", title: "notes on this problem", lines: func(width int) []line {
		problem := d.Setup
		var facts []string
		if preset, err := presets.Find(problem.Spec.Preset); err == nil {
			facts = append(facts, preset.Name+": "+preset.Teaches)
		} else {
			facts = append(facts, problem.Name)
		}
		if problem.EpsRule != "" {
			facts = append(facts, "ε = "+words.Short(problem.Problem.Eps)+": "+problem.EpsRule)
		}
		facts = append(facts, "θ = "+words.Param(problem.Spec.Wrt)+", direction: "+problem.Direction)
		var lines []line
		for _, note := range append(facts, d.notes()...) {
			lines = append(append(lines, wrap(note, width, normal)...), nil)
		}
		return lines
	}}
}

func (d *dashboard) showCommand() {
	d.dialog = &pager{key: "c", title: "command line", bare: true, lines: func(width int) []line {
		program, problem, _ := strings.Cut(d.Setup.CommandLine(), " ")
		state := []string{"--paused"}
		if d.K > 0 {
			state = []string{"--at", strconv.Itoa(d.K)}
		}
		if d.Tol != DefaultTol {
			state = append(state, "--tol", exact(d.Tol))
		}
		lines := append([]line{nil}, wrap("The dashboard, on this problem at this k:", width, d.theme.Muted)...)
		lines = append(lines, shellLines(slices.Concat([]string{program, problem}, state), width)...)
		if d.State == nil {
			return lines
		}
		name, flags := d.view().command(d.scene)
		lines = append(append(lines, nil), wrap("The numbers of this view, as text:", width, d.theme.Muted)...)
		return append(lines, shellLines(slices.Concat([]string{program, name, problem}, flags), width)...)
	}}
}

// shellLines sets a command in lines that end in a backslash, which a shell joins again.
func shellLines(parts []string, width int) []line {
	const narrowest = 9
	rest := strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
	var lines []line
	for width >= narrowest && chart.TextWidth(rest) > width {
		at, quoted := shellBreak(rest, width-len(`'\`))
		quote := map[bool]string{true: "'"}[quoted] // a backslash joins no lines inside quotes
		lines, rest = append(lines, line{{rest[:at] + quote + `\`, bold}}), quote+rest[at:]
	}
	return append(lines, line{{rest, bold}})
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
