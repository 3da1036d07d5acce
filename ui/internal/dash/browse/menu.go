package browse

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
)

// menu asks for the role of a file, or of an array in it.
type menu struct {
	b    *Browser
	path string
	from *arrays // to go back to, or nil
	at   int
}

func (b *Browser) newMenu(path string, from *arrays) *menu {
	var shape []int
	switch p := b.preview; {
	case from != nil:
		shape = p.Arrays[from.at].Shape
	case p != nil && len(p.Arrays) == 1:
		shape = p.Arrays[0].Shape
	case p != nil && p.Columns != nil:
		shape = []int{p.Rows, len(slices.DeleteFunc(slices.Clone(p.Columns), func(c matfile.ColumnPreview) bool { return !c.Numbers }))}
	}
	guess := b.guess(path, shape)
	return &menu{b: b, path: path, from: from, at: slices.IndexFunc(roles(), func(r role) bool { return r.name == guess })}
}

// guess returns the role on which the menu's cursor starts.
func (b *Browser) guess(path string, shape []int) string {
	name := strings.ToLower(filepath.Base(path))
	if _, array, found := strings.Cut(name, ":"); found {
		name = array
	}
	says := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) })
	}
	isVector := len(shape) == 1 || len(shape) == 2 && min(shape[0], shape[1]) == 1
	hasTable := b.given["cost"] || b.given["scores"] || b.given["kernel"]
	const mostCoordinates = 16
	switch played := b.rolesOf(path); {
	case b.spec.Source != "" && b.spec.Target == "" && !says("weight"):
		return "target"
	case played != nil:
		return played[0].name
	case says("cotangent", "grad"):
		return "cotangent"
	case says("score", "logit"):
		return "scores"
	case says("cost", "dist"):
		return "cost"
	case isVector && b.given["a"]:
		return "b"
	case isVector && (says("weight") || b.lack() == "" && len(b.given) > 0):
		return "a"
	case hasTable:
		return "cotangent"
	case len(shape) > 2:
		return "scores"
	case isVector || len(shape) == 2 && shape[1] <= mostCoordinates && shape[0] > shape[1]:
		return map[bool]string{false: "source", true: "target"}[b.given["source"] || says("target")]
	}
	return "cost"
}

func (m *menu) title() string { return "use " + filepath.Base(m.path) + " as" }

func (m *menu) cursor() (*int, int) { return &m.at, len(roles()) + min(len(m.b.rolesOf(m.path)), 1) }

func (m *menu) lines(_ int, theme chart.Theme) (lines []widget.Line) {
	for _, r := range roles() {
		lines = append(lines, widget.Styled(fmt.Sprintf("%-14s", r.name), widget.Normal).Add(r.meaning, theme.Muted))
	}
	if _, rows := m.cursor(); rows > len(lines) {
		lines = append(lines, widget.Styled("nothing       ", widget.Normal).Add("take it out of the problem", theme.Muted))
	}
	return lines
}

func (m *menu) hints() []widget.Hint { return []widget.Hint{{Key: "enter", Does: "choose"}} }

func (m *menu) press(key string) {
	b := m.b
	if key != "enter" && key != "space" && key != "right" {
		return
	}
	if b.pane = nil; m.from != nil {
		b.pane = m.from
	}
	if m.at == len(roles()) {
		for _, r := range b.rolesOf(m.path) {
			*r.place(&b.spec) = ""
		}
		return
	}
	isTable := m.path == b.folder.path() && b.hasColumns()
	switch r := roles()[m.at]; {
	case isTable && r.kind == vector && b.preview.Rows > 1 && b.preview.Arrays == nil && len(b.numberColumns()) > 1:
		b.pane = &column{b: b, role: r}
	case isTable && r.kind == cloud:
		first := !b.given["source"] && !b.given["target"]
		if b.give(r, m.path); first {
			b.pane = b.newColumns()
		}
	default:
		b.give(r, m.path)
	}
}

// arrays lists those of an archive.
type arrays struct {
	b  *Browser
	at int
}

func (a *arrays) title() string { return a.b.previewTitle() }

func (a *arrays) cursor() (*int, int) { return &a.at, len(a.b.preview.Arrays) }

func (a *arrays) path(i int) string { return a.b.folder.path() + ":" + a.b.preview.Arrays[i].Name }

func (a *arrays) lines(width int, theme chart.Theme) (lines []widget.Line) {
	all, nameWidth := a.b.preview.Arrays, 0
	for _, array := range all {
		nameWidth = min(max(nameWidth, len(array.Name)), width/2)
	}
	for i, array := range all {
		name := widget.Shorten(matfile.Clean(array.Name), nameWidth)
		line := widget.Styled(padded(name, nameWidth+2), widget.Normal).Add(array.About, theme.Muted)
		lines = append(lines, line.Add("  "+roleNames(a.b.rolesOf(a.path(i))), theme.Green.Strong()))
	}
	return lines
}

func (a *arrays) hints() []widget.Hint { return []widget.Hint{{Key: "enter", Does: "use as…"}} }

func (a *arrays) press(key string) {
	switch array := a.b.preview.Arrays[a.at]; {
	case key != "enter" && key != "space" && key != "right":
	case array.Usable:
		a.b.pane = a.b.newMenu(a.path(a.at), a)
	default:
		a.b.refusal = cmp.Or(array.Name, "It") + " holds " + array.About + ", not real numbers."
	}
}

func roleNames(played []role) string {
	var names []string
	for _, r := range played {
		names = append(names, r.name)
	}
	return strings.Join(names, ", ")
}

func padded(text string, width int) string {
	return text + strings.Repeat(" ", max(0, width-chart.TextWidth(text)))
}
