package setup

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"

	"sinkscope/model"
)

// A Setting describes one flag, and everything that the user interface does with the flag's value. The settings are
// listed in table.go. Only Name, Group, Usage and Field are required.
type Setting struct {
	// Name is the flag's name, without the leading dashes. A saved run uses it as the setting's key, and
	// InputError.Field uses it to identify the flag.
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

	// Choices lists the flag's values for shell completion. The arrow keys in the dashboard's editor also step through
	// these values.
	Choices []string

	// Check validates the text of a string setting. Its error says what to give instead.
	Check func(text string) error

	// Normalise converts alternative spellings of a string setting's value to the canonical spelling that a Spec
	// stores.
	Normalise func(text string) string

	// IfAlone is the value that the flag takes when the user gives the flag without a value. If IfAlone is empty, the
	// flag requires a value.
	IfAlone string

	// IfZero is the error message to show if the flag is given as 0 or as empty text. Such values are refused because,
	// in a Spec, they look the same as a flag that was not given. A flag that takes a file needs no IfZero, because an
	// empty file name is always refused.
	IfZero string

	// Repeatable says that the flag may be given several times. Its values are joined with commas.
	Repeatable bool

	// Default is the text that explicitly selects the flag's default behaviour. Giving this text overrides a value
	// from --like, a preset or a saved run.
	Default string

	// Changes says what must be computed again when the setting is edited.
	Changes extent

	// PartOfLoop is true if the setting describes the user's Sinkhorn loop rather than the problem. Such a setting is
	// kept when the problem changes.
	PartOfLoop bool

	// Dependent is true if the setting makes sense only in combination with certain other settings. If an edit makes
	// this setting meaningless, the setting is cleared instead of causing an error.
	Dependent bool

	// Apply writes the flag's validated value into the batch's transport problem. It is called only if the flag was
	// given, and only after --like has been applied.
	Apply func(text string, b *model.Batch)

	// Saved is true if run.json stores the setting's text under the key "flags". Field must then point to a string or
	// a bool.
	Saved bool

	// SavedText returns the text to store in a saved run. It is needed for a setting that a preset or --like can also
	// set. If SavedText is nil, the setting's text in the Spec is stored.
	SavedText func(*Setup) string

	// Version is the oldest version of the saved-run file format that supports this flag. It may be 0 if that version
	// is 2 or older.
	Version int

	// JSON returns the JSON members that describe the setting in a report. It returns nil if the setting has its
	// default value.
	JSON func(*Setup) []Member

	// Phrase returns a phrase that describes the setting, for use in a sentence. It returns "" if the setting has its
	// default value.
	Phrase func(*Setup) string

	// Header returns the setting's entry in the dashboard's header. It returns the zero Fact if the setting has its
	// default value.
	Header func(*Setup) Fact

	// Editor describes the setting's field in the dashboard's editor. It is nil if the editor has no such field.
	Editor *EditorField
}

// extent says how much must be recomputed after a setting is edited.
type extent int

const (
	changesArrays   extent = iota // the problem's arrays must be read or generated again
	changesLimit                  // the arrays stay, but the converged plan changes
	changesOnlyRuns               // the converged plans stay the same; only the iterates or derivatives change
)

// A Member is a key and its value in a JSON object. If the value has the type []Member, it is written as a nested
// object.
type Member struct {
	Key   string
	Value any
}

// A Fact is a setting's entry in the dashboard's header.
type Fact struct {
	Name  string // empty if the value explains itself
	Value string
	Minor bool // if set, the entry is left out when it does not fit on the header's first row
}

// An EditorField describes a setting's field in the editor.
type EditorField struct {
	Label  string // if empty, the setting's name is used
	Advice string // a few words that are shown beside the field

	// InForce returns the value in effect, which the editor shows when the user has not given the flag.
	InForce func(*Setup) string

	// Steps lists the values that the arrow keys step through. If Steps is not set, the setting's Choices are used.
	Steps []string

	// Counts is used instead of Steps when the setting is a number of iterations. It lists the round numbers that the
	// arrow keys step through, in increasing order.
	Counts []int

	// NoCount is the keyword that the field shows instead of a number when the arrow keys go past the first or last
	// value in Counts. It may be empty.
	NoCount string

	// Shown reports whether the editor should show the field, which it does if the setting applies to the problem. If
	// Shown is nil, the field is always shown.
	Shown func(*Setup) bool

	// Rare is true for a rarely needed setting. While such a setting is not in use, the editor hides its field under
	// the heading "more".
	Rare bool

	// InUse reports whether a setting that is marked Rare is in use, and so must not be hidden. If InUse is nil, the
	// setting counts as in use when its flag is given.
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

// inOrder returns all the settings, in the order of the given names. A setting that is not named goes right after
// its predecessor in table, the list of all settings.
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
