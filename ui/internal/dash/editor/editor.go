// Package editor has the forms that edit the problem, its loop and its gradient.
package editor

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// Problem is what the forms edit.
type Problem struct {
	Wanted *setup.Spec         // the problem on show, or the one being opened
	Shown  func() *setup.Setup // has the values in force
	Files  func() *setup.Setup // the user's own problem, or nil
	Open   func(asker widget.Asker, spec setup.Spec)
}

// field is one that edits a Spec.
type field struct {
	*widget.Field
	set func(spec *setup.Spec, text string) error
}

// when keeps the field out of sight unless it has a meaning.
func (f field) when(shown func() bool) field {
	f.Shown = shown
	return f
}

// rare folds the field away, unless it is in use.
func (f field) rare(inUse bool) field {
	f.Folded = !inUse
	return f
}

// Form returns the editor.
func (p Problem) Form() *widget.Form {
	f := p.form("edit the problem and its loop", slices.Concat([]field{p.like()}, p.loopFields(), p.problemFields(), p.rareProblemFields(), p.gradientFields())...)
	f.Notes = func() []string { return []string{p.Shown().LikeSentence} }
	return f
}

// DirectionForm returns the form for the direction of θ.
func (p Problem) DirectionForm() *widget.Form {
	return p.form("direction of θ = "+words.Param(p.Wanted.Wrt), p.entry(), p.seed(),
		p.path("direction", "or a file", "in the shape of θ", func(spec *setup.Spec) *string { return &spec.Direction }))
}

// form returns one that opens the problem with its edits. Another preset comes first, and then the fields in order.
func (p Problem) form(title string, fields ...field) *widget.Form {
	f := &widget.Form{Title: title}
	for _, row := range fields {
		f.Fields = append(f.Fields, row.Field)
	}
	if i := slices.IndexFunc(fields, func(row field) bool { return row.Name == "preset" }); i > 0 {
		fields = slices.Concat(fields[i:i+1], fields[:i], fields[i+1:])
	}
	f.Submit = func(values map[string]string) error {
		spec := *p.Wanted
		for _, row := range fields {
			if text, edited := values[row.Name]; edited {
				if err := row.set(&spec, text); err != nil {
					return &model.InputError{Field: row.Name, Reason: err.Error()}
				}
			}
		}
		p.Open(f, spec)
		return nil
	}
	return f
}

func (p Problem) path(name, label, advice string, place func(*setup.Spec) *string) field {
	return field{
		&widget.Field{Name: name, Label: label, Advice: advice, IsPath: true, Value: func() string { return *place(p.Wanted) }},
		func(spec *setup.Spec, text string) error {
			if text == "-" {
				return errors.New("standard input is read only at the start; give a file")
			}
			*place(spec) = widget.ExpandHome(text)
			return nil
		},
	}
}

// ParseWhole reads a whole number such as 1200, 1,200 or 1e5.
func ParseWhole(text string, least, greatest int) (int, error) {
	v, ok := setup.ParseWhole[int](ungrouped(text))
	if !ok || v < least || v > greatest {
		return 0, fmt.Errorf("%q will not do; give a whole number from %d to %s", text, least, words.Int(greatest))
	}
	return v, nil
}

// ungrouped takes the commas out of a count such as 1,200, and leaves any other text.
func ungrouped(text string) string {
	if grouped, err := strconv.Atoi(strings.ReplaceAll(text, ",", "")); err == nil && words.Int(grouped) == text {
		return strconv.Itoa(grouped)
	}
	return text
}

// The ε that doubling and halving reach stays well inside float64.
const leastEps, greatestEps = 1e-100, 1e100

// Doubled returns twice a positive number, or half of it if by is negative.
func Doubled(eps float64, by int) float64 {
	if by > 0 {
		return max(eps, min(2*eps, greatestEps))
	}
	return min(eps, max(eps/2, leastEps))
}
