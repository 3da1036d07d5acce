package editor

import (
	"cmp"
	"errors"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/matfile"
	"sinkscope/ui/internal/setup"
)

// settingField builds the form field that edits a setting, from the setting's description in package setup.
func (p Problem) settingField(setting *setup.Setting) field {
	described := setting.Editor
	f := field{Field: &widget.Field{
		Name:   setting.Name,
		Label:  cmp.Or(described.Label, setting.Name),
		Help:   described.Advice,
		Folded: described.Rare && !p.inUse(setting),
	}}
	if described.Shown != nil {
		f.Shown = func() bool { return described.Shown(p.Shown()) }
	}
	switch {
	case setting.IsFile:
		p.editPath(&f, setting)
	case described.Counts != nil:
		p.editCount(&f, setting)
	default:
		p.editText(&f, setting)
	}
	p.specialise(&f)
	return f
}

// inUse reports whether a setting has been given a value, either by the user or by the transport problem. The form
// hides a rarely used setting unless the setting has a value.
func (p Problem) inUse(setting *setup.Setting) bool {
	if setting.Editor.InUse != nil {
		return setting.Editor.InUse(p.Shown())
	}
	return setting.Text(p.Wanted) != ""
}

// editText makes the form field f edit a setting as free text. Package setup validates the text later. Until the
// user types a value, the field shows the value that the problem currently uses. Empty text restores the default.
func (p Problem) editText(f *field, setting *setup.Setting) {
	f.Value = func() string { return cmp.Or(setting.Text(p.Wanted), setting.Editor.InForce(p.Shown())) }
	steps := setting.Editor.Steps
	if steps == nil {
		steps = setting.Choices
	}
	if steps != nil {
		f.Step = widget.Among(steps...)
	}
	f.set = func(spec *setup.Spec, text string) error {
		setting.SetText(spec, text)
		return nil
	}
}

// editCount makes the form field f edit a number of iterations. The arrow keys step through a list of round
// numbers.
func (p Problem) editCount(f *field, setting *setup.Setting) {
	p.editText(f, setting)
	f.Step = func(from string, by int) string {
		return stepCount(setting.Editor.Counts, setting.Editor.NoCount, from, by)
	}
	f.set = func(spec *setup.Spec, text string) error {
		if text == setup.NotSet {
			text = ""
		}
		setting.SetText(spec, withoutCommas(text))
		return nil
	}
}

// editPath makes f edit the name of a file.
func (p Problem) editPath(f *field, setting *setup.Setting) {
	f.IsPath = true
	f.Value = func() string { return setting.Text(p.Wanted) }
	f.set = func(spec *setup.Spec, text string) error {
		if text == "-" {
			return errors.New("standard input is read only at the start; give a file")
		}
		// ExpandHome is called twice. The first call lets PastedPath find the file of an unquoted path that starts with
		// ~. The second call expands a ~ that was inside quotes.
		path := matfile.PastedPath(widget.ExpandHome(text))
		setting.SetText(spec, widget.ExpandHome(path))
		return nil
	}
}

// specialise adds custom behaviour to the form field f, if its setting needs more than a plain text field. Examples
// are a setting that is not a string, one that changes other settings, and one whose choices depend on the
// transport problem.
func (p Problem) specialise(f *field) {
	switch f.Name {
	case "like":
		f.set = func(spec *setup.Spec, text string) error {
			spec.ChooseLike(text)
			return nil
		}
	case "iters":
		p.showAdvised(f)
	case "loss":
		p.showAdvised(f)
		f.Step = func(from string, by int) string {
			losses := append(solver.LossesFor(p.problem()), setup.TypicalLoss, setup.NoLoss)
			return widget.Among(losses...)(from, by)
		}
	case "method":
		p.showAdvised(f)
		p.keepUsualIters(f)
		f.Step = func(from string, by int) string { return widget.Among(p.Shown().Grad.Loss.Methods()...)(from, by) }
	case "backprop":
		p.keepUsualIters(f)
	case "rho":
		f.Step = stepRho
	case "preset":
		p.editPreset(f)
	case "n", "m":
		p.editSize(f)
	case "seed":
		p.editSeed(f)
	case "eps":
		p.editEps(f)
	case "wrt":
		p.editWrt(f)
	case "entry":
		p.editEntry(f)
	case "item":
		p.editItem(f)
	case "sample":
		f.set = func(spec *setup.Spec, text string) error { return setCount(&spec.Sample, text, maxSize) }
	}
}
