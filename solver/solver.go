package solver

import (
	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
)

// Solver is a problem and a direction of θ, prepared for solving. It is safe for
// concurrent use. The problem's and the tangent's data must not change meanwhile.
type Solver struct {
	problem  model.Problem
	tangent  model.Tangent
	form     geometry.Form
	iterated *loop.Problem // the problem as given
	solved   *loop.Problem // the same with the starved pairs forbidden
	auto     *autoOmega
	inFormat bool // the iterates are those of low precision
}

// New prepares p for differentiation along t, in O(nm). With the zero Tangent no
// derivative is carried, which halves the time and memory of a step.
//
// It returns a *model.InputError if p or t is invalid, if the forbidden pairs
// leave no plan, or if the problem is too large.
func New(p *model.Problem, t model.Tangent) (*Solver, error) {
	if p == nil {
		p = &model.Problem{}
	}
	if err := p.Validate(); err != nil {
		return nil, err
	}
	s := &Solver{problem: *p, auto: &autoOmega{}, inFormat: p.Loop.Dtype.LowPrecision()}
	plain, form, err := geometry.AsCost(&s.problem)
	if err != nil {
		return nil, err
	}
	prepared, err := loop.New(plain)
	if err != nil {
		return nil, err
	}
	s.form, s.iterated = form, limit.ForbidMasks(prepared)
	if err := s.iterated.CheckResolution(); err != nil {
		return nil, err
	}
	return s.along(t)
}

// along returns the same problem with another tangent.
func (s *Solver) along(t model.Tangent) (*Solver, error) {
	if err := t.Validate(&s.problem); err != nil {
		return nil, err
	}
	plain, err := s.form.Tangent(t)
	if err != nil {
		return nil, err
	}
	p := s.iterated.Along(plain)
	return &Solver{problem: s.problem, tangent: t, form: s.form, iterated: p, solved: p.Attained(), auto: s.auto, inFormat: s.inFormat}, nil
}
