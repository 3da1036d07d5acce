package browse

import (
	"cmp"
	"fmt"

	"sinkscope/model"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
)

// option is a flag that says how to read the files.
type option struct {
	name, advice string
	only         *kind    // of problem, if not for all
	choices      []string // after "auto"
	text         func(*setup.Spec) *string
	isOn         func(*setup.Spec) *bool // for a switch, in place of text
}

const auto = "auto"

func options() []option {
	yesOrNo := []string{"yes", "no"}
	var metrics []string
	for _, metric := range model.Metrics() {
		metrics = append(metrics, string(metric))
	}
	return []option{
		{name: "drop-missing", advice: "leave out rows with a missing value", isOn: func(s *setup.Spec) *bool { return &s.DropMissing }},
		{name: "standardize", advice: "give all columns the same scale", only: new(cloud), isOn: func(s *setup.Spec) *bool { return &s.Standardize }},
		{name: "forbid-missing", advice: "forbid the pairs that have no cost", only: new(table), isOn: func(s *setup.Spec) *bool { return &s.ForbidMissing }},
		{name: "metric", advice: "the cost between points", only: new(cloud), choices: metrics, text: func(s *setup.Spec) *string { return (*string)(&s.Metric) }},
		{name: "columns", advice: "coordinates, as names or numbers", only: new(cloud), text: func(s *setup.Spec) *string { return &s.Columns }},
		{name: "list", advice: "is it a list of row, column, value?", choices: yesOrNo, text: func(s *setup.Spec) *string { return &s.List }},
		{name: "header", advice: "is a first row of numbers a header?", choices: yesOrNo, text: func(s *setup.Spec) *string { return &s.Header }},
		{name: "row-names", advice: "does a first column name the rows?", choices: yesOrNo, text: func(s *setup.Spec) *string { return &s.RowNames }},
		{name: "decimal", advice: "the decimal mark", choices: []string{"point", "comma"}, text: func(s *setup.Spec) *string { return &s.Decimal }},
	}
}

func (o option) get(spec *setup.Spec) string {
	if o.isOn != nil {
		return map[bool]string{true: "yes", false: "no"}[*o.isOn(spec)]
	}
	return cmp.Or(*o.text(spec), auto)
}

func (o option) set(spec *setup.Spec, text string) {
	if o.isOn != nil {
		*o.isOn(spec) = text == "yes"
	} else if *o.text(spec) = text; text == auto {
		*o.text(spec) = ""
	}
}

// options returns the form of those that can apply to the files so far.
func (b *Browser) options() *widget.Form {
	form := &widget.Form{Title: "how to read the files"}
	for _, o := range options() {
		field := &widget.Field{Name: o.name, Label: o.name, Advice: o.advice, Value: func() string { return o.get(&b.spec) }}
		if o.isOn != nil {
			field = widget.Switch(o.name, o.name, o.advice, func() bool { return *o.isOn(&b.spec) })
		} else if o.choices != nil {
			field.Step = widget.Among(append([]string{auto}, o.choices...)...)
		}
		if o.only == nil || b.has(*o.only) || !b.has(cloud) && !b.has(table) {
			form.Fields = append(form.Fields, field)
		}
	}
	form.Submit = func(values map[string]string) error {
		for _, o := range options() {
			text, edited := values[o.name]
			if edited && o.isOn != nil && text != "yes" && text != "no" {
				return &model.InputError{Field: o.name, Reason: fmt.Sprintf("%q is no answer; use yes or no", text)}
			}
			if edited {
				o.set(&b.spec, text)
				b.given[o.name] = true
			}
		}
		return nil
	}
	return form
}
