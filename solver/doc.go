// Package solver runs the Sinkhorn algorithm together with its derivative, and
// finds what both converge to. Numbers of lemmas and remarks are those of
// Pauwels and Vaiter, "The derivatives of Sinkhorn–Knopp converge".
//
// [New] prepares a problem and a direction of θ. From the [Solver],
//
//   - [Solver.Start] steps through the iterates P_k and dP_k/dθ,
//   - [Solver.Limit] solves for the limit P* and its derivative dP*/dθ,
//   - [Solver.Run] does both, and records the errors,
//   - [Solver.Grad] gives the whole gradient of a loss, and
//   - [State.Spectrum] gives the eigenvalues of the Jacobian A, which set the convergence rate.
//
// [GradBatch] gives the gradient of a batch. Package advice finds the settings that an accurate gradient needs.
//
// Invalid input is reported as a *model.InputError. A result that is not exact is
// still returned, with a [Status] that says why. The same input on the same
// machine gives the same digits.
//
// A program that must stay responsive should call [NewContext] and [Iterator.BreakdownContext], which can be
// cancelled. [State.CheckedPlan] and [State.CheckedDPlan] return an error if their matrix would not fit in memory.
package solver
