package widget

import (
	"slices"

	"charm.land/bubbles/v2/textinput"

	"sinkscope/ui/internal/chart"
)

// Field is one row of a form. It shows the current value until the user types.
type Field struct {
	Name   string // as in model.InputError.Field
	Label  string
	Advice string
	Value  func() string

	// Step gives the value that ← and → lead to from another. It is nil if they have none.
	Step func(from string, by int) string
	// Shown, if set, keeps the field out of sight while it has no meaning.
	Shown func() bool
	// Folded puts a rare field behind the row "more".
	Folded bool

	IsPath, IsSwitch bool

	input  textinput.Model
	edited bool
	typed  bool   // by hand, so that ← and → move the cursor
	tried  string // by ← or →, so that the next press gets past a value that was refused
}

// Among returns the Step that goes round some choices.
func Among[T ~string](choices ...T) func(string, int) string {
	return func(from string, by int) string {
		if by < 0 && !slices.Contains(choices, T(from)) {
			return string(choices[len(choices)-1])
		}
		return string(Neighbour(choices, T(from), by))
	}
}

// Switch returns a field of yes or no.
func Switch(name, label, advice string, isOn func() bool) *Field {
	return &Field{Name: name, Label: label, Advice: advice, IsSwitch: true, Step: Among("no", "yes"), Value: func() string {
		if isOn() {
			return "yes"
		}
		return "no"
	}}
}

// Text returns what the field shows.
func (f *Field) Text() string {
	if f.edited {
		return f.input.Value()
	}
	return f.Value()
}

func (f *Field) begin(value string) {
	f.input = textinput.New()
	f.input.KeyMap.Paste.SetEnabled(false) // it would run a clipboard program
	f.input.SetVirtualCursor(false)
	f.input.Focus()
	f.input.SetValue(value)
	f.edited = true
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
		text, at := append([]rune(f.input.Value()), ' '), f.input.Position()
		before := text[:at]
		for len(before) > 0 && chart.TextWidth(string(before)) >= room {
			before = before[1:]
		}
		value = Line{{string(before), Bold}, {string(text[at]), Inverse}, {string(text[at+1:]), Bold}}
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
	if adviceColumn = max(adviceColumn, row[0].Width()+1); adviceColumn+chart.TextWidth(f.Advice) <= width {
		row = Beside(row, []Line{{{f.Advice, theme.Muted}}}, adviceColumn)
	}
	return row[0]
}
