package widget

import (
	"errors"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"sinkscope/model"
	"sinkscope/ui/internal/chart"
)

// Field is one row of a form. It shows the current value until the user types.
type Field struct {
	Name   string // as in model.InputError.Field
	Label  string
	Advice string
	Value  func() string
	Step   func(by int) string // the value that ← and → lead to; nil if they have none

	IsPath, IsSwitch bool

	input  textinput.Model
	edited bool
	typed  bool // by hand, so that ← and → move the cursor
}

// Text returns what the field shows.
func (f *Field) Text() string {
	if f.edited {
		return f.input.Value()
	}
	return f.Value()
}

// Form is a dialog of fields. A value that is refused gets its message under its field.
type Form struct {
	Title  string
	Fields []*Field
	// Submit acts on the values that were edited, by field name.
	Submit func(values map[string]string) error

	focus   int
	refusal string
	matches []string // the names that complete the focused path
}

// MostSentenceRows is the height of the text under a view, which a form covers whole or not at all.
const MostSentenceRows = 4

const leastLabelWidth, formWidth = 15, 76

// Press implements Dialog.
func (f *Form) Press(msg tea.KeyPressMsg, _ chart.Canvas) Outcome {
	current := f.Fields[f.focus]
	switch name := msg.String(); {
	case name == "esc":
		return Close
	case name == "enter":
		if f.apply(f.edits()) {
			return Close
		}
	case name == "tab" && f.complete():
	case name == "down" || name == "tab":
		f.moveFocus(1)
	case name == "up" || name == "shift+tab":
		f.moveFocus(-1)
	case (name == "left" || name == "right") && current.Step != nil && !current.typed:
		by := map[string]int{"left": -1, "right": 1}[name]
		f.stepField(current, current.Step(by))
	default:
		f.Edit(msg)
	}
	return StayOpen
}

// EditsWord reports whether a key moves over or deletes a word in a field, as alt+b does.
func EditsWord(msg tea.KeyPressMsg) bool {
	keys := textinput.DefaultKeyMap()
	return key.Matches(msg, keys.WordBackward, keys.WordForward, keys.DeleteWordBackward, keys.DeleteWordForward)
}

func (f *Form) moveFocus(by int) {
	f.focus, f.refusal, f.matches = Cycle(f.focus, by, len(f.Fields)), "", nil
}

// stepField tries a value at once, unless typed values are waiting for enter.
func (f *Form) stepField(current *Field, value string) {
	if len(f.edits()) == 0 {
		f.apply(map[string]string{current.Name: value})
		return
	}
	current.begin(value)
}

func (f *Form) edits() map[string]string {
	values := map[string]string{}
	for _, field := range f.Fields {
		if field.edited {
			values[field.Name] = strings.TrimSpace(field.input.Value())
		}
	}
	return values
}

// apply submits the values, and reports whether they were accepted.
func (f *Form) apply(values map[string]string) bool {
	f.refusal = ""
	err := f.Submit(values)
	if err != nil {
		f.Refuse(err)
	}
	return err == nil
}

// Refuse shows the reason at the field that cures it or that it names, or else at the focused one.
func (f *Form) Refuse(err error) {
	f.refusal = err.Error()
	focusOn := func(matches func(*Field) bool) bool {
		i := slices.IndexFunc(f.Fields, matches)
		if i >= 0 {
			f.focus = i
		}
		return i >= 0
	}
	var bad *model.InputError
	switch {
	case focusOn(func(field *Field) bool { return field.IsSwitch && strings.Contains(f.refusal, "add --"+field.Name) }):
		f.refusal = strings.Replace(f.refusal, "add --"+f.Fields[f.focus].Name, "press → here and then enter", 1)
	case errors.As(err, &bad) && focusOn(func(field *Field) bool { return field.Name == bad.Field }):
		if bad.Row == 0 && bad.Error() == f.refusal {
			f.refusal = bad.Reason
		}
	default:
		focusOn(func(field *Field) bool { return field.IsPath && namesFile(f.refusal, field.Text()) })
	}
}

// namesFile reports whether a message starts with a path, as those about a file do.
func namesFile(message, path string) bool {
	return path != "" && (strings.HasPrefix(message, path+":") || strings.HasPrefix(message, path+","))
}

func (f *Field) begin(value string) {
	f.input = textinput.New()
	f.input.KeyMap.Paste.SetEnabled(false) // it would run a clipboard program
	f.input.SetVirtualCursor(false)
	f.input.Focus()
	f.input.SetValue(value)
	f.edited = true
}

// Edit passes a key or a paste to the focused field. Text replaces a value
// that is untouched or was refused, while other keys edit it.
func (f *Form) Edit(msg tea.Msg) {
	current := f.Fields[f.focus]
	press, isKey := msg.(tea.KeyPressMsg)
	switch isText := !isKey || press.Text != ""; {
	case isText && (!current.typed || f.refusal != "" && !current.IsPath):
		current.begin("")
	case !current.edited:
		current.begin(current.Value())
	}
	current.input, _ = current.input.Update(msg)
	current.typed = true
	f.refusal, f.matches = "", nil
	if current.IsPath {
		f.matches = completions(current.input.Value())
	}
}

// complete extends the focused path as far as its matches agree, and reports whether it grew.
func (f *Form) complete() bool {
	if len(f.matches) == 0 {
		return false
	}
	current := f.Fields[f.focus]
	longer := extend(current.input.Value(), f.matches)
	if longer == current.input.Value() {
		return false
	}
	current.begin(longer)
	f.matches = completions(longer)
	return true
}

// Hints implements Dialog.
func (f *Form) Hints() []Hint {
	var hints []Hint
	if len(f.Fields) > 1 {
		hints = append(hints, Hint{"↑↓", "field"})
	}
	if f.Fields[f.focus].Step != nil {
		hints = append(hints, Hint{"←→", "change"})
	}
	if f.Fields[f.focus].IsPath {
		hints = append(hints, Hint{"tab", "complete"})
	}
	return append(hints, Hint{"type", "a value"}, Hint{"enter", "apply"}, Hint{"esc", "close"})
}

// Draw implements Dialog.
func (f *Form) Draw(c chart.Canvas, theme chart.Theme) {
	width := min(c.Width(), formWidth)
	lines, focusEnd := f.lines(width-4, theme)
	height := min(c.Height(), len(lines)+2)
	x, y := (c.Width()-width)/2, (c.Height()-height)/4
	c.Sub(x-2, y, width+4, height).Clear()
	if c.Height()-y-height <= MostSentenceRows { // the end of a sentence would be left by itself
		c.Sub(0, y, c.Width(), c.Height()).Clear()
	}
	box := c.Sub(x, y, width, height)
	inside := Panel(box, Focused(theme), f.Title)
	DrawLines(inside, lines[max(0, min(focusEnd-inside.Height(), f.focus)):])
}

// lines returns the rows, and the index after the focused field and its message.
func (f *Form) lines(width int, theme chart.Theme) (lines []Line, focusEnd int) {
	labelWidth := leastLabelWidth
	for _, field := range f.Fields {
		labelWidth = max(labelWidth, chart.TextWidth("▸ "+field.Label+" "))
	}
	for i, field := range f.Fields {
		lines = append(lines, field.line(i == f.focus, labelWidth, width, theme))
		if i != f.focus {
			continue
		}
		switch {
		case f.refusal != "":
			lines = append(lines, Beside(nil, Wrap("✗ "+f.refusal, width-labelWidth, theme.Orange.Strong()), labelWidth)...)
		case len(f.matches) > 0:
			lines = append(lines, Beside(nil, []Line{{{strings.Join(f.matches, "  "), theme.Muted}}}, labelWidth)...)
		}
		focusEnd = len(lines)
	}
	return lines, focusEnd
}

func (f *Field) line(focused bool, labelWidth, width int, theme chart.Theme) Line {
	adviceColumn := labelWidth + 14
	label, room := Line{{"  " + f.Label, theme.Muted}}, width-labelWidth
	if focused {
		label = Line{{"▸ " + f.Label, theme.Blue.Strong()}}
	}
	var value Line
	switch {
	case f.edited && focused:
		text, at := append([]rune(f.input.Value()), ' '), f.input.Position()
		before := text[:at]
		for len(before) > 0 && chart.TextWidth(string(before)) >= room {
			before = before[1:]
		}
		value = Line{{string(before), Bold}, {string(text[at]), Inverse}, {string(text[at+1:]), Bold}}
	case f.edited:
		value = Line{{Shorten(f.input.Value(), room), Bold}}
	case focused:
		value = Line{{Shorten(f.Value(), room-1) + " ", Inverse}}
	default:
		value = Line{{Shorten(f.Value(), room), Normal}}
	}
	row := Beside([]Line{label}, []Line{value}, labelWidth)
	if row[0].Width() < adviceColumn && adviceColumn+chart.TextWidth(f.Advice) <= width {
		row = Beside(row, []Line{{{f.Advice, theme.Muted}}}, adviceColumn)
	}
	return row[0]
}
