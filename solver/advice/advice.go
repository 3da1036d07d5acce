// Package advice answers "is my gradient right, and what should I change?" for a problem or a
// batch. It also gives the rates that the paper guarantees.
package advice

import (
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
)

// Settings describes the user's gradient, and how right it must be.
type Settings struct {
	// Grad has the loss, the method and one parameter. The method defaults to
	// Unrolled, and the parameter to the problem's Data.
	Grad solver.GradSettings
	// HasK says that the Iters or the Stop of Grad is the user's present setting.
	HasK bool
	// Tol is the relative error allowed in the whole gradient. The default is 0.01.
	Tol float64
	// MaxIters is the longest loop to try. The default is 100,000, and down to 2,000 for a large problem.
	MaxIters int
	// Format is that of the user's data. It is reported on if it is of low precision and the loop names none.
	Format model.Dtype
	// RelaxAtOnce is for a loop that cannot take plain steps before it relaxes.
	RelaxAtOnce bool

	// Points asks for about that many measurements on each curve, beyond those that the counts need.
	Points int
	// Publish, if set, is given the advice so far whenever it grows. What it is given never changes.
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

// The changes. ChangeEps keeps K, and changes the problem.
const (
	ChangeIters    Change = "iters"
	ChangeMethod   Change = "method"
	ChangeOmega    Change = "omega"
	ChangeBackprop Change = "backprop"
	ChangeEps      Change = "eps"
)

// Option is a way to meet the tolerance. Its Iters is the least K from which it does. Its
// Loop has a wider format, or the log domain, if the user's own cannot reach the tolerance.
type Option struct {
	Change Change
	Recipe
	Error float64 // relative, at Iters

	// Passes counts the products with the matrix: one for a half step, two to undo it, and
	// for Implicit an estimate of what conjugate gradients would take.
	Passes int
	// Predicted marks an option that was too long to run, so that its count is extrapolated.
	Predicted bool

	Curve Curve
}

// Present is how good the user's own setting is.
type Present struct {
	Iters     int
	Gradient  Measurement
	PlanError float64
	Breakdown *solver.Breakdown // if set, there are no errors
	Notes     []string          // of that gradient, less those that the exact one has

	// Items has each item's own error, if it is a batch. Median and Worst, which counts
	// from 0, are among those whose exact gradient has not vanished; Worst is −1 if all have.
	Items  []Measurement
	Median float64
	Worst  int
}

// Precision is what low precision does to the gradient.
type Precision struct {
	Dtype model.Dtype
	Iters int
	// Error is the distance from the gradient that float64 gives after as many
	// iterations, relative to the exact one. More iterations do not remove it.
	Error     float64
	Breakdown *solver.Breakdown // if set, there is no Error
}

// Obstacle is a reason that the question has no plain answer.
type Obstacle string

// The obstacles.
const (
	NoLimit     Obstacle = "limit_not_found" // so there is no exact gradient
	Vanished    Obstacle = "vanished"        // the exact gradient is zero to rounding
	Unreachable Obstacle = "unreachable"     // the tolerance is under float64's floor
	OutOfReach  Obstacle = "out_of_reach"    // no option was found that keeps the problem
)

// Advice is the answer.
type Advice struct {
	Tol   float64
	Wrt   model.Param
	Given Recipe // the user's own
	Exact *solver.Gradient

	Obstacle  Obstacle // usually empty
	Now       *Present // nil if the user gave no K
	Precision *Precision

	// Options lists the ways to meet the tolerance, cheapest first.
	Options []Option
	// AsItIs is the error of the user's own loop and method, in float64. Reach is the last K that any curve may try.
	AsItIs Curve
	Reach  int

	Done bool // false in what is published on the way
}

// Met reports whether the present setting is known to be good enough. If the gradient has vanished, the plan must be too.
func (a Advice) Met() bool {
	return a.Now != nil && a.Obstacle != NoLimit && a.Obstacle != Unreachable && a.Now.Gradient.meets(a.Tol) && (a.Obstacle != Vanished || a.Now.PlanError <= a.Tol)
}

// Best returns the cheapest option that keeps the problem, one that was run before one that was not, or
// else the one that changes ε. It is nil if there are none.
func (a Advice) Best() *Option {
	for _, suits := range []func(Option) bool{
		func(o Option) bool { return o.Change != ChangeEps && !o.Predicted },
		func(o Option) bool { return o.Change != ChangeEps },
		func(Option) bool { return true },
	} {
		if i := slices.IndexFunc(a.Options, suits); i >= 0 {
			return &a.Options[i]
		}
	}
	return nil
}
