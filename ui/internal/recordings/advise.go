package recordings

import (
	"cmp"
	"context"
	"slices"

	"sinkscope/solver/advice"
	"sinkscope/solver/recording"
	"sinkscope/ui/internal/setup"
)

// This file chooses the recordings on which a layer's advice is found and confirmed.

// Advice is the advice for all of a layer's recordings. It holds the arrays of the hardest one.
type Advice struct {
	// Advice has options that hold on every recording that they were run on. The rest is about Hardest.
	advice.Advice
	// Hardest is the step with the largest error, and Setup is its problem.
	Hardest Step
	Setup   *setup.Setup
	// RunOn counts the recordings that the options were run on. Those are the ones whose errors could be measured.
	RunOn int
	// OtherLoop is set if the layer's first or last recording shows another loop than the hardest one does.
	OtherLoop *StepLoop

	// isMissed says that some recording's error is above the tolerance.
	isMissed bool
}

// StepLoop is the loop that was found in one step's recording.
type StepLoop struct {
	Number int
	*recording.Loop
}

// Advise finds the changes that would keep all of the layer's recordings within a tolerance.
// It returns nil if no recording could be measured.
func (l *Layer) Advise(ctx context.Context, flags setup.Spec, tol float64) (*Advice, error) {
	steps := l.hardestFirst()
	if len(steps) == 0 {
		return nil, nil
	}
	a := &Advice{Hardest: steps[0], isMissed: slices.ContainsFunc(steps, errorAbove(tol))}
	file, err := setup.ReadRecording(l.Path(a.Hardest))
	if err != nil {
		return nil, err
	}
	spec := l.Spec(a.Hardest, flags)
	if !a.Hardest.HasGradient {
		spec.Loss = setup.NoLoss
	}
	a.Setup, err = file.Build(ctx, spec)
	if err != nil {
		return nil, err
	}
	a.OtherLoop, err = l.findOtherLoop(ctx, flags, a.Setup.Recorded.Loop, steps)
	if err != nil {
		return nil, err
	}
	batch, settings := a.Setup.Advice(tol)
	settings.HasK = settings.HasK && a.hasKnownLoop()
	gone := map[int]bool{}
	load := func(i int) *advice.Sample {
		inference, err := l.infer(steps[i], flags)
		if err != nil { // The file has gone, or has been spoilt, since it was measured.
			gone[i] = true
			return nil
		}
		return &advice.Sample{Batch: inference.Batch, Grad: inference.Grad, PlanOnly: !steps[i].HasGradient}
	}
	found, err := advice.AdviseSeries(ctx, batch, settings, advice.Series{Count: len(steps), Load: load})
	if err != nil {
		return nil, a.Setup.Locate(err)
	}
	a.Advice = *found
	a.RunOn = len(steps) - len(gone)
	return a, nil
}

func errorAbove(tol float64) func(Step) bool {
	return func(step Step) bool {
		relative, isKnown := step.JudgedError()
		return isKnown && relative > tol || step.Finding == SpuriousGradient
	}
}

// hardestFirst returns the steps that have a measured plan, from the largest error to the smallest.
// Those with a gradient come first, since a gradient needs more iterations than its plan.
func (l *Layer) hardestFirst() []Step {
	steps := slices.DeleteFunc(slices.Clone(l.Steps), func(step Step) bool { return !step.HasPlan })
	slices.SortStableFunc(steps, func(a, b Step) int {
		return cmp.Or(cmp.Compare(b.GradientError, a.GradientError), cmp.Compare(b.PlanError, a.PlanError))
	})
	return steps
}

func (l *Layer) infer(step Step, flags setup.Spec) (*recording.Inference, error) {
	file, err := setup.ReadRecording(l.Path(step))
	if err != nil {
		return nil, err
	}
	return file.Infer(l.Spec(step, flags))
}

// findOtherLoop replays the last and the first of the steps. It returns the first loop that differs from the given one.
func (l *Layer) findOtherLoop(ctx context.Context, flags setup.Spec, given *recording.Loop, steps []Step) (
	*StepLoop, error,
) {
	if !given.OutputFits || given.Converged {
		return nil, nil
	}
	byNumber := func(a, b Step) int { return cmp.Compare(a.Number, b.Number) }
	for _, step := range []Step{slices.MaxFunc(steps, byNumber), slices.MinFunc(steps, byNumber)} {
		if step.File == steps[0].File {
			continue
		}
		inference, err := l.infer(step, flags)
		if err != nil {
			continue
		}
		loop, err := inference.Recognise(ctx)
		if err != nil {
			return nil, err
		}
		// A converged loop shows only a lower bound on its count.
		isShorter := !loop.Converged && loop.MaxIters < given.MinIters
		if loop.OutputFits && (isShorter || loop.MinIters > given.MaxIters) {
			return &StepLoop{Number: step.Number, Loop: loop}, nil
		}
	}
	return nil, nil
}

// hasKnownLoop reports whether the layer has one recognised loop, with whose time the options can be compared.
func (a *Advice) hasKnownLoop() bool {
	loop := a.Setup.Recorded.Loop
	return loop.Recognised && !loop.Converged && a.OtherLoop == nil
}

// Decision says what to do about the layer's loop, by the errors that were measured in all of its recordings.
// It is empty if an error is above the tolerance and there is no option.
func (a *Advice) Decision() advice.Decision {
	switch {
	case a.isMissed && a.Best() == nil:
		return ""
	case a.isMissed:
		return advice.MeetTolerance
	case !a.Met():
		return advice.Keep // The recordings are within the tolerance, and the loop that made them is not known.
	case a.MetByChance() && a.Best() != nil:
		return advice.AddMargin
	}
	return a.Advice.Decision()
}
