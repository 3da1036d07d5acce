package engine

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/stopping"
)

// float64Arithmetic runs loops in float64, with package loop.
type float64Arithmetic struct{}

// checkMemory always returns nil. In float64, a kernel that is too large to store can be made sparse, so the memory
// check is left to the code that builds the kernel.
func (float64Arithmetic) checkMemory(*model.Problem) error { return nil }

func (float64Arithmetic) representationErrors(*Limit) Sizes { return Sizes{} }

func (float64Arithmetic) start(ctx context.Context, s *Solver) (Iterator, error) {
	it, err := s.newLoop(ctx)
	if err != nil {
		return nil, err
	}
	return &float64Iterator{loop: it, looksAhead: canLookAhead(&s.problem)}, nil
}

// newLoop returns a float64 Sinkhorn iterator for the problem, positioned at iteration 0. Every float64 run and
// gradient gets its iterator from newLoop, so the user's loop settings (model.Loop) are converted in this one
// place.
func (s *Solver) newLoop(ctx context.Context) (*loop.Iterator, error) {
	omega, err := s.Omega(ctx)
	if err != nil {
		return nil, err
	}
	settings := loop.NewSettings(s.problem.Loop)
	settings.Omega = omega
	return s.loopProblem.NewIterator(settings)
}

func (float64Arithmetic) stopsAt(ctx context.Context, s *Solver, rule *stopping.Rule) (stopping.Outcome, error) {
	var outcome stopping.Outcome
	withoutTangent, err := s.along(ctx, model.Tangent{})
	if err != nil {
		return outcome, err
	}
	it, err := withoutTangent.newLoop(ctx)
	if err != nil {
		return outcome, err
	}
	err = stopping.Drive(&ruledLoop{ctx: ctx, it: it, rule: rule}, []stopping.Rule{*rule}, func(o stopping.Outcome) error {
		outcome = o
		return nil
	})
	return outcome, err
}

// ruledLoop adapts a float64 loop and one stopping rule to the interface that stopping.Drive uses to run a loop
// until the rule is met.
type ruledLoop struct {
	ctx  context.Context
	it   *loop.Iterator
	rule *stopping.Rule
}

func (l *ruledLoop) Advance() (bool, error) {
	if err := progress.Report(l.ctx, "iterating", l.it.K, 0); err != nil {
		return false, err
	}
	l.it.Step()
	return true, nil
}

func (l *ruledLoop) Meets(int) bool { return l.rule.Met(l.it.Residuals()) }

// float64Iterator implements Iterator in float64.
type float64Iterator struct {
	loop *loop.Iterator
	// looksAhead is true if the iterator fills in Sample.Lookahead, which says whether each stopping rule would be met
	// at the next iteration.
	looksAhead bool
}

func (it *float64Iterator) K() int { return it.loop.K }

func (it *float64Iterator) Step() { it.loop.Step() }

func (it *float64Iterator) StepTo(ctx context.Context, k int) error {
	return it.loop.StepTo(ctx, k, func() {})
}

func (it *float64Iterator) Track(l *Limit) {
	if l == nil {
		it.loop.Track(nil)
		return
	}
	it.loop.Track(l.state)
}

func (it *float64Iterator) Sample() Sample {
	l1, l2 := it.loop.Residuals()
	plan, derivative, tracked := it.loop.Errors()
	sample := Sample{
		K: it.loop.K, Residual: l1, ResidualL2: l2,
		PlanError: plan, DerivativeError: derivative, Untracked: !tracked,
	}
	if it.looksAhead {
		sample.Lookahead = lookAhead(it.loop)
	}
	return sample
}

func (it *float64Iterator) State() State { return float64State{it.loop.State()} }

func (it *float64Iterator) Restore(state State) {
	snapshot, ok := state.(float64State)
	if !ok || snapshot.loop.Problem != it.loop.Problem {
		panic(foreignState)
	}
	it.loop.Restore(snapshot.loop)
}

// Breakdown describes how an over-relaxed loop has diverged. It returns nil if the loop has not diverged. A float64
// loop without over-relaxation never breaks down.
func (it *float64Iterator) Breakdown() *Breakdown {
	if !it.loop.Settings.Relaxed() {
		return nil
	}
	plan, derivative := it.loop.BlownUp()
	switch {
	case plan:
		return diverged(it.loop.Settings, it.loop.K, divergedPlan)
	case derivative:
		return diverged(it.loop.Settings, it.loop.K, divergedTangent)
	}
	return nil
}

func (it *float64Iterator) derivativeResidual() float64 { return it.loop.DerivativeResidual() }
