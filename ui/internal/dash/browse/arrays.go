package browse

import (
	"cmp"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
)

// arrayList is the pane that lists the arrays in an archive file, so that the user can give each array a role in
// the problem, such as the cost or the weights.
type arrayList struct {
	browser  *Browser
	selected int // selected is the index of the array under the cursor.
}

func (l *arrayList) title() string { return l.browser.previewTitle() }

func (l *arrayList) cursor() (*int, int) { return &l.selected, len(l.browser.preview.Arrays) }

// pathOf returns the path, of the form FILE:NAME, of one of the archive's arrays.
func (l *arrayList) pathOf(array matfile.ArrayPreview) string {
	return l.browser.folder.currentPath() + ":" + array.Name
}

func (l *arrayList) lines(width int, theme chart.Theme) []widget.Line {
	arrays := l.browser.preview.Arrays
	nameWidth := 0
	for _, array := range arrays {
		nameWidth = min(max(nameWidth, len(array.Name)), width/2)
	}
	var lines []widget.Line
	for _, array := range arrays {
		name := widget.Shorten(matfile.Clean(array.Name), nameWidth)
		line := widget.Styled(padRight(name, nameWidth+columnGap), widget.Normal).Add(array.Description, theme.Muted)
		assigned := roleNames(l.browser.rolesOf(l.pathOf(array)))
		lines = append(lines, line.Add("  "+assigned, theme.Green.Strong()))
	}
	return lines
}

func (l *arrayList) hints() []widget.Hint { return []widget.Hint{{Key: "enter", Does: "use as…"}} }

func (l *arrayList) press(key string) {
	if !isChoosingKey(key) {
		return
	}
	b := l.browser
	array := b.preview.Arrays[l.selected]
	if !array.Usable {
		b.errorText = cmp.Or(array.Name, "It") + " holds " + array.Description + ", not real numbers."
		return
	}
	b.pane = b.newRoleMenu(l.pathOf(array), l)
}
