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
	"sinkscope/ui/internal/matfile"
)

// TextDialog is a dialog in which the user types or pastes text.
type TextDialog interface {
	Dialog
	Edit(msg tea.Msg)
}

// InputDialog is a dialog in which the user types values. If the values are rejected after the dialog has closed,
// the dialog is opened again to show the error.
type InputDialog interface {
	TextDialog
	Refuse(err error)
}

// Form is a dialog of input fields. If a value is rejected, the error message appears under that value's field.
type Form struct {
	Title  string
	Fields []*Field
	// Submit acts on the edited values, which are keyed by field name.
	Submit func(values map[string]string) error
	// If Waits is true, a value chosen with ← or → is not submitted until the user presses Enter. Otherwise the value
	// is submitted at once.
	Waits bool
	// Notes, if set, returns paragraphs to show under the fields.
	Notes func() []string

	// focus is the focused field. It is nil until the user moves the focus, and nil means the first field.
	focus    *Field
	more     Field // more is the row that shows or hides the rarely used fields.
	unfolded bool
	refusal  string
	matches  []string // matches holds the file names that could complete the focused path.
}

// MostSentenceRows is the maximum number of rows for the explanatory text under a view. An open form is drawn over
// all of these rows, and over the status row below them.
const MostSentenceRows = 4

// rows returns the visible fields. A field that does not apply to the current settings is hidden, unless it has the
// focus.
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
	rows = append(rows, &f.more)
	if f.unfolded {
		return append(rows, folded...)
	}
	return rows
}

func (f *Form) current() *Field { return cmp.Or(f.focus, f.rows()[0]) }

// Press implements Dialog.
func (f *Form) Press(msg tea.KeyPressMsg, _ chart.Canvas) Outcome {
	current := f.current()
	name := msg.String()
	togglesFold := name == "right" || name == "left" || name == "space" || name == "enter" && len(f.edits()) == 0
	switch {
	case name == "esc":
		return Close
	case current == &f.more && togglesFold:
		f.unfolded = !f.unfolded
		if f.unfolded {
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
	case name == "ctrl+u" && current.MayBeEmpty:
		current.begin("")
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
	f.focus = Neighbour(f.rows(), f.current(), by)
	f.refusal = ""
	f.matches = nil
}

// stepField changes a form field to its next or previous value, and submits that value at once. It waits for Enter
// instead if f.Waits is set or the form already has unsubmitted edits.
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

// Refuse shows an error, and moves the focus to the field where the user can correct it. The focus goes to the
// first of these that exists:
//
//  1. a yes/no field that the error suggests changing
//  2. the field that the error names
//  3. the field with the path of the file that the error is about
//  4. another field that the error suggests changing
//  5. a field that was edited
func (f *Form) Refuse(err error) {
	f.refusal = err.Error()
	inputErr, isInputErr := errors.AsType[*model.InputError](err)
	fileErr, isFileErr := errors.AsType[*matfile.Error](err)
	var suggested string
	if isInputErr {
		suggested = inputErr.Suggests
	} else if isFileErr && len(fileErr.Flags) > 0 {
		suggested = fileErr.Flags[0]
	}
	isSuggested := func(field *Field) bool { return suggested != "" && field.Name == suggested }
	switch {
	case f.focusOn(func(field *Field) bool { return field.IsSwitch && isSuggested(field) }):
		f.refusal = strings.Replace(f.refusal, "add --"+suggested, "press → here and then enter", 1)
	case isInputErr && f.focusOn(func(field *Field) bool { return field.Name == inputErr.Field }):
		// The message appears under its field, so it need not repeat the field's name.
		if inputErr.Row == 0 && inputErr.Error() == f.refusal {
			f.refusal = inputErr.Reason
		}
	case isFileErr && f.focusOn(func(field *Field) bool { return field.IsPath && fileErr.IsAbout(field.Text()) }):
	case f.focusOn(func(field *Field) bool { return field.Step != nil && isSuggested(field) }):
	case !f.current().edited:
		f.focusOn(func(field *Field) bool { return field.edited })
	}
}

// focusOn moves the focus to the first field that satisfies the given predicate. It reports whether there is such a
// field.
func (f *Form) focusOn(matches func(*Field) bool) bool {
	i := slices.IndexFunc(f.Fields, matches)
	if i < 0 {
		return false
	}
	f.focus = f.Fields[i]
	f.unfolded = f.unfolded || f.focus.Folded
	return true
}

// Edit passes a key press or pasted text to the focused field. New text replaces the whole value if the user has
// not yet typed in the field. It also replaces a rejected value, except a file path. Other keys, such as Backspace,
// edit the existing value.
func (f *Form) Edit(msg tea.Msg) {
	current := f.current()
	press, isKey := msg.(tea.KeyPressMsg)
	isText := !isKey || press.Text != ""
	switch {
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

// complete extends the path in the focused field to the longest common prefix of the matching file names. It
// reports whether the path became longer.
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
	case current.MayBeEmpty:
		hints = append(hints, Hint{"ctrl+u", "clear"})
	}
	return append(hints, Hint{"type", "a value"}, Hint{"enter", "apply"}, Hint{"esc", "close"})
}
