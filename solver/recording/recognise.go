package recording

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/internal/engine"
	"sinkscope/solver/internal/vec"
)

// Loop is what replaying has found out about a layer's loop.
type Loop struct {
	// OutputFits says that some replay gives the recorded output, to within its rounding.
	OutputFits bool
	// Recognised says that this replay also gives the recorded gradient, if there is one.
	// An output that fits with a gradient that does not is how a wrong hand-written backward pass looks.
	Recognised bool

	// Converged says that the limit fits the output, so that there is no count or order to find.
	// MinIters is then a lower bound on the count, and Order and Iters give a loop that is long enough.
	Converged bool

	// Order and Iters describe the replay that fits best. They are set if OutputFits.
	Order model.Order
	Iters int
	// MinIters and MaxIters bound the counts that fit equally well. In 16 bits they often differ.
	MinIters, MaxIters int
	// OrderIsUnique says that no other order fits equally well.
	OrderIsUnique bool

	// Method and Backprop say how the gradient was taken. Method is empty if there is no gradient, or no method fits.
	Method   solver.Method
	Backprop *int
}

// Recognise looks for a plain loop that gives the recorded output, and then for a method that gives the recorded
// gradient. It searches on the least converged items, which tell loops apart best, and confirms on the whole batch.
func (inf *Inference) Recognise(ctx context.Context) (*Loop, error) {
	sample := inf.subset(inf.leastConvergedItems())
	counts, converged, err := sample.findCounts(ctx)
	if err != nil || len(counts) == 0 {
		return &Loop{}, err
	}
	best := replay{order: counts[0].order, iters: counts[0].iters, method: solver.Unrolled}
	if converged {
		// The gradient converges later than the plan, so a loop that is long enough for both is replayed.
		const lag = 2
		best.iters = lag*slices.MaxFunc(counts, byIters).iters + 1
	}
	gradientFits := false
	if inf.gradient != nil {
		best, counts, gradientFits, err = sample.findMethod(ctx, best, counts, converged)
		if err != nil {
			return nil, err
		}
	}

	replayed, err := inf.solve(ctx, best)
	if err != nil {
		return nil, err
	}
	planError, _ := inf.planErrors(replayed)
	halfSteps := best.order.HalfSteps(best.iters)
	if replayed.Breakdown != nil || planError > inf.tolerance(halfSteps) {
		return &Loop{}, nil
	}
	found := &Loop{
		OutputFits: true, Recognised: inf.gradient == nil, Converged: converged,
		Order: best.order, Iters: best.iters,
		MinIters: slices.MinFunc(counts, byIters).iters, MaxIters: slices.MaxFunc(counts, byIters).iters,
	}
	found.OrderIsUnique = !converged && all(len(counts), func(k int) bool { return counts[k].order == best.order })
	if gradientFits && inf.gradientDistance(replayed) <= inf.gradientTolerance(halfSteps) {
		found.Recognised = true
		found.Method, found.Backprop = best.method, best.backprop
	}
	return found, nil
}

func byIters(a, b candidate) int { return cmp.Compare(a.iters, b.iters) }

// findMethod looks for the method that gives the recorded gradient, starting from the replay that fits the output best.
// If a method fits, it returns that replay, and only those counts at which the method fits too.
func (inf *Inference) findMethod(ctx context.Context, start replay, counts []candidate, converged bool) (
	best replay, fitting []candidate, fits bool, err error,
) {
	const mostCountsTried = 12
	best, distance, err := inf.bestMethod(ctx, start)
	if err != nil {
		return start, nil, false, err
	}
	tolerance := inf.gradientTolerance(start.order.HalfSteps(start.iters))
	if converged && distance <= tolerance {
		return best, counts, true, nil
	}
	// The gradient can tell apart counts that the output cannot.
	distances := make([]float64, min(len(counts), mostCountsTried))
	for k := range distances {
		other := best
		other.order, other.iters = counts[k].order, counts[k].iters
		distances[k], err = inf.distanceOf(ctx, other)
		if err != nil {
			return start, nil, false, err
		}
	}
	if slices.Min(distances) > tolerance {
		return start, counts, false, nil
	}
	nearest := counts[slices.Index(distances, slices.Min(distances))]
	best.order, best.iters = nearest.order, nearest.iters
	for k, count := range counts {
		if k >= len(distances) || distances[k] <= tolerance {
			fitting = append(fitting, count)
		}
	}
	return best, fitting, true, nil
}

// bestMethod returns the replay of a loop whose gradient is nearest to the recorded one, with that distance.
// Unrolling is by far the commonest method, so another must fit clearly better to be chosen.
func (inf *Inference) bestMethod(ctx context.Context, unrolled replay) (best replay, distance float64, err error) {
	const (
		clearlyBetter = 1.5
		// Truncation has passed the recorded gradient once it is this many times nearer to full unrolling.
		passedBy    = 4
		maxBackprop = 200
	)
	full, err := inf.solve(ctx, unrolled)
	if err != nil {
		return unrolled, 0, err
	}
	fullDistance := inf.gradientDistance(full)
	implicit := unrolled
	implicit.method = solver.Implicit
	best = implicit
	distance, err = inf.distanceOf(ctx, implicit)
	if err != nil {
		return unrolled, 0, err
	}
	for steps := 0; steps <= min(unrolled.iters, maxBackprop) && full.Breakdown == nil; steps++ {
		truncated := unrolled
		truncated.backprop = new(steps)
		g, err := inf.solve(ctx, truncated)
		if err != nil {
			return unrolled, 0, err
		}
		if d := inf.gradientDistance(g); d < distance {
			best, distance = truncated, d
		}
		if passedBy*g.Compare(full, inf.Grad.Wrt[0]).Absolute <= max(fullDistance, inf.gradientTolerance(0)) {
			break
		}
	}
	if fullDistance <= max(clearlyBetter*distance, inf.gradientTolerance(0)/2) {
		return unrolled, fullDistance, nil
	}
	return best, distance, nil
}

// distanceOf runs a replay, and returns the distance of its gradient from the recorded one.
func (inf *Inference) distanceOf(ctx context.Context, r replay) (float64, error) {
	g, err := inf.solve(ctx, r)
	if err != nil {
		return 0, err
	}
	return inf.gradientDistance(g), nil
}

// gradientDistance returns the distance of g from the recorded gradient, or +Inf if the replay broke down.
func (inf *Inference) gradientDistance(g *engine.Gradient) float64 {
	if g.Breakdown != nil {
		return math.Inf(1)
	}
	return g.DeviationOf(inf.gradient.RawMatrix().Data, inf.Grad.Wrt[0]).Absolute
}

// gradientTolerance returns the distance by which rounding can move the gradient of a loop of that many half steps.
// The gradient is a difference of terms the size of P ∘ W/ε, so its rounding error follows their size and not its own.
func (inf *Inference) gradientTolerance(halfSteps int) float64 {
	terms := inf.Grad.LogCotangent
	if terms == nil {
		terms = new(mat.Dense)
		terms.MulElem(inf.plan, inf.Grad.Cotangent)
	}
	norm := vec.Norm(inf.gradient.RawMatrix().Data)
	termSize := vec.Norm(terms.RawMatrix().Data) / inf.Batch.Problem.Eps
	const backwardRoundings = 2
	ofWholeGradient := backwardRoundings*inf.rounding.gradientRoundoff + inf.rounding.ofEpsInGradient
	return inf.tolerance(halfSteps)*max(termSize, norm) + ofWholeGradient*norm
}

// leastConvergedItems returns the few items whose sums are furthest from their weights.
func (inf *Inference) leastConvergedItems() []int {
	const mostItems, mostEntries = 16, 1 << 16
	deviation := func(s itemSums) float64 { return max(s.deviations[vec.Rows], s.deviations[vec.Cols]) }
	sorted := slices.SortedStableFunc(slices.Values(inf.sums), func(a, b itemSums) int {
		return cmp.Compare(deviation(b), deviation(a))
	})
	n, m := inf.Batch.Item(0).Dims()
	items := make([]int, min(len(sorted), mostItems, max(1, mostEntries/(n*m))))
	for k := range items {
		items[k] = sorted[k].item
	}
	return items
}

// subset returns the inference for some of the items.
func (inf *Inference) subset(items []int) *Inference {
	count := inf.Batch.Size
	if len(items) == count {
		return inf
	}
	pick := func(stacked *mat.Dense) *mat.Dense {
		if stacked == nil {
			return nil
		}
		rows, cols := stacked.Dims()
		picked := mat.NewDense(len(items)*rows/count, cols, nil)
		for k, i := range items {
			item(picked, k, len(items)).Copy(item(stacked, i, count))
		}
		return picked
	}
	pickWeights := func(weights []float64, stacked bool) []float64 {
		if !stacked {
			return weights
		}
		return pick(mat.NewDense(count, len(weights)/count, weights)).RawMatrix().Data
	}
	b := *inf.Batch
	b.Size = len(items)
	b.Problem.Scores, b.Problem.Cost = pick(b.Problem.Scores), pick(b.Problem.Cost)
	b.Problem.A = pickWeights(b.Problem.A, b.Stacked.A)
	b.Problem.B = pickWeights(b.Problem.B, b.Stacked.B)
	part := &Inference{
		Batch: &b, Grad: inf.Grad, Dtype: inf.Dtype, rounding: inf.rounding,
		plan: pick(inf.plan), gradient: pick(inf.gradient),
	}
	part.Grad.Cotangent = pick(inf.Grad.Cotangent)
	part.Grad.LogCotangent = pick(inf.Grad.LogCotangent)
	return part
}
