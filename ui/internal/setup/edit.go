package setup

import (
	"errors"
	"slices"

	"sinkscope/model"
)

// With builds the Setup for spec, which is an edited copy of s.Spec. It reuses the files that were already read.
//
// The method also clears any unedited setting that no longer applies. For example, naming files clears the preset,
// naming a preset clears the files, and changing the parameter θ clears its direction.
func (s *Setup) With(spec Spec) (*Setup, error) {
	next := s.Spec.completeEdit(spec)
	newCost := next.costOrigin() != s.Spec.costOrigin()
	if newCost && next.Wrt == s.Spec.Wrt && next.Wrt == defaultWrt(s.Problem) {
		next.Wrt = "" // the new problem may have a different default θ
	}
	for {
		edited, err := build(next, nil, s)
		invalid, ok := errors.AsType[*model.InputError](err)
		if !ok || !next.clearLeftover(invalid.Field, s.Spec) {
			return edited, err
		}
	}
}

// clearLeftover clears a flag that became invalid when the user edited other settings, and reports whether it did
// so. The flag must depend on other flags, and the user must not have edited the flag itself.
func (s *Spec) clearLeftover(flag string, before Spec) bool {
	setting := Find(flag)
	if setting == nil || setting.Text(s) == "" || !setting.same(s, &before) {
		return false
	}
	// These choices of the differentiated parameter θ exist only in some transport problems, so an edit can make them
	// invalid.
	dependentParams := []model.Param{model.Scores, model.Dustbin, model.Rho, model.A, model.B}
	switch {
	case setting.Dependent:
		setting.clear(s)
	case flag == "wrt" && slices.Contains(dependentParams, s.Wrt):
		s.Wrt, s.Direction, s.Entry = "", "", ""
	default:
		return false
	}
	return true
}

// costOrigin returns a Spec that has only the fields which say where the cost comes from.
func (s Spec) costOrigin() Spec {
	return Spec{
		Preset: s.Preset, Load: s.Load,
		Cost: s.Cost, Scores: s.Scores, Kernel: s.Kernel, Source: s.Source, Target: s.Target,
	}
}

// completeEdit removes the old settings that conflict with the user's edit, and returns the result. For example,
// naming a cost file clears the preset. s is the Spec before the edit, and next is the edited copy.
func (s Spec) completeEdit(next Spec) Spec {
	if next.Load != "" && next.Load != s.Load {
		return Spec{Load: next.Load, Reading: next.Reading, NoDirection: next.NoDirection, NoGradient: next.NoGradient}
	}
	clearUnchanged := func(flags ...string) {
		for _, flag := range flags {
			if setting := Find(flag); setting.same(&next, &s) {
				setting.clear(&next)
			}
		}
	}
	newMatrix := ifChanged(s.Cost, next.Cost)+ifChanged(s.Scores, next.Scores)+ifChanged(s.Kernel, next.Kernel) != ""
	newFiles := next.fromFiles() && (newMatrix || next.Source != s.Source || next.Target != s.Target)
	newPreset := next.Preset != "" && next.Preset != s.Preset
	newProblem := newPreset || newFiles

	switch {
	case newFiles && !s.fromFiles():
		next.Preset, next.Load = "", ""
		next.N, next.M = 0, 0
	case newPreset && !newFiles && s.fromFiles():
		next = next.withoutFiles()
	case newMatrix:
		clearUnchanged("cost", "scores", "kernel", "source", "target")
	case newFiles:
		clearUnchanged("cost", "scores", "kernel")
	}

	matrix, _ := next.matrixFile()
	if newPreset || matrix != "" {
		clearUnchanged("metric", "standardize", "columns")
	}
	if matrix == "" {
		clearUnchanged("forbid-missing")
	}
	if newPreset {
		clearUnchanged("mass", "dustbin", "rho")
	}
	if newProblem {
		clearUnchanged("item", "batch-weights")
	}
	newLoss := next.Loss != s.Loss || next.Cotangent != s.Cotangent || next.LogCotangent != s.LogCotangent
	if newProblem || newLoss {
		clearUnchanged("cotangent", "log-cotangent")
	}
	if next.Cotangent != "" || next.LogCotangent != "" {
		clearUnchanged("loss")
	}
	if next.Wrt != s.Wrt || next.Entry != s.Entry || next.Direction != s.Direction {
		clearUnchanged("direction", "entry")
	}
	return next
}

// withoutFiles returns a copy of s for switching from input files to a preset (a built-in problem). It keeps only
// the settings that can apply to a preset.
func (s Spec) withoutFiles() Spec {
	kept := Spec{
		Preset: s.Preset, N: s.N, M: s.M, Seed: s.Seed, Eps: s.Eps, Wrt: s.Wrt, Item: s.Item,
		NoDirection: s.NoDirection, NoGradient: s.NoGradient,
	}
	for _, setting := range table {
		if setting.Saved {
			setting.copy(&kept, &s)
		}
	}
	return kept
}

// ifChanged returns the new value if it differs from the old value. Otherwise it returns the zero value.
func ifChanged[T comparable](before, now T) T { return valueIf(now != before, now) }
