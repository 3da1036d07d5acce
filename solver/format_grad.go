package solver

import (
	"context"
	"fmt"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/lowprec"
)

// gradInFormat is grad for a method that stops at x_K.
func (s *Solver) gradInFormat(ctx context.Context, settings GradSettings) (*Gradient, error) {
	task := taskOf(settings.Iters, settings.Stop)
	task.Loss = lowprec.Loss{Cotangent: settings.Cotangent, LogCotangent: settings.LogCotangent, Entropic: settings.Loss == OTLoss, KL: settings.Loss == KLLoss}
	if settings.Method == Unrolled {
		task.Wrt, task.Backprop = settings.Wrt, settings.Backprop
	}
	setting, err := s.setting(ctx)
	if err != nil {
		return nil, err
	}
	r, err := setting.Unroll(ctx, task)
	if err != nil {
		return nil, err
	}
	g := &Gradient{Value: r.Value, Iters: r.Iters, Status: NotConverged, inFormat: r.State, parts: map[model.Param]gradient.Part{}}
	switch {
	case r.Fault != nil:
		if err := s.validateLogCotangent(settings); err != nil {
			return nil, err
		}
		return g.broken(s.notFinite(r.Fault)), nil
	case settings.Method != Unrolled:
		return s.formulaAt(ctx, r, settings)
	}
	for wrt, values := range r.Gradients {
		g.parts[wrt] = gradient.Part{Values: values}
	}
	return g, nil
}

// validateLogCotangent refuses one that weighs the logarithm of an exact zero, which is no fault of a format's.
func (s *Solver) validateLogCotangent(settings GradSettings) error {
	if settings.LogCotangent == nil {
		return nil
	}
	it, err := s.iterated.NewIterator(loop.Relaxation{})
	if err == nil {
		_, err = s.loss(stop{state: it.State(), plan: limit.PlanOf(it.State(), it.Kernel)}, settings)
	}
	return err
}

// taskOf returns a loop of so many iterations, or one that a rule ends.
func taskOf(iters int, rule Rule) lowprec.Task {
	if rule == "" {
		return lowprec.Task{Iters: iters}
	}
	l := rule.library()
	return lowprec.Task{Iters: l.most, Stop: func(k int, residuals func() (l1, l2 float64)) bool { return l.testsAt(k) && l.met(residuals()) }}
}

// stopsInFormat is StopsAt. A loop that breaks down stops there.
func (s *Solver) stopsInFormat(ctx context.Context, rule Rule) (k int, met bool, err error) {
	setting, err := s.setting(ctx)
	if err != nil {
		return 0, false, err
	}
	r, err := setting.Unroll(ctx, taskOf(0, rule))
	if err != nil {
		return 0, false, err
	}
	return r.Iters, r.Stopped, nil
}

// formulaAt takes the implicit or the envelope formula in float64, at the potentials that the format reached.
func (s *Solver) formulaAt(ctx context.Context, r *lowprec.Result, settings GradSettings) (*Gradient, error) {
	state, kernel, err := s.inFloat64(r.State)
	if err != nil {
		return nil, err
	}
	g, err := s.differentiate(ctx, stop{state: state, plan: limit.PlanOf(state, kernel)}, settings)
	if err != nil {
		return nil, err
	}
	g.Value, g.state, g.inFormat = r.Value, nil, r.State
	g.Notes = append(g.Notes, fmt.Sprintf("The loop and the loss ran in %s. The %s formula was taken in float64, at the potentials that they reached.",
		s.problem.Loop.Dtype, settings.Method))
	return g, nil
}
