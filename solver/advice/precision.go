package advice

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/memory"
)

// maxEmulatedIters is the largest number of iterations to run in low precision, unless the user's own loop runs
// more. An option that needs more iterations is offered in float64. Emulating low precision is slow, and repeats
// the forward run for every gradient.
const maxEmulatedIters = 2000

// tryLowPrecision measures the error that the user's dtype adds. It then chooses the dtypes in which the suggested
// changes will be tested.
func (a *adviser) tryLowPrecision(ctx context.Context) error {
	if err := a.measurePrecision(ctx); err != nil {
		return err
	}
	a.present = nil
	a.loopsToTry = a.usableLoops()
	return nil
}

// measurePrecision sets a.Precision by running the user's recipe both in low precision and in float64. The
// low-precision run uses the loop's dtype, or the data's dtype when the loop is float64.
//
// It does nothing if the loop and the data are both float64. It also skips loops that cannot run in low precision.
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
			r.Iters = min(a.baseline.itersNeeded(), maxEmulatedIters)
		}
	}
	estimate, err := a.estimateHarmlessRounding(ctx, r)
	if estimate != nil || err != nil {
		a.Precision = estimate
		return err
	}
	rounded, inFloat64, err := a.roundedAndInFloat64(ctx, r)
	if err != nil {
		return err
	}
	precision := a.comparePrecision(r, rounded, inFloat64)
	if precision != nil && !precision.meets(a.Tol) && a.canChangeForm() {
		r.Loop.Form = r.Loop.Form.Other()
		if err := a.tryOtherForm(ctx, r, inFloat64, precision); err != nil {
			return err
		}
	}
	a.Precision = precision
	return nil
}

// roundedAndInFloat64 returns two gradients of the recipe r: one in r's low-precision dtype, and one in float64.
// The gradient of the user's current loop is one of these two. It is reused if a.present still holds it.
func (a *adviser) roundedAndInFloat64(ctx context.Context, r Recipe) (rounded, inFloat64 *solver.Gradient, err error) {
	if a.Given.Loop.Dtype.LowPrecision() {
		rounded = a.present
	} else {
		inFloat64 = a.present
	}
	if rounded == nil {
		rounded, err = a.gradWithRemedies(ctx, r)
	}
	if inFloat64 == nil && err == nil {
		inFloat64, err = a.baseline.gradient(ctx, r.Iters)
	}
	return rounded, inFloat64, err
}

// gradWithRemedies returns the gradient of the recipe r. If the loop breaks down numerically, the result also
// suggests remedies. The first attempt uses a Replay, which avoids copying the cost matrices. After a breakdown,
// the recipe is run again with GradBatch, because only GradBatch looks for remedies.
func (a *adviser) gradWithRemedies(ctx context.Context, r Recipe) (*solver.Gradient, error) {
	replay, err := a.replayFor(r)
	if err != nil {
		return nil, err
	}
	memory.CollectIfGrown()
	g, err := replay.Grad(ctx, a.gradSettings(r))
	if err != nil || g.Breakdown == nil {
		return g, err
	}
	return solver.GradBatch(ctx, a.batchFor(r), a.gradSettings(r))
}

// estimateHarmlessRounding estimates the rounding error of the low-precision recipe r from a few items of a large
// batch, to avoid running the whole batch. It returns nil unless the estimate is far below the tolerance.
//
// This shortcut has two conditions. The recipe must use float32 in the log domain, so that the unsampled items
// cannot overflow. The user's own loop must be in float64, so that no suggested option depends on the estimate.
func (a *adviser) estimateHarmlessRounding(ctx context.Context, r Recipe) (*Precision, error) {
	const (
		largeBatchEntries = 1 << 18
		sampleEntries     = 1 << 15
		harmlessShare     = 0.01
	)
	isGuess := !a.Given.Loop.Dtype.LowPrecision()
	cannotOverflow := r.Loop.Dtype == model.Float32 && r.Loop.Domain != model.ExpDomain
	isLarge := a.batch.Size > 1 && a.entries() >= largeBatchEntries
	if !isGuess || !cannotOverflow || !isLarge || a.Obstacle != "" {
		return nil, nil
	}
	size := math.Ceil(sampleEntries / a.entries() * float64(a.batch.Size))
	sample, err := a.sampled(ctx, a.importanceByNorm(), int(size))
	if sample == nil || err != nil {
		return nil, err
	}
	rounded, inFloat64, err := sample.roundedAndInFloat64(ctx, r)
	if err != nil {
		return nil, err
	}
	estimate := sample.comparePrecision(r, rounded, inFloat64)
	if estimate == nil || !estimate.meets(harmlessShare*a.Tol) {
		return nil, nil
	}
	estimate.SampledItems = sample.batch.Size
	return estimate, nil
}

// comparePrecision describes how a recipe's low-precision gradient differs from its float64 gradient. It returns
// nil in two cases: the float64 run broke down, or the exact gradient is zero to within rounding.
func (a *adviser) comparePrecision(r Recipe, rounded, inFloat64 *solver.Gradient) *Precision {
	p := &Precision{Dtype: r.Loop.Dtype, Form: cmp.Or(r.Loop.Form, model.PotentialsForm), Iters: r.Iters}
	switch {
	case a.breakdown(rounded) != nil:
		p.Breakdown = rounded.Breakdown
	case a.breakdown(inFloat64) == nil && a.Obstacle != Vanished:
		p.Error = a.measure(rounded, inFloat64).Absolute / a.exactNorm
	default:
		return nil
	}
	return p
}

func (p *Precision) meets(tol float64) bool { return p.Breakdown == nil && p.Error <= tol }

// canChangeForm reports whether the user's loop could switch between updating potentials and normalising the matrix
// in place. Neither an unbalanced loop nor a library's solver can switch.
func (a *adviser) canChangeForm() bool {
	return a.settings.Library == "" && !a.batch.Problem.Unbalanced()
}

// tryOtherForm checks whether the loop's other form would keep the rounding error within the tolerance, and if so
// records this in p. A loop has two forms: it either updates potentials or normalises its matrix in place. The
// recipe r must already use the other form.
func (a *adviser) tryOtherForm(ctx context.Context, r Recipe, inFloat64 *solver.Gradient, p *Precision) error {
	// Use a Replay because, unlike GradBatch, it does not spend time looking for remedies if this run breaks down too.
	var rounded *solver.Gradient
	replay, err := a.replayFor(r)
	if err == nil {
		rounded, err = replay.Grad(ctx, a.gradSettings(r))
	}
	if _, refused := errors.AsType[*model.InputError](err); refused {
		return nil // The other form does not fit in memory.
	}
	if err != nil {
		return err
	}
	if other := a.comparePrecision(r, rounded, inFloat64); other != nil && other.meets(a.Tol) {
		p.OtherFormCures = true
		p.OtherFormError = other.Error
	}
	return nil
}

// usableLoops lists the variants of the user's loop that a suggested option may use, with the most numerically
// robust last. The user's own loop is followed by three log-domain versions: in the user's dtype, in float32 and in
// float64. A variant is left out if a.Precision shows that it fails.
//
// One more variant comes first if it meets the tolerance: the user's loop in the other form. The two forms are
// updating potentials and normalising in place.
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
	if a.Precision == nil || a.Precision.meets(a.Tol) {
		return loops
	}
	loops = loops[1:]
	if a.Precision.Breakdown == nil && given.Dtype != model.Float32 {
		// The log domain prevents overflow and underflow, but it cannot help a dtype that has too few significant digits.
		loops = slices.DeleteFunc(loops, func(l model.Loop) bool { return l.Dtype == given.Dtype })
	}
	if a.Precision.OtherFormCures {
		inOtherForm := given
		inOtherForm.Form = given.Form.Other()
		loops = slices.Insert(loops, 0, inOtherForm)
	}
	return loops
}

// withArithmetic returns `loop` with its Dtype, Domain and Form replaced by those of `other`.
func withArithmetic(loop, other model.Loop) model.Loop {
	loop.Dtype = other.Dtype
	loop.Domain = other.Domain
	loop.Form = other.Form
	return loop
}

// inNarrowestDtype finds the narrowest dtype in which an option works almost as well as in float64. inFloat64 is
// the search for the number of iterations that the option needs in float64. That search is repeated with each
// low-precision loop in a.loopsToTry, narrowest first. The result is the first search that needs at most about 1.5
// times as many iterations as in float64. If there is none, the result is inFloat64.
func (a *adviser) inNarrowestDtype(ctx context.Context, inFloat64 *search) (*search, error) {
	if !inFloat64.settled || inFloat64.itersNeeded() > max(maxEmulatedIters, a.Given.Iters) {
		return inFloat64, nil
	}
	k := inFloat64.itersNeeded()
	for _, loop := range a.loopsToTry {
		if !loop.Dtype.LowPrecision() {
			break
		}
		r := inFloat64.recipe
		r.Loop = withArithmetic(r.Loop, loop)
		replay, err := a.replayFor(r)
		if err != nil {
			return nil, err
		}
		s := a.newSearch(replay, r, a.Exact)
		s.skipsConfirmation = inFloat64.skipsConfirmation
		// In float64, the error first meets the tolerance at iteration k. The same is usually true in low precision, and
		// then two measurements, at k − 1 and k, finish the search.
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
