package engine

import (
	"context"
	"slices"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// lossPoint holds the float64 state at which a loss is evaluated, and that state's plan. The state is an iterate or
// the limit. For an iterate, lossPoint may also hold the over-relaxation settings and a tape of the earlier
// iterations.
type lossPoint struct {
	state *loop.State
	plan  *limit.Plan
	// tape records the earlier iterations for backpropagation. Only the Unrolled method needs it.
	tape       *loop.Tape
	relaxation loop.Settings
}

// lossPointAt collects what is needed to differentiate a loss at the given state: the plan, the tape and the
// over-relaxation settings. The state must be the iterator's current state. The tape may be nil.
func lossPointAt(it *loop.Iterator, state *loop.State, tape *loop.Tape) lossPoint {
	return lossPoint{state: state, plan: limit.PlanOf(state, it.Kernel), tape: tape, relaxation: it.Settings}
}

func (float64Arithmetic) gradAtIterate(ctx context.Context, s *Solver, settings GradSettings) (*Gradient, error) {
	if settings.Stop != "" {
		k, _, err := s.StopsAt(ctx, settings.Stop)
		if err != nil {
			return nil, err
		}
		settings.Iters = k
	}
	at, err := s.runForward(ctx, settings)
	if err != nil {
		return nil, err
	}
	g, err := s.differentiate(ctx, at, settings)
	if err != nil {
		return nil, err
	}
	if err := s.notePOTRange(ctx, g, settings.Stop, at.state); err != nil {
		return nil, err
	}
	return g, nil
}

// runForward takes settings.Iters steps in float64. It records them on a tape if the method is Unrolled.
func (s *Solver) runForward(ctx context.Context, settings GradSettings) (lossPoint, error) {
	it, err := s.newLoop(ctx)
	if err != nil {
		return lossPoint{}, err
	}
	if settings.Method != Unrolled {
		if err := it.StepTo(ctx, settings.Iters, func() {}); err != nil {
			return lossPoint{}, err
		}
		return lossPointAt(it, it.State(), nil), nil
	}
	tape, err := it.NewTape(settings.Iters, settings.TapeBytes)
	if err != nil {
		return lossPoint{}, err
	}
	if err := tape.Record(ctx, settings.Iters); err != nil {
		return lossPoint{}, err
	}
	return lossPointAt(it, it.State(), tape), nil
}

// differentiate evaluates the loss at the given float64 iterate or limit, and computes the loss's gradient by
// settings.Method.
func (s *Solver) differentiate(ctx context.Context, at lossPoint, settings GradSettings) (*Gradient, error) {
	if at.relaxation.Relaxed() && at.state.BlownUp() {
		g := &Gradient{Iters: settings.Iters}
		g.setBreakdown(diverged(at.relaxation, at.state.K, divergedPlan))
		return g, nil
	}
	loss, err := s.evaluateLoss(at, settings)
	if err != nil {
		return nil, err
	}
	if isScoresAlone(settings.Wrt) {
		loss.NegateGradient()
	}
	adjoint, solveConverged, err := s.adjointOf(ctx, loss, at.tape, settings)
	if err != nil {
		return nil, err
	}
	// This must come first, because the pull-back may overwrite the plan's kernel.
	known, err := measureConditioning(ctx, at.plan, solveConverged, settings)
	if err != nil {
		return nil, err
	}
	parts, err := s.pullBack(loss, adjoint, settings.Wrt)
	if err != nil {
		return nil, err
	}
	g := &Gradient{Value: loss.Value, Iters: max(at.state.K, 0), state: at.state, parts: parts}
	if at.relaxation.Relaxed() && anyHuge(parts) {
		g.setBreakdown(diverged(at.relaxation, g.Iters, divergedGradient))
		return g, nil
	}
	g.setStatus(known, settings)
	return g, nil
}

// isScoresAlone reports whether the scores are the only parameter. Their gradient is minus that of the cost. Nothing
// else needs the cost's gradient then, so it is negated as it is computed, and is not copied.
func isScoresAlone(wrt []model.Param) bool { return slices.Equal(wrt, []model.Param{model.Scores}) }

// anyHuge reports whether some entry of a gradient is NaN, or so large that the backward pass must have diverged.
func anyHuge(parts map[model.Param]gradient.Part) bool {
	for _, part := range parts {
		if least, largest := kernel.Range(part.Values.RawMatrix().Data); max(-least, largest) > loop.BlowUpFactor {
			return true
		}
	}
	return false
}

func (s *Solver) evaluateLoss(at lossPoint, settings GradSettings) (*gradient.Loss, error) {
	var weights vec.Pair
	if settings.Loss.Minimised() {
		weights[vec.Rows], weights[vec.Cols] = s.problem.Weights()
	}
	switch {
	case settings.LogCotangent != nil:
		return gradient.Logarithmic(at.state, at.plan, settings.LogCotangent)
	case settings.Loss == OTLoss:
		return gradient.Entropic(at.state, at.plan, weights), nil
	case settings.Loss == KLLoss:
		n, m := s.problem.Counts()
		return gradient.KL(at.state, at.plan, weights, float64(n)*float64(m)), nil
	}
	return gradient.Linear(at.state, at.plan, settings.Cotangent), nil
}

// adjointOf runs the backward pass of settings.Method for the loss, and returns the resulting adjoint. The result
// solveConverged is false only if the method needs a linear solve, and that solve did not converge.
func (s *Solver) adjointOf(ctx context.Context, loss *gradient.Loss, tape *loop.Tape, settings GradSettings) (
	adjoint gradient.Adjoint, solveConverged bool, err error,
) {
	envelopeIsExact := settings.Method == AtLimit && settings.Loss.Minimised()
	switch {
	case settings.Method == Envelope || envelopeIsExact:
		return loss.Envelope(), true, nil
	case settings.Method == Unrolled:
		adjoint, err = loss.Unrolled(ctx, tape, settings.backwardHalfSteps(), s.costFormParams(settings.Wrt))
		return adjoint, true, err
	}
	return loss.Implicit(ctx)
}

// costFormParams translates the parameters in wrt for the solver's internal problem, which is always stated in
// terms of costs. For example, scores and a dustbin both become entries of the cost matrix, so both are translated
// to model.Cost.
func (s *Solver) costFormParams(wrt []model.Param) []model.Param {
	var params []model.Param
	for _, param := range wrt {
		params = append(params, s.form.Through(param))
	}
	return params
}

// pullBack turns the adjoint from the backward pass into a gradient for each parameter in wrt. The gradients refer
// to the inputs as the user gave them, such as scores, and not to the solver's internal cost.
func (s *Solver) pullBack(loss *gradient.Loss, adjoint gradient.Adjoint, wrt []model.Param) (
	map[model.Param]gradient.Part, error,
) {
	costParams := s.costFormParams(wrt)
	costParts, err := loss.PullBack(adjoint, costParams)
	if err != nil {
		return nil, err
	}
	if isScoresAlone(wrt) {
		part := costParts[model.Cost]
		part.Values = s.form.CutOffDustbin(part.Values)
		return map[model.Param]gradient.Part{model.Scores: part}, nil
	}
	parts := map[model.Param]gradient.Part{}
	for i, param := range wrt {
		costPart := costParts[costParams[i]]
		values, gain, err := s.form.Lift(param, costPart.Values)
		if err != nil {
			return nil, err
		}
		s.clearPaddedWeights(param, values)
		parts[param] = gradient.Part{Values: values, Floor: gain * costPart.Floor}
	}
	return parts, nil
}

// measureConditioning finds out what the status of a gradient depends on. The spectral gap is measured only for the
// gradients at the limit that are sensitive to it.
func measureConditioning(ctx context.Context, plan *limit.Plan, solveConverged bool, settings GradSettings) (
	known conditioning, err error,
) {
	known.solveConverged = solveConverged
	if settings.Method != AtLimit {
		return known, nil
	}
	known.wrtWeights = settings.wants(model.A, model.B)
	known.logLoss = settings.LogCotangent != nil
	if known.wrtWeights || known.logLoss {
		known.gap, known.gapConverged, err = plan.Gap(ctx)
	}
	return known, err
}

// setStatus sets g.Status, which says whether the gradient was taken at a well-conditioned limit, and adds notes
// that explain the status. Call it only if the loop has not broken down.
func (g *Gradient) setStatus(known conditioning, settings GradSettings) {
	p := g.state.Problem
	if settings.wants(model.A, model.B) && p.Blocks.Count > 1 && !p.Unbalanced() {
		g.addNote(fixedBlocksNote)
	}
	if settings.Method != AtLimit {
		g.Status = NotConverged
		g.addNote(known.illConditionedNote(g.state))
		return
	}
	g.Status = known.status(g.state)
	g.addNote(known.note(g.state))
}
