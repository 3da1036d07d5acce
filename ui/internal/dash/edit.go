package dash

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// specField is a field that edits the problem.
type specField struct {
	*widget.Field
	set func(spec *setup.Spec, text string) error
}

// specForm returns a form that opens the problem with its edits, applied in order.
func (d *dashboard) specForm(title string, fields ...specField) *widget.Form {
	f := &widget.Form{Title: title}
	for _, row := range fields {
		f.Fields = append(f.Fields, row.Field)
	}
	f.Submit = func(values map[string]string) error {
		spec := d.wanted
		for _, row := range fields {
			if text, edited := values[row.Name]; edited {
				if err := row.set(&spec, text); err != nil {
					return &model.InputError{Field: row.Name, Reason: err.Error()}
				}
			}
		}
		if spec != d.wanted {
			d.open(spec)
			d.submitted = f
		}
		return nil
	}
	return f
}

func (d *dashboard) editProblem() {
	d.dialog = d.specForm("edit the problem",
		d.presetField(),
		d.sizeField("n", "sources", 0, func(spec *setup.Spec) *int { return &spec.N }),
		d.sizeField("m", "targets", 1, func(spec *setup.Spec) *int { return &spec.M }),
		d.seedField(), d.epsField(), d.paramField(), d.entryField())
}

func (d *dashboard) askDirection() {
	if d.wanted.Wrt == model.Eps {
		d.flash.text = "ε is one number, so it has one direction. Press w for another θ first."
		return
	}
	d.dialog = d.specForm("direction of θ = "+words.Param(d.wanted.Wrt), d.entryField(), d.seedField(),
		d.pathField("direction", "or a file", "in the shape of θ", func(spec *setup.Spec) *string { return &spec.Direction }))
}

func (d *dashboard) presetField() specField {
	f := &widget.Field{
		Name: "preset", Label: "preset", Advice: "a built-in problem",
		Value: func() string { return d.wanted.Preset },
		Step:  func(by int) string { return widget.Neighbour(presetNames(), d.wanted.Preset, by) },
	}
	return specField{f, func(spec *setup.Spec, text string) error {
		if text == spec.Preset {
			return nil
		}
		preset, err := presets.Find(text)
		if err != nil {
			return fmt.Errorf("%q is not a preset; use one of %s", text, strings.Join(presetNames(), ", "))
		}
		*spec = withPreset(*spec, preset)
		return nil
	}}
}

func (d *dashboard) sizeField(name, counts string, side int, place func(*setup.Spec) *int) specField {
	size := func() int {
		n, m := d.Setup.Problem.Dims()
		return cmp.Or(*place(&d.wanted), [2]int{n, m}[side])
	}
	f := &widget.Field{
		Name: name, Label: name, Advice: "the number of " + counts,
		Value: func() string { return strconv.Itoa(size()) },
		Step:  func(by int) string { return strconv.Itoa(max(1, int(doubled(float64(size()), by)))) },
	}
	return specField{f, func(spec *setup.Spec, text string) (err error) {
		*place(spec) = 0
		if text != "" {
			*place(spec), err = parseWhole(text, 1, math.MaxInt32)
		}
		return err
	}}
}

func (d *dashboard) seedField() specField {
	f := &widget.Field{
		Name: "seed", Label: "seed", Advice: "draws the preset and the direction",
		Value: func() string { return strconv.FormatUint(d.wanted.Seed, 10) },
		Step: func(by int) string {
			if by > 0 {
				return strconv.FormatUint(d.wanted.Seed+1, 10)
			}
			return strconv.FormatUint(max(d.wanted.Seed, 1)-1, 10)
		},
	}
	return specField{f, func(spec *setup.Spec, text string) error {
		var ok bool
		if spec.Seed, ok = setup.ParseWhole[uint64](text); !ok {
			return fmt.Errorf("%q is no seed; give a whole number, 0 or more", text)
		}
		return nil
	}}
}

func (d *dashboard) epsField() specField {
	f := &widget.Field{
		Name: "eps", Label: "ε (eps)", Advice: "smaller is sharper, and slower",
		Value: func() string { return words.Short(d.eps()) },
		Step:  func(by int) string { return words.Exact(doubled(d.eps(), by)) },
	}
	return specField{f, func(spec *setup.Spec, text string) (err error) {
		if spec.Eps = 0; text == "" {
			return nil
		}
		if spec.Eps, err = strconv.ParseFloat(text, 64); err != nil || !(spec.Eps > 0) || math.IsInf(spec.Eps, 0) {
			return fmt.Errorf("ε cannot be %q; give a positive number, such as 0.01", text)
		}
		return nil
	}}
}

func (d *dashboard) paramField() specField {
	f := &widget.Field{
		Name: "wrt", Label: "θ (wrt)", Advice: "eps, a, b, cost, source or target",
		Value: func() string { return string(d.wanted.Wrt) },
		Step:  func(by int) string { return string(widget.Neighbour(d.params(), d.wanted.Wrt, by)) },
	}
	return specField{f, func(spec *setup.Spec, text string) error {
		if wrt := model.Param(strings.ReplaceAll(text, "ε", "eps")); wrt != spec.Wrt {
			spec.Wrt, spec.Entry, spec.Direction = wrt, "", ""
		}
		return nil
	}}
}

const seeded = "seeded"

func (d *dashboard) entryField() specField {
	f := &widget.Field{
		Name: "entry", Label: "direction", Advice: "seeded, or one point I or entry I,J",
		Value: func() string { return cmp.Or(d.wanted.Entry, d.wanted.Direction, seeded) },
	}
	return specField{f, func(spec *setup.Spec, text string) error {
		if spec.Entry, spec.Direction = text, ""; text == seeded {
			spec.Entry = ""
		}
		return nil
	}}
}

// parseWhole reads a whole number such as 1200, 1,200 or 1e5.
func parseWhole(text string, least, greatest int) (int, error) {
	digits := text
	if grouped, err := strconv.Atoi(strings.ReplaceAll(text, ",", "")); err == nil && words.Int(grouped) == text {
		digits = strconv.Itoa(grouped)
	}
	v, ok := setup.ParseWhole[int](digits)
	if !ok || v < least || v > greatest {
		return 0, fmt.Errorf("%q will not do; give a whole number from %d to %s", text, least, words.Int(greatest))
	}
	return v, nil
}

// ask opens a form of one field, and gives what is typed there to use.
func (d *dashboard) ask(title string, only *widget.Field, use func(text string) error) *widget.Form {
	f := &widget.Form{Title: title, Fields: []*widget.Field{only}, Submit: func(values map[string]string) error {
		text, edited := values[only.Name]
		if !edited {
			text = only.Value()
		}
		return use(text)
	}}
	d.dialog = f
	return f
}

func (d *dashboard) askK() {
	k := &widget.Field{Label: "k", Advice: "the run pauses there", Value: func() string { return strconv.Itoa(d.K) }}
	d.ask("go to an iteration", k, func(text string) error {
		goal, err := parseWhole(text, 0, live.MaxK)
		if err == nil {
			d.runner.Seek(goal)
		}
		return err
	})
}

// stepTol moves by a decade, with the rounding floor, 0, as the step below 1e-16.
func stepTol(tol float64, by int) float64 {
	const least = 1e-16
	if tol = max(tol, least/10) * math.Pow10(by); tol < 0.99*least {
		return 0
	}
	return tol
}

func (d *dashboard) askTolerance() {
	tolerance := &widget.Field{
		Label: "tolerance", Advice: "relative error; 0 is the rounding floor",
		Value: func() string { return words.Short(d.Tol) },
		Step:  func(by int) string { return words.Short(stepTol(d.Tol, by)) },
	}
	d.ask("count iterations to", tolerance, func(text string) error {
		tol, err := strconv.ParseFloat(text, 64)
		if err != nil || !(tol >= 0 && tol < 1) {
			return fmt.Errorf("the tolerance cannot be %q; give a number under 1, such as 1e-6, or 0 for the rounding floor", text)
		}
		d.runner.SetTol(tol)
		return nil
	})
}

func (d *dashboard) openFiles() {
	yesOrNo := []string{"auto", "yes", "no"}
	metrics := []string{"auto"}
	for _, metric := range model.Metrics() {
		metrics = append(metrics, string(metric))
	}
	d.dialog = d.specForm("open files: points, a cost matrix or a saved run",
		startsAfresh(d.pathField("source", "source", "points, one a row: a table, or FILE:array", func(s *setup.Spec) *string { return &s.Source })),
		startsAfresh(d.pathField("target", "target", "points, one a row", func(s *setup.Spec) *string { return &s.Target })),
		startsAfresh(d.pathField("cost", "cost", "or an n × m matrix, or a list of pairs", func(s *setup.Spec) *string { return &s.Cost })),
		d.pathField("load", "saved run", "or a folder saved with s or --out", func(s *setup.Spec) *string { return &s.Load }),
		d.pathField("a", "a", "source weights; empty for uniform", func(s *setup.Spec) *string { return &s.A }),
		d.pathField("b", "b", "target weights", func(s *setup.Spec) *string { return &s.B }),
		d.pathField("x0", "x0", "starting point; empty for 0", func(s *setup.Spec) *string { return &s.X0 }),
		d.choiceField("metric", "the cost between points", metrics, func(s *setup.Spec) *string { return (*string)(&s.Metric) }),
		d.choiceField("columns", "coordinates, as names or numbers", nil, func(s *setup.Spec) *string { return &s.Columns }),
		d.switchField("standardize", "scale both clouds together", func(s *setup.Spec) *bool { return &s.Standardize }),
		d.switchField("drop-missing", "leave out rows with a missing value", func(s *setup.Spec) *bool { return &s.DropMissing }),
		d.switchField("forbid-missing", "forbid the pairs that have no cost", func(s *setup.Spec) *bool { return &s.ForbidMissing }),
		d.choiceField("list", "is it a list of row, column, value?", yesOrNo, func(s *setup.Spec) *string { return &s.List }),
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
