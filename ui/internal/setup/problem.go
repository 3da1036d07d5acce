package setup

import (
	"cmp"
	"errors"

	"sinkscope/model"
	"sinkscope/solver"
)

// setProblem makes the batch from the arrays and the settings, and validates it.
func (s *Setup) setProblem() error {
	s.Batch = s.data.batch()
	if err := s.applyPadded(s.Batch); err != nil {
		return err
	}
	s.Grad = s.applySettings(s.Batch)
	p := &s.Batch.Problem
	if err := s.refuseMeaninglessFlags(p); err != nil {
		return err
	}
	// The default ε may be computed from the costs, so the costs must be validated first. Until then, 1 stands in for
	// the default ε.
	ownEps := p.Eps
	p.Eps = cmp.Or(s.Spec.Eps, 1)
	if err := validateInUse(s.Batch, s.Spec.Item); err != nil {
		return err
	}
	if s.Spec.Eps == 0 {
		p.Eps, s.EpsRule = s.defaultEps(ownEps)
	}
	return nil
}

// validateInUse validates a batch of transport problems. If the user selected one problem with --item, errors in
// the other problems are ignored. item is the selected problem's number, counted from 1, or 0 if none was selected.
func validateInUse(b *model.Batch, item int) error {
	err := b.Validate()
	inputErr, ok := errors.AsType[*model.InputError](err)
	isAboutAnItem := ok && inputErr.Item > 0
	if !isAboutAnItem || item < 1 || item > b.Size {
		return err
	}
	return b.ItemError(item-1, b.Item(item-1).Validate())
}

// applySettings applies every setting except ε and --padded to the batch b, which has not been validated yet.
// Explicit flags take priority, then --like, then the preset. The result holds the iteration count and stopping
// rule of the Sinkhorn implementation that --like imitates.
func (s *Setup) applySettings(b *model.Batch) solver.GradSettings {
	p := &b.Problem
	p.Loop = model.Loop{Order: p.Loop.Order}
	ownReference := p.Reference

	// Apply --rho and --order before --like. The loop that --like selects depends on ρ, and the mass that it sets
	// depends on the order of the updates.
	if s.Spec.Rho != "" {
		p.Rho = parseRho(s.Spec.Rho)
	}
	like := s.like().For(p)
	like.Order = cmp.Or(s.Spec.Order, like.Order)
	like.Eps = 0
	like.EpsDeviations = 0
	if s.Spec.Dustbin != "" {
		// --dustbin is applied before --like, because the mass that --like sets depends on whether there is a dustbin.
		like.Dustbin = nil
		p.Dustbin = parseDustbin(s.Spec.Dustbin)
	}
	grad := like.Apply(b, "")
	if p.Dustbin != nil {
		p.Mass = 0 // with a dustbin, 0 selects a default mass that makes each row sum to 1
	}

	for _, setting := range table {
		if text := setting.Text(&s.Spec); text != "" && setting.Apply != nil {
			setting.Apply(text, b)
		}
	}
	if !p.Unbalanced() {
		p.Rho = [2]float64{}
		p.Reference = ownReference
	}
	return grad
}

func applyOmega(text string, b *model.Batch) {
	if text == auto {
		b.Problem.Loop.AutoOmega = true
	} else {
		b.Problem.Loop.Omega = parseNumber(text)
	}
}

// applyOmegaAfter applies --omega-after, the number of plain iterations before over-relaxation starts. It does
// nothing unless the loop is over-relaxed, so it must run after applyOmega.
func applyOmegaAfter(text string, b *model.Batch) {
	if b.Problem.Loop.Relaxed() {
		b.Problem.Loop.OmegaAfter = parseCount(text)
	}
}

func applyMass(text string, b *model.Batch) {
	switch count := model.Count(text); count {
	case model.RowCount, model.ColCount:
		b.SetMassOf(count)
	default:
		b.Problem.Mass = parseNumber(text)
		b.Problem.MassOf = ""
	}
}

// defaultEps returns the ε to use when --eps is not given. For an ε computed from the cost, rule describes the
// computation. ownEps is the ε that the preset or the saved run supplies, or 0 if there is none.
func (s *Setup) defaultEps(ownEps float64) (eps float64, rule string) {
	like := s.like()
	if s.saved != nil {
		newLikeSetsEps := setsEps(like) && s.saved.Flags["like"] != like.Name
		if !newLikeSetsEps {
			return ownEps, s.saved.EpsRule
		}
	}
	if eps, ok := like.EpsFor(s.Batch); ok {
		return eps, valueIf(like.Eps == 0, deviationRule(like))
	}
	p := &s.Batch.Problem
	switch {
	case ownEps > 0:
		return ownEps, ""
	case p.Scores != nil || p.Kernel != nil:
		return 1, ""
	}
	first := s.Batch.Item(s.Batch.FirstRealItem())
	if s.Spec.Item > 0 && first.Validate() != nil { // only the picked item has to be valid
		return solver.DefaultEps(s.Batch.Item(s.Spec.Item - 1))
	}
	return solver.DefaultEps(first)
}

// refuseMeaninglessFlags returns an error if a flag makes no sense for this problem, or in combination with the
// other flags.
func (s *Setup) refuseMeaninglessFlags(p *model.Problem) error {
	spec := s.Spec
	hasDustbin := p.Dustbin != nil
	hasWeights := p.A != nil || p.B != nil
	asksForExp := spec.Domain == model.ExpDomain && s.givenByUser("domain", string(spec.Domain))
	return firstBroken([]rule{
		{
			broken: spec.Metric != "" && p.Source == nil, flag: "metric",
			reason: "this problem is a matrix, with no points to measure; leave out --metric",
		},
		{
			broken: s.givenByUser("omega-after", spec.OmegaAfter) && spec.Omega == "", flag: "omega-after",
			reason:   "it says when over-relaxation starts; add --omega, or leave it out",
			suggests: "omega",
		},
		{
			broken:   s.givenByUser("reference", string(spec.Reference)) && spec.Rho == "" && !p.Unbalanced(),
			flag:     "reference",
			reason:   "it is for unbalanced transport; add --rho, or leave it out",
			suggests: "rho",
		},
		{
			broken: asksForExp && spec.Dtype == "" && !s.FileDtype.LowPrecision(), flag: "domain",
			reason:   "exp is for low precision; add --dtype float32, bfloat16 or float16, or leave it out",
			suggests: "dtype",
		},
		{
			broken: spec.Form == model.InPlaceForm && p.Unbalanced(), flag: "form",
			reason: "an unbalanced loop damps its potentials, so it cannot normalise in place; " +
				"use --form potentials, or add --rho inf",
			suggests: "form",
		},
		{
			broken: hasDustbin && p.Unbalanced(), flag: "dustbin",
			reason:   "a dustbin and ρ are two ways to leave mass unmatched; add --dustbin none or --rho inf",
			suggests: "dustbin",
		},
		{
			broken: hasDustbin && hasWeights && spec.A == "" && spec.B == "", flag: "dustbin",
			reason:   "a dustbin sets the weights itself, and this problem has its own; add --dustbin none",
			suggests: "dustbin",
		},
		{
			broken: hasDustbin && hasWeights, flag: "dustbin",
			reason:   "a dustbin sets the weights itself; leave out --a and --b, or add --dustbin none",
			suggests: "dustbin",
		},
	})
}

// givenByUser reports whether a flag's value came from the user, and not from a saved run. It returns false for an
// empty value.
func (s *Setup) givenByUser(flag, text string) bool {
	return text != "" && (s.saved == nil || s.saved.Flags[flag] != text)
}
