package dash

import (
	"cmp"
	"errors"
	"fmt"

	"sinkscope/model"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
)

func (d *dashboard) openFiles() {
	yesOrNo := []string{"auto", "yes", "no"}
	metrics := []string{"auto"}
	for _, metric := range model.Metrics() {
		metrics = append(metrics, string(metric))
	}
	d.dialog = d.specForm("open files: points, a cost matrix or a saved run",
		startsAfresh(d.pathField("source", "source", "points, one a row: CSV, .npy or .npz", func(s *setup.Spec) *string { return &s.Source })),
		startsAfresh(d.pathField("target", "target", "points, one a row", func(s *setup.Spec) *string { return &s.Target })),
		startsAfresh(d.pathField("cost", "cost", "or an n × m matrix", func(s *setup.Spec) *string { return &s.Cost })),
		d.pathField("load", "saved run", "or a folder saved with s or --out", func(s *setup.Spec) *string { return &s.Load }),
		d.pathField("a", "a", "source weights; empty for uniform", func(s *setup.Spec) *string { return &s.A }),
		d.pathField("b", "b", "target weights", func(s *setup.Spec) *string { return &s.B }),
		d.pathField("x0", "x0", "starting point; empty for 0", func(s *setup.Spec) *string { return &s.X0 }),
		d.choiceField("metric", "the cost between points", metrics, func(s *setup.Spec) *string { return (*string)(&s.Metric) }),
		d.choiceField("columns", "coordinates, as names or numbers", nil, func(s *setup.Spec) *string { return &s.Columns }),
		d.switchField("standardize", "scale both clouds together", func(s *setup.Spec) *bool { return &s.Standardize }),
		d.switchField("drop-missing", "leave out rows with a missing value", func(s *setup.Spec) *bool { return &s.DropMissing }),
		d.choiceField("header", "is a first row of numbers a header?", yesOrNo, func(s *setup.Spec) *string { return &s.Header }),
		d.choiceField("row-names", "does a first column name the rows?", yesOrNo, func(s *setup.Spec) *string { return &s.RowNames }),
		d.choiceField("decimal", "the decimal mark", []string{"auto", "point", "comma"}, func(s *setup.Spec) *string { return &s.Decimal }),
	)
}

func (d *dashboard) pathField(name, label, advice string, place func(*setup.Spec) *string) specField {
	return specField{
		&widget.Field{Name: name, Label: label, Advice: advice, IsPath: true, Value: func() string { return *place(&d.wanted) }},
		func(spec *setup.Spec, text string) error {
			if text == "-" {
				return errors.New("standard input is read only at the start; give a file")
			}
			*place(spec) = widget.ExpandHome(text)
			return nil
		},
	}
}

// startsAfresh makes a field drop the ε and θ that were chosen for another problem.
func startsAfresh(f specField) specField {
	return specField{f.Field, func(spec *setup.Spec, text string) error {
		spec.Eps, spec.Wrt, spec.Entry, spec.Direction = 0, model.Eps, "", ""
		return f.set(spec, text)
	}}
}

// choiceField edits text that may be left to "auto". ← and → go through the choices, if any.
func (d *dashboard) choiceField(name, advice string, choices []string, place func(*setup.Spec) *string) specField {
	f := &widget.Field{Name: name, Label: name, Advice: advice, Value: func() string { return cmp.Or(*place(&d.wanted), "auto") }}
	if choices != nil {
		f.Step = func(by int) string { return widget.Neighbour(choices, f.Text(), by) }
	}
	return specField{f, func(spec *setup.Spec, text string) error {
		if *place(spec) = text; text == "auto" {
			*place(spec) = ""
		}
		return nil
	}}
}

func (d *dashboard) switchField(name, advice string, place func(*setup.Spec) *bool) specField {
	answers := map[bool]string{true: "yes", false: "no"}
	f := &widget.Field{Name: name, Label: name, Advice: advice, IsSwitch: true, Value: func() string { return answers[*place(&d.wanted)] }}
	f.Step = func(int) string { return answers[f.Text() != "yes"] }
	return specField{f, func(spec *setup.Spec, text string) error {
		if *place(spec) = text == "yes"; text != "yes" && text != "no" {
			return fmt.Errorf("%q is no answer; use yes or no", text)
		}
		return nil
	}}
}
