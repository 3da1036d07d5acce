// Package recordings measures a folder of recordings, and follows it while a model trains.
//
// The folder belongs to one layer and holds files named CALL.npz, or it holds one such folder for each layer.
// Only a few numbers are kept for each recording. [Measure] reads the folder once, and [Follow] keeps watching it.
package recordings

import (
	"path/filepath"
	"slices"

	"sinkscope/model"
	"sinkscope/ui/internal/setup"
)

// Snapshot is what is known about a folder at one moment. It is never changed once it has been handed out.
type Snapshot struct {
	// Layers is sorted by name. Each layer has at least one step.
	Layers []*Layer
	// Pending counts the files that have been found and are not measured yet.
	Pending int
	// Missing says that the folder does not exist.
	Missing bool
	// Truncated says that the folder is over MaxFiles or MaxLayers, so that some of it was not read.
	Truncated bool
	// Notices says what was skipped, and why. They are safe to show in a terminal, and have no full stops.
	Notices []string
}

// Layer holds the measured recordings of one layer.
type Layer struct {
	Name  string // Name is safe to show in a terminal. Two layers can have the same one.
	Dir   string // Dir is the path of the layer's folder, and identifies the layer.
	Steps []Step // Steps is sorted by number.
}

// Path returns the path of a step's file.
func (l *Layer) Path(step Step) string { return filepath.Join(l.Dir, step.File) }

// Spec returns the user's flags, changed so that setup.Build loads the step's recording as it was measured.
func (l *Layer) Spec(step Step, flags setup.Spec) setup.Spec {
	flags.Load = l.Path(step)
	if step.EpsBorrowed {
		flags.Eps = step.Eps
	}
	return flags
}

// FirstMiss returns the index of the first step that misses the tolerance, or −1 if none does.
func (l *Layer) FirstMiss(tol float64) int {
	return slices.IndexFunc(l.Steps, func(step Step) bool { return step.Verdict(tol) == Missed })
}

// Count returns the number of steps that have the given verdict.
func (l *Layer) Count(verdict Verdict, tol float64) (count int) {
	for _, step := range l.Steps {
		if step.Verdict(tol) == verdict {
			count++
		}
	}
	return count
}

// Step holds the few numbers that are kept of one recording.
type Step struct {
	Number int    // Number is the number of the layer's call.
	File   string // File is the name of the file in the layer's folder.

	// PlanError and GradientError are relative errors over the whole batch. Each is valid only if its flag is set.
	// HasGradient is false if no gradient was recorded, if it is not finite, or if the exact gradient has vanished.
	PlanError, GradientError float64
	HasPlan, HasGradient     bool

	// Worst is the item with the largest error, counting from 0, and WorstError is that error. It is the gradient's
	// error if HasGradient is set, and otherwise the plan's. For a NaN, Worst is the first item that has one.
	// Worst is −1 for a single matrix, and if no item stands out.
	Worst      int
	WorstError float64
	// BatchShape holds the dimensions that come before each item's Rows and Cols.
	BatchShape []int
	Rows, Cols int

	// Input says whether the layer takes scores or costs. Input and Eps are set only if the problem is known.
	Input model.Param
	Eps   float64
	// EpsBorrowed says that this recording hides its ε, so that Eps comes from the nearest step that shows it.
	EpsBorrowed bool

	// Finding says what is wrong beside the size of the errors, and Reason explains it, with no full stop.
	// Reason is safe to show in a terminal, and names neither the layer nor the step.
	Finding Finding
	Reason  string
}

// A Finding is something about a recording that its errors do not say.
type Finding string

// These findings miss every tolerance.
const (
	NaNForward       Finding = "nan_forward"       // The input or the output is not finite.
	NaNBackward      Finding = "nan_backward"      // A gradient is not finite. The plan is still measured.
	SpuriousGradient Finding = "spurious_gradient" // The exact gradient has vanished, and the layer's has not.
)

// These findings keep a recording from meeting any tolerance.
const (
	BadArrays      Finding = "bad_arrays"      // The shapes disagree, or the arrays and flags make no valid problem.
	Unsupported    Finding = "unsupported"     // The recording is too large, or has a newer format.
	EpsHidden      Finding = "eps_hidden"      // Every ε gives this output, and no other step shows one.
	UnknownProblem Finding = "unknown_problem" // The recording does not determine its problem.
	NoLimit        Finding = "limit_not_found" // There is no exact answer to compare with.
	IllConditioned Finding = "ill_conditioned" // The errors are measured, but the exact gradient may be wrong.
)

// A Verdict says whether a recording is within a tolerance.
type Verdict int

// The verdicts.
const (
	NoVerdict Verdict = iota
	Met
	Missed
)

// JudgedError returns the error that is held to the tolerance. That is the gradient's, or the plan's if there is no
// gradient to judge. It reports false if the step has no such error.
func (s Step) JudgedError() (relative float64, ok bool) {
	if s.HasGradient {
		return s.GradientError, true
	}
	return s.PlanError, s.HasPlan && s.Finding != NaNBackward && s.Finding != SpuriousGradient
}

// IsNaN reports whether the recording has a value that is not finite.
func (s Step) IsNaN() bool { return s.Finding == NaNForward || s.Finding == NaNBackward }

// Verdict judges the step by a tolerance on its relative error.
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

// WorstName names the worst item by its index in the user's batch shape. It is empty if there is no worst item.
func (s Step) WorstName() string {
	if s.Worst < 0 {
		return ""
	}
	return setup.ItemName(s.BatchShape, s.Worst)
}
