package widget

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"charm.land/bubbles/v2/key"
	"charm.land/bubbles/v2/textinput"
	tea "charm.land/bubbletea/v2"

	"sinkscope/model"
	"sinkscope/ui/internal/chart"
)

// Asker is a dialog that takes text, and that comes back with the reason if what it asked for is refused.
type Asker interface {
	Dialog
	Edit(msg tea.Msg)
	Refuse(err error)
}

// Form is a dialog of fields. A value that is refused gets its message under its field.
type Form struct {
	Title  string
	Fields []*Field
	// Submit acts on the values that were edited, by field name. ← and → submit theirs at once, unless Waits.
	Submit func(values map[string]string) error
	Waits  bool
	// Notes, if set, returns paragraphs to show under the fields.
	Notes func() []string

	focus    *Field // nil until it moves
	more     Field  // the row that unfolds
	unfolded bool
	refusal  string
	matches  []string // the names that complete the focused path
}

// MostSentenceRows is the height of the text under a view, which a form covers whole.
const MostSentenceRows = 4

// rows returns the fields in sight. The focused one always is.
func (f *Form) rows() (rows []*Field) {
	var folded []*Field
	for _, field := range f.Fields {
		switch {
		case field != f.focus && field.Shown != nil && !field.Shown():
		case field.Folded:
			folded = append(folded, field)
		default:
			rows = append(rows, field)
		}
	}
	if folded == nil {
		return rows
	}
	if rows = append(rows, &f.more); f.unfolded {
		return append(rows, folded...)
	}
	return rows
}

func (f *Form) current() *Field { return cmp.Or(f.focus, f.rows()[0]) }

// Press implements Dialog.
func (f *Form) Press(msg tea.KeyPressMsg, _ chart.Canvas) Outcome {
	current := f.current()
	switch name := msg.String(); {
	case name == "esc":
		return Close
	case current == &f.more && (name == "enter" && len(f.edits()) == 0 || name == "right" || name == "left" || name == "space"):
		if f.unfolded = !f.unfolded; f.unfolded {
			f.moveFocus(1)
		}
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
		f.stepField(current, map[string]int{"left": -1, "right": 1}[name])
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
	f.current().tried = ""
	f.focus, f.refusal, f.matches = Neighbour(f.rows(), f.current(), by), "", nil
}

// stepField tries a value at once, unless typed values are waiting for enter.
func (f *Form) stepField(current *Field, by int) {
	if f.Waits || len(f.edits()) > 0 {
		current.begin(current.Step(current.Text(), by))
		f.refusal = ""
		return
	}
	if f.refusal == "" || current.tried == "" {
		current.tried = current.Text()
	}
	current.tried = current.Step(current.tried, by)
	f.apply(map[string]string{current.Name: current.tried})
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

// Refuse shows the reason at the field that cures it or that it names, or else at one that was edited.
func (f *Form) Refuse(err error) {
	f.refusal = err.Error()
	focusOn := func(matches func(*Field) bool) bool {
		i := slices.IndexFunc(f.Fields, matches)
		if i >= 0 {
			f.focus, f.unfolded = f.Fields[i], f.unfolded || f.Fields[i].Folded
		}
		return i >= 0
	}
	_, cure, _ := strings.Cut(f.refusal+" ", "add --") // the first that it names is the likeliest
	asksFor := func(field *Field) bool { return field.Name != "" && strings.HasPrefix(cure, field.Name+" ") }
	var bad *model.InputError
	switch {
	case focusOn(func(field *Field) bool { return field.IsSwitch && asksFor(field) }):
		f.refusal = strings.Replace(f.refusal, "add --"+f.focus.Name, "press → here and then enter", 1)
	case errors.As(err, &bad) && focusOn(func(field *Field) bool { return field.Name == bad.Field }):
		if bad.Row == 0 && bad.Error() == f.refusal {
			f.refusal = bad.Reason
		}
	case focusOn(func(field *Field) bool { return field.IsPath && namesFile(f.refusal, field.Text()) }):
	case focusOn(func(field *Field) bool { return field.Step != nil && asksFor(field) }):
	case !f.current().edited:
		focusOn(func(field *Field) bool { return field.edited })
	}
}

// namesFile reports whether a message starts with a path, as those about a file do.
func namesFile(message, path string) bool {
	return path != "" && (strings.HasPrefix(message, path+":") || strings.HasPrefix(message, path+","))
}

// Edit passes a key or a paste to the focused field. Text replaces a value
// that is untouched or was refused, while other keys edit it.
func (f *Form) Edit(msg tea.Msg) {
	current := f.current()
	press, isKey := msg.(tea.KeyPressMsg)
	switch isText := !isKey || press.Text != ""; {
	case current == &f.more:
		return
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
	current := f.current()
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
	switch current := f.current(); {
	case current == &f.more:
		return append(hints, Hint{"→", "fold or unfold"}, Hint{"esc", "close"})
	case current.Step != nil:
		hints = append(hints, Hint{"←→", "change"})
	case current.IsPath:
		hints = append(hints, Hint{"tab", "complete"})
	}
	return append(hints, Hint{"type", "a value"}, Hint{"enter", "apply"}, Hint{"esc", "close"})
}
