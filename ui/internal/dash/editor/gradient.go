package editor

import (
	"cmp"

	"sinkscope/ui/internal/setup"
)

// This file has the fields for the user's gradient. They show the values that the Gradients view uses.

// showAdvised makes the form field f display the value that the dashboard's gradient advice uses for that setting.
// If the advice has no such value, f keeps its usual text.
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

// isOpening reports whether the user has edited the transport problem, and the edited problem has not finished
// loading.
func (p Problem) isOpening() bool { return *p.Wanted != p.Shown().Spec }

// keepUsualIters wraps the setter of a form field whose setting needs an iteration count. Editing f then also
// stores the preset's usual iteration count in the Spec, unless the user has chosen a count.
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
