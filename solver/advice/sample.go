package advice

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/vec"
)

// A search takes dozens of gradients. On a large batch it takes them on a sample of the items, and only its result
// is run on all of them. A few slow items often hold most of the error, so this file uses importance sampling: an
// item is drawn with a probability p that grows with its share of the error, and its loss is multiplied by 1/√p.
// The squared norms of the sample's gradient and of its error then estimate those of the whole batch.

// representativeSize is the least number of items whose error is a fair estimate of the whole batch's.
// A smaller sample still guides the searches, but the margin is not judged on it.
const representativeSize = 600

// sampleSize returns the number of items on which to search, or 0 if the searches must use every item.
// It accepts a batch of many items, or of several large ones, if each item has its own θ. The gradient in a shared θ
// is a sum whose terms may cancel, and a sample says little about such a sum.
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

// drawSample sets a.sample, if the batch is large. A first sample tells roughly how many iterations are needed.
// The items' errors at that count then decide which of them are drawn for the searches.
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
		a.useSample(first) // The error of the plans ignores the items' weights, so this sample must stay uniform.
		return nil
	}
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
	// Other recipes and counts rank the slow items differently, so the less slow ones need a good chance too.
	addShares(importance, vec.Tabulate(a.batch.Size, func(i int) float64 { return math.Sqrt(itemErrors[i]) }), 2)
	second, err := a.sampled(ctx, importance, size)
	if second != nil {
		a.useSample(second)
	}
	return err
}

func (a *adviser) useSample(sample *adviser) {
	sample.whole = a
	a.sample = sample
}

// importanceByNorm returns each item's importance before its error is known. Half of the importance is spread
// evenly, and half follows the squared norms of the exact gradients.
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

// addShares shares a total among the items in proportion to the squares of their norms, and adds it to importance.
func addShares(importance, norms []float64, total float64) {
	whole := vec.Norm(norms)
	for i, norm := range norms {
		share := vec.Ratio(norm, whole)
		importance[i] += total * share * share
	}
}

// drawItems draws about size items by systematic sampling, which needs no random numbers.
// It returns the items, and the probability with which each was drawn.
func drawItems(importance []float64, size int) (items []int, probabilities []float64) {
	scale := float64(size) / floats.Sum(importance)
	credit := 0.5
	for i, value := range importance {
		probability := min(scale*value, 1)
		credit += probability
		if credit >= 1 {
			credit--
			items = append(items, i)
			probabilities = append(probabilities, probability)
		}
	}
	return items, probabilities
}

// sampled returns an adviser for about size items of the batch, with their exact gradient.
// It returns nil if those items have no exact gradient against which to measure.
func (a *adviser) sampled(ctx context.Context, importance []float64, size int) (*adviser, error) {
	items, probabilities := drawItems(importance, size)
	batch := *a.batch
	batch.Size = len(items)
	batch.Weights = vec.Tabulate(len(items), func(i int) float64 {
		return a.batch.Weight(items[i]) / math.Sqrt(probabilities[i])
	})
	pick := itemPicker{items: items, batchSize: a.batch.Size}
	p, stacked := &batch.Problem, batch.Stacked
	pick.matrices(stacked.Cost, &p.Cost, &p.Scores, &p.Kernel)
	pick.matrices(stacked.Source, &p.Source)
	pick.matrices(stacked.Target, &p.Target)
	pick.vector(stacked.A, &p.A)
	pick.vector(stacked.B, &p.B)
	pick.vector(stacked.X0, &p.X0)
	if batch.Validate() != nil || batch.AllPadding(batch.FirstRealItem()) {
		return nil, nil // Every item that was drawn is padding, or a weight has grown out of range.
	}

	settings := a.settings
	settings.Publish = nil
	settings.MaxIters = a.Reach
	planRows, _ := a.batch.Item(0).Dims()
	for _, cotangent := range []**mat.Dense{&settings.Grad.Cotangent, &settings.Grad.LogCotangent} {
		pick.matrices(*cotangent != nil && (*cotangent).RawMatrix().Rows > planRows, cotangent)
	}
	sample, err := newAdviser(&batch, settings)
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

// itemPicker replaces the stacked arrays of a batch by copies that hold only some of the items.
type itemPicker struct {
	items     []int
	batchSize int
}

func (p itemPicker) matrices(stacked bool, matrices ...**mat.Dense) {
	for _, matrix := range matrices {
		if !stacked || *matrix == nil {
			continue
		}
		rows, cols := (*matrix).Dims()
		rows /= p.batchSize
		picked := mat.NewDense(rows*len(p.items), cols, nil)
		for i, item := range p.items {
			for row := range rows {
				picked.SetRow(i*rows+row, (*matrix).RawRowView(item*rows+row))
			}
		}
		*matrix = picked
	}
}

func (p itemPicker) vector(stacked bool, vector *[]float64) {
	if !stacked {
		return
	}
	length := len(*vector) / p.batchSize
	var picked []float64
	for _, item := range p.items {
		picked = append(picked, (*vector)[item*length:][:length]...)
	}
	*vector = picked
}

// onAllItems repeats a search that has settled on the sample, on the whole batch and up to maxIters.
// It returns any other search as it is.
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

// settleLike settles a search on the whole batch, given the same search on the sample. The crossing is usually the
// sample's, and two trials then show it. The later iterates were confirmed on the sample, and are not run again.
func (s *search) settleLike(ctx context.Context, onSample *search, maxIters int) error {
	if !onSample.settled {
		return s.settle(ctx, onSample.last().K, maxIters)
	}
	s.confirmedOnSample = true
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
