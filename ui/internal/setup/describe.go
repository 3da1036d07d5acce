package setup

import (
	"cmp"
	"slices"
	"strconv"

	"sinkscope/model"
	"sinkscope/ui/internal/words"
)

// This file describes the settings that are in effect. It does so as JSON, as phrases, as text for the dashboard's
// header and editor, and as flags for a saved run.

// JSON returns the JSON members that describe the settings in a report. A setting that has its default value is
// left out.
func (s *Setup) JSON() []Member {
	var members []Member
	for _, setting := range reportOrder {
		if setting.JSON != nil {
			members = append(members, setting.JSON(s)...)
		}
	}
	return members
}

// Phrases returns a short phrase for each setting of the transport problem or the Sinkhorn loop that differs from
// its default. The defaults come from the paper that sinkscope follows. The optional arguments are the names of
// settings to skip.
func (s *Setup) Phrases(without ...string) []string {
	var phrases []string
	for _, setting := range reportOrder {
		if setting.Phrase == nil || slices.Contains(without, setting.Name) {
			continue
		}
		if phrase := setting.Phrase(s); phrase != "" {
			phrases = append(phrases, phrase)
		}
	}
	return phrases
}

// HasOwnLoop reports whether the user's settings make the loop differ from the default loop, which is plain
// Sinkhorn in float64.
func (s *Setup) HasOwnLoop() bool {
	return slices.ContainsFunc(table, func(setting *Setting) bool {
		return setting.PartOfLoop && setting.Phrase != nil && setting.Phrase(s) != ""
	})
}

// valueIf returns value if the condition holds, and the zero value otherwise.
func valueIf[T any](condition bool, value T) T {
	if !condition {
		var zero T
		return zero
	}
	return value
}

// memberIf returns one JSON member if the condition holds, and nil otherwise.
func memberIf(condition bool, key string, value any) []Member {
	return valueIf(condition, []Member{{Key: key, Value: value}})
}

func isBatch(s *Setup) bool        { return s.Batch.Size > 1 }
func isRelaxed(s *Setup) bool      { return s.Problem.Loop.Relaxed() }
func isLowPrecision(s *Setup) bool { return s.Problem.Loop.Dtype.LowPrecision() }
func isUnbalanced(s *Setup) bool   { return s.Problem.Unbalanced() }
func hasDustbin(s *Setup) bool     { return s.Problem.Dustbin != nil }

// hasOtherOrder reports whether the order of the row and column updates differs from the default order,
// model.ColsRowsCols.
func hasOtherOrder(s *Setup) bool { return orderInForce(s) != string(model.ColsRowsCols) }

func orderInForce(s *Setup) string { return string(cmp.Or(s.Problem.Loop.Order, model.ColsRowsCols)) }

func likeJSON(s *Setup) []Member {
	if s.Like == nil {
		return nil
	}
	var rule any // null unless a stopping rule ends the loop
	if s.Grad.Stop != "" {
		rule = words.Rule(s.Grad.Stop)
	}
	return []Member{{Key: "like", Value: []Member{
		{Key: "name", Value: s.Like.Name},
		{Key: "flags", Value: s.LikeFlags()},
		{Key: "rule", Value: rule},
	}}}
}

func omegaInForce(s *Setup) string {
	if s.Problem.Loop.AutoOmega {
		return auto
	}
	return words.Short(cmp.Or(s.Problem.Loop.Omega, 1))
}

func omegaJSON(s *Setup) []Member {
	if s.Problem.Loop.AutoOmega {
		return []Member{{Key: "omega", Value: auto}}
	}
	return memberIf(isRelaxed(s), "omega", s.Problem.Loop.Omega)
}

func omegaPhrase(s *Setup) string {
	loop := s.Problem.Loop
	if !loop.Relaxed() {
		return ""
	}
	omega := words.Short(loop.Omega)
	if loop.AutoOmega {
		omega = "2/(1 + √gap)"
	}
	return "ω = " + omega + " after " + words.Plural(loop.PlainIters(), "plain iteration")
}

func dtypeInForce(s *Setup) string { return string(cmp.Or(s.Problem.Loop.Dtype, model.Float64)) }

func domainInForce(s *Setup) string { return string(cmp.Or(s.Problem.Loop.Domain, model.LogDomain)) }

func formInForce(s *Setup) string { return string(cmp.Or(s.Problem.Loop.Form, model.PotentialsForm)) }

func dtypePhrase(s *Setup) string {
	form := words.FormName(s.Problem.Loop)
	return valueIf(isLowPrecision(s), dtypeInForce(s)+" in the "+domainInForce(s)+" domain, "+form)
}

func dtypeFact(s *Setup) Fact {
	value := dtypeInForce(s)
	if s.Problem.Loop.Domain == model.ExpDomain {
		value += " exp"
	}
	if s.Problem.Loop.InPlace() {
		value += " in place"
	}
	return valueIf(isLowPrecision(s), Fact{Value: value})
}

// NotSet is the text that the settings editor shows for --iters when the user's loop has neither an iteration count
// nor a stopping rule.
const NotSet = "not set"

func itersInForce(s *Setup) string {
	switch {
	case s.Grad.Stop != "":
		return s.Spec.Like + "'s rule"
	case s.HasK:
		return strconv.Itoa(s.Grad.Iters)
	}
	return NotSet
}

// itersToSave returns the value of --iters to store in a saved run. It returns "" if the user gave --iters only to
// say where the run should stop, because the stopping point is saved separately.
func itersToSave(s *Setup) string {
	onlyStopsRun := s.Spec.NoGradient && s.Like == nil && s.givenByUser("iters", s.Spec.Iters)
	if onlyStopsRun {
		return ""
	}
	return s.Spec.Iters
}

func massInForce(s *Setup) string { return words.Short(s.Problem.TotalMass()) }

// MassVaries reports whether the items of a batch may have different total masses. That can happen when each item
// has its own weights, or its own numbers of rows and columns.
func (s *Setup) MassVaries() bool {
	p := s.Problem
	followsWeights := !s.ShowsOneItem() && s.Batch.Stacked.A && p.MassOf == ""
	followsCounts := (p.MassOf != "" || p.Dustbin != nil) && s.paddingVaries()
	return p.Mass == 0 && (followsWeights || followsCounts)
}

// massIs reports whether the problem's total mass equals its number of rows (for model.RowCount) or its number of
// columns (for model.ColCount).
func (s *Setup) massIs(count model.Count) bool {
	p := s.Problem
	if p.MassOf != "" {
		return p.MassOf == count
	}
	size := s.data.sources.size()
	if count == model.ColCount {
		size = s.data.targets.size()
	}
	return p.Mass == float64(size)
}

// countName returns count as a value of --mass: "n" for a total mass equal to the number of rows, or "m" for the
// number of columns. If the current mass equals both numbers, the result is always "n".
func (s *Setup) countName(count model.Count) string {
	if s.massIs(model.RowCount) && s.massIs(model.ColCount) {
		return string(model.RowCount)
	}
	return string(count)
}

func massJSON(s *Setup) []Member {
	var mass any // stays null if the items of the batch may have different masses
	if !s.MassVaries() {
		mass = s.Problem.TotalMass()
	}
	return memberIf(s.Problem.TotalMass() != 1 || s.Problem.MassOf != "", "mass", mass)
}

// massPhrase returns a phrase that gives the plan's total mass. It returns "" if the mass is 1, or if the user left
// the mass to be set by the dustbin (an extra point for unmatched mass).
func massPhrase(s *Setup) string {
	const digits = 10
	p := s.Problem
	if p.MassOf != "" && s.MassVaries() {
		return "each item of mass " + string(p.MassOf)
	}
	impliedByDustbin := p.Dustbin != nil && p.Mass == 0 && p.MassOf == ""
	if p.TotalMass() == 1 || impliedByDustbin {
		return ""
	}
	return "mass " + words.Number(p.TotalMass(), digits)
}

func massToSave(s *Setup) string {
	mass := s.Problem.Mass
	switch {
	case s.Spec.Mass != "" || mass == 0 && s.Problem.MassOf == "":
		return s.Spec.Mass
	case s.massIs(model.RowCount):
		return string(model.RowCount)
	case s.massIs(model.ColCount):
		return string(model.ColCount)
	}
	return formatExact(mass)
}

func dustbinInForce(s *Setup) string {
	if !hasDustbin(s) {
		return none
	}
	return words.Short(*s.Problem.Dustbin)
}

func dustbinJSON(s *Setup) []Member {
	if !hasDustbin(s) {
		return nil
	}
	return []Member{{Key: "dustbin", Value: *s.Problem.Dustbin}}
}

func dustbinToSave(s *Setup) string {
	if !hasDustbin(s) {
		return s.Spec.Dustbin
	}
	return formatExact(*s.Problem.Dustbin)
}

// rhoInForce formats the marginal penalties ρ as a value for --rho. It gives a single value if the rows and the
// columns have the same penalty. It writes "inf" for a side whose marginal is enforced exactly.
func rhoInForce(s *Setup) string {
	write := func(rho float64) string {
		if !words.IsPenalised(rho) {
			return "inf"
		}
		return words.Short(rho)
	}
	rows := write(s.Problem.Rho[0])
	cols := write(s.Problem.Rho[1])
	if rows == cols {
		return rows
	}
	return rows + "," + cols
}

func rhoToSave(s *Setup) string {
	if !isUnbalanced(s) {
		return s.Spec.Rho
	}
	return formatExact(s.Problem.Rho[0]) + "," + formatExact(s.Problem.Rho[1])
}

func referenceInForce(s *Setup) string { return string(cmp.Or(s.Problem.Reference, model.Product)) }

func rawWeightsToSave(s *Setup) string {
	if s.Problem.RawWeights {
		return "true"
	}
	return s.Spec.RawWeights
}

// formatExact returns the shortest decimal text that parses back to exactly x.
func formatExact(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }
