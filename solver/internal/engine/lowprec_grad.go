package engine

import (
	"context"
	"fmt"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/lowprec"
	"sinkscope/solver/internal/stopping"
)

func (lowPrecisionArithmetic) gradAtIterate(ctx context.Context, s *Solver, settings GradSettings) (*Gradient, error) {
	result, err := s.unrollInLowPrecision(ctx, gradientTask(settings))
	if err != nil {
		return nil, err
	}
	if result.Breakdown == nil && settings.Method != Unrolled {
		return s.differentiateInFloat64(ctx, result, settings)
	}
	g := &Gradient{
		Value: result.Value, Iters: result.Iters, Status: NotConverged,
		lowPrecisionState: result.State, parts: map[model.Param]gradient.Part{},
	}
	if result.Breakdown != nil {
		if err := s.validateLogCotangent(settings); err != nil {
			return nil, err
		}
		g.setBreakdown(notFinite(s.problem.Loop, result.Breakdown))
		return g, nil
	}
	for wrt, values := range result.Gradients {
		g.parts[wrt] = gradient.Part{Values: values}
	}
	return g, nil
}

// stopsAt runs the low-precision loop until the stopping rule ends it or the loop breaks down, and reports the
// iteration at which the loop ended.
func (lowPrecisionArithmetic) stopsAt(ctx context.Context, s *Solver, rule *stopping.Rule) (stopping.Outcome, error) {
	result, err := s.unrollInLowPrecision(ctx, ruledTask(rule))
	if err != nil {
		return stopping.Outcome{}, err
	}
	return stopping.Outcome{K: result.Iters, Met: result.Stopped}, nil
}

func (s *Solver) unrollInLowPrecision(ctx context.Context, task lowprec.Task) (*lowprec.Result, error) {
	setting, err := s.lowPrecisionSetting(ctx)
	if err != nil {
		return nil, err
	}
	return setting.Unroll(ctx, task)
}

// gradientTask converts gradient settings into a task for the low-precision loop. The task includes a backward pass
// only if the method is Unrolled.
func gradientTask(settings GradSettings) lowprec.Task {
	task := lowprec.Task{Iters: settings.Iters}
	if settings.Stop != "" {
		task = ruledTask(stopping.Find(settings.Stop))
	}
	task.Loss = lowprec.Loss{
		Cotangent:    settings.Cotangent,
		LogCotangent: settings.LogCotangent,
		Entropic:     settings.Loss == OTLoss,
		KL:           settings.Loss == KLLoss,
	}
	if settings.Method == Unrolled {
		task.Wrt = settings.Wrt
		task.Backprop = settings.Backprop
	}
	return task
}

// ruledTask returns a task that runs the low-precision loop until the stopping rule is met. Package lowprec must
// run the loop itself, to record each step and to round the residuals as the imitated tensor library would. The
// rule is therefore passed to lowprec as a callback.
func ruledTask(rule *stopping.Rule) lowprec.Task {
	return lowprec.Task{
		Iters: rule.MaxIters,
		Stop: func(k int, residuals func() (l1, l2 float64)) bool {
			return rule.TestsAt(k) && rule.Met(residuals())
		},
	}
}

// validateLogCotangent returns an error if the loss's gradient with respect to log P (settings.LogCotangent) is
// nonzero at an entry where the plan P is exactly zero. Such a loss is infinite in any number format, so it is an
// input error and not a failure of low precision.
func (s *Solver) validateLogCotangent(settings GradSettings) error {
	if settings.LogCotangent == nil {
		return nil
	}
	it, err := s.loopProblem.NewIterator(loop.Settings{})
	if err != nil {
		return err
	}
	_, err = s.evaluateLoss(lossPointAt(it, it.State(), nil), settings)
	return err
}

// differentiateInFloat64 computes the gradient by implicit differentiation or by the envelope theorem. It works in
// float64, at the potentials that the low-precision forward run reached.
func (s *Solver) differentiateInFloat64(ctx context.Context, forward *lowprec.Result, settings GradSettings) (
	*Gradient, error,
) {
	state, kernel, err := s.float64StateOf(forward.State)
	if err != nil {
		return nil, err
	}
	g, err := s.differentiate(ctx, lossPoint{state: state, plan: limit.PlanOf(state, kernel)}, settings)
	if err != nil {
		return nil, err
	}
	// Report the loss and the plan of the low-precision loop, in place of their float64 versions.
	g.Value = forward.Value
	g.state = nil
	g.lowPrecisionState = forward.State
	point := "the potentials that they reached"
	if s.problem.Loop.InPlace() {
		point = "the potentials that best fit the matrix that the loop normalised in place"
	}
	g.addNote(fmt.Sprintf("The loop and the loss ran in %s. The %s formula was taken in float64, at %s.",
		s.problem.Loop.Dtype, settings.Method, point))
	return g, nil
}
