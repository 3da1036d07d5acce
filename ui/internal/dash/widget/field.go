package widget

import (
	"slices"

	"charm.land/bubbles/v2/textinput"

	"sinkscope/ui/internal/chart"
)

// Field is one input row of a form. It shows a setting's current value until the user types a new value.
type Field struct {
	// Name is the setting's command-line flag. A model.InputError refers to the setting by the same name.
	Name  string
	Label string
	Help  string
	Value func() string

	// Step returns the field's next value when the user presses → (by = 1) or ← (by = −1). It is nil if the arrow keys
	// do not change the field.
	Step func(from string, by int) string
	// Shown, if set, reports whether the field applies to the current problem. The form hides it otherwise.
	Shown func() bool
	// Folded marks a rarely used field, which is hidden until the user opens the form's "more…" row.
	Folded bool

	IsPath, IsSwitch bool
	// MayBeEmpty is true if an empty string is a valid value for the field. The footer then shows the key that clears
	// the field.
	MayBeEmpty bool

	input  textinput.Model
	edited bool
	// typed is set once the user has typed in the field. The arrow keys then move the text cursor instead of changing
	// the value.
	typed bool
	// tried is the last value that was chosen with an arrow key. The next arrow key steps from this value, even if the
	// value was rejected.
	tried string
}

// Among returns a function to use as Field.Step. With that function, the arrow keys cycle a form field through the
// given choices.
func Among[T ~string](choices ...T) func(string, int) string {
	return func(from string, by int) string {
		if by < 0 && !slices.Contains(choices, T(from)) {
			return string(choices[len(choices)-1])
		}
		return string(Neighbour(choices, T(from), by))
	}
}

// Switch returns a form field whose value is either "yes" or "no".
func Switch(name, label, advice string, isOn func() bool) *Field {
	value := func() string {
		if isOn() {
			return "yes"
		}
		return "no"
	}
	return &Field{Name: name, Label: label, Help: advice, IsSwitch: true, Step: Among("no", "yes"), Value: value}
}

// Text returns what the field shows.
func (f *Field) Text() string {
	if f.edited {
		return f.input.Value()
	}
	return f.Value()
}

func (f *Field) begin(value string) {
	f.input = newInput(value)
	f.edited = true
}

// newInput returns a text input that has the focus.
func newInput(value string) textinput.Model {
	input := textinput.New()
	// The text input's own paste key is disabled, because it would run an external clipboard program.
	input.KeyMap.Paste.SetEnabled(false)
	input.SetVirtualCursor(false)
	input.Focus()
	input.SetValue(value)
	return input
}

// inputLine renders a text input, with its cursor, as one line. If the text is long, its start is dropped so that
// the cursor stays within the given width.
func inputLine(input textinput.Model, width int) Line {
	text := append([]rune(input.Value()), ' ')
	at := input.Position()
	before := text[:at]
	for len(before) > 0 && chart.TextWidth(string(before)) >= width {
		before = before[1:]
	}
	return Line{{string(before), Bold}, {string(text[at]), Inverse}, {string(text[at+1:]), Bold}}
}

func (f *Field) line(focused, refused bool, labelWidth, width int, theme chart.Theme) Line {
	adviceColumn := labelWidth + 16
	label, room := Line{{"  " + f.Label, theme.Muted}}, width-labelWidth
	if focused {
		label = Line{{"▸ " + f.Label, theme.Blue.Strong()}}
	}
	var value Line
	switch {
	case f.edited && focused:
		value = inputLine(f.input, room)
	case f.edited:
		value = Line{{Shorten(f.input.Value(), room), Bold}}
	case focused && refused && f.tried != "":
		value = Line{{f.tried + " ", Inverse}}
	case focused:
		value = Line{{Shorten(f.Value(), room-1) + " ", Inverse}}
	default:
		value = Line{{Shorten(f.Value(), room), Normal}}
	}
	row := Beside([]Line{label}, []Line{value}, labelWidth)
	adviceColumn = max(adviceColumn, row[0].Width()+1)
	if adviceColumn+chart.TextWidth(f.Help) <= width {
		row = Beside(row, []Line{{{f.Help, theme.Muted}}}, adviceColumn)
	}
	return row[0]
}
