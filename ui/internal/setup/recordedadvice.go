package setup

import (
	"cmp"
	"context"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

// This file computes advice for a Setup. For a Setup that was read from a recording of the user's Sinkhorn layer,
// the errors of the user's loop are measured on the recorded values.

// Advise searches for changes that would improve the user's Sinkhorn loop. The result has methods that describe
// those changes in sentences. publish is an optional callback that receives partial advice during the search.
//
// If the Setup comes from a recording and has not been edited, the current loop's errors are measured from the
// recorded arrays.
func (s *Setup) Advise(ctx context.Context, settings advice.Settings, publish func(words.Adviser)) (
	words.Adviser, error,
) {
	describe := func(found advice.Advice) words.Adviser { return words.Adviser{Advice: found} }
	if s.JudgesRecording() {
		measured, err := s.measureRecording(ctx)
		if err != nil {
			return words.Adviser{}, err
		}
		describe = func(found advice.Advice) words.Adviser {
			return words.Adviser{Advice: found.WithMeasured(measured), Recorded: new(s.Recorded.Words())}
		}
	}
	if publish != nil {
		settings.Publish = func(partial advice.Advice) { publish(describe(partial)) }
	}
	batch, _ := s.Summed()
	found, err := advice.Advise(ctx, batch, settings)
	if err != nil {
		return words.Adviser{}, err
	}
	return describe(*found), nil
}

// JudgesRecording reports whether the advice will assess the same plan or gradient that the recording stores. It is
// false if the user has changed the transport problem, the Sinkhorn loop, the loss or the differentiated parameter
// θ from what was recorded.
func (s *Setup) JudgesRecording() bool {
	if !s.IsAsRecorded() {
		return false
	}
	spec := s.Spec
	hasRecordedLoss := spec.Loss == "" && spec.Cotangent+spec.LogCotangent+spec.BatchWeights == ""
	return spec.Loss == NoLoss || hasRecordedLoss && spec.Wrt == s.Problem.Data() && s.Recorded.HasGradient()
}

func (s *Setup) measureRecording(ctx context.Context) (*advice.Measured, error) {
	r := s.Recorded
	errors, err := r.Measure(ctx)
	if err != nil {
		return nil, err
	}
	if s.PicksOne() {
		errors = errors.OfItem(s.Item)
	}
	measured := &advice.Measured{Errors: *errors}
	if r.BackwardNotFinite != nil {
		reason := "The recorded gradient is not finite: " + DescribeNotFinite(r.BatchShape, r.BackwardNotFinite) + "."
		measured.Breakdown = &solver.Breakdown{Status: solver.NotFinite, Backward: true, Reason: reason}
	}

	// An iteration count that the user gives is trusted, unless the recording shows a different count.
	loop, iters := r.Loop, s.Grad.Iters
	switch {
	case !s.HasK || s.Grad.Stop != "":
	case !loop.OutputFits:
		measured.KnowsIters = true
	case loop.Converged:
		measured.KnowsIters = s.givenByUser("iters", s.Spec.Iters) && iters >= loop.MinIters
	default:
		measured.KnowsIters = loop.MinIters <= iters && iters <= loop.MaxIters
	}
	measured.KnowsLoop = measured.KnowsIters && loop.OutputFits && s.hasRecordedMethod()
	return measured, nil
}

// hasRecordedMethod reports whether the Setup computes its gradient by the same method as the recorded layer did.
// It also returns true if no gradient is computed (--loss none).
func (s *Setup) hasRecordedMethod() bool {
	loop, grad := s.Recorded.Loop, s.Grad
	if s.Spec.Loss == NoLoss {
		return true
	}
	sameBackprop := grad.Backprop == nil && loop.Backprop == nil ||
		grad.Backprop != nil && loop.Backprop != nil && *grad.Backprop == *loop.Backprop
	return loop.Recognised && sameBackprop && cmp.Or(grad.Method, solver.Unrolled) == loop.Method
}
