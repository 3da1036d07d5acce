package advice

import (
	"context"
	"math"
	"slices"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/progress"
)

// This file extends the advice for one batch to a series of batches, such as the inputs of a layer during training.

// Sample is one batch of a series, with its own loss. Its size, ε and weights may differ from the other samples'.
type Sample struct {
	Batch *model.Batch
	// Grad holds the loss, and the parameter for which the gradient is taken. Its method and iteration counts are
	// ignored.
	Grad solver.GradSettings
	// PlanOnly says that this sample has no gradient, so the tolerance applies to its plan.
	PlanOnly bool
}

// Series is a sequence of batches, called samples. The samples are loaded one at a time, so they need not all fit
// in memory.
type Series struct {
	Count int
	// Load returns sample i, or nil if that sample is no longer available. It may be called more than once for a
	// sample. The search is quickest if the samples that need the most iterations come first.
	Load func(i int) *Sample
}

// AdviseSeries is like [Advise], but for a series of batches. Each option must meet the tolerance on every batch,
// and so must its recommended settings (Option.Recommended). The options are first found on b, which should be the
// batch that needs the most iterations. An option then gets more iterations or more precision if another batch
// requires it.
//
// Each option reports its largest error over the batches, and has no Curve and no worst item. Extrapolated options
// are left out, as are options that change ε. A long series starts with just two options: the best one, and the one
// that keeps the user's loop. The rest are tried only if both fail.
//
// Apart from the options, the advice describes b alone.
func AdviseSeries(ctx context.Context, b *model.Batch, settings Settings, series Series) (*Advice, error) {
	found, err := Advise(ctx, b, settings)
	if err != nil {
		return nil, err
	}
	lead, err := newAdviser(b, settings)
	if err != nil {
		return nil, err
	}
	candidates, reserves := lead.candidatesOf(found.Options, series.Count)
	if err := lead.confirmOnAll(ctx, candidates, series); err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(candidates, func(c *candidate) bool { return !c.dropped }) {
		if err := lead.confirmOnAll(ctx, reserves, series); err != nil {
			return nil, err
		}
		candidates = append(candidates, reserves...)
	}
	found.Options = nil
	for _, c := range candidates {
		if !c.dropped {
			found.Options = append(found.Options, lead.finish(c))
		}
		if c.Change == ChangeIters && found.Now != nil && c.outgrows(found.Now.Iters) {
			found.Now.HasMargin = false
		}
	}
	found.Options = found.ranked(found.Options)
	if found.Obstacle == "" && found.Options == nil {
		found.Obstacle = OutOfReach
	}
	return found, nil
}

// candidate is an option that is being checked against every batch of a series.
type candidate struct {
	Option
	original Option // original is the option as it was found on the first batch.
	// passed counts the batches of the series on which the option has met the tolerance. The count restarts whenever
	// the option is given more iterations or more precision.
	passed int
	// dropped is true if the option was abandoned, because no iteration count met the tolerance on some batch of the
	// series.
	dropped bool
}

// candidatesOf splits the options into those to check now on a series of batches (candidates), and those to hold
// back (reserves). An option is held back if checking it would take more than a few seconds. The options must be
// sorted best first. The argument count is the number of batches in the series.
func (a *adviser) candidatesOf(options []Option, count int) (candidates, reserves []*candidate) {
	const workBudget = 1e10
	for _, o := range options {
		c := &candidate{Option: o, original: o}
		isCheap := float64(count)*a.trialWork(o.Recommended.Iters) <= workBudget
		switch {
		case o.Predicted || o.Change == ChangeEps:
		case candidates == nil || o.Change == ChangeIters || isCheap:
			candidates = append(candidates, c)
		default:
			reserves = append(reserves, c)
		}
	}
	return candidates, reserves
}

// outgrows reports whether the candidate was dropped, or now recommends too many iterations. Too many means more
// than iters, and also more than it recommended before the series was checked.
func (c *candidate) outgrows(iters int) bool {
	return c.dropped || c.Recommended.Iters > max(iters, c.original.Recommended.Iters)
}

// confirmOnAll checks every candidate option on every batch of the series. A candidate that misses the tolerance
// may be given more iterations. It must then pass the earlier batches again, because more iterations can raise the
// error of an over-relaxed loop. The checks end when each candidate has been dropped, or has passed all the batches
// in a row.
func (a *adviser) confirmOnAll(ctx context.Context, candidates []*candidate, series Series) error {
	for i := 0; ; i++ {
		open := slices.DeleteFunc(slices.Clone(candidates), func(c *candidate) bool {
			return c.dropped || c.passed >= series.Count
		})
		if len(open) == 0 {
			return nil
		}
		if err := progress.Report(ctx, "confirming the options", open[0].passed, series.Count); err != nil {
			return err
		}
		if err := a.confirmOn(progress.With(ctx, nil), open, series.Load(i%series.Count)); err != nil {
			return err
		}
	}
}

// confirmOn runs the candidate options on one sample. A candidate that misses the tolerance there is given more
// iterations or more precision.
func (a *adviser) confirmOn(ctx context.Context, candidates []*candidate, sample *Sample) error {
	if sample == nil {
		for _, c := range candidates {
			c.passed++
		}
		return nil
	}
	data, err := a.testBatchOf(ctx, sample)
	if err != nil {
		return err
	}
	for _, c := range candidates {
		if err := c.confirm(ctx, data); err != nil {
			return err
		}
	}
	return nil
}

// testBatchOf returns a testBatch that holds the sample and its exact gradient, so that recipes can be compared
// with that gradient. The testBatch has its own adviser, which uses the sample's loss.
func (a *adviser) testBatchOf(ctx context.Context, sample *Sample) (*testBatch, error) {
	b := *sample.Batch
	b.Problem.Loop = a.Given.Loop
	settings := Settings{Grad: sample.Grad, PlanOnly: sample.PlanOnly, Tol: a.Tol, MaxIters: a.settings.MaxIters}
	own, err := newAdviser(&b, settings)
	if err != nil {
		return nil, err
	}
	own.loopsToTry = own.usableLoops()
	data, err := own.newTestBatch(ctx, &b)
	if err != nil {
		return nil, err
	}
	own.Exact = data.exact
	return data, nil
}

// confirm gives the candidate more iterations or more precision until it meets the tolerance on the given batch.
// Two recipes must pass: c.Recipe, which has no safety margin, and c.Recommended, which has a margin.
func (c *candidate) confirm(ctx context.Context, data *testBatch) error {
	tol := data.adviser.Tol
	for !c.dropped {
		least, err := data.try(ctx, c.Recipe)
		if err != nil {
			return err
		}
		safe, err := data.try(ctx, c.Recommended.Recipe)
		if err != nil {
			return err
		}
		switch {
		case !least.meets(tol):
			err = c.raiseLeast(ctx, data)
		case !safe.meets(tol):
			c.Recommended.Recipe, err = c.raised(ctx, data, c.WithMargin())
		default:
			c.passed++
			c.Error = max(c.Error, least.Relative)
			c.Recommended.Error = max(c.Recommended.Error, safe.Relative)
			return nil
		}
		if err != nil {
			return err
		}
		c.passed, c.Error, c.Recommended.Error = 0, 0, 0
	}
	return nil
}

// raiseLeast adds iterations or precision to c.Recipe until it meets the tolerance on the given batch. c.Recipe has
// no safety margin. raiseLeast then updates c.Recommended, so that the recommendation keeps its margin.
func (c *candidate) raiseLeast(ctx context.Context, data *testBatch) (err error) {
	c.Recipe, err = c.raised(ctx, data, c.Option)
	if err != nil || c.dropped {
		return err
	}
	a := data.adviser
	if a.sharper == nil {
		if err := a.prepareSharper(ctx); err != nil {
			return err
		}
	}
	safe, err := a.recommend(ctx, c.Option)
	if err != nil {
		return err
	}
	earlier := c.Recommended
	if earlier.Iters > safe.Iters {
		safe.Iters = earlier.Iters
	}
	if earlier.Backprop != nil && *earlier.Backprop > *safe.Backprop {
		safe.Backprop = earlier.Backprop
	}
	if a.arithmeticRank(earlier.Loop) > a.arithmeticRank(safe.Loop) {
		safe.Loop = earlier.Loop
	}
	safe.HasMargin = safe.HasMargin && earlier.HasMargin
	c.Recommended = safe
	return nil
}

// arithmeticRank ranks the loop's dtype and domain by numerical robustness. It returns their index in a.loopsToTry,
// which lists the least robust first.
func (a *adviser) arithmeticRank(loop model.Loop) int {
	return slices.IndexFunc(a.loopsToTry, func(l model.Loop) bool {
		return l.Dtype == loop.Dtype && l.Domain == loop.Domain
	})
}

// raised takes an option that misses the tolerance on the given batch. It returns the option's recipe with enough
// extra iterations, or a wide enough dtype, to meet the tolerance. If no such recipe is found, it sets c.dropped.
func (c *candidate) raised(ctx context.Context, data *testBatch, o Option) (Recipe, error) {
	a := data.adviser
	inFloat64 := o
	inFloat64.Loop.Dtype = a.baseRecipe.Loop.Dtype
	k, found, err := data.countAbove(ctx, inFloat64)
	if err != nil || !found {
		c.dropped = true
		return o.Recipe, err
	}
	if !o.Loop.Dtype.LowPrecision() {
		return stretched(o, k), nil
	}
	// Rounding uses up part of the tolerance, so a low-precision loop may need some more iterations than float64.
	for _, loop := range a.loopsToTry[max(a.arithmeticRank(o.Loop), 0):] {
		for _, count := range []int{k, k + k/8 + 1, k + k/2 + 5} {
			r := stretched(o, count)
			r.Loop.Dtype, r.Loop.Domain = loop.Dtype, loop.Domain
			result, err := data.try(ctx, r)
			if err != nil || result.meets(a.Tol) {
				return r, err
			}
		}
	}
	c.dropped = true
	return o.Recipe, nil
}

// countAbove returns an iteration count, larger than o.Iters, at which the option meets the tolerance. It doubles
// the count until the tolerance is met, and then bisects. It gives up at the adviser's iteration limit (Reach),
// after a numerical breakdown, or when the error stops changing.
func (t *testBatch) countAbove(ctx context.Context, o Option) (k int, found bool, err error) {
	const stuckChange = 1e-6
	a := t.adviser
	misses, meets := o.Iters, -1
	lastError := math.Inf(1)
	for meets != misses+1 {
		k = min(2*misses+1, a.Reach)
		if meets >= 0 {
			k = (misses + meets) / 2
		}
		if k <= misses {
			return 0, false, nil
		}
		result, err := t.try(ctx, stretched(o, k))
		isStuck := math.Abs(result.Relative-lastError) <= stuckChange*result.Relative
		switch {
		case err != nil:
			return 0, false, err
		case result.meets(a.Tol):
			meets = k
		case meets < 0 && (result.Broken || isStuck):
			return 0, false, nil
		default:
			misses, lastError = k, result.Relative
		}
	}
	return meets, true, nil
}

// finish makes an option from a candidate that has passed on every sample. It recomputes the option's costs on the
// first batch, using the candidate's final iteration counts.
func (a *adviser) finish(c *candidate) Option {
	o := c.Option
	o.Curve = Curve{}
	o.Recommended.Worst, o.Recommended.WorstError = -1, 0
	o.Recommended.Cost = a.estimateCost(o.WithMargin())
	// The cost of the implicit method's linear solve does not depend on the iteration count.
	if o.Method == solver.Implicit {
		o.Passes += o.Loop.Order.HalfSteps(o.Iters) - o.Loop.Order.HalfSteps(c.original.Iters)
	} else {
		o.Passes = a.passes(o.Recipe)
	}
	return o
}
