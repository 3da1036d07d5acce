package advice

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/items"
	"sinkscope/solver/internal/vec"
)

// A search for an iteration count computes dozens of gradients. For a large batch, the search therefore runs on a
// sample of the items, and only its result is checked on the whole batch.
//
// A few slowly converging items often hold most of the error, so this file uses importance sampling. An item is
// drawn with a probability p that grows with its share of the error, and its loss is multiplied by 1/√p. The
// squared norms of the sample's gradient and error are then estimates of the same quantities for the whole batch.

// representativeSize is the smallest number of sampled items that gives a fair estimate of the whole batch's error.
// A smaller sample is still used to search for iteration counts, but not to test the safety margin.
const representativeSize = 600

// sampleSize returns how many items of the batch to use when searching for iteration counts, or 0 if every item
// must be used. A batch is sampled if it has many items, or several large items.
//
// A batch is not sampled if the gradient is for a parameter that all the items share. That gradient is a sum over
// the items, whose contributions may cancel, so a sample says little about the sum.
func (a *adviser) sampleSize() int {
	const (
		manyItems                 = 512
		severalItems, manyEntries = 4, 1 << 20
		fewest, most              = 160, 1024
	)
	eighth := a.batch.Size / 8
	switch {
	case !a.PlanOnly && !a.batch.Varies(a.Wrt):
		return 0
	case a.batch.Size >= manyItems:
		return min(max(eighth, fewest), most)
	case a.batch.Size >= severalItems && a.entries() >= manyEntries:
		return max(eighth, 1)
	}
	return 0
}

// drawSample stores a sample of a large batch's items in a.sample, to speed up the searches for iteration counts.
// It draws twice. A preliminary sample gives a rough estimate of the iterations needed. The final sample favours
// the items whose errors are still large after that many iterations.
func (a *adviser) drawSample(ctx context.Context) error {
	size := a.sampleSize()
	if size == 0 {
		return nil
	}
	importance := a.importanceByNorm()
	first, err := a.sampled(ctx, importance, size)
	if first == nil || err != nil {
		return err
	}
	if a.PlanOnly {
		// Keep the preliminary sample, which is uniform here. A sample that favours some items would bias the plan's
		// error. The correction for that bias goes into the items' loss weights, which the plan's error does not use.
		a.useSample(first)
		return nil
	}
	first.baseline.skipsConfirmation = true // A rough estimate is enough.
	if err := first.baseline.settle(ctx, a.startingCount(), a.Reach); err != nil {
		return err
	}
	k := a.startingCount()
	if first.baseline.settled {
		k = first.baseline.itersNeeded()
	}
	g, err := a.baseline.gradient(ctx, k)
	if err != nil {
		return err
	}
	a.baseline.record(k, g)
	itemErrors := vec.Tabulate(a.batch.Size, func(i int) float64 {
		return math.Abs(a.batch.Weight(i)) * g.Item(i).Compare(a.Exact.Item(i), a.Wrt).Absolute
	})
	addShares(importance, itemErrors, 1)
	// Give items with moderate errors a good chance too, by also weighting by the square roots of the errors. With
	// another method or iteration count, those items may be the slowest to converge.
	addShares(importance, vec.Tabulate(a.batch.Size, func(i int) float64 { return math.Sqrt(itemErrors[i]) }), 2)
	second, err := a.sampled(ctx, importance, size)
	if second != nil {
		a.useSample(second)
		a.roughCount = k
	}
	return err
}

func (a *adviser) useSample(sample *adviser) {
	sample.whole = a
	a.sample = sample
}

// importanceByNorm returns a sampling weight for each item of the batch, for use before the items' errors are
// known. Half of the total weight is spread evenly. The other half is proportional to the squared norms of the
// items' exact gradients.
func (a *adviser) importanceByNorm() []float64 {
	importance := make([]float64, a.batch.Size)
	vec.Fill(importance, 1/float64(a.batch.Size))
	if a.PlanOnly || !a.batch.Varies(a.Wrt) {
		return importance
	}
	entries := a.Exact.Of(a.Wrt).RawMatrix().Data
	perItem := len(entries) / a.batch.Size
	norms := vec.Tabulate(a.batch.Size, func(i int) float64 { return vec.Norm(entries[i*perItem:][:perItem]) })
	addShares(importance, norms, 1)
	return importance
}

// addShares distributes the amount total among the entries of importance, in proportion to the squared norms:
//
//	importance[i] += total × norms[i]²/Σ norms²
func addShares(importance, norms []float64, total float64) {
	whole := vec.Norm(norms)
	for i, norm := range norms {
		share := vec.Ratio(norm, whole)
		importance[i] += total * share * share
	}
}

// drawItems draws about `size` indices, with probabilities proportional to importance. It returns the indices, and
// the probability with which each was drawn. It uses systematic sampling, which needs no random numbers.
func drawItems(importance []float64, size int) (drawn []int, probabilities []float64) {
	scale := float64(size) / floats.Sum(importance)
	credit := 0.5
	for i, value := range importance {
		probability := min(scale*value, 1)
		credit += probability
		if credit >= 1 {
			credit--
			drawn = append(drawn, i)
			probabilities = append(probabilities, probability)
		}
	}
	return drawn, probabilities
}

// sampled draws a sample from the batch, and returns a new adviser for that sample, with its exact gradient already
// computed. size is the approximate number of items to draw. The result is nil if the sample has no usable exact
// gradient.
func (a *adviser) sampled(ctx context.Context, importance []float64, size int) (*adviser, error) {
	drawn, probabilities := drawItems(importance, size)
	subset := items.Subset{Of: a.batch, Items: drawn}
	batch := subset.Batch()
	batch.Weights = vec.Tabulate(len(drawn), func(i int) float64 {
		return a.batch.Weight(drawn[i]) / math.Sqrt(probabilities[i])
	})
	if batch.Validate() != nil || batch.AllPadding(batch.FirstRealItem()) {
		// Either all the drawn items are padding, or dividing by √probability has made a weight too large.
		return nil, nil //nolint:nilerr // If no sample can be made, the whole batch is searched instead.
	}

	settings := a.settings
	settings.Publish = nil
	settings.MaxIters = a.Reach
	planRows, _ := a.batch.Item(0).Dims()
	for _, cotangent := range []**mat.Dense{&settings.Grad.Cotangent, &settings.Grad.LogCotangent} {
		if *cotangent != nil && (*cotangent).RawMatrix().Rows > planRows {
			*cotangent = subset.Matrix(*cotangent)
		}
	}
	sample, err := newAdviser(batch, settings)
	if err != nil {
		return nil, err
	}
	sample.Given = a.Given
	sample.beginStage(a.stageName)
	if err := sample.findExact(sample.beginTrial(ctx)); err != nil || sample.Obstacle != "" {
		return nil, err
	}
	return sample, nil
}

// onAllItems takes a search s that found an iteration count for a sample of the items, and repeats it on the whole
// batch. The new search tries at most maxIters iterations. If s did not succeed, or already covers the whole batch,
// s is returned unchanged.
func (a *adviser) onAllItems(ctx context.Context, s *search, maxIters int) (*search, error) {
	if s.adviser == a || !s.settled {
		return s, nil
	}
	replay := a.replay
	if s.recipe.Loop != a.baseRecipe.Loop {
		var err error
		replay, err = a.replayFor(s.recipe)
		if err != nil {
			return nil, err
		}
	}
	whole := a.newSearch(replay, s.recipe, a.Exact)
	return whole, whole.settleLike(ctx, s, maxIters)
}

// settleLike finds the iteration count that the whole batch needs, with the help of onSample, an earlier search on
// a sample of the items. Its first guess is k, the count that the sample needed. The guess is usually right, and
// then two measurements, at k − 1 and k, prove it. If onSample confirmed that the error stays within the tolerance
// after k, settleLike does not check that again.
func (s *search) settleLike(ctx context.Context, onSample *search, maxIters int) error {
	if !onSample.settled {
		return s.settle(ctx, onSample.last().K, maxIters)
	}
	s.skipsConfirmation = true
	k := onSample.itersNeeded()
	m, err := s.measureAt(ctx, k)
	if err != nil {
		return err
	}
	if m.meets(s.adviser.Tol) {
		return s.settle(ctx, max(k-1, 0), maxIters)
	}
	return s.settle(ctx, k+1, maxIters)
}
