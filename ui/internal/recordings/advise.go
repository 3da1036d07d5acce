package recordings

import (
	"cmp"
	"context"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/solver/recording"
	"sinkscope/ui/internal/setup"
)

// This file chooses the recordings on which a layer's advice is found and confirmed.

// Advice is the advice for all of a layer's recordings. It holds the arrays of one of them.
type Advice struct {
	// Advice has options that hold on every recording that they were run on.
	// If the layer has one recognised loop, Now has the largest error that was measured.
	advice.Advice
	// Setup is the problem of the recording on which the options were found.
	Setup *setup.Setup
	// Hardest is the step with the largest error.
	Hardest Step
	// RunOn counts the recordings that the options were run on. Those are the ones whose errors could be measured.
	RunOn int
	// OtherLoop is set if the layer's first or last recording shows another loop than that of Setup.
	OtherLoop *StepLoop

	lead     Step    // lead is the step of Setup.
	largest  float64 // largest is the error of Hardest.
	isMissed bool    // isMissed says that some recording's error is above the tolerance.
	allMet   bool    // allMet says that every recording of the layer meets the tolerance.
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
	a := &Advice{lead: steps[0], isMissed: slices.ContainsFunc(steps, errorAbove(tol))}
	a.allMet = l.Count(Met, tol) == len(l.Steps)
	a.Hardest, a.largest = largestError(steps)
	var err error
	a.Setup, err = l.build(ctx, a.lead, flags)
	if err != nil {
		return nil, err
	}
	a.OtherLoop, err = l.findOtherLoop(ctx, flags, a.Setup.Recorded.Loop, steps)
	if err != nil {
		return nil, err
	}
	batch, settings := a.Setup.Advice(tol)
	settings.HasK = settings.HasK && a.hasKnownLoop()
	if dtype := a.Setup.Recorded.Dtype; flags.Dtype == "" && (dtype == model.BFloat16 || dtype == model.Float16) {
		// Even if the loop is not recognised, an option that works only in a wider dtype must say so.
		inDtype := *batch
		inDtype.Problem.Loop.Dtype = dtype
		batch = &inDtype
	}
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
	if a.Now != nil {
		a.Now.Gradient.Deviation = solver.Deviation{Absolute: a.largest, Relative: a.largest, RelativeKnown: true}
	}
	return a, nil
}

// build returns the problem of a step, with the loop that its recording shows.
func (l *Layer) build(ctx context.Context, step Step, flags setup.Spec) (*setup.Setup, error) {
	file, err := setup.ReadRecording(l.Path(step))
	if err != nil {
		return nil, err
	}
	spec := l.Spec(step, flags)
	if !step.HasGradient {
		spec.Loss = setup.NoLoss
	}
	return file.Build(ctx, spec)
}

// largestError returns the step that has the largest error to judge, and that error. There must be a step.
func largestError(steps []Step) (worst Step, largest float64) {
	worst = steps[0]
	for _, step := range steps {
		if relative, isKnown := step.JudgedError(); isKnown && relative > largest {
			worst, largest = step, relative
		}
	}
	return worst, largest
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
// It is empty if an error is above the tolerance and there is no option. It is also empty if no error is, but some
// recording has a NaN or no verdict, because a shorter loop may not be safe then.
func (a *Advice) Decision() advice.Decision {
	switch {
	case a.isMissed && a.Best() == nil, !a.isMissed && !a.allMet:
		return ""
	case a.isMissed:
		return advice.MeetTolerance
	case a.isOverlong():
		return advice.SaveTime
	case !a.Met():
		return advice.Keep // The recordings are within the tolerance, and the loop that made them is not known.
	case a.MetByChance() && a.Best() != nil:
		return advice.AddMargin
	}
	return a.Advice.Decision()
}

// WantsChange reports whether the layer's loop should change, or would if an option had been found.
func (a *Advice) WantsChange() bool { return a.isMissed || a.allMet && a.Decision() != advice.Keep }

// isOverlong reports whether the layer's loop has converged, and a fifth fewer iterations would do with a margin.
// Such a loop shows only a lower bound on its count, so there is no estimate of its time.
func (a *Advice) isOverlong() bool {
	loop, same := a.Setup.Recorded.Loop, a.SameLoop()
	if !loop.Converged || same == nil || same.Recommended.Loop != a.Given.Loop {
		return false
	}
	return same.Recommended.HasMargin && 5*same.Recommended.Iters <= 4*loop.MinIters
}

// isClose reports whether the largest error is over half of the tolerance, with no margin known.
func (a *Advice) isClose() bool { return a.largest > a.Tol/2 && (a.Now == nil || !a.Now.HasMargin) }
