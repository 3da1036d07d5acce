// Package forecast finds the errors of distant iterates without taking every step.
//
// The error falls like λ₂^k only once the slowest mode dominates. Before that it may stay on a plateau, fall like
// 1/k, or fall faster because the slowest mode is barely excited. So this package treats the iteration as a
// differential equation in k, and integrates it in jumps of many iterations.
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

	// warmUpSteps is the number of ordinary steps before the first jump. Until the fast modes have died out,
	// the iterates are not a smooth function of k.
	warmUpSteps = 200
	// shortestJump is the shortest jump that costs less than taking its steps one by one.
	shortestJump = 16
	// maxSlopeChange is the fraction by which the slope dz/dk may change from one jump to the next.
	// The relative error of a forecast count is then about maxSlopeChange²/10.
	maxSlopeChange = 0.35
	// maxDeviation bounds how far any one potential may end from where its previous slope would have taken it.
	maxDeviation = 2
	// floorMargin is the factor by which a quantity must exceed its rounding floor to be trusted.
	floorMargin = 30
)

// Errors holds one value for the plan and one for its derivative, in that order.
type Errors [2]float64

// These are the indices of an Errors.
const ofPlan, ofDerivative = 0, 1

// Point holds the errors of iterate K.
type Point struct {
	K      int
	Errors Errors
}

// Task says how far to follow a run.
type Task struct {
	Goals  Errors  // Goals holds the absolute errors to reach. No goal may be below its rounding floor.
	Floors Errors  // Floors holds the absolute rounding floors.
	Norms  Errors  // Norms holds the norms of the limit's plan and derivative.
	Gap    float64 // Gap is 1 minus the final convergence rate. It is 0 if the convergence is not linear.
	Budget int     // Budget is the largest number of passes over the kernel to spend.
}

// Curve holds the errors from some iterate on. Between two of its points, the errors change geometrically with k.
type Curve struct {
	Points  []Point
	Arrived bool // Arrived reports that the last point meets both goals.
	BlewUp  bool // BlewUp reports that the loop diverged in the step after the last point.
	Passes  int  // Passes is the part of the budget that was spent.
}

// follower holds the state of one call of Follow.
type follower struct {
	Task
	Curve
	it *loop.Iterator

	pastHorizon bool      // pastHorizon reports that the curve was extrapolated to Horizon without meeting its goals.
	jumpLength  int       // jumpLength is the number of iterations that the next jump will cover.
	slope       []float64 // slope is the mean of dz/dk over the last jump. It is nil after ordinary steps.
	// slopeNorms holds the norms of the slope's two parts. Each may at most halve in one jump, so that it remains
	// a useful scale when the slope passes through zero.
	slopeNorms Errors
}

// Follow advances an iterator until both errors meet their goals, or the budget is spent.
// The iterator must be tracking its limit.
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

// canJump reports whether the next move can be a jump. Only the plain loop is a differential equation in one
// potential. An over-relaxed step, for example, also depends on the other potential's previous value.
func (f *follower) canJump() bool {
	return f.it.Settings.Plain() && f.it.K >= warmUpSteps && f.jumpLength >= shortestJump
}

// canExtrapolate reports whether the loop has run in its final form for long enough to show its convergence rate.
// It reports false for a loop that is neither plain nor over-relaxed, whose final rate is not known here.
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

// takeSteps takes a short run of ordinary steps, and records the errors after each.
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

// tryJump makes one jump, and chooses the length of the next. If the path bends too much over the jump,
// it undoes the jump and halves the length instead.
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
	// Evaluating the field at z takes one ordinary step from there, so the iterator ends one step beyond the jump.
	field.At(buffer, z)
	field.FinishAt(before.K + f.jumpLength + 1)
	f.record()
	f.slope = slope
	f.slopeNorms = slopeNorms
	f.jumpLength = min(int(length*min(maxGrowth, 1/math.Sqrt(bend))), f.it.K/2)
	// In an unbalanced problem, the constant part of the potentials decays at the rate Leak.
	// The field's Norms ignore that constant, so the jump must be kept short enough for it here.
	if leak := f.it.Problem.Leak(); leak*float64(f.jumpLength) > maxSlopeChange {
		f.jumpLength = int(maxSlopeChange / leak)
	}
	return nil
}

// bend measures how much the slope changed from the previous jump to the present jump.
// It returns 1 if the change is just what maxSlopeChange and maxDeviation allow.
func (f *follower) bend(field loop.Flow, slopeChange []float64, slopeNorms Errors) float64 {
	changeNorms, largestChange := field.Norms(slopeChange)
	bend := math.Sqrt(float64(f.jumpLength) * largestChange / maxDeviation)
	errors := f.Points[len(f.Points)-1].Errors
	for part, change := range changeNorms {
		// A part whose error is near its rounding floor changes by rounding alone, so it is ignored.
		if errors[part] > floorMargin*f.Floors[part] {
			allowed := maxSlopeChange * (slopeNorms[part] + floorMargin*vec.Roundoff)
			bend = max(bend, vec.Ratio(change, allowed))
		}
	}
	return bend
}
