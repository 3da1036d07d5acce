package dash

import (
	"cmp"
	"slices"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

// The ε that + and − reach stays well inside float64.
const leastEps, greatestEps = 1e-100, 1e100

func (d *dashboard) runOrPause() {
	d.runner.Toggle()
	switch d.Halt {
	case live.AtFloor:
		d.flash.text = "The run can get no closer: r restarts it, and n steps on."
	case live.AtMaxK:
		d.flash.text = "The dashboard ends at k = " + words.Int(live.MaxK) + "; sinkscope run --max-iters goes further."
	default:
	}
}

// eps returns the ε that was last asked for.
func (d *dashboard) eps() float64 { return cmp.Or(d.wanted.Eps, d.Setup.Problem.Eps) }

func (d *dashboard) scaleEps(p view.Press) {
	d.Change(func(spec *setup.Spec) { spec.Eps = doubled(d.eps(), p.Sign()) })
}

func doubled(eps float64, by int) float64 {
	if by > 0 {
		return max(eps, min(2*eps, greatestEps))
	}
	return min(eps, max(eps/2, leastEps))
}

// params lists the θ that the problem has.
func (d *dashboard) params() []model.Param {
	return slices.DeleteFunc(model.Params(), func(wrt model.Param) bool {
		return d.Setup.Problem.ValidateParam(wrt) != nil
	})
}

func (d *dashboard) nextParam() {
	spec := d.wanted
	spec.Wrt, spec.Entry, spec.Direction = widget.Neighbour(d.params(), spec.Wrt, 1), "", ""
	d.open(spec)
}

func presetNames() []string {
	var names []string
	for _, preset := range presets.All() {
		names = append(names, preset.Name)
	}
	return names
}

func (d *dashboard) nextPreset() {
	preset, _ := presets.Find(widget.Neighbour(presetNames(), d.wanted.Preset, 1)) // the name is a preset's
	d.open(withPreset(d.wanted, preset))
	d.flash.text = preset.Name + ": " + preset.Teaches
}

// withPreset returns a preset at its own size and ε, with spec's seed and, if it has it, spec's θ.
func withPreset(spec setup.Spec, preset presets.Preset) setup.Spec {
	next := setup.Spec{Preset: preset.Name, Seed: spec.Seed, Wrt: model.Eps}
	if small, err := preset.Problem(1, 1, spec.Seed); err == nil && small.ValidateParam(spec.Wrt) == nil {
		next.Wrt = spec.Wrt
	}
	return next
}

func (d *dashboard) changeSpeed(p view.Press) {
	speeds := []int{1, 3, 10, 30, 100, live.AutoSpeed, 1000, 10_000, live.FullSpeed}
	speed := speeds[widget.Clamp(slices.Index(speeds, d.Speed)+p.Sign(), len(speeds))]
	d.runner.SetSpeed(speed)
	d.flash.text = "Pace: " + speedWords(speed) + "."
}

func speedWords(speed int) string {
	switch speed {
	case live.AutoSpeed:
		return "automatic, a few seconds a run"
	case live.FullSpeed:
		return "full speed"
	}
	return words.Plural(speed, "step") + " a second"
}

func (d *dashboard) toggleMouse() {
	d.flash.text = "Mouse off: the terminal selects text again."
	if d.mouse = !d.mouse; d.mouse {
		d.flash.text = "Mouse on: click a tab or a picture, and turn the wheel. Shift-drag still selects text."
	}
}
