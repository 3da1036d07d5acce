package engine

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/stopping"
)

// Solver holds a problem and a tangent (the direction in which derivatives are taken), prepared for solving. It is
// safe for concurrent use.
type Solver struct {
	problem model.Problem
	tangent model.Tangent
	padding model.Padding

	// form converts between the problem as the user gave it (with scores, a kernel or a dustbin) and the equivalent
	// problem stated only in terms of costs.
	form     geometry.Form
	costForm *model.Problem
	// prepared is costForm as the iteration reads it, before the search for masks.
	prepared *loop.Problem
	// loopProblem is the problem that the iteration runs on.
	loopProblem *loop.Problem
	// limitProblem is a copy of loopProblem with more forbidden pairs: those that the marginals force to carry no
	// mass. Both problems have the same optimal plan, but limitProblem reaches that plan with finite potentials.
	limitProblem *loop.Problem

	arithmetic arithmetic
	// autoGap holds the spectral gap from which the over-relaxation factor ω is chosen. It is shared by Solvers that
	// differ only in the direction of differentiation (the tangent).
	autoGap *sharedGap
}

// arithmetic is the part of a Solver's work that differs between float64 and low precision.
type arithmetic interface {
	// checkMemory returns an error if the problem's loop would not fit in memory. It lets a caller fail before the
	// slow search for the optimal plan.
	checkMemory(p *model.Problem) error
	// start returns an iterator at k = 0.
	start(ctx context.Context, s *Solver) (Iterator, error)
	// gradAtIterate differentiates a loss after a finite number of iterations. The method must not be AtLimit, and the
	// loss must not be the Sinkhorn divergence.
	gradAtIterate(ctx context.Context, s *Solver, settings GradSettings) (*Gradient, error)
	// stopsAt runs the loop until the rule ends it.
	stopsAt(ctx context.Context, s *Solver, rule *stopping.Rule) (stopping.Outcome, error)
	// representationErrors returns how far P* and its derivative are from the nearest matrices that the
	// number format can hold. No iterate can be nearer to the limit than that.
	representationErrors(l *Limit) Sizes
}

// arithmeticOf returns the float64 or the low-precision arithmetic, according to the number format of the problem's
// loop. It returns an error if a low-precision loop has a setting that package lowprec does not implement.
func arithmeticOf(p *model.Problem) (arithmetic, error) {
	if !p.Loop.Dtype.LowPrecision() {
		return float64Arithmetic{}, nil
	}
	if err := checkLowPrecisionSettings(p); err != nil {
		return nil, err
	}
	return lowPrecisionArithmetic{}, nil
}

// New validates a problem and a tangent, and returns a Solver for them. This usually takes O(nm) time. Deciding
// whether very large costs are masks, to be treated as infinite, can take much longer. All of the work stops if the
// context ends.
func New(ctx context.Context, p *model.Problem, t model.Tangent) (*Solver, error) {
	return newSharingCost(ctx, p, t, nil)
}

// newSharingCost is like New, but can reuse the cost matrix that another Solver has already prepared.
// The argument relative is that other Solver, and may be nil. Its transport problem may differ from p only
// in ε, the starting point and the loop settings.
func newSharingCost(ctx context.Context, p *model.Problem, t model.Tangent, relative *Solver) (*Solver, error) {
	if err := p.Validate(); err != nil {
		return nil, err
	}
	if p.AllPadding() {
		return nil, allPaddingError()
	}
	arithmetic, err := arithmeticOf(p)
	if err != nil {
		return nil, err
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	s := &Solver{problem: *p, padding: p.Padding(), arithmetic: arithmetic, autoGap: &sharedGap{}}
	if err := s.prepareCost(ctx, relative); err != nil {
		return nil, err
	}
	s.loopProblem, err = limit.ForbidMasks(ctx, s.prepared)
	if err != nil {
		return nil, err
	}
	if err := s.loopProblem.CheckResolution(); err != nil {
		return nil, err
	}
	return s.along(ctx, t)
}

// prepareCost restates the problem in terms of costs, and sets s.form, s.costForm and s.prepared. If relative is not
// nil, that Solver's cost is reused.
func (s *Solver) prepareCost(ctx context.Context, relative *Solver) (err error) {
	if relative == nil {
		s.costForm, s.form, err = geometry.AsCost(ctx, &s.problem)
		if err != nil {
			return err
		}
		s.prepared, err = loop.New(ctx, s.costForm)
		return err
	}
	s.form = relative.form
	s.costForm = new(*relative.costForm)
	s.costForm.Eps = s.problem.Eps
	s.costForm.X0 = s.problem.X0
	s.costForm.Loop = s.problem.Loop
	s.prepared, err = relative.prepared.Varied(ctx, s.costForm)
	return err
}

// along returns a Solver for the same problem that takes derivatives in the direction t.
func (s *Solver) along(ctx context.Context, t model.Tangent) (*Solver, error) {
	if err := t.Validate(&s.problem); err != nil {
		return nil, err
	}
	costTangent, err := s.form.Tangent(ctx, t)
	if err != nil {
		return nil, err
	}
	other := *s
	other.tangent = t
	other.loopProblem, err = s.loopProblem.WithTangent(ctx, costTangent)
	if err != nil {
		return nil, err
	}
	other.limitProblem = other.loopProblem.WithoutForcedZeros()
	return &other, nil
}

// Start returns an iterator at k = 0.
func (s *Solver) Start(ctx context.Context) (Iterator, error) { return s.arithmetic.start(ctx, s) }

// hasTangent reports whether the iterates carry a derivative.
func (s *Solver) hasTangent() bool { return s.loopProblem.Tangent != nil }
