// Package browse is the file browser. It shows what each file holds, and lets
// the user give files their roles in a problem and tick the columns of points.
//
// Bubbles' file picker would not do: it picks one file, cannot mark the others,
// and writes their names to the terminal as they are.
package browse

import (
	"errors"
	"os"
	"path/filepath"
	"strings"

	tea "charm.land/bubbletea/v2"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/setup"
)

// Browser is the dialog.
type Browser struct {
	draft
	open func(asker widget.Asker, spec setup.Spec)

	folder  folder
	preview *matfile.Preview // of the file under the cursor; nil for a folder, or if fault says why
	fault   error

	pane    pane         // on the right, if it has the keys
	form    *widget.Form // over the rest, if it has them
	opening bool         // the form's enter opens the problem
	refusal string
}

// pane is a list that takes the place of the preview.
type pane interface {
	title() string
	lines(width int, theme chart.Theme) []widget.Line
	// cursor returns its place among the rows, which are the first of the lines.
	cursor() (at *int, rows int)
	press(key string)
	hints() []widget.Hint
}

// New returns a browser that starts from a problem, in the folder of its files.
func New(spec setup.Spec, open func(asker widget.Asker, spec setup.Spec)) *Browser {
	b := &Browser{draft: newDraft(spec), open: open}
	for _, r := range roles() {
		if file := fileOf(*r.place(&spec)); file != "" && file != "-" && b.visit(filepath.Dir(file), filepath.Base(file)) == nil {
			return b
		}
	}
	b.report(b.visit(".", ""))
	return b
}

// visit lists a folder, with the cursor on a name in it.
func (b *Browser) visit(dir, name string) error {
	listed, err := list(dir, name)
	if err == nil {
		b.folder = listed
		b.look()
	}
	return err
}

func (b *Browser) report(err error) {
	if err != nil {
		b.refusal = err.Error()
	}
}

func (b *Browser) look() {
	b.preview, b.fault = nil, nil
	if e := b.folder.current(); !e.isFolder && e.name != "" && e.name != setup.RunFile {
		if b.preview, b.fault = matfile.Peek(b.folder.path()); b.fault != nil {
			b.preview = nil
		}
	}
}

// Press implements widget.Dialog.
func (b *Browser) Press(msg tea.KeyPressMsg, c chart.Canvas) widget.Outcome {
	if form := b.form; form != nil {
		if form.Press(msg, c) == widget.StayOpen {
			return widget.StayOpen
		}
		opens := b.opening && msg.String() == "enter"
		if b.form, b.opening = nil, false; opens {
			return b.submit()
		}
		return widget.StayOpen
	}
	b.refusal = ""
	at, rows := &b.folder.at, len(b.folder.entries)
	if b.pane != nil {
		at, rows = b.pane.cursor()
	}
	const page = 10
	switch key := msg.String(); key {
	case "up", "down", "pgup", "pgdown", "home", "end":
		*at = widget.Clamp(*at+map[string]int{"up": -1, "down": 1, "pgup": -page, "pgdown": page, "home": -rows, "end": rows}[key], rows)
		if b.pane == nil {
			b.look()
		}
	case "o":
		return b.submit()
	case "m":
		b.form = b.options()
	case "/", "~":
		if b.form, b.pane = b.pathForm(), nil; key == "~" {
			b.form.Edit(msg)
		}
	case "x":
		b.clear()
		b.pane = nil
	case "esc", "left", "backspace":
		return b.back(key)
	default:
		return b.choose(key)
	}
	return widget.StayOpen
}

func (b *Browser) back(key string) widget.Outcome {
	switch {
	case b.pane != nil:
		b.pane = nil
	case key == "esc":
		return widget.Close
	default:
		b.report(b.visit(b.folder.parent()))
	}
	return widget.StayOpen
}

func (b *Browser) choose(key string) widget.Outcome {
	e, path := b.folder.current(), b.folder.path()
	switch {
	case b.pane != nil:
		b.pane.press(key)
	case key != "enter" && key != "right" && key != "space" || e.name == "":
	case e.name == up:
		b.report(b.visit(b.folder.parent()))
	case e.name == setup.RunFile || e.isRun && key == "enter":
		b.open(b, setup.Spec{Load: path})
		return widget.Close
	case e.isFolder:
		b.report(b.visit(path, ""))
	case b.preview != nil && len(b.preview.Arrays) > 0 && b.preview.Arrays[0].Name != "":
		b.pane = &arrays{b: b}
	case key == "right" && b.hasColumns() && b.isCloud(path):
		b.pane = b.newColumns()
	default:
		b.pane = b.newMenu(path, nil)
	}
	return widget.StayOpen
}

func (b *Browser) hasColumns() bool { return b.preview != nil && len(b.preview.Columns) > 1 }

func (b *Browser) submit() widget.Outcome {
	if lack := b.lack(); lack != "" {
		b.refusal = lack
		return widget.StayOpen
	}
	b.pane = nil
	b.open(b, b.spec)
	return widget.Close
}

// Refuse implements widget.Asker. A refusal that an option would cure is shown at that option.
func (b *Browser) Refuse(err error) {
	form := b.options()
	for _, field := range form.Fields {
		if strings.Contains(err.Error(), "add --"+field.Name) {
			form.Refuse(err)
			b.form, b.opening = form, true
			return
		}
	}
	b.refusal = err.Error()
}

// Edit implements widget.Asker. What is pasted outside a form is a path.
func (b *Browser) Edit(msg tea.Msg) {
	if b.form == nil {
		b.form, b.pane = b.pathForm(), nil
	}
	b.form.Edit(msg)
}

func (b *Browser) pathForm() *widget.Form {
	path := &widget.Field{Name: "path", Label: "path", Advice: "a folder or a file", IsPath: true, Value: func() string { return "" }}
	return &widget.Form{Title: "go to", Fields: []*widget.Field{path}, Submit: func(map[string]string) error {
		typed := widget.ExpandHome(strings.TrimSpace(path.Text()))
		if typed == "" {
			return nil
		}
		file := fileOf(typed)
		switch info, err := os.Stat(file); {
		case err != nil:
			return errors.New("there is no such file or folder")
		case info.IsDir():
			return b.visit(file, "")
		}
		if err := b.visit(filepath.Dir(file), filepath.Base(file)); err != nil {
			return err
		}
		if file != typed {
			b.pane = b.newMenu(typed, nil)
		} else if filepath.Base(file) != setup.RunFile {
			b.choose("enter")
		}
		return nil
	}}
}

// Hints implements widget.Dialog.
func (b *Browser) Hints() []widget.Hint {
	var hints []widget.Hint
	add := func(key, does string) { hints = append(hints, widget.Hint{Key: key, Does: does}) }
	switch e := b.folder.current(); {
	case b.form != nil:
		return b.form.Hints()
	case b.pane != nil:
		hints = b.pane.hints()
	case e.isRun || e.name == setup.RunFile:
		add("enter", "open this run")
	case e.isFolder:
		add("enter", "go in")
	default:
		add("enter", "use as…")
	}
	if b.lack() == "" && b.spec != b.start {
		add("o", "open")
	}
	if b.pane != nil {
		return append(hints, widget.Hint{Key: "↑↓", Does: "move"}, widget.Hint{Key: "esc", Does: "back"})
	}
	if b.hasColumns() && b.isCloud(b.folder.path()) {
		add("→", "columns")
	}
	add("←", "parent")
	add("/", "type a path")
	add("m", "options")
	add("x", "clear")
	add("esc", "close")
	return hints
}
