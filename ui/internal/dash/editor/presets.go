package editor

import (
	"fmt"
	"strings"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
)

// ownFiles is the name under which the user's own problem appears among the presets.
const ownFiles = "your files"

// presetNames lists the presets, followed by ownFiles if the user has opened a problem of their own.
func (p Problem) presetNames() (names []string) {
	for _, preset := range presets.Catalogue() {
		names = append(names, preset.Name)
	}
	if p.Files() != nil {
		names = append(names, ownFiles)
	}
	return names
}

// presetOf returns the name of a Spec's preset, or ownFiles for a problem from files or from a saved run.
func presetOf(spec setup.Spec) string {
	if spec.Preset == "" || spec.Load != "" {
		return ownFiles
	}
	return spec.Preset
}

// NextPreset returns the Spec of the next built-in problem (preset). If the user has opened a problem from files,
// that problem comes after the last preset in the cycle.
func (p Problem) NextPreset() setup.Spec {
	name := widget.Neighbour(p.presetNames(), presetOf(*p.Wanted), 1)
	spec, _ := p.withPreset(*p.Wanted, name) // this cannot fail, because the name comes from presetNames
	return spec
}

// withPreset returns the Spec of the named preset (a built-in problem), with the preset's own size, ε and loop
// settings. It keeps spec.Seed, and keeps spec.Wrt if that parameter suits the preset. The special name ownFiles
// selects the user's own problem instead.
func (p Problem) withPreset(spec setup.Spec, name string) (setup.Spec, error) {
	if name == ownFiles && p.Files() != nil {
		return p.Files().Spec, nil
	}
	preset, err := presets.Find(name)
	if err != nil {
		return spec, fmt.Errorf("%q is not a preset; use one of %s", name, strings.Join(p.presetNames(), ", "))
	}
	next := setup.Spec{Preset: preset.Name, Seed: spec.Seed}
	if suitsPreset(spec.Wrt, preset, spec.Seed) {
		next.Wrt = spec.Wrt
	}
	return next, nil
}

// suitsPreset reports whether the dashboard should keep differentiating with respect to wrt after a switch to the
// given preset. It returns false if the preset has no such parameter. It also returns false if wrt is ε and the
// preset is defined by scores, because such a preset should open with the scores as its parameter.
func suitsPreset(wrt model.Param, preset presets.Preset, seed uint64) bool {
	smallest, err := preset.Problem(1, 1, seed)
	if err != nil || smallest.ValidateParam(wrt) != nil {
		return false
	}
	return smallest.Scores == nil || wrt != model.Eps
}

func (p Problem) editPreset(f *field) {
	f.Value = func() string { return presetOf(*p.Wanted) }
	f.Step = func(from string, by int) string { return widget.Among(p.presetNames()...)(from, by) }
	f.set = func(spec *setup.Spec, text string) (err error) {
		if text != presetOf(*spec) {
			*spec, err = p.withPreset(*spec, text)
		}
		return err
	}
}
