package advice

import (
	"context"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
)

// tryLowPrecision measures the error that the user's dtype adds, and chooses the dtypes in which to try the options.
func (a *adviser) tryLowPrecision(ctx context.Context) error {
	if err := a.measurePrecision(ctx); err != nil {
		return err
	}
	a.loopsToTry = a.usableLoops()
	return nil
}

// measurePrecision sets Precision by running the user's recipe both in low precision and in float64.
// The dtype comes from the user's loop, or else from the user's data. It does nothing if both are float64,
// or if the loop is of a kind that cannot run in low precision.
func (a *adviser) measurePrecision(ctx context.Context) error {
	const defaultIters = 100
	r := a.Given
	if !r.Loop.Dtype.LowPrecision() {
		r.Loop.Dtype = a.settings.Format
	}
	if !r.Loop.Dtype.LowPrecision() || !r.Loop.Alternating() {
		return nil
	}
	if a.Now == nil {
		r.Iters = defaultIters
		if a.baseline.settled {
			r.Iters = a.baseline.itersNeeded()
		}
	}
	rounded, err := solver.GradBatch(ctx, a.batchFor(r), a.gradSettings(r))
	if err != nil {
		return err
	}
	inFloat64, err := a.baseline.gradient(ctx, r.Iters)
	if err != nil {
		return err
	}
	switch {
	case a.breakdown(rounded) != nil:
		a.Precision = &Precision{Dtype: r.Loop.Dtype, Iters: r.Iters, Breakdown: rounded.Breakdown}
	case a.breakdown(inFloat64) == nil && a.Obstacle != Vanished:
		distance := a.measure(rounded, inFloat64).Absolute
		a.Precision = &Precision{Dtype: r.Loop.Dtype, Iters: r.Iters, Error: distance / a.exactNorm}
	}
	return nil
}

// usableLoops returns the user's loop, followed by ever safer variants: in the log domain, in float32, and in
// float64. It leaves out the variants that Precision has already shown to fail.
func (a *adviser) usableLoops() []model.Loop {
	given := a.Given.Loop
	if !given.Dtype.LowPrecision() {
		return []model.Loop{given}
	}
	inLogDomain := given
	if given.Domain == model.ExpDomain {
		inLogDomain.Domain = model.LogDomain
	}
	inFloat32 := inLogDomain
	inFloat32.Dtype = model.Float32
	loops := slices.Compact([]model.Loop{given, inLogDomain, inFloat32, a.baseRecipe.Loop})
	switch {
	case a.Precision == nil:
		return loops
	case a.Precision.Breakdown != nil:
		return loops[1:]
	case a.Precision.Error > a.Tol:
		return slices.DeleteFunc(loops, func(l model.Loop) bool { return l.Dtype == given.Dtype })
	}
	return loops
}

// withArithmetic returns the loop with the dtype and the domain of another.
func withArithmetic(loop, other model.Loop) model.Loop {
	loop.Dtype = other.Dtype
	loop.Domain = other.Domain
	return loop
}

// inNarrowestDtype repeats a settled float64 search in each low-precision loop of loopsToTry. It returns the first
// search that needs at most about half as many iterations again. If there is none, it returns the float64 search.
func (a *adviser) inNarrowestDtype(ctx context.Context, inFloat64 *search) (*search, error) {
	if !inFloat64.settled {
		return inFloat64, nil
	}
	k := inFloat64.itersNeeded()
	for _, loop := range a.loopsToTry {
		if !loop.Dtype.LowPrecision() {
			break
		}
		r := inFloat64.recipe
		r.Loop = withArithmetic(r.Loop, loop)
		replay, err := solver.NewReplay(a.batchFor(r))
		if err != nil {
			return nil, err
		}
		s := a.newSearch(replay, r, a.Exact)
		// The crossing is usually the same as in float64, and then the trials at k − 1 and k bracket it at once.
		if _, err := s.measureAt(ctx, max(k-1, 0)); err != nil {
			return nil, err
		}
		if err := s.settle(ctx, k, k+k/2+5); err != nil {
			return nil, err
		}
		if s.settled {
			return s, nil
		}
	}
	return inFloat64, nil
}
