package browse

import (
	"os"
	"path/filepath"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// columnGap is the number of spaces between two columns of text.
const columnGap = 2

// The frame and padding of a panel take up frameWidth columns and frameHeight rows.
const frameWidth, frameHeight = 4, 2

// Draw draws the file browser, and implements widget.Dialog. A wide window has the folder listing on the left, and
// a file preview or a menu on the right. A narrow window shows only the menu if one is open, and otherwise only the
// folder listing.
func (b *Browser) Draw(c chart.Canvas, theme chart.Theme) {
	const minWidthForTwoPanels, minFolderWidth, maxFolderWidth = 60, 26, 44
	c.Clear()

	// The summary takes at most half of the height. If it is longer, its last lines are shown.
	summary := b.summary(c.Width()-frameWidth, theme)
	top, bottom := c.SplitY(max(c.Height()-len(summary)-frameHeight, c.Height()/2))
	hiddenLines := widget.Clamp(len(summary)-bottom.Height()+frameHeight, len(summary))
	widget.DrawLines(widget.Panel(bottom, theme, "the problem"), summary[hiddenLines:])

	left, right := top.SplitX(min(max(minFolderWidth, c.Width()*3/10), maxFolderWidth))
	isWide := c.Width() >= minWidthForTwoPanels
	switch {
	case isWide && b.pane != nil:
		b.drawFolder(left, theme)
		b.drawPane(right, theme)
	case isWide:
		b.drawFolder(left, theme)
		b.drawPreview(right, theme)
	case b.pane != nil:
		b.drawPane(top, theme)
	default:
		b.drawFolder(top, theme)
	}
	if b.form != nil {
		b.form.Draw(c, theme)
	}
}

func (b *Browser) drawPane(c chart.Canvas, theme chart.Theme) {
	inside := widget.Panel(c, widget.Focused(theme), b.pane.title())
	cursor, _ := b.pane.cursor()
	lines := b.pane.lines(inside.Width(), theme)
	list := scrollingList{
		length:  len(lines),
		line:    func(i int) widget.Line { return lines[i] },
		cursor:  *cursor,
		focused: true,
	}
	list.draw(c, theme)
}

func (b *Browser) drawFolder(c chart.Canvas, theme chart.Theme) {
	focused := b.pane == nil
	frameTheme := theme
	if focused {
		frameTheme = widget.Focused(theme)
	}
	inside := widget.Panel(c, frameTheme, setup.Clean(abbreviateHome(absolute(b.folder.dir))))
	width := inside.Width() + 1 // The list also uses the panel's padding on the right.
	list := scrollingList{
		length:  len(b.folder.entries),
		line:    func(i int) widget.Line { return b.entryLine(i, width, theme) },
		cursor:  b.folder.cursor,
		focused: focused,
	}
	list.draw(c, theme)
	if b.folder.truncated {
		widget.Caption(c, widget.Styled("only "+words.Int(maxEntries), theme.Muted))
	}
}

// abbreviateHome replaces the user's home folder at the start of a path by "~".
func abbreviateHome(path string) string {
	home, err := os.UserHomeDir()
	if err == nil && strings.HasPrefix(path, home+string(filepath.Separator)) {
		return "~" + path[len(home):]
	}
	return path
}

// entryLine returns the line for entry i of the folder listing. The name is on the left. If the file is used in the
// problem, its roles (such as "cost") are on the right.
func (b *Browser) entryLine(i, width int, theme chart.Theme) widget.Line {
	e := b.folder.entries[i]
	name := setup.Clean(e.name)
	style := widget.Normal
	if e.isFolder {
		name += string(filepath.Separator)
		if i != b.folder.cursor {
			style = theme.Blue
		}
	}
	tag := b.entryTag(e, width/2)
	nameWidth := width - chart.TextWidth(tag) - 1
	name = widget.Shorten(name, nameWidth)
	gap := strings.Repeat(" ", max(nameWidth-chart.TextWidth(name), 0)+1)
	return widget.Styled(name, style).Add(gap+tag, theme.Green.Strong())
}

// entryTag returns the label that is shown beside a name in the folder listing. For a saved run, the label is
// "run". For a file, the label lists what the file supplies to the transport problem (its roles), such as "cost".
// If several roles do not fit in maxWidth, the label gives their number instead.
func (b *Browser) entryTag(e entry, maxWidth int) string {
	if e.isRunFolder {
		return "run"
	}
	assigned := b.rolesOf(b.folder.pathOf(e))
	tag := roleNames(assigned)
	if len(assigned) > 1 {
		tag = widget.FirstThatFits(maxWidth, tag, words.Plural(len(assigned), "role"))
	}
	return widget.Shorten(tag, maxWidth)
}

// scrollingList is a list of lines with a cursor. Only the visible lines are built.
type scrollingList struct {
	length  int
	line    func(i int) widget.Line
	cursor  int
	focused bool // focused is set if the list receives the keys.
}

// draw draws the part of the list that is around the cursor. The panel's frame must already have been drawn.
func (l scrollingList) draw(panel chart.Canvas, theme chart.Theme) {
	// Column 0 of the panel is its frame, and column 1 holds the cursor's marker.
	const markerX, textX = 1, 2
	inside := panel.Sub(textX, 1, panel.Width()-textX-1, panel.Height()-frameHeight)
	first := max(0, min(l.cursor-inside.Height()/2, l.length-inside.Height()))
	for y := range min(inside.Height(), l.length-first) {
		line := l.line(first + y)
		if first+y == l.cursor {
			panel.Set(markerX, y+1, '▸', theme.Blue.Strong())
			l.highlight(line)
		}
		line.Draw(inside, 0, y)
	}
	if first+inside.Height() < l.length {
		const moreLabel, moreFromRight = " ↓ more ", 11
		panel.Text(panel.Width()-moreFromRight, panel.Height()-1, moreLabel, theme.Blue.Strong())
	}
}

// highlight makes the selected line bold. If the list has the keyboard focus, the parts of the line that have no
// colour are also shown in reverse video.
func (l scrollingList) highlight(line widget.Line) {
	for i := range line {
		line[i].Style.Bold = true
		if l.focused && line[i].Style.Fg == nil {
			line[i].Style.Reverse = true
		}
	}
}

func padRight(text string, width int) string {
	return text + strings.Repeat(" ", max(0, width-chart.TextWidth(text)))
}

func padLeft(text string, width int) string {
	return strings.Repeat(" ", max(0, width-chart.TextWidth(text))) + text
}
