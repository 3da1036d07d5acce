package setup

import (
	"cmp"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/matfile"
)

// setProblem adds the flags to the arrays, and validates the whole. A flag
// overrides --like, which overrides what a preset brings.
func (s *Setup) setProblem() error {
	b := s.data.batch()
	s.Batch = b
	p := &b.Problem
	if s.Spec.Metric != "" && p.Source == nil {
		return badFlag("metric", "this problem is a matrix, with no points to measure; leave out --metric")
	}
	p.Metric = cmp.Or(s.Spec.Metric, p.Metric)
	s.setMass(b)
	s.setLoop(p)
	if err := s.refuseIdleFlags(p); err != nil {
		return err
	}
	own := p.Eps
	p.Eps = cmp.Or(s.Spec.Eps, 1)
	if err := b.Validate(); err != nil {
		return err
	}
	if s.Spec.Eps == 0 {
		p.Eps, s.EpsRule = s.defaultEps(own)
	}
	return nil
}

// defaultEps returns ε where no flag gives it. own is that of a preset or a saved run, or 0.
func (s *Setup) defaultEps(own float64) (eps float64, rule string) {
	like, p := s.like(), &s.Batch.Problem
	setsEps := like.Eps > 0 || like.EpsDeviations > 0
	if s.saved != nil && (!setsEps || s.saved.Flags["like"] == like.Name) {
		return own, s.saved.EpsRule
	}
	if like.EpsDeviations > 0 {
		if eps = like.EpsDeviations * solver.CostDeviation(s.Batch); eps >= 1e-300 && eps <= 1e300 {
			return eps, deviationRule(like)
		}
	}
	switch known := cmp.Or(like.Eps, own); {
	case known > 0:
		return known, ""
	case p.Scores != nil || p.Kernel != nil:
		return 1, ""
	}
	return solver.DefaultEps(s.Batch.Item(0))
}

// order returns the order in force, given the problem's own.
func (s *Setup) order(own *model.Problem) model.Order {
	return cmp.Or(s.Spec.Order, s.like().Order, own.Loop.Order)
}

// dustbin returns the dustbin in force, given the problem's own.
func (s *Setup) dustbin(own *model.Problem) *float64 {
	switch s.Spec.Dustbin {
	case "":
		return cmp.Or(s.like().Dustbin, own.Dustbin)
	case none:
		return nil
	}
	return new(number(s.Spec.Dustbin))
}

func (s *Setup) setMass(b *model.Batch) {
	spec, like, p := s.Spec, s.like(), &b.Problem
	n, m := s.data.sources.size(), s.data.targets.size()
	if p.Dustbin = s.dustbin(p); p.Dustbin != nil {
		p.Mass = 0 // with a dustbin the rows sum to 1 already
	} else if like.RowsSumToOne {
		p.Mass = float64(n)
	}
	switch spec.Mass {
	case "":
	case "n":
		p.Mass = float64(n)
	case "m":
		p.Mass = float64(m)
	default:
		p.Mass = number(spec.Mass)
	}
	if spec.Rho != "" {
		p.Rho, _ = parseRho(spec.Rho) // the Spec is valid
	}
	if p.Unbalanced() {
		p.Reference = cmp.Or(spec.Reference, like.Reference, p.Reference)
	} else {
		p.Rho = [2]float64{}
	}
}

func (s *Setup) setLoop(p *model.Problem) {
	spec := s.Spec
	p.Loop = model.Loop{Order: s.order(p), AutoOmega: spec.Omega == "auto", Dtype: spec.Dtype, Domain: cmp.Or(spec.Domain, s.like().Domain)}
	if spec.Omega != "" && !p.Loop.AutoOmega {
		p.Loop.Omega = number(spec.Omega)
	}
	if p.Loop.Relaxed() {
		p.Loop.OmegaAfter = count(spec.OmegaAfter)
	}
}

// refuseIdleFlags refuses the flags that mean nothing without another, or beside another.
func (s *Setup) refuseIdleFlags(p *model.Problem) error {
	spec := s.Spec
	weighted := p.A != nil || p.B != nil
	return firstBroken([]rule{
		{s.typed("omega-after") && spec.Omega == "", "omega-after", "it says when over-relaxation starts; add --omega, or leave it out"},
		{s.typed("reference") && spec.Rho == "" && !p.Unbalanced(), "reference", "it is for unbalanced transport; add --rho, or leave it out"},
		{s.typed("domain") && spec.Domain == model.ExpDomain && spec.Dtype == "" && !s.FileDtype.LowPrecision(), "domain",
			"exp is for low precision; add --dtype float32, bfloat16 or float16, or leave it out"},
		{p.Dustbin != nil && p.Unbalanced(), "dustbin", "a dustbin and ρ are two ways to leave mass unmatched; add --dustbin none or --rho inf"},
		{p.Dustbin != nil && weighted && spec.A == "" && spec.B == "", "dustbin", "a dustbin sets the weights itself, and this problem has its own; add --dustbin none"},
		{p.Dustbin != nil && weighted, "dustbin", "a dustbin sets the weights itself; leave out --a and --b, or add --dustbin none"},
	})
}

// typed reports whether the user gave a text flag, rather than a saved run.
func (s *Setup) typed(flag string) bool {
	text := *s.Spec.Text(flag)
	return text != "" && (s.saved == nil || s.saved.Flags[flag] != text)
}

// fileDtype returns the number format of a binary file, or "".
func fileDtype(file *matfile.Array) model.Dtype {
	for _, dtype := range model.Dtypes() {
		if string(dtype) == string(file.Type) {
			return dtype
		}
	}
	return ""
}
