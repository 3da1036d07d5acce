// Package forecast predicts the errors of distant Sinkhorn iterates without taking every step.
//
// Extrapolating by λ₂^k, where λ₂ is the asymptotic convergence rate, works only after the slowest mode dominates.
// Before then, the error may stay on a plateau, fall like 1/k, or fall faster because the slowest mode is barely
// excited. This package instead treats the iteration as a differential equation in k, and integrates it. Each
// integration step, called a jump, spans many iterations.
package forecast

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

const (
	// Horizon is the last iterate that a forecast looks at.
	Horizon = min(1e10, math.MaxInt/4)

	// warmUpSteps is the number of ordinary iterations to take before the forecast starts to integrate over many
	// iterations at once. Until the fast modes have died out, the iterates are not a smooth function of k.
	warmUpSteps = 200
	// shortestJump is the smallest number of iterations for which one integration step (a jump) is cheaper than
	// running the iterations themselves.
	shortestJump = 16
	// maxSlopeChange limits the relative change in the potentials' slope from one integration step to the next. The
	// slope is the change per iteration. With this limit, the relative error of a predicted iteration count is about
	// maxSlopeChange²/10.
	maxSlopeChange = 0.35
	// maxDeviation bounds how far any potential may deviate, in one integration step, from the straight line given by
	// its previous slope.
	maxDeviation = 2
	// floorMargin is the factor by which a quantity must exceed its own rounding error before the quantity is trusted.
	floorMargin = 30
)

// Errors holds one value for the plan and one for its derivative, in that order.
type Errors [2]float64

// ofPlan and ofDerivative are the indices of the plan's value and the derivative's value in an Errors array.
const ofPlan, ofDerivative = 0, 1

// Point holds the errors of iterate K.
type Point struct {
	K      int
	Errors Errors
}

// Task holds the inputs of a forecast of Sinkhorn's errors: the errors to reach, a work budget, and some properties
// of the optimal plan.
type Task struct {
	// Goals holds the absolute errors to reach. No goal may be below the corresponding entry of Floors.
	Goals  Errors
	Floors Errors  // Floors holds the absolute errors that rounding alone can cause.
	Norms  Errors  // Norms holds the norms of the limit's plan and derivative.
	Gap    float64 // Gap is 1 minus the final convergence rate. It is 0 if the convergence is not linear.
	Budget int     // Budget is the largest number of passes over the kernel to spend.
}

// Curve holds the predicted errors of the plan and its derivative, at selected iterations k. Between consecutive
// points, the errors change geometrically with k.
type Curve struct {
	Points  []Point
	Arrived bool // Arrived is true if both errors of the last point meet their targets.
	BlewUp  bool // BlewUp reports that the loop diverged in the step after the last point.
	Passes  int  // Passes is the number of passes over the kernel that the forecast made.
}

// follower holds the state of a forecast in progress, during one call of Follow.
type follower struct {
	Task
	Curve
	it *loop.Iterator

	// pastHorizon is true if the errors, extrapolated as far as iteration Horizon, still did not meet their targets.
	pastHorizon bool
	// jumpLength is the number of iterations that the next integration step (a jump) will span.
	jumpLength int
	// slope is the mean change of the potentials per iteration, over the last integration step. It is nil after
	// ordinary iterations.
	slope []float64
	// slopeNorms holds the norms of the change per iteration in the potentials and in their derivative. The norms
	// serve as scales, so they must not vanish when a change passes through zero. To prevent that, each norm falls by
	// at most half per integration step.
	slopeNorms Errors
}

// Follow advances the iterator, skipping iterations where it can, and returns the errors along the way. It stops
// when the errors of the plan and of its derivative both meet task.Goals, or when task.Budget is spent. The
// iterator must already be set to measure its errors against the optimal plan.
func Follow(ctx context.Context, it *loop.Iterator, task Task) (Curve, error) {
	f := &follower{Task: task, it: it, jumpLength: shortestJump}
	f.record()
	for !f.finished() && it.K < Horizon {
		if err := progress.Report(ctx, "forecasting", f.Passes, f.Budget); err != nil {
			return Curve{}, err
		}
		if !f.canJump() {
			f.takeSteps()
		} else if err := f.tryJump(ctx); err != nil {
			return Curve{}, err
		}
		if !f.Arrived && !f.BlewUp && f.canExtrapolate() {
			f.extrapolate()
		}
	}
	return f.Curve, nil
}

func (f *follower) finished() bool {
	return f.Arrived || f.BlewUp || f.pastHorizon || f.Passes >= f.Budget
}

// canJump reports whether the forecast can now cover many iterations in one step of an ODE solver (a jump). Jumps
// need the plain Sinkhorn loop, whose next iterate depends on only one of the two potentials. An over-relaxed loop,
// for example, depends on both.
func (f *follower) canJump() bool {
	return f.it.Settings.Plain() && f.it.K >= warmUpSteps && f.jumpLength >= shortestJump
}

// canExtrapolate reports whether the loop has run for long enough to show its asymptotic convergence rate. For an
// over-relaxed loop, the initial iterations at ω = 1 do not count. The result is always false for a loop that is
// neither standard nor over-relaxed Sinkhorn, because its rate is unknown.
func (f *follower) canExtrapolate() bool {
	if f.it.Settings.Relaxed() {
		return f.it.K >= warmUpSteps+f.it.Settings.PlainIters
	}
	return f.it.Settings.Plain() && f.it.K >= warmUpSteps
}

// record adds the iterator's present errors to the curve.
func (f *follower) record() {
	plan, derivative, _ := f.it.Errors()
	f.addPoint(Point{K: f.it.K, Errors: Errors{plan, derivative}})
}

func (f *follower) addPoint(p Point) {
	f.Points = append(f.Points, p)
	f.Arrived = p.Errors[ofPlan] <= f.Goals[ofPlan] && p.Errors[ofDerivative] <= f.Goals[ofDerivative]
}

// takeSteps runs a few ordinary Sinkhorn iterations, without skipping any, and records the errors after each.
func (f *follower) takeSteps() {
	for step := 0; step < 2*shortestJump && !f.finished(); step++ {
		f.it.Step()
		f.Passes++
		planBlewUp, derivativeBlewUp := f.it.BlownUp()
		if !f.it.Settings.Plain() && (planBlewUp || derivativeBlewUp) {
			f.BlewUp = true
			return
		}
		f.record()
	}
	f.jumpLength = shortestJump
	f.slope = nil
}

// tryJump tries to skip f.jumpLength Sinkhorn iterations with a jump, which is one step of an ODE solver. If the
// potentials' rate of change varies too much over the jump, tryJump undoes it and halves f.jumpLength. Otherwise it
// keeps the jump and chooses the length of the next one.
func (f *follower) tryJump(ctx context.Context) error {
	const maxBend, maxGrowth = 1.6, 1.5
	before := f.it.State()
	field := f.it.Flow()
	buffer := make([]float64, field.Size())
	if f.slope == nil {
		f.slope = make([]float64, field.Size())
		field.At(f.slope, buffer)
		f.slopeNorms, _ = field.Norms(f.slope)
	}
	z, err := jump(ctx, field, f.jumpLength)
	if err != nil {
		return err
	}
	f.Passes += stages(f.jumpLength) + 2

	length := float64(f.jumpLength)
	slope := floats.ScaleTo(make([]float64, len(z)), 1/length, z)
	slopeNorms, _ := field.Norms(slope)
	for part, previous := range f.slopeNorms {
		slopeNorms[part] = max(slopeNorms[part], previous/2)
	}
	bend := f.bend(field, floats.SubTo(buffer, slope, f.slope), slopeNorms)
	if !(bend <= maxBend) {
		f.it.Restore(before)
		f.jumpLength /= 2
		return nil
	}
	// The call field.At(buffer, z) itself takes one Sinkhorn step, so the iterator advances by f.jumpLength+1
	// iterations in all.
	field.At(buffer, z)
	field.FinishAt(before.K + f.jumpLength + 1)
	f.record()
	f.slope = slope
	f.slopeNorms = slopeNorms
	f.jumpLength = min(int(length*min(maxGrowth, 1/math.Sqrt(bend))), f.it.K/2)
	// In an unbalanced problem, a constant added to the potentials decays at the rate Problem.Leak. The jump length
	// chosen above ignores that decay, so shorten the next jump if it is too long to follow the decay accurately.
	if leak := f.it.Problem.Leak(); leak*float64(f.jumpLength) > maxSlopeChange {
		f.jumpLength = int(maxSlopeChange / leak)
	}
	return nil
}

// bend measures how sharply the path of the potentials curves, by comparing the path's slope in the last two
// integration steps. The slope is the change in the potentials per iteration. A result above 1 means that the curve
// exceeds maxSlopeChange or maxDeviation.
func (f *follower) bend(field loop.Flow, slopeChange []float64, slopeNorms Errors) float64 {
	changeNorms, largestChange := field.Norms(slopeChange)
	bend := math.Sqrt(float64(f.jumpLength) * largestChange / maxDeviation)
	errors := f.Points[len(f.Points)-1].Errors
	for part, change := range changeNorms {
		// Ignore the plan or the derivative if its error is near the level of rounding error, because its changes are
		// then only noise.
		if errors[part] > floorMargin*f.Floors[part] {
			allowed := maxSlopeChange * (slopeNorms[part] + floorMargin*vec.Roundoff)
			bend = max(bend, vec.Ratio(change, allowed))
		}
	}
	return bend
}
