package editor

import (
	"fmt"
	"strings"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/setup"
)

// ownFiles stands for the user's problem among the presets.
const ownFiles = "your files"

func (p Problem) presetNames() (names []string) {
	for _, preset := range presets.Catalogue() {
		names = append(names, preset.Name)
	}
	if p.Files() != nil {
		names = append(names, ownFiles)
	}
	return names
}

func presetOf(spec setup.Spec) string {
	if spec.Preset == "" || spec.Load != "" {
		return ownFiles
	}
	return spec.Preset
}

// NextPreset returns the problem after the wanted one: a preset, or after the last the user's own.
func (p Problem) NextPreset() setup.Spec {
	spec, _ := p.withPreset(*p.Wanted, widget.Neighbour(p.presetNames(), presetOf(*p.Wanted), 1)) // the name is one of those
	return spec
}

// withPreset returns a preset at its own size and ε and with the paper's loop. It has spec's seed and, if it can, spec's θ.
func (p Problem) withPreset(spec setup.Spec, name string) (setup.Spec, error) {
	if name == ownFiles && p.Files() != nil {
		return p.Files().Spec, nil
	}
	preset, err := presets.Find(name)
	if err != nil {
		return spec, fmt.Errorf("%q is not a preset; use one of %s", name, strings.Join(p.presetNames(), ", "))
	}
	next := setup.Spec{Preset: preset.Name, Seed: spec.Seed}
	if small, err := preset.Problem(1, 1, spec.Seed); err == nil && small.ValidateParam(spec.Wrt) == nil && (small.Scores == nil || spec.Wrt != model.Eps) {
		next.Wrt = spec.Wrt
	}
	return next, nil
}

func (p Problem) preset() field {
	f := &widget.Field{
		Name: "preset", Label: "preset", Advice: "a built-in problem; o opens files",
		Value: func() string { return presetOf(*p.Wanted) },
		Step:  func(from string, by int) string { return widget.Among(p.presetNames()...)(from, by) },
	}
	return field{f, func(spec *setup.Spec, text string) (err error) {
		if text != presetOf(*spec) {
			*spec, err = p.withPreset(*spec, text)
		}
		return err
	}}
}
