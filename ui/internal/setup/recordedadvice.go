package setup

import (
	"cmp"
	"context"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

// This file gives advice whose present errors are measured from a recording, if there is one.

// Advise runs advice.Advise on the batch of s.Advice, and returns the sentences for what it finds.
// If publish is not nil, it receives the partial advice whenever that grows.
// If s.JudgesRecording, the errors of the present setting are those of the recording.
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

// JudgesRecording reports whether the recording holds the very plan or gradient that advice on s is about.
// It does not after an edit of the problem or the loop, or for another loss or θ than the recorded ones.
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

	// A count that the user gives is taken on trust, unless the recording shows another.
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

// hasRecordedMethod reports whether the gradient is taken as the recorded one was, or is not judged at all.
func (s *Setup) hasRecordedMethod() bool {
	loop, grad := s.Recorded.Loop, s.Grad
	if s.Spec.Loss == NoLoss {
		return true
	}
	sameBackprop := grad.Backprop == nil && loop.Backprop == nil ||
		grad.Backprop != nil && loop.Backprop != nil && *grad.Backprop == *loop.Backprop
	return loop.Recognised && sameBackprop && cmp.Or(grad.Method, solver.Unrolled) == loop.Method
}
