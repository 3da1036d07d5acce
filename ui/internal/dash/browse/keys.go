package browse

import (
	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
)

// Press handles a key press. It implements widget.Dialog.
func (b *Browser) Press(msg tea.KeyPressMsg, c chart.Canvas) widget.Outcome {
	if b.form != nil {
		return b.pressInForm(msg, c)
	}
	b.errorText = ""
	key := msg.String()
	switch key {
	case "up", "down", "pgup", "pgdown", "home", "end":
		b.moveCursor(key)
	case "o":
		return b.openProblem()
	case "m":
		b.form = b.optionsForm()
	case "/":
		b.openPathForm()
	case "~":
		b.openPathForm()
		b.form.Edit(msg) // The tilde is also the first character of the path.
	case "x":
		b.clear()
		b.pane = nil
	case "esc", "left", "backspace":
		return b.goBack(key)
	default:
		if b.pane != nil {
			b.pane.press(key)
		} else if isChoosingKey(key) {
			return b.chooseEntry(key)
		}
	}
	return widget.StayOpen
}

func isChoosingKey(key string) bool { return key == "enter" || key == "space" || key == "right" }

// pressInForm passes a key to the open form, and removes the form once it has closed.
func (b *Browser) pressInForm(msg tea.KeyPressMsg, c chart.Canvas) widget.Outcome {
	if b.form.Press(msg, c) == widget.StayOpen {
		return widget.StayOpen
	}
	retry := b.formRetriesOpen && msg.String() == "enter"
	b.form = nil
	b.formRetriesOpen = false
	if retry {
		return b.openProblem()
	}
	return widget.StayOpen
}

// moveCursor moves the cursor of the open pane, or the cursor in the folder if no pane is open.
func (b *Browser) moveCursor(key string) {
	const pageRows = 10
	index, rows := &b.folder.cursor, len(b.folder.entries)
	if b.pane != nil {
		index, rows = b.pane.cursor()
	}
	steps := map[string]int{"up": -1, "down": 1, "pgup": -pageRows, "pgdown": pageRows, "home": -rows, "end": rows}
	*index = widget.Clamp(*index+steps[key], rows)
	if b.pane == nil {
		b.updatePreview()
	}
}

// goBack closes the open pane. If no pane is open, the Esc key closes the browser, and any other key moves to the
// parent folder.
func (b *Browser) goBack(key string) widget.Outcome {
	switch {
	case b.pane != nil:
		b.pane = nil
	case key == "esc":
		return widget.Close
	default:
		b.visitParent()
	}
	return widget.StayOpen
}

// chooseEntry handles the Enter, Space or Right key on the entry under the cursor. It enters an ordinary folder, or
// shows a menu for an ordinary file.
//
// Saved runs and recordings of a Sinkhorn layer are special: Enter loads them, while Space and Right show their
// contents.
func (b *Browser) chooseEntry(key string) widget.Outcome {
	current := b.folder.current()
	path := b.folder.currentPath()
	switch {
	case current.name == "":
		// No folder could be listed, so there is nothing to choose.
	case current.name == parentName:
		b.visitParent()
	case current.name == setup.RunFile, (current.isRunFolder || b.isOnRecordings) && key == "enter":
		b.open(b, setup.Spec{Load: path})
		return widget.Close
	case current.isFolder:
		b.showError(b.visit(path, ""))
	case b.previewIsArchive():
		b.pane = &arrayList{browser: b}
	case key == "right" && b.canTickColumns():
		b.pane = b.newCoordinatePicker()
	default:
		b.pane = b.newRoleMenu(path, nil)
	}
	return widget.StayOpen
}

// Hints returns the keys to show at the bottom of the screen. It implements widget.Dialog.
func (b *Browser) Hints() []widget.Hint {
	if b.form != nil {
		return b.form.Hints()
	}
	var hints []widget.Hint
	add := func(key, does string) { hints = append(hints, widget.Hint{Key: key, Does: does}) }
	current := b.folder.current()
	switch {
	case b.pane != nil:
		hints = b.pane.hints()
	case current.isSavedRun():
		add("enter", "open this run")
	case b.isOnRecordings:
		add("enter", "open it")
		add("→", "go in")
	case current.isFolder:
		add("enter", "go in")
	default:
		add("enter", "use as…")
	}
	if b.missingFileHint() == "" && b.spec != b.start {
		add("o", "open")
	}
	if b.pane != nil {
		add("↑↓", "move")
		add("esc", "back")
		return hints
	}
	if b.canTickColumns() {
		add("→", "columns")
	}
	add("←", "parent")
	add("/", "type a path")
	add("m", "options")
	add("x", "clear")
	add("esc", "close")
	return hints
}
