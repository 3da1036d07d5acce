package setup

import (
	"errors"
	"slices"

	"sinkscope/model"
)

// With builds an edited copy of s.Spec, and reuses what was already read.
// Fields that the edit leaves behind are dropped: the preset when files are
// named, the files when a preset is, the direction when θ changes, and a
// setting that was left as it was and no longer applies.
func (s *Setup) With(spec Spec) (*Setup, error) {
	next := s.Spec.editedInto(spec)
	if next.geometry() != s.Spec.geometry() && next.Wrt == s.Spec.Wrt && next.Wrt == defaultWrt(s.Problem) {
		next.Wrt = ""
	}
	for {
		edited, err := build(next, nil, s)
		fault, ok := errors.AsType[*model.InputError](err)
		if !ok || !next.dropLeftover(fault.Field, s.Spec) {
			return edited, err
		}
	}
}

// dropLeftover clears a flag that depends on others, if it is still as it was before an edit.
func (s *Spec) dropLeftover(flag string, before Spec) bool {
	was := *s
	switch flag {
	case "reference", "omega-after", "domain", "loss", "method", "backprop":
		*s.Text(flag) = changed(*before.Text(flag), *s.Text(flag))
	case "item":
		s.Item = changed(before.Item, s.Item)
	case "batch-weights":
		s.BatchWeights = changed(before.BatchWeights, s.BatchWeights)
	case "sample":
		s.Sample = changed(before.Sample, s.Sample)
	case "wrt":
		if s.Wrt == before.Wrt && slices.Contains([]model.Param{model.Scores, model.Dustbin, model.Rho, model.A, model.B}, s.Wrt) {
			s.Wrt, s.Direction, s.Entry = "", "", ""
		}
	}
	return *s != was
}

// geometry returns the flags that say where the cost comes from.
func (s Spec) geometry() [7]string {
	return [...]string{s.Preset, s.Load, s.Cost, s.Scores, s.Kernel, s.Source, s.Target}
}

// editedInto completes an edit from s to next: a field that was changed
// displaces those that were left as they were and no longer apply.
func (s Spec) editedInto(next Spec) Spec {
	newTable := changed(s.Cost, next.Cost)+changed(s.Scores, next.Scores)+changed(s.Kernel, next.Kernel) != ""
	newFiles := next.fromFiles() && (newTable || next.Source != s.Source || next.Target != s.Target)
	newPreset := next.Preset != "" && next.Preset != s.Preset
	switch {
	case next.Load != "" && next.Load != s.Load:
		return Spec{Load: next.Load, Reading: next.Reading, NoDirection: next.NoDirection, NoGradient: next.NoGradient}
	case newFiles && !s.fromFiles():
		next.Preset, next.N, next.M, next.Load = "", 0, 0, ""
	case newPreset && !newFiles && s.fromFiles():
		next = next.withoutFiles()
	case newFiles:
		next.Cost, next.Scores, next.Kernel = changed(s.Cost, next.Cost), changed(s.Scores, next.Scores), changed(s.Kernel, next.Kernel)
		if newTable {
			next.Source, next.Target = changed(s.Source, next.Source), changed(s.Target, next.Target)
		}
	}
	table, _ := next.table()
	if newPreset || table != "" {
		next.Metric = changed(s.Metric, next.Metric)
		next.Standardize, next.Columns = changed(s.Standardize, next.Standardize), changed(s.Columns, next.Columns)
	}
	if table == "" {
		next.ForbidMissing = changed(s.ForbidMissing, next.ForbidMissing)
	}
	if newPreset {
		next.Mass, next.Dustbin, next.Rho = changed(s.Mass, next.Mass), changed(s.Dustbin, next.Dustbin), changed(s.Rho, next.Rho)
	}
	if newPreset || newFiles {
		next.Item, next.BatchWeights = changed(s.Item, next.Item), changed(s.BatchWeights, next.BatchWeights)
	}
	if newPreset || newFiles || next.Loss != s.Loss || next.Cotangent != s.Cotangent || next.LogCotangent != s.LogCotangent {
		next.Cotangent, next.LogCotangent = changed(s.Cotangent, next.Cotangent), changed(s.LogCotangent, next.LogCotangent)
	}
	if next.Cotangent+next.LogCotangent != "" {
		next.Loss = changed(s.Loss, next.Loss)
	}
	if next.Wrt != s.Wrt || next.Entry != s.Entry || next.Direction != s.Direction {
		next.Direction, next.Entry = changed(s.Direction, next.Direction), changed(s.Entry, next.Entry)
	}
	return next
}

// withoutFiles keeps what can apply to a preset.
func (s Spec) withoutFiles() Spec {
	kept := Spec{
		Preset: s.Preset, N: s.N, M: s.M, Seed: s.Seed, Eps: s.Eps, Wrt: s.Wrt, Item: s.Item,
		NoDirection: s.NoDirection, NoGradient: s.NoGradient,
	}
	for _, flag := range s.textFlags() {
		*kept.Text(flag.name) = *flag.value
	}
	return kept
}

// changed returns now if it differs from before, and otherwise the zero value.
func changed[T comparable](before, now T) T {
	if now == before {
		var zero T
		return zero
	}
	return now
}
