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

// This file finds advice for a recorded Sinkhorn layer. It chooses the recording on which to search for changes,
// and the recordings on which to confirm them.

// Advice holds recommended changes for one Sinkhorn layer, chosen to work on all its recordings. It keeps the
// arrays of only one recording, in Setup.
type Advice struct {
	// The embedded Advice lists the recommended changes. Each change meets the tolerance on every recording that it
	// was tested on.
	//
	// Advice.Now describes the layer's current Sinkhorn loop, if the same loop was recognised throughout the
	// recordings. The error in Advice.Now is the largest over all the recordings.
	advice.Advice
	// Setup holds the transport problem on which the search for changes was run. It comes from one of the recordings.
	Setup *setup.Setup
	// Hardest is the recorded training step with the largest error.
	Hardest Step
	// RunOn is the number of recordings on which the recommended changes were tested. These are the recordings whose
	// errors could be measured.
	RunOn int
	// OtherLoop is set if the layer's first or last recording was made by a loop that differs from the loop in Setup.
	OtherLoop *StepLoop

	lead     Step    // lead is the recorded training step from which Setup was built.
	largest  float64 // largest is the largest error among the recorded steps.
	isMissed bool    // isMissed is true if some recording's error is above the tolerance.
	allMet   bool    // allMet is true if every recording of the layer meets the tolerance.
}

// StepLoop is the Sinkhorn loop that was inferred from the recording of one training step.
type StepLoop struct {
	Number int
	*recording.Loop
}

// Advise finds changes to the layer's Sinkhorn loop that would keep the error on every recording within the
// tolerance tol. It returns nil if no recording could be measured.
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
		// Pass the recording's 16-bit dtype to the adviser, even if the loop was not recognised. The adviser can then say
		// when a recommendation needs a wider dtype.
		inDtype := *batch
		inDtype.Problem.Loop.Dtype = dtype
		batch = &inDtype
	}
	gone := map[int]bool{}
	load := func(i int) *advice.Sample {
		inference, err := l.infer(steps[i], flags)
		if err != nil { // The file has been deleted or corrupted since it was measured.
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

// build loads the recording of one training step. It returns the recorded problem, together with the Sinkhorn loop
// inferred from the recording.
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

// largestError returns the recorded training step with the largest relative error, and that error. The error is
// measured on the gradient, or on the plan if the step has no usable gradient. The caller must pass at least one
// step.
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

// hardestFirst returns the recorded training steps, with the largest gradient error first. Ties go to the larger
// plan error. The gradient's error takes priority because a gradient needs more iterations to converge than its
// plan does. Steps whose plan error was not measured are left out.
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

// findOtherLoop checks whether the layer's iteration count changed during training. It infers the Sinkhorn loops of
// the latest and the earliest recorded steps, in that order. It returns the first whose iteration count differs
// from that of `given`, or nil if neither differs.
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
		// If a loop has converged, its recording gives only a lower bound on its number of iterations.
		isShorter := !loop.Converged && loop.MaxIters < given.MinIters
		if loop.OutputFits && (isShorter || loop.MinIters > given.MaxIters) {
			return &StepLoop{Number: step.Number, Loop: loop}, nil
		}
	}
	return nil, nil
}

// hasKnownLoop reports whether the layer uses the same recognised loop throughout, with a known number of
// iterations. A recommended change's running time can be compared only with such a loop.
func (a *Advice) hasKnownLoop() bool {
	loop := a.Setup.Recorded.Loop
	return loop.Recognised && !loop.Converged && a.OtherLoop == nil
}

// Decision says what the user should do about the layer's Sinkhorn loop, based on the errors in all the layer's
// recordings. It returns "" in two cases:
//   - Some error is above the tolerance, and no change was found to fix it.
//   - No error is above the tolerance, but some recording has a NaN or could not be measured. Cutting the number of
//     iterations might then be unsafe.
func (a *Advice) Decision() advice.Decision {
	switch {
	case a.isMissed && a.Best() == nil, !a.isMissed && !a.allMet:
		return ""
	case a.isMissed:
		return advice.MeetTolerance
	case a.isOverlong():
		return advice.SaveTime
	case !a.Met():
		return advice.Keep // The recordings meet the tolerance, but the loop that made them is unknown.
	case a.MetByChance() && a.Best() != nil:
		return advice.AddMargin
	}
	return a.Advice.Decision()
}

// WantsChange reports whether the layer's loop should be changed. It can be true even if no suitable change was
// found.
func (a *Advice) WantsChange() bool { return a.isMissed || a.allMet && a.Decision() != advice.Keep }

// isOverlong reports whether the layer's loop runs needlessly long. That is the case if the loop has converged, and
// at least 20% fewer iterations would still meet the tolerance with a safety margin.
//
// It compares iteration counts rather than running times. A converged loop's recording gives only a lower bound on
// its iterations, which is not enough to estimate a running time.
func (a *Advice) isOverlong() bool {
	loop, same := a.Setup.Recorded.Loop, a.SameLoop()
	if !loop.Converged || same == nil || same.Recommended.Loop != a.Given.Loop {
		return false
	}
	return same.Recommended.HasMargin && 5*same.Recommended.Iters <= 4*loop.MinIters
}

// isClose reports whether the layer's Sinkhorn loop is at risk of missing the tolerance. That is so if the largest
// measured error is more than half the tolerance, and the loop is not known to have a safety margin.
func (a *Advice) isClose() bool { return a.largest > a.Tol/2 && (a.Now == nil || !a.Now.HasMargin) }
