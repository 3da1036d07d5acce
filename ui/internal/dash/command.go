package dash

import (
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

func (d *dashboard) showCommand() {
	d.dialog = &widget.Pager{Key: "c", Title: "command line", Bare: true, Lines: func(width int) []widget.Line {
		program, problem, _ := strings.Cut(d.Setup.CommandLine(), " ")
		state := []string{"--paused"}
		if d.K > 0 {
			state = []string{"--at", strconv.Itoa(d.K)}
		}
		if d.Tol != DefaultTol {
			state = append(state, "--tol", words.Exact(d.Tol))
		}
		lines := append([]widget.Line{nil}, widget.Wrap("The dashboard, on this problem at this k:", width, d.Theme.Muted)...)
		lines = append(lines, shellLines(slices.Concat([]string{program, problem}, state), width)...)
		if d.State == nil {
			return lines
		}
		name, flags := d.shown().Command(d.Scene)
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
