// Package advice answers "is my gradient right, and what should I change?" for a problem or a batch.
// It also gives the convergence rates that the paper guarantees.
//
// Throughout the package, K is the number of iterations after which the gradient is taken.
package advice

import (
	"sinkscope/model"
	"sinkscope/solver"
)

// Settings describes the user's gradient, and how accurate it must be.
type Settings struct {
	// Grad holds the loss, the differentiation method, and the parameter for which the gradient is taken. The method
	// defaults to Unrolled. The parameter defaults to the problem's main input: its scores, its source points or its
	// cost.
	Grad solver.GradSettings
	// HasK is true if the user has said how long their loop runs, either as a count in Grad.Iters or as a stopping
	// rule in Grad.Stop.
	HasK bool
	// Tol is the relative error allowed in the whole gradient. The default is 0.01.
	Tol float64
	// MaxIters is the largest number of iterations to try. The default is 100,000, and falls to 2,000 for a large
	// problem.
	MaxIters int
	// Format is the dtype of the user's data. It matters when the data is in low precision and the loop is not.
	// Advice.Precision then reports how running the loop in this dtype would affect the gradient.
	Format model.Dtype
	// RelaxAtOnce is true if the user's loop cannot delay over-relaxation by first taking iterations at ω = 1.
	RelaxAtOnce bool
	// Like describes the well-known Sinkhorn implementation that the user runs, if any. The caller must already have
	// applied that implementation's settings to the batch and to Grad. If Like.PlanOnly is set, the advice includes
	// the iteration count that the plan needs (Advice.PlanIters). If the implementation adds a constant to its initial
	// softmax (Like.AddedConstant), the constant's effect is measured too.
	Like solver.Like
	// Library is the library whose solver the user calls, if any. It affects the estimated times.
	Library Library

	// PlanOnly says that the user takes no gradient. The advice is then about the accuracy of the plan, and every
	// reported error is an error of the plan. Only the Iters and Stop fields of Grad are used.
	PlanOnly bool

	// Points is the approximate number of evenly spaced iteration counts at which the error is measured, so that each
	// error curve can be plotted.
	Points int
	// Publish, if set, is called with the advice so far whenever there is a new result. The advice that it receives is
	// never modified afterwards.
	Publish func(Advice)
}

// Recipe holds the settings for computing a gradient: ε, the Sinkhorn loop, the differentiation method, and the
// numbers of forward and backward iterations.
type Recipe struct {
	Eps      float64
	Loop     model.Loop
	Method   solver.Method
	Iters    int
	Backprop *int
}

// Change names the setting that a suggested option changes, in addition to the number of iterations.
type Change string

// These are the settings that a suggested option can change. ChangeEps is special: a new ε changes the transport
// problem itself, while the number of iterations stays the same.
const (
	ChangeIters    Change = "iters"
	ChangeMethod   Change = "method"
	ChangeOmega    Change = "omega"
	ChangeBackprop Change = "backprop"
	ChangeEps      Change = "eps"
)

// Option is a suggested change of settings that brings the gradient's error within the tolerance. Its Iters field
// is the smallest iteration count at which the error meets the tolerance and keeps meeting it. If the user's dtype
// cannot reach the tolerance, the option's Loop uses a wider dtype or the log domain.
type Option struct {
	Change Change
	Recipe
	Error float64 // Error is the relative error of the gradient after Iters iterations.

	// Passes is the cost of the option, counted in matrix-vector products with the kernel. A half step counts as one
	// product forward and two backward. For the Implicit method, Passes includes an estimate of the products that
	// conjugate gradients would need.
	Passes int
	// Predicted is true if Iters was extrapolated, because the option needs too many iterations to test by running it.
	Predicted bool

	Curve Curve

	// Recommended is this option with a safety margin, so that it also works on other data. Use Recommended in
	// training.
	Recommended Recommendation
}

// WithMargin returns a copy of the option whose recipe and error are taken from o.Recommended, which includes a
// safety margin.
func (o Option) WithMargin() Option {
	o.Recipe = o.Recommended.Recipe
	o.Error = o.Recommended.Error
	return o
}

// Recommendation is an option with a safety margin, so that it also meets the tolerance on other, similar batches.
// It has more iterations than the minimum that the given batch needs. It may also have a longer backward pass, a
// larger ε or a wider dtype.
type Recommendation struct {
	Recipe
	Error float64 // Error is the relative error on the given data.
	// HasMargin is true if the recipe also met the tolerance on a harder version of the problem, with the logits
	// multiplied by the constant Sharpening.
	HasMargin bool

	// Worst is the index of the batch item with the largest relative error, and WorstError is that error. Worst is −1
	// for a single problem, and for an option that was extrapolated instead of run.
	Worst      int
	WorstError float64

	Cost Cost
}

// Cost estimates what one forward and backward pass costs in PyTorch.
type Cost struct {
	// Seconds is the time on one CPU core. On other machines, only the ratios between such times are meaningful.
	Seconds float64
	Bytes   float64 // Bytes is the memory that is kept for the backward pass.
}

// Present describes the accuracy of the setting that the user runs today.
type Present struct {
	Iters     int
	Gradient  Measurement
	PlanError float64
	Breakdown *solver.Breakdown // Breakdown is set if the loop broke down. The errors then mean nothing.
	// Notes holds the solver's remarks about the user's gradient. Remarks that also apply to the exact gradient are
	// left out.
	Notes []string

	// Items holds the error of each item of a batch. Median is the median relative error, and Worst is the index of
	// the item with the largest relative error. Median and Worst ignore items whose exact gradient is zero to within
	// rounding. Worst is −1 if all the items are ignored.
	Items  []Measurement
	Median float64
	Worst  int

	// HasMargin is true if the user's setting meets the tolerance with enough to spare for other, similar data. The
	// required margin is the same as for a Recommendation.
	HasMargin bool
	// Cost is the estimated time and memory of the user's setting. It is zero if the loop broke down before meeting
	// its stopping rule, because the number of iterations is then unknown.
	Cost Cost

	// The remaining fields are set only by [Advice.WithMeasured].

	// ItersUnknown is true if the errors come from a recording of the user's Sinkhorn layer, and the recording does
	// not show the number of iterations. Iters is then 0.
	ItersUnknown bool
	// LoopUnknown is true if the errors come from a recording of a Sinkhorn layer whose loop may differ from the
	// user's description. Cost is then zero, and HasMargin is false.
	LoopUnknown bool
	// Replayed is the error found by rerunning the loop that the user described, for comparison with the error in the
	// recording. It is nil if ItersUnknown is set.
	Replayed *Measurement
}

// Precision describes what low precision does to the gradient.
type Precision struct {
	Dtype model.Dtype
	Iters int
	// Error is the distance between the gradients in Dtype and in float64 after Iters iterations, divided by the
	// norm of the exact gradient. More iterations do not remove this error.
	Error     float64
	Breakdown *solver.Breakdown // Breakdown is set if the loop broke down in Dtype. Error is then 0.

	// SampledItems is the number of batch items from which Error was estimated. It is 0 if Error was measured on the
	// whole batch.
	SampledItems int

	// Form says whether the measured loop updates potentials or normalises the matrix in place. It is never empty.
	Form model.Form
	// OtherFormCures is true if switching Form fixes a loop that breaks down or misses the tolerance. The switch is
	// between updating potentials and normalising the matrix in place, with the same dtype and domain. OtherFormError
	// is then the error after the switch.
	OtherFormCures bool
	OtherFormError float64
}

// Obstacle is a reason why the gradient cannot be judged, or cannot be brought within the tolerance.
type Obstacle string

// These are the reasons why a gradient cannot be judged, or cannot be brought within the tolerance.
const (
	NoLimit     Obstacle = "limit_not_found" // The limit was not found, so there is no exact gradient.
	Vanished    Obstacle = "vanished"        // The exact gradient is zero to within rounding.
	Unreachable Obstacle = "unreachable"     // The tolerance is below float64's rounding floor.
	OutOfReach  Obstacle = "out_of_reach"    // No option was found that meets the tolerance without changing ε.
)

// Advice is the result of [Advise].
type Advice struct {
	Tol   float64
	Wrt   model.Param
	Given Recipe // Given is the recipe that the user runs today.
	Like  solver.Like
	Exact *solver.Gradient
	// ProblemNotes holds the notes about a single problem, as [solver.Solver.Notes] gives them. For a batch of several
	// items it is empty, and Exact.Notes includes such notes.
	ProblemNotes []string
	// PlanOnly says that every reported error is an error of the plan, not of a gradient. Exact is then used only for
	// its limit plan.
	PlanOnly bool

	// Obstacle says why the gradient cannot be judged or brought within the tolerance. It is empty if there is no such
	// difficulty.
	Obstacle Obstacle
	// Now describes the accuracy of the user's current setting. It is nil unless Settings.HasK is set.
	Now       *Present
	Precision *Precision
	// AddedConstant describes the effect of the constant that the user's layer adds to its initial softmax
	// (Like.AddedConstant). It is nil unless that constant moves the limit by more than the tolerance.
	AddedConstant *ConstantEffect

	// Options lists the ways to meet the tolerance. Options with a safety margin come first, then options without a
	// margin, then extrapolated options, and last the option that changes ε. Within a group, the option whose
	// recommended setting is estimated to be fastest comes first. When two options are nearly as fast as each other,
	// the smaller code change comes first.
	Options []Option
	// PlanIters is the number of iterations after which the plan stays within the tolerance, for the user's loop run
	// in float64. It is computed only if at least one of these holds:
	//   - The exact gradient is zero to within rounding.
	//   - No option meets the tolerance at the given ε.
	//   - Like.PlanOnly is set.
	PlanIters *int
	// AsItIs is the error curve of the user's own loop and method, run in float64.
	AsItIs Curve
	// Reach is the largest number of iterations that Advise may try when searching for a count that meets the
	// tolerance.
	Reach int

	Done bool // Done is false in the partial advice that Settings.Publish receives.
}

// Met reports whether the user's current setting is known to bring the gradient within the tolerance. If the exact
// gradient is zero to within rounding, the plan must also be within the tolerance.
func (a Advice) Met() bool {
	if a.Now == nil || a.Obstacle == NoLimit || a.Obstacle == Unreachable || !a.Now.Gradient.meets(a.Tol) {
		return false
	}
	return a.Obstacle != Vanished || a.Now.PlanError <= a.Tol
}
