package browse

import (
	"path/filepath"
	"slices"
	"strings"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
)

// roleMenu is the pane that asks what a file, or one array in a file, is to be used as: for example, the cost or
// the source points. If the file is already in use, the menu has an extra last row that removes the file from the
// problem.
type roleMenu struct {
	browser *Browser
	path    string
	// parent is the list of arrays to return to. It is nil if the menu was not opened from a list of arrays.
	parent   *arrayList
	selected int // selected is the index of the row under the cursor.
}

// newRoleMenu returns a menu that asks what the file or array at path should be used as, such as the cost matrix.
// The cursor starts on the most likely answer.
func (b *Browser) newRoleMenu(path string, parent *arrayList) *roleMenu {
	var shape []int
	preview := b.preview
	switch {
	case parent != nil:
		shape = preview.Arrays[parent.selected].Shape
	case preview != nil && len(preview.Arrays) == 1:
		shape = preview.Arrays[0].Shape
	case preview != nil && preview.Columns != nil:
		shape = []int{preview.Rows, len(b.numericColumns())}
	}
	guess := b.guessRole(path, shape)
	selected := slices.IndexFunc(roles(), func(r role) bool { return r.name == guess })
	return &roleMenu{browser: b, path: path, parent: parent, selected: selected}
}

// guessRole guesses what the array at path is for, and returns the name of that role, such as "cost" or "source".
// The guess is based on the array's name, on its dimensions, and on which roles already have a file. shape holds
// the dimensions, and is nil if they are unknown.
func (b *Browser) guessRole(path string, shape []int) string {
	name := strings.ToLower(filepath.Base(path))
	if _, arrayName, found := strings.Cut(name, ":"); found {
		name = arrayName
	}
	nameContains := func(words ...string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(name, word) })
	}
	const maxCoordinates = 16
	isVector := len(shape) == 1 || len(shape) == 2 && min(shape[0], shape[1]) == 1
	isTallAndNarrow := len(shape) == 2 && shape[1] <= maxCoordinates && shape[0] > shape[1]
	looksLikePoints := isVector || isTallAndNarrow
	needsTarget := b.spec.Source != "" && b.spec.Target == ""
	hasChosenMatrix := b.given["cost"] || b.given["scores"] || b.given["kernel"]
	hasCompletedProblem := b.missingFileHint() == "" && len(b.given) > 0
	currentRoles := b.rolesOf(path)
	switch {
	case needsTarget && !nameContains("weight"):
		return "target"
	case currentRoles != nil:
		return currentRoles[0].name
	case nameContains("cotangent", "grad"):
		return "cotangent"
	case nameContains("score", "logit"):
		return "scores"
	case nameContains("cost", "dist"):
		return "cost"
	case isVector && b.given["a"]:
		return "b"
	case isVector && (nameContains("weight") || hasCompletedProblem):
		return "a"
	case hasChosenMatrix:
		return "cotangent"
	case len(shape) > 2:
		return "scores"
	case looksLikePoints && (b.given["source"] || nameContains("target")):
		return "target"
	case looksLikePoints:
		return "source"
	}
	return "cost"
}

func (m *roleMenu) title() string { return "use " + filepath.Base(m.path) + " as" }

func (m *roleMenu) hasRemoveRow() bool { return len(m.browser.rolesOf(m.path)) > 0 }

func (m *roleMenu) cursor() (*int, int) {
	rows := len(roles())
	if m.hasRemoveRow() {
		rows++
	}
	return &m.selected, rows
}

func (m *roleMenu) lines(_ int, theme chart.Theme) []widget.Line {
	const nameWidth = 14
	var lines []widget.Line
	add := func(name, meaning string) {
		lines = append(lines, widget.Styled(padRight(name, nameWidth), widget.Normal).Add(meaning, theme.Muted))
	}
	for _, r := range roles() {
		add(r.name, r.meaning)
	}
	if m.hasRemoveRow() {
		add("nothing", "take it out of the problem")
	}
	return lines
}

func (m *roleMenu) hints() []widget.Hint { return []widget.Hint{{Key: "enter", Does: "choose"}} }

func (m *roleMenu) press(key string) {
	if !isChoosingKey(key) {
		return
	}
	b := m.browser
	b.pane = nil
	if m.parent != nil {
		b.pane = m.parent
	}
	if m.selected < len(roles()) {
		m.assign(roles()[m.selected])
		return
	}
	for _, r := range b.rolesOf(m.path) {
		*r.pathIn(&b.spec) = ""
	}
}

// assign uses the menu's file for the role r, such as the source points. If the file is a table with several
// columns, a further pane may open to ask which columns to use.
func (m *roleMenu) assign(r role) {
	b := m.browser
	isWholeTable := m.path == b.folder.currentPath() && b.previewHasColumns()
	if isWholeTable && r.kind == vector {
		isText := b.preview.Arrays == nil
		if isText && b.preview.Rows > 1 && len(b.numericColumns()) > 1 {
			b.pane = &columnPicker{browser: b, role: r}
			return
		}
	}
	// The source and target points use the same columns, so ask only when the first of the two files is chosen.
	isFirstCloud := r.kind == cloud && !b.given["source"] && !b.given["target"]
	b.assign(r, m.path)
	if isWholeTable && isFirstCloud {
		b.pane = b.newCoordinatePicker()
	}
}

func roleNames(assigned []role) string {
	var names []string
	for _, r := range assigned {
		names = append(names, r.name)
	}
	return strings.Join(names, ", ")
}
