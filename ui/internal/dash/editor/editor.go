// Package editor has the forms that edit the problem, its loop and its gradient.
//
// The fields, their labels and their order come from the table of settings in package setup.
package editor

import (
	"slices"

	"sinkscope/model"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Problem gives the forms access to the dashboard's problem.
type Problem struct {
	// Wanted holds the settings of the transport problem that is being loaded. When nothing is loading, it holds the
	// settings of the problem on the screen.
	Wanted *setup.Spec

	// Shown returns the problem on the screen, with the values that it actually uses.
	Shown func() *setup.Setup

	// Files returns the last problem that came from the user's own files, or nil.
	Files func() *setup.Setup

	// Advised returns the Spec for which the dashboard gives advice on the gradient.
	Advised func() setup.Spec

	// Open starts to open the transport problem that an edited Spec describes. asker is the dialog that made the
	// request. If opening fails, that dialog is shown again with the reason.
	Open func(asker widget.InputDialog, spec setup.Spec)
}

// A field is a row of a form, together with the function that writes the row's text into a Spec.
type field struct {
	*widget.Field
	set func(spec *setup.Spec, text string) error
}

// Form returns the form that edits the problem and its loop.
func (p Problem) Form() *widget.Form {
	var fields []field
	for _, setting := range setup.EditorSettings() {
		fields = append(fields, p.settingField(setting))
	}
	form := p.form("edit the problem and its loop", fields)
	form.Notes = func() []string { return []string{p.Shown().LikeSentence} }
	return form
}

// DirectionForm returns the form that edits the direction in which the parameter θ is varied for the derivative.
func (p Problem) DirectionForm() *widget.Form {
	file := field{Field: &widget.Field{Name: "direction", Label: "or a file", Help: "an array with the shape of θ"}}
	p.editPath(&file, setup.Find("direction"))
	fields := []field{p.settingField(setup.Find("entry")), p.settingField(setup.Find("seed")), file}
	for _, f := range fields {
		f.Shown = nil // this form always shows all its fields
	}
	return p.form("direction of θ = "+words.Param(p.Wanted.Wrt), fields)
}

// form returns a form that opens the edited problem when it is submitted.
func (p Problem) form(title string, fields []field) *widget.Form {
	form := &widget.Form{Title: title}
	for _, f := range fields {
		form.Fields = append(form.Fields, f.Field)
	}
	// Choosing a preset resets the whole Spec, so that edit must be applied before all the others.
	if i := slices.IndexFunc(fields, func(f field) bool { return f.Name == "preset" }); i > 0 {
		fields = slices.Concat(fields[i:i+1], fields[:i], fields[i+1:])
	}
	form.Submit = func(edits map[string]string) error {
		spec := *p.Wanted
		for _, f := range fields {
			text, edited := edits[f.Name]
			if !edited {
				continue
			}
			if err := f.set(&spec, text); err != nil {
				return &model.InputError{Field: f.Name, Reason: err.Error()}
			}
		}
		p.Open(form, spec)
		return nil
	}
	return form
}
