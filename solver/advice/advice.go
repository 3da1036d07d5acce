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
	// Grad gives the loss, the method and one parameter. The method defaults to Unrolled, and the parameter
	// defaults to the problem's Data.
	Grad solver.GradSettings
	// HasK reports that Grad.Iters or Grad.Stop is the setting that the user runs today.
	HasK bool
	// Tol is the relative error allowed in the whole gradient. The default is 0.01.
	Tol float64
	// MaxIters is the longest loop to try. The default is 100,000, and falls to 2,000 for a large problem.
	MaxIters int
	// Format is the dtype of the user's data. If it is of low precision and the loop is not, Advice.Precision
	// reports what running in this dtype would do to the gradient.
	Format model.Dtype
	// RelaxAtOnce says that the user's loop cannot take plain iterations before over-relaxation begins.
	RelaxAtOnce bool
	// Like is the known loop that the user runs, if any. It must already have been applied to the batch and to Grad.
	// Its PlanOnly asks for Advice.PlanIters, and its AddedConstant asks for Advice.AddedConstant.
	Like solver.Like
	// Library is the library whose solver the user calls, if any. It affects the estimated times.
	Library Library

	// PlanOnly says that the user takes no gradient. The advice then judges and mends the plan, and every error in
	// it is the plan's. Of Grad, only Iters and Stop are used.
	PlanOnly bool

	// Points asks for about this many evenly spaced measurements on each curve, so that it can be drawn.
	Points int
	// Publish, if set, is called with the partial advice whenever it grows. The value is never changed afterwards.
	Publish func(Advice)
}

// Recipe is one way to take the gradient.
type Recipe struct {
	Eps      float64
	Loop     model.Loop
	Method   solver.Method
	Iters    int
	Backprop *int
}

// Change names what an option changes, beside the number of iterations.
type Change string

// The kinds of change. ChangeEps keeps the number of iterations, and changes the problem itself.
const (
	ChangeIters    Change = "iters"
	ChangeMethod   Change = "method"
	ChangeOmega    Change = "omega"
	ChangeBackprop Change = "backprop"
	ChangeEps      Change = "eps"
)

// Option is a way to meet the tolerance. Its Iters is the least K from which the error stays within the tolerance.
// If the user's dtype cannot reach the tolerance, its Loop has a wider dtype or the log domain.
type Option struct {
	Change Change
	Recipe
	Error float64 // Error is the relative error of the gradient after Iters iterations.

	// Passes is the cost of the option, in products with the kernel. A half step counts as one pass forward and two
	// backward. For Implicit, Passes includes an estimate of what conjugate gradients would take.
	Passes int
	// Predicted marks an option that was too long to run, so that its Iters is extrapolated.
	Predicted bool

	Curve Curve

	// Recommended is the same change with a margin for other data. It is the one to use in training.
	Recommended Recommendation
}

// WithMargin returns the option with the recipe and the error of its recommendation.
func (o Option) WithMargin() Option {
	o.Recipe = o.Recommended.Recipe
	o.Error = o.Recommended.Error
	return o
}

// Recommendation is an option with a margin, so that it also holds on other batches like the one that was given.
// It has more iterations than the least count. It may also have a longer backward pass, a larger ε or a wider dtype.
type Recommendation struct {
	Recipe
	Error float64 // Error is the relative error on the given data.
	// HasMargin reports that the recipe was seen to meet the tolerance on logits that are sharper by Sharpening.
	HasMargin bool

	// Worst is the index of the item of a batch that has the largest relative error, which is WorstError.
	// Worst is −1 for a single problem, and for an option that is Predicted.
	Worst      int
	WorstError float64

	Cost Cost
}

// Cost estimates what one forward and backward pass costs in PyTorch.
type Cost struct {
	Seconds float64 // Seconds is the time on one core of a CPU. Only its ratios carry over to other machines.
	Bytes   float64 // Bytes is the memory that is kept for the backward pass.
}

// Present describes the accuracy of the setting that the user runs today.
type Present struct {
	Iters     int
	Gradient  Measurement
	PlanError float64
	Breakdown *solver.Breakdown // Breakdown is set if the loop broke down. The errors then mean nothing.
	Notes     []string          // Notes has the notes on the user's gradient that the exact gradient does not share.

	// Items has the error of each item of a batch. Median is the median relative error, and Worst is the index of
	// the largest. Both ignore the items whose exact gradient has vanished. Worst is −1 if no item is left.
	Items  []Measurement
	Median float64
	Worst  int

	// HasMargin reports that the setting meets the tolerance with as much margin as a Recommendation has.
	HasMargin bool
	// Cost is zero if the loop broke down before its stopping rule was met, so that its length is not known.
	Cost Cost

	// The remaining fields are set only by [Advice.WithMeasured].

	// ItersUnknown says that the recording does not show the number of iterations. Iters is then 0.
	ItersUnknown bool
	// LoopUnknown says that the given recipe is not known to be the layer's. Cost and HasMargin are then zero.
	LoopUnknown bool
	// Replayed is the error of the given recipe when it is run here. It is nil if ItersUnknown.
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

	// SampledItems is the number of items from which Error was estimated, or 0 if it was measured on all of them.
	SampledItems int

	// Form is the form of the loop that was measured. It is never empty.
	Form model.Form
	// OtherFormCures reports that this form breaks down or misses the tolerance, and that the other form meets it in
	// the same dtype and domain. OtherFormError is then the Error of the other form.
	OtherFormCures bool
	OtherFormError float64
}

// Obstacle is a reason why the gradient cannot be judged, or cannot be brought within the tolerance.
type Obstacle string

// The obstacles.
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
	// PlanOnly says that every error is the plan's, and that Exact stands only for the limit.
	PlanOnly bool

	Obstacle  Obstacle // Obstacle is empty if nothing stood in the way.
	Now       *Present // Now is nil unless Settings.HasK is set.
	Precision *Precision
	// AddedConstant is nil unless Like.AddedConstant moves the limit by more than the tolerance.
	AddedConstant *ConstantEffect

	// Options lists the ways to meet the tolerance by the estimated time of their recommendations, fastest first.
	// A smaller edit takes the lead if it is nearly as fast. Options without a margin come after those with one,
	// then a predicted option, and lastly the option that changes ε.
	Options []Option
	// PlanIters is the least K from which the plan of the user's loop, run in float64, is within the tolerance.
	// It is looked for only if the gradient has vanished or is out of reach, or if Like.PlanOnly is set.
	PlanIters *int
	// AsItIs is the error curve of the user's own loop and method, run in float64.
	AsItIs Curve
	// Reach is the largest number of iterations that a search may try.
	Reach int

	Done bool // Done is false in the partial advice that Settings.Publish receives.
}

// Met reports whether the user's present setting is known to meet the tolerance.
// If the exact gradient has vanished, the plan must meet the tolerance too.
func (a Advice) Met() bool {
	if a.Now == nil || a.Obstacle == NoLimit || a.Obstacle == Unreachable || !a.Now.Gradient.meets(a.Tol) {
		return false
	}
	return a.Obstacle != Vanished || a.Now.PlanError <= a.Tol
}
