package setup

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"sinkscope/model"
)

// A Setting is one row of the table of settings in table.go. It describes a flag, and everything that the ui does
// with the flag's value. Only Name, Group, Usage and Field are required.
type Setting struct {
	// Name is the flag's name, without dashes. It is also the key in a saved run and the Field of an InputError.
	Name string

	// Group is the heading under which --help-all lists the flag.
	Group string

	// Usage is the flag's help. If the flag takes a value, Usage starts with the value's placeholder in backquotes.
	// The help shows the placeholder beside the flag's name, and the rest of Usage as the description.
	Usage string

	// Field returns a pointer to the setting's field of a Spec: a *string, *int, *uint64, *float64 or *bool.
	Field func(*Spec) any

	// IsFile says that the value is the name of a file.
	IsFile bool

	// Choices lists the values that a shell can complete, and that the editor's arrow keys go through.
	Choices []string

	// Check validates the text of a string setting. Its error says what to give instead.
	Check func(text string) error

	// Normalise turns other spellings of a string setting into the spelling that a Spec holds.
	Normalise func(text string) string

	// IfAlone is the value of a flag that is given without a value. If IfAlone is empty, the flag needs a value.
	IfAlone string

	// IfZero is the reason for refusing a flag that is given as 0 or as empty text, which a Spec would take for
	// "not given". Files need no IfZero: an empty file name is always refused.
	IfZero string

	// Repeatable says that the flag may be given several times. Its values are joined with commas.
	Repeatable bool

	// Default is the value that spells out the default. It overrides a value from --like, a preset or a saved run.
	Default string

	// Changes says what must be computed again when the setting is edited.
	Changes extent

	// PartOfLoop says that the setting belongs to the user's loop, and so carries over to another problem.
	PartOfLoop bool

	// Dependent says that the setting has a meaning only together with others. An edit that takes that meaning
	// away clears the setting, and is not refused.
	Dependent bool

	// Apply writes a value that has passed Check into the problem. It is called only if the setting was given,
	// and after --like has been applied.
	Apply func(text string, b *model.Batch)

	// Saved says that run.json keeps the setting's text under "flags". The Field must be a string or a bool.
	Saved bool

	// SavedText returns the text to save, for a setting that a preset or --like can also set.
	// If SavedText is nil, the text of the Spec is saved.
	SavedText func(*Setup) string

	// Version is the format version that a run needs if it saves this flag. It is 0 for the flags of version 2.
	Version int

	// JSON returns the keys that describe the setting in a report. It returns nil at the default.
	JSON func(*Setup) []Member

	// Phrase describes the setting in a sentence. It returns "" at the default.
	Phrase func(*Setup) string

	// Header returns the setting's entry in the dashboard's header. It returns the zero Fact at the default.
	Header func(*Setup) Fact

	// Editor describes the setting's field in the dashboard's editor. It is nil if the editor has no such field.
	Editor *EditorField
}

// extent says how much of the work on a problem an edit makes out of date.
type extent int

const (
	changesArrays   extent = iota // the arrays must be read or drawn again
	changesLimit                  // the arrays stay, but the converged plan changes
	changesOnlyRuns               // each item's converged plan stays; only iterates or derivatives change
)

// A Member is a key and its value in a JSON object. A Value of type []Member is a nested object.
type Member struct {
	Key   string
	Value any
}

// A Fact is a setting's entry in the dashboard's header.
type Fact struct {
	Name  string // empty if the value explains itself
	Value string
	Minor bool // a minor fact is left out if the header would need a second row for it
}

// An EditorField describes a setting's field in the editor.
type EditorField struct {
	Label  string // the default is the setting's name
	Advice string // a few words that are shown beside the field

	// InForce returns the value to show while the flag is not given.
	InForce func(*Setup) string

	// Steps lists the values that the arrow keys go through. The default is the setting's Choices.
	Steps []string

	// Counts takes the place of Steps for a number of iterations. It lists round numbers in rising order.
	Counts []int

	// NoCount is the word that the arrow keys reach beyond either end of Counts. It may be empty.
	NoCount string

	// Shown reports whether the setting has a meaning for the problem. If Shown is nil, the field is always shown.
	Shown func(*Setup) bool

	// Rare folds the field away under "more", unless the setting is in use.
	Rare bool

	// InUse reports whether a rare setting is in use. If InUse is nil, a setting is in use when its flag is given.
	InUse func(*Setup) bool
}

// Settings returns the table of settings, in the order of --help-all. The caller must not change it.
func Settings() []*Setting { return table }

// Find returns the setting with that name, or nil.
func Find(name string) *Setting {
	for _, setting := range table {
		if setting.Name == name {
			return setting
		}
	}
	return nil
}

// inOrder returns all the settings, with the named settings in the order of names.
// A setting that is not named follows the row above it in the table.
func inOrder(names []string) []*Setting {
	ranks := make(map[*Setting]int, len(table))
	rank := 0
	for _, setting := range table {
		if i := slices.Index(names, setting.Name); i >= 0 {
			rank = i
		}
		ranks[setting] = rank
	}
	return slices.SortedStableFunc(slices.Values(table), func(a, b *Setting) int {
		return cmp.Compare(ranks[a], ranks[b])
	})
}

// valueIn returns the setting's field of spec, in a form that can be read and set whatever its type.
func (s *Setting) valueIn(spec *Spec) reflect.Value {
	return reflect.ValueOf(s.Field(spec)).Elem()
}

// Text returns the setting's value in spec, or "" if the setting is not given.
func (s *Setting) Text(spec *Spec) string {
	value := s.valueIn(spec)
	if value.IsZero() {
		return ""
	}
	return fmt.Sprint(value)
}

// SetText sets a string or bool setting in spec. Empty text clears the setting.
func (s *Setting) SetText(spec *Spec, text string) {
	switch field := s.Field(spec).(type) {
	case *string:
		*field = text
	case *bool:
		*field = text == "true"
	default:
		panic("--" + s.Name + " is neither a string nor a bool")
	}
}

// clear marks the setting as not given in spec.
func (s *Setting) clear(spec *Spec) { s.valueIn(spec).SetZero() }

// copy copies the setting's value from one Spec to another.
func (s *Setting) copy(to, from *Spec) { s.valueIn(to).Set(s.valueIn(from)) }

// same reports whether two Specs have the same value for the setting.
func (s *Setting) same(a, b *Spec) bool { return s.valueIn(a).Equal(s.valueIn(b)) }
