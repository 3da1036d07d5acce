package recordings

import (
	"context"
	"errors"

	"sinkscope/solver"
	"sinkscope/solver/recording"
	"sinkscope/ui/internal/setup"
)

// This file measures one recording, and summarises the result as a Step.

// measureFile measures the errors of the recording in the file spec.Load. It leaves Step.Number and Step.File for
// the caller to fill in. If the file is not a recording, or cannot be read, measureFile returns the reason for
// skipping the file instead.
func measureFile(ctx context.Context, spec setup.Spec) (Step, *skip) {
	step := Step{Worst: -1}
	file, err := setup.ReadRecording(spec.Load)
	if fault, ok := errors.AsType[*setup.RecordingError](err); ok {
		switch fault.Fault {
		case setup.Unreadable:
			return step, &skip{kind: unreadableFile, detail: fault.Reason}
		case setup.NotARecording:
			return step, &skip{kind: foreignArchive}
		}
	}
	if err == nil {
		err = step.measure(ctx, file, spec)
	}
	if err != nil {
		step.setFinding(err)
	}
	return step, nil
}

func (s *Step) measure(ctx context.Context, file *setup.RecordingFile, spec setup.Spec) error {
	s.BatchShape = file.BatchShape
	s.Rows, s.Cols = file.Input.Dims()
	s.Rows /= file.Items
	if spec.Loss == setup.NoLoss {
		file.InputGrad, file.OutputGrad = nil, nil
	}
	inference, err := file.Infer(spec)
	if err != nil {
		return err
	}
	s.Input = inference.Batch.Problem.Data()
	s.Eps = inference.Batch.Problem.Eps
	measured, err := inference.Measure(ctx)
	if err != nil {
		return err
	}
	s.setErrors(measured)
	if inference.BackwardNotFinite != nil {
		s.setNotFinite(NaNBackward, inference.BackwardNotFinite)
	}
	return nil
}

func (s *Step) setErrors(measured *recording.Errors) {
	if measured.Status != solver.Converged && measured.Status != solver.IllConditioned {
		s.Finding = NoLimit
		s.Reason = "the limit was not found, so there is no exact answer to compare with; a larger ε helps"
		return
	}
	s.PlanError, s.HasPlan = measured.Plan, true
	gradient := measured.Gradient
	switch {
	case gradient == nil || gradient.Vanished:
	case !gradient.RelativeKnown:
		s.Finding = SpuriousGradient
		s.Reason = "the exact gradient is zero to rounding, and the layer's gradient is not"
	default:
		s.GradientError, s.HasGradient = gradient.Relative, true
	}
	if s.HasGradient && measured.Status == solver.IllConditioned {
		s.Finding = IllConditioned
		s.Reason = "the limit is ill-conditioned, so the exact gradient may be wrong; a larger ε helps"
	}
	s.findWorst(measured)
}

func (s *Step) findWorst(measured *recording.Errors) {
	if len(measured.ItemPlans) == 1 {
		return
	}
	for item, relative := range measured.ItemPlans {
		if s.HasGradient {
			deviation := measured.ItemGradients[item]
			if !deviation.RelativeKnown {
				continue
			}
			relative = deviation.Relative
		}
		if relative > s.WorstError {
			s.Worst, s.WorstError = item, relative
		}
	}
}

func (s *Step) setNotFinite(finding Finding, err *recording.NotFiniteError) {
	s.Finding = finding
	s.Reason = setup.DescribeNotFinite(s.BatchShape, err)
	s.Worst, s.WorstError = -1, 0
	if len(s.BatchShape) > 0 {
		s.Worst = err.Item
	}
}

// setFinding sets the step's Finding and Reason from err, the Go error that prevented the recording from being
// measured.
func (s *Step) setFinding(err error) {
	notFinite, isNotFinite := errors.AsType[*recording.NotFiniteError](err)
	unknown, isUnknown := errors.AsType[*recording.UnknownProblemError](err)
	fault, isFault := errors.AsType[*setup.RecordingError](err)
	switch {
	case isNotFinite:
		s.setNotFinite(NaNForward, notFinite)
	case isUnknown && unknown.Cause == recording.EpsHidden:
		s.Finding, s.Reason = EpsHidden, unknown.Reason
	case isUnknown:
		s.Finding, s.Reason = UnknownProblem, unknown.Reason
	case isFault && (fault.Fault == setup.TooLarge || fault.Fault == setup.UnknownVersion):
		s.Finding, s.Reason = Unsupported, fault.Reason
	case isFault:
		s.Finding, s.Reason = BadArrays, fault.Reason
	default:
		s.Finding, s.Reason = BadArrays, setup.Clean(err.Error())
	}
}
