package dash

import (
	"errors"
	"slices"
	"strings"

	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"sinkscope/model"
	"sinkscope/ui/internal/chart"
)

// field is one row of a form. It shows the current value until the user types.
type field struct {
	name   string // as in model.InputError.Field
	label  string
	advice string
	value  func() string
	step   func(by int) string // the value that ← and → lead to; nil if they have none

	isPath, isSwitch bool

	input  textinput.Model
	edited bool
	typed  bool // by hand, so that ← and → move the cursor
}

// text returns what the field shows.
func (f *field) text() string {
	if f.edited {
		return f.input.Value()
	}
	return f.value()
}

// form is a dialog of fields. A value that is refused gets its message under its field.
type form struct {
	title  string
	fields []*field
	// submit acts on the values that were edited, by field name.
	submit func(values map[string]string) error

	focus   int
	refusal string
	matches []string // the names that complete the focused path
}

const labelWidth, formWidth = 15, 76

func (f *form) press(d *dashboard, msg tea.KeyPressMsg) bool {
	current := f.fields[f.focus]
	switch name := msg.String(); {
	case name == "esc":
		d.dialog = nil
	case name == "enter":
		d.dialog = nil
		f.apply(d, f.edits())
	case name == "tab" && f.complete():
	case name == "down" || name == "tab":
		f.moveFocus(1)
	case name == "up" || name == "shift+tab":
		f.moveFocus(-1)
	case (name == "left" || name == "right") && current.step != nil && !current.typed:
		by := map[string]int{"left": -1, "right": 1}[name]
		f.stepField(d, current, current.step(by))
	default:
		f.edit(msg)
	}
	return true
}

func (f *form) moveFocus(by int) {
	f.focus, f.refusal, f.matches = cycle(f.focus, by, len(f.fields)), "", nil
}

// stepField tries a value at once, unless typed values are waiting for enter.
func (f *form) stepField(d *dashboard, current *field, value string) {
	if len(f.edits()) == 0 {
		f.apply(d, map[string]string{current.name: value})
		return
	}
	current.begin(value)
}

func (f *form) edits() map[string]string {
	values := map[string]string{}
	for _, field := range f.fields {
		if field.edited {
			values[field.name] = strings.TrimSpace(field.input.Value())
		}
	}
	return values
}

func (f *form) apply(d *dashboard, values map[string]string) {
	f.refusal = ""
	if err := f.submit(values); err != nil {
		f.refuse(err)
		d.dialog = f
		return
	}
	d.submitted = f
}

// refuse shows the reason at the field that cures it or that it names, or else at the focused one.
func (f *form) refuse(err error) {
	f.refusal = err.Error()
	focusOn := func(matches func(*field) bool) bool {
		i := slices.IndexFunc(f.fields, matches)
		if i >= 0 {
			f.focus = i
		}
		return i >= 0
	}
	var bad *model.InputError
	switch {
	case focusOn(func(field *field) bool { return field.isSwitch && strings.Contains(f.refusal, "add --"+field.name) }):
		f.refusal = strings.Replace(f.refusal, "add --"+f.fields[f.focus].name, "press → here and then enter", 1)
	case errors.As(err, &bad) && focusOn(func(field *field) bool { return field.name == bad.Field }):
		if bad.Row == 0 && bad.Error() == f.refusal {
			f.refusal = bad.Reason
		}
	default:
		focusOn(func(field *field) bool { return field.isPath && namesFile(f.refusal, field.text()) })
	}
}

// namesFile reports whether a message starts with a path, as those about a file do.
func namesFile(message, path string) bool {
	return path != "" && (strings.HasPrefix(message, path+":") || strings.HasPrefix(message, path+","))
}

func (f *field) begin(value string) {
	f.input = textinput.New()
	f.input.KeyMap.Paste.SetEnabled(false) // it would run a clipboard program
	f.input.SetVirtualCursor(false)
	f.input.Focus()
	f.input.SetValue(value)
	f.edited = true
}

// edit passes a key or a paste to the focused field. Text replaces a value
// that is untouched or was refused, while other keys edit it.
func (f *form) edit(msg tea.Msg) {
	current := f.fields[f.focus]
	key, isKey := msg.(tea.KeyPressMsg)
	switch isText := !isKey || key.Text != ""; {
	case isText && (!current.typed || f.refusal != "" && !current.isPath):
		current.begin("")
	case !current.edited:
		current.begin(current.value())
	}
	current.input, _ = current.input.Update(msg)
	current.typed = true
	f.refusal, f.matches = "", nil
	if current.isPath {
		f.matches = completions(current.input.Value())
	}
}

// complete extends the focused path as far as its matches agree, and reports whether it grew.
func (f *form) complete() bool {
	if len(f.matches) == 0 {
		return false
	}
	current := f.fields[f.focus]
	longer := extend(current.input.Value(), f.matches)
	if longer == current.input.Value() {
		return false
	}
	current.begin(longer)
	f.matches = completions(longer)
	return true
}

func (f *form) hints() []hint {
	var hints []hint
	if len(f.fields) > 1 {
		hints = append(hints, hint{"↑↓", "field"})
	}
	if f.fields[f.focus].step != nil {
		hints = append(hints, hint{"←→", "change"})
	}
	if f.fields[f.focus].isPath {
		hints = append(hints, hint{"tab", "complete"})
	}
	return append(hints, hint{"type", "a value"}, hint{"enter", "apply"}, hint{"esc", "close"})
}

func (f *form) draw(c chart.Canvas, d *dashboard) {
	width := min(c.Width(), formWidth)
	lines, focusEnd := f.lines(width-4, d.theme)
	height := min(c.Height(), len(lines)+2)
	x, y := (c.Width()-width)/2, (c.Height()-height)/4
	c.Sub(x-2, y, width+4, height).Clear()
	if c.Height()-y-height <= mostSentenceRows { // the end of a sentence would be left by itself
		c.Sub(0, y, c.Width(), c.Height()).Clear()
	}
	box := c.Sub(x, y, width, height)
	theme := d.theme
	theme.Border = theme.Blue
	inside := panel(box, theme, f.title)
	drawLines(inside, lines[max(0, min(focusEnd-inside.Height(), f.focus)):])
}

// lines returns the rows, and the index after the focused field and its message.
func (f *form) lines(width int, theme chart.Theme) (lines []line, focusEnd int) {
	for i, field := range f.fields {
		lines = append(lines, field.line(i == f.focus, width, theme))
		if i != f.focus {
			continue
		}
		switch {
		case f.refusal != "":
			lines = append(lines, beside(nil, wrap("✗ "+f.refusal, width-labelWidth, theme.Orange.Strong()), labelWidth)...)
		case len(f.matches) > 0:
			lines = append(lines, beside(nil, []line{{{strings.Join(f.matches, "  "), theme.Muted}}}, labelWidth)...)
		}
		focusEnd = len(lines)
	}
	return lines, focusEnd
}

func (f *field) line(focused bool, width int, theme chart.Theme) line {
	const adviceColumn = labelWidth + 14
	label, room := line{{"  " + f.label, theme.Muted}}, width-labelWidth
	if focused {
		label = line{{"▸ " + f.label, theme.Blue.Strong()}}
	}
	var value line
	switch {
	case f.edited && focused:
		text, at := append([]rune(f.input.Value()), ' '), f.input.Position()
		before := text[:at]
		for len(before) > 0 && chart.TextWidth(string(before)) >= room {
			before = before[1:]
		}
		value = line{{string(before), bold}, {string(text[at]), inverse}, {string(text[at+1:]), bold}}
	case f.edited:
		value = line{{shorten(f.input.Value(), room), bold}}
	case focused:
		value = line{{shorten(f.value(), room-1) + " ", inverse}}
	default:
		value = line{{shorten(f.value(), room), normal}}
	}
	row := beside([]line{label}, []line{value}, labelWidth)
	if row[0].width() < adviceColumn && adviceColumn+chart.TextWidth(f.advice) <= width {
		row = beside(row, []line{{{f.advice, theme.Muted}}}, adviceColumn)
	}
	return row[0]
}
