package browse

import (
	"cmp"
	"fmt"

	"sinkscope/model"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
)

// option is a flag that controls how the files are read.
type option struct {
	name string // name is the flag's name, without dashes.
	help string

	// only restricts the option to one kind of input: points or a matrix. If the field is nil, the option applies to
	// both kinds.
	only *kind

	// choices lists the values that the option can take besides "auto". It is nil for a switch or for free text.
	choices []string

	// The functions text and isOn each return a pointer to the option's field in a Spec. A text option sets only text,
	// and an on-off option sets only isOn.
	text func(*setup.Spec) *string
	isOn func(*setup.Spec) *bool
}

// autoText is shown for a text option that is not set.
const autoText = "auto"

// options returns the options in the order in which the browser shows them.
func options() []option {
	yesOrNo := []string{"yes", "no"}
	var metrics []string
	for _, metric := range model.Metrics() {
		metrics = append(metrics, string(metric))
	}
	return []option{
		{
			name: "drop-missing",
			help: "leave out rows with a missing value",
			isOn: func(s *setup.Spec) *bool { return &s.DropMissing },
		},
		{
			name: "standardize",
			help: "give all columns the same scale",
			only: new(cloud),
			isOn: func(s *setup.Spec) *bool { return &s.Standardize },
		},
		{
			name: "forbid-missing",
			help: "forbid the pairs that have no cost",
			only: new(table),
			isOn: func(s *setup.Spec) *bool { return &s.ForbidMissing },
		},
		{
			name:    "metric",
			help:    "the cost between points",
			only:    new(cloud),
			choices: metrics,
			text:    func(s *setup.Spec) *string { return (*string)(&s.Metric) },
		},
		{
			name: "columns",
			help: "coordinates, as names or numbers",
			only: new(cloud),
			text: func(s *setup.Spec) *string { return &s.Columns },
		},
		{
			name:    "list",
			help:    "is it a list of row, column, value?",
			choices: yesOrNo,
			text:    func(s *setup.Spec) *string { return &s.List },
		},
		{
			name:    "header",
			help:    "is a first row of numbers a header?",
			choices: yesOrNo,
			text:    func(s *setup.Spec) *string { return &s.Header },
		},
		{
			name:    "row-names",
			help:    "does a first column name the rows?",
			choices: yesOrNo,
			text:    func(s *setup.Spec) *string { return &s.RowNames },
		},
		{
			name:    "decimal",
			help:    "the decimal mark",
			choices: []string{"point", "comma"},
			text:    func(s *setup.Spec) *string { return &s.Decimal },
		},
	}
}

func (o option) appliesTo(problem kind) bool { return o.only == nil || *o.only == problem }

// get returns the option's value in spec, as the user sees it.
func (o option) get(spec *setup.Spec) string {
	switch {
	case o.isOn == nil:
		return cmp.Or(*o.text(spec), autoText)
	case *o.isOn(spec):
		return "yes"
	default:
		return "no"
	}
}

// set stores a value for the option in spec. The text argument is the value as the user sees it. An on-off option
// takes "yes" or "no". For a text option, "auto" clears the value.
func (o option) set(spec *setup.Spec, text string) {
	switch {
	case o.isOn != nil:
		*o.isOn(spec) = text == "yes"
	case text == autoText:
		*o.text(spec) = ""
	default:
		*o.text(spec) = text
	}
}

// optionsForm returns a form with the options that apply to the files chosen so far.
// Until points or a matrix have been chosen, it shows every option.
func (b *Browser) optionsForm() *widget.Form {
	form := &widget.Form{Title: "how to read the files", Submit: b.applyOptions}
	for _, o := range options() {
		if o.only == nil || b.has(*o.only) || !b.hasPointsOrMatrix() {
			form.Fields = append(form.Fields, o.field(&b.spec))
		}
	}
	return form
}

func (b *Browser) hasPointsOrMatrix() bool { return b.has(cloud) || b.has(table) }

// field returns a form field that shows the option's current value in spec.
func (o option) field(spec *setup.Spec) *widget.Field {
	if o.isOn != nil {
		return widget.Switch(o.name, o.name, o.help, func() bool { return *o.isOn(spec) })
	}
	field := &widget.Field{Name: o.name, Label: o.name, Help: o.help, Value: func() string { return o.get(spec) }}
	if o.choices != nil {
		field.Step = widget.Among(append([]string{autoText}, o.choices...)...)
	}
	return field
}

// applyOptions stores the values that the user changed in the options form. edited maps each option's name to its
// new value.
func (b *Browser) applyOptions(edited map[string]string) error {
	for _, o := range options() {
		text, ok := edited[o.name]
		if !ok {
			continue
		}
		if o.isOn != nil && text != "yes" && text != "no" {
			return &model.InputError{Field: o.name, Reason: fmt.Sprintf("%q is no answer; use yes or no", text)}
		}
		o.set(&b.spec, text)
		b.given[o.name] = true
	}
	return nil
}
