// Package forecast finds the errors of far iterates without taking every step.
//
// The λ₂ law holds only once the slowest mode dominates: before that the error may sit on a
// plateau, fall like 1/k, or fall faster because that mode is barely excited. So this package
// follows the iteration itself, as a differential equation in k, in jumps of many iterations.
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

	// plainSteps come first, since the quick modes are no smooth function of k.
	plainSteps = 200
	// shortestJump is the least that saves work.
	shortestJump = 16
	// The velocity may change by this fraction from one jump to the next. The count is then
	// off by about turn²/10.
	turn = 0.35
	// swerve is how far, in logs, any one potential may then end from where it was heading.
	swerve = 2
)

// Errors holds a value for the plan and one for its derivative.
type Errors [2]float64

// Point is the errors of one iterate.
type Point struct {
	K      int
	Errors Errors
}

// Task says how far to follow a run.
type Task struct {
	Goals, Floors Errors  // absolute; no goal is under its floor
	Norms         Errors  // of the limit
	Gap           float64 // that sets the final rate, or 0 if there is none
	Budget        int     // of passes over the kernel
}

// Curve is the errors from some iterate on. Between two points they are geometric in k.
type Curve struct {
	Points  []Point
	Arrived bool // the last point meets both goals
	BlewUp  bool // at the step after the last point
	Passes  int
}

type follower struct {
	Task
	Curve
	it *loop.Iterator

	length   int       // of the next jump
	velocity []float64 // the mean over the last one, or nil after plain steps
	speeds   Errors    // its norms, or half those before where it passes through zero
}

// Follow moves an iterator that tracks its limit until both errors meet their goals,
// or the budget is spent.
func Follow(ctx context.Context, it *loop.Iterator, task Task) (Curve, error) {
	f := &follower{Task: task, it: it, length: shortestJump}
	for f.record(); !f.Arrived && f.Passes < f.Budget && it.K < Horizon; {
		if err := progress.Report(ctx, "forecasting", f.Passes, f.Budget); err != nil {
			return Curve{}, err
		}
		if it.K < plainSteps || f.length < shortestJump || it.Relax.Active() { // a relaxed loop is no flow in one potential
			f.walk()
		} else if err := f.leap(ctx); err != nil {
			return Curve{}, err
		}
		if !f.Arrived && !f.BlewUp && it.K >= plainSteps && (!it.Relax.Active() || it.K >= plainSteps+it.Relax.After) {
			f.extrapolate()
		}
	}
	return f.Curve, nil
}

func (f *follower) record() {
	plan, derivative, _ := f.it.Errors()
	f.Points = append(f.Points, Point{f.it.K, Errors{plan, derivative}})
	f.Arrived = plan <= f.Goals[0] && derivative <= f.Goals[1]
}

// walk takes some plain steps.
func (f *follower) walk() {
	for step := 0; step < 2*shortestJump && !f.Arrived && f.Passes < f.Budget; step++ {
		f.it.Step()
		f.Passes++
		if plan, derivative := f.it.BlownUp(); f.it.Relax.Active() && (plan || derivative) {
			f.Budget, f.BlewUp = 0, true
			return
		}
		f.record()
	}
	f.length, f.velocity = shortestJump, nil
}

// leap tries one jump, takes it back if it bends too much, and sets the length of the next.
func (f *follower) leap(ctx context.Context) error {
	before, field := f.it.State(), f.it.Flow()
	scratch := make([]float64, field.Size())
	if f.velocity == nil {
		f.velocity = make([]float64, field.Size())
		field.At(f.velocity, scratch)
		f.speeds, _ = field.Norms(f.velocity)
	}
	z, err := jump(ctx, field, f.length)
	if err != nil {
		return err
	}
	f.Passes += stages(f.length) + 2

	h := float64(f.length)
	velocity := floats.ScaleTo(make([]float64, len(z)), 1/h, z)
	speeds, _ := field.Norms(velocity)
	changes, largest := field.Norms(floats.SubTo(scratch, velocity, f.velocity))
	strain, now := math.Sqrt(h*largest/swerve), f.Points[len(f.Points)-1].Errors
	for part, change := range changes {
		// Near its floor a part moves by rounding alone.
		if speeds[part] = max(speeds[part], f.speeds[part]/2); now[part] > 30*f.Floors[part] {
			strain = max(strain, vec.Ratio(change, turn*(speeds[part]+30*vec.Roundoff)))
		}
	}
	if !(strain <= 1.6) {
		f.it.Restore(before)
		f.length /= 2
		return nil
	}
	field.At(scratch, z)
	field.Land(before.K + f.length + 1)
	f.record()
	f.velocity, f.speeds = velocity, speeds
	f.length = min(int(h*min(1.5, 1/math.Sqrt(strain))), f.it.K/2)
	if leak := f.it.Problem.Leak(); leak*float64(f.length) > turn { // the rate of the constant that Norms leaves out
		f.length = int(turn / leak)
	}
	return nil
}
