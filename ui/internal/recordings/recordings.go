// Package recordings measures the errors in recorded calls of Sinkhorn layers, and can watch for new recordings
// while a model trains.
//
// The recordings of one layer are files in one folder, each named by its call number, such as 100.npz. The package
// reads either such a folder, or a parent folder that holds one such folder for each layer. It keeps only a few
// numbers for each recording. [Measure] reads the folder once, and [Follow] keeps watching it.
package recordings

import (
	"path/filepath"
	"slices"

	"sinkscope/model"
	"sinkscope/ui/internal/setup"
)

// Snapshot holds the results for a folder of recordings at one moment. It is never changed after it is published.
type Snapshot struct {
	// Layers is sorted by name. Each layer has at least one step.
	Layers []*Layer
	// Pending counts the files that have been found and are not measured yet.
	Pending int
	// Missing says that the folder does not exist.
	Missing bool
	// Truncated is true if the folder has more than MaxFiles files or MaxLayers layers, so that part of the folder was
	// not read.
	Truncated bool
	// Notices holds messages that say which files were skipped, and why. The messages are safe to show in a terminal,
	// and do not end in full stops.
	Notices []string
}

// Layer holds the errors measured in the recordings of one Sinkhorn layer of a neural network.
type Layer struct {
	Name  string // Name is safe to show in a terminal. Two layers can have the same name.
	Dir   string // Dir is the path of the layer's folder, and identifies the layer.
	Steps []Step // Steps is sorted by number.
}

// Path returns the path of a step's file.
func (l *Layer) Path(step Step) string { return filepath.Join(l.Dir, step.File) }

// Spec returns the flags with which setup.Build loads the recording of one training step. They are a copy of the
// user's flags, with --load set to the recording's path. If the step borrowed its ε from another step, --eps is set
// too.
func (l *Layer) Spec(step Step, flags setup.Spec) setup.Spec {
	flags.Load = l.Path(step)
	if step.EpsBorrowed {
		flags.Eps = step.Eps
	}
	return flags
}

// FirstMiss returns the index of the first recorded step that fails to meet the tolerance, or −1 if there is no
// such step.
func (l *Layer) FirstMiss(tol float64) int {
	return slices.IndexFunc(l.Steps, func(step Step) bool { return step.Verdict(tol) == Missed })
}

// Count returns how many of the layer's recorded steps have the given verdict, such as Met, at the tolerance tol.
func (l *Layer) Count(verdict Verdict, tol float64) (count int) {
	for _, step := range l.Steps {
		if step.Verdict(tol) == verdict {
			count++
		}
	}
	return count
}

// Step summarises one recording, which is one call of a Sinkhorn layer during training.
type Step struct {
	Number int    // Number says which call of the layer was recorded.
	File   string // File is the name of the file in the layer's folder.

	// PlanError and GradientError are relative errors over the whole batch. PlanError is valid only if HasPlan is
	// true, and GradientError only if HasGradient is true. HasGradient is false if no gradient was recorded, if the
	// recorded gradient is not finite, or if the exact gradient has vanished.
	PlanError, GradientError float64
	HasPlan, HasGradient     bool

	// Worst is the index, from 0, of the batch item with the largest error, and WorstError is that error. The error is
	// that of the gradient if HasGradient is set, and of the plan otherwise. If the recording contains a NaN, Worst is
	// instead the first item with a NaN.
	//
	// Worst is −1 if the recording is a single matrix, or if no item has a measured error above 0.
	Worst      int
	WorstError float64
	// BatchShape holds the leading dimensions of the recorded tensor. Rows and Cols are the tensor's last two
	// dimensions.
	BatchShape []int
	Rows, Cols int

	// Input says whether the layer takes scores or costs. Input and Eps are set only if the transport problem could be
	// inferred from the recording.
	Input model.Param
	Eps   float64
	// EpsBorrowed is true if ε cannot be inferred from this recording. Eps then comes from the nearest step whose ε is
	// known.
	EpsBorrowed bool

	// Finding names anything that is wrong with the recording other than a large error, such as a NaN. Reason explains
	// the finding, with no final full stop. Reason is safe to show in a terminal, and names neither the layer nor the
	// step.
	Finding Finding
	Reason  string
}

// A Finding is something wrong with a recording other than a large error. An example is a NaN in the output.
type Finding string

// These findings are faults in a recording that make it count as a failure, whatever the tolerance.
const (
	NaNForward  Finding = "nan_forward"  // The input or the output is not finite.
	NaNBackward Finding = "nan_backward" // A gradient is not finite. The plan is still measured.
	// SpuriousGradient means that the exact gradient is zero up to rounding, but the layer's gradient is not.
	SpuriousGradient Finding = "spurious_gradient"
)

// These findings prevent a reliable measurement of a recording's error. Such a recording never counts as meeting
// the tolerance.
const (
	// The shapes disagree, or the arrays and flags do not form a valid transport problem.
	BadArrays   Finding = "bad_arrays"
	Unsupported Finding = "unsupported" // The recording is too large, or has a newer format.
	// ε cannot be inferred: every ε would give this output, and no other recorded step has a known ε.
	EpsHidden      Finding = "eps_hidden"
	UnknownProblem Finding = "unknown_problem" // The transport problem cannot be inferred from the recording.
	NoLimit        Finding = "limit_not_found" // There is no exact answer to compare with.
	IllConditioned Finding = "ill_conditioned" // The errors are measured, but the exact gradient may be wrong.
)

// A Verdict says whether a recording is within a tolerance.
type Verdict int

// These are the possible results of comparing a recording's error with a tolerance.
const (
	NoVerdict Verdict = iota
	Met
	Missed
)

// JudgedError returns the relative error that is compared with the tolerance. This is the error of the gradient, or
// the error of the plan if the step has no usable gradient. ok is false if neither error can be used.
func (s Step) JudgedError() (relative float64, ok bool) {
	if s.HasGradient {
		return s.GradientError, true
	}
	return s.PlanError, s.HasPlan && s.Finding != NaNBackward && s.Finding != SpuriousGradient
}

// IsNaN reports whether the recording has a value that is not finite.
func (s Step) IsNaN() bool { return s.Finding == NaNForward || s.Finding == NaNBackward }

// Verdict says whether the step's relative error meets the tolerance tol, misses it, or cannot be judged.
func (s Step) Verdict(tol float64) Verdict {
	relative, isKnown := s.JudgedError()
	switch {
	case s.IsNaN(), s.Finding == SpuriousGradient, isKnown && !(relative <= tol):
		return Missed
	case isKnown && s.Finding == "":
		return Met
	}
	return NoVerdict
}

// WorstName names the batch item with the largest error, using the item's index in the user's batch shape. It
// returns "" if there is no such item.
func (s Step) WorstName() string {
	if s.Worst < 0 {
		return ""
	}
	return setup.ItemName(s.BatchShape, s.Worst)
}
