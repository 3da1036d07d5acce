package editor

import (
	"cmp"

	"sinkscope/ui/internal/setup"
)

// This file has the fields for the user's gradient. They show the values that the Gradients view uses.

// showAdvised makes f show the value that advice on the gradient is given for, if there is one.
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

// isOpening reports whether an edited problem is being opened. The advice is then still about the earlier problem.
func (p Problem) isOpening() bool { return *p.Wanted != p.Shown().Spec }

// keepUsualIters is for a setting that needs a number of iterations.
// If the editor shows the preset's usual number, then an edit of f makes that number the user's own.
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
