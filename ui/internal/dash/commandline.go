package dash

import (
	"slices"
	"strconv"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// showCommand opens a page with two shell commands. The first reopens the dashboard, and the second prints the
// numbers behind the current view.
func (d *dashboard) showCommand() {
	d.dialog = &widget.Pager{Key: "c", Title: "command line", Bare: true, Lines: d.commandLines}
}

func (d *dashboard) commandLines(width int) []widget.Line {
	section := func(title, command string) []widget.Line {
		return slices.Concat([]widget.Line{nil}, widget.Wrap(title, width, d.Theme.Muted), shellLines(command, width))
	}
	if !d.showsProblem() {
		return slices.Concat(
			section("To reopen the dashboard on this folder:", d.folderCommand("")),
			section("To print the errors, and one recommendation for the whole run:", d.folderCommand("advise")),
		)
	}
	lines := section("To reopen the dashboard on this problem, at this k:", d.dashboardCommand())
	if d.State != nil {
		lines = append(lines, section("To print the numbers of this view:", d.viewCommand())...)
	}
	return lines
}

// folderCommand returns the shell command that runs the given subcommand on the open folder of recordings. If
// subcommand is "", the shell command opens the dashboard instead.
func (d *dashboard) folderCommand(subcommand string) string {
	_, flags := d.folder.view.Command(d.Scene)
	return strings.Join(append([]string{d.folder.view.Flags().CommandLine(subcommand)}, flags...), " ")
}

// dashboardCommand returns the shell command that opens the dashboard on the current problem and iteration.
func (d *dashboard) dashboardCommand() string {
	command := d.Setup.CommandLine()
	if d.K > 0 {
		command += " --at " + strconv.Itoa(d.K)
	} else {
		command += " --paused"
	}
	if d.TolIsChosen {
		command += " --tol " + words.Exact(d.Tol)
	}
	return command
}

// viewCommand returns the shell command that prints the numbers of the current view.
func (d *dashboard) viewCommand() string {
	// Most subcommands do not accept the flags that describe a gradient, so those flags are left out.
	problemLine := d.Setup.CommandLine(setup.GradientFlags()...)
	if v, ok := d.currentView().(view.WithOwnSetup); ok {
		problemLine = v.Setup(d.Scene).CommandLine()
	}
	program, problemFlags, _ := strings.Cut(problemLine, " ")
	subcommand, viewFlags := d.currentView().Command(d.Scene)
	parts := []string{program, subcommand}
	if problemFlags != "" {
		parts = append(parts, problemFlags)
	}
	return strings.Join(append(parts, viewFlags...), " ")
}

// shellLines wraps a command to the width. Each broken line ends in a backslash, so a shell joins the lines again.
func shellLines(command string, width int) []widget.Line {
	// If width is below minWidth, the command is left unwrapped, because a line might have no room for any of its
	// text.
	const minWidth = 9
	var lines []widget.Line
	for width >= minWidth && chart.TextWidth(command) > width {
		at, insideQuotes := shellBreak(command, width-len(`'\`))
		// A backslash does not join lines inside single quotes. The quote is closed before the break and reopened after.
		quote := ""
		if insideQuotes {
			quote = "'"
		}
		lines = append(lines, widget.Styled(command[:at]+quote+`\`, widget.Bold))
		command = quote + command[at:]
	}
	return append(lines, widget.Styled(command, widget.Bold))
}

// shellBreak returns the byte offset at which to break a shell command across lines, and whether that offset is
// inside single quotes. It breaks before the last flag that starts within the given width. If no flag starts within
// the width, it breaks as late as possible without splitting a backslash escape.
func shellBreak(command string, width int) (at int, insideQuotes bool) {
	var quoted, escaped, foundFlag bool
	for i, char := range command {
		if chart.TextWidth(command[:i]) > width {
			break
		}
		startsFlag := i > 0 && !quoted && strings.HasPrefix(command[i-1:], " --")
		if startsFlag || !foundFlag && !escaped {
			at = i
			insideQuotes = quoted
			foundFlag = startsFlag
		}
		if char == '\'' && !escaped {
			quoted = !quoted
		}
		escaped = char == '\\' && !quoted && !escaped
	}
	return at, insideQuotes
}
