package dash

import (
	"cmp"
	"image"
	"slices"

	tea "charm.land/bubbletea/v2"

	"sinkscope/model"
	"sinkscope/presets"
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

func (d *dashboard) setEps(eps float64) {
	spec := d.wanted
	spec.Eps = eps
	d.open(spec)
}

func (d *dashboard) scaleEps(by int) { d.setEps(doubled(d.eps(), by)) }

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
	spec.Wrt, spec.Entry, spec.Direction = neighbour(d.params(), spec.Wrt, 1), "", ""
	d.open(spec)
}

// neighbour returns the item some places from current, round the list.
func neighbour[T comparable](items []T, current T, by int) T {
	return items[cycle(slices.Index(items, current), by, len(items))]
}

func presetNames() []string {
	var names []string
	for _, preset := range presets.All() {
		names = append(names, preset.Name)
	}
	return names
}

func (d *dashboard) nextPreset() {
	preset, _ := presets.Find(neighbour(presetNames(), d.wanted.Preset, 1)) // the name is a preset's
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

func (d *dashboard) changePace(by int) {
	paces := []int{1, 3, 10, 30, 100, live.AutoPace, 1000, 10_000, live.FullSpeed}
	pace := paces[clamp(slices.Index(paces, d.Pace)+by, len(paces))]
	d.runner.SetPace(pace)
	d.flash.text = "Pace: " + paceWords(pace) + "."
}

func paceWords(pace int) string {
	switch pace {
	case live.AutoPace:
		return "automatic, a few seconds a run"
	case live.FullSpeed:
		return "full speed"
	}
	return words.Plural(pace, "step") + " a second"
}

// clamp returns the index from 0 to count−1 that is nearest to i.
func clamp(i, count int) int { return max(0, min(i, count-1)) }

func (d *dashboard) toggleMouse() {
	d.flash.text = "Mouse off: the terminal selects text again."
	if d.mouse = !d.mouse; d.mouse {
		d.flash.text = "Mouse on: click a tab or a picture, and turn the wheel. Shift-drag still selects text."
	}
}

// point handles the mouse. The wheel zooms the curves, and elsewhere is ↑ and ↓.
func (d *dashboard) point(msg tea.MouseMsg) {
	mouse := msg.Mouse()
	at := image.Pt(mouse.X, mouse.Y)
	if _, released := msg.(tea.MouseReleaseMsg); released || d.State == nil {
		return
	}
	key, by := tea.KeyUp, 1
	if mouse.Button == tea.MouseWheelDown {
		key, by = tea.KeyDown, -1
	}
	switch wheel := mouse.Button == tea.MouseWheelUp || mouse.Button == tea.MouseWheelDown; {
	case wheel && d.dialog == nil && d.tab == convergeTab && at.In(d.converge.frame.Bounds()):
		d.converge.zoomAt(d.scene, by, valueUnder(d.converge.frame, at))
	case wheel:
		d.press(tea.KeyPressMsg{Code: key})
	case mouse.Button == tea.MouseLeft && d.dialog == nil:
		if i := slices.IndexFunc(d.tabPlaces, at.In); i >= 0 {
			d.show(tab(i))
		} else {
			d.view().click(at, d.scene)
		}
	}
}
