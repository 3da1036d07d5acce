package editor

import (
	"cmp"

	"sinkscope/ui/internal/setup"
)

// This file has the fields for the user's gradient. They show the values that the Gradients view uses.

// showAdvised makes the form field f display the value that the dashboard's gradient advice uses for f's setting.
// If the advice has no value for that setting, f displays what it did before.
func (p Problem) showAdvised(f *field) {
	setting := setup.Find(f.Name)
	inForce := f.Value
	f.Value = func() string {
		advised := p.Advised()
		if p.isOpening() {
			return cmp.Or(setting.Text(p.Wanted), setting.Text(&advised), inForce())
		}
		return cmp.Or(setting.Text(&advised), inForce())
	}
}

// isOpening reports whether an edited problem is still being opened. Until it has opened, the advice on the
// gradient still refers to the previous problem.
func (p Problem) isOpening() bool { return *p.Wanted != p.Shown().Spec }

// keepUsualIters makes an edit of the form field f also set the number of iterations, because f's setting needs
// that number. If the user has not chosen a number, the preset's usual number of iterations is stored in the Spec.
func (p Problem) keepUsualIters(f *field) {
	set := f.set
	f.set = func(spec *setup.Spec, text string) error {
		isSamePreset := spec.Preset == p.Shown().Spec.Preset
		if isSamePreset && !p.Shown().HasK && spec.Like == "" {
			spec.Iters = cmp.Or(spec.Iters, p.Advised().Iters)
		}
		return set(spec, text)
	}
}
