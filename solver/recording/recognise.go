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
	"sinkscope/solver/internal/items"
	"sinkscope/solver/internal/vec"
)

// Loop describes the Sinkhorn loop that a recorded layer appears to have run. It is found by running candidate
// loops, and comparing their results with the recording.
type Loop struct {
	// OutputFits is true if some candidate loop reproduces the recorded output, to within the output's rounding error.
	OutputFits bool
	// Recognised is true if a candidate loop reproduces everything that was recorded: the output, and the gradient if
	// there is one. When only the output fits, the layer may have a wrong hand-written backward pass.
	Recognised bool

	// Converged is true if the recorded output matches the optimal plan. The number of iterations and the order of
	// half steps then cannot be determined. In that case, MinIters is a lower bound on the number of iterations, and
	// Order and Iters describe a loop that runs long enough to converge.
	Converged bool

	// Order and Iters describe the candidate loop that fits the recording best. They are set only if OutputFits is
	// true.
	Order model.Order
	Iters int
	// MinIters and MaxIters bound the iteration counts that fit the recording equally well. They often differ if the
	// layer ran in a 16-bit format.
	MinIters, MaxIters int
	// OrderIsUnique says that no other order fits equally well.
	OrderIsUnique bool

	// Method is the method of differentiation that reproduces the recorded gradient. It is empty if there is no
	// gradient, or if no method fits. Backprop, if set, is the number of final iterations that were backpropagated.
	Method   solver.Method
	Backprop *int
}

// Recognise looks for a plain Sinkhorn loop that reproduces the recorded output. It then looks for a method of
// differentiation that reproduces the recorded gradient. It searches on the least converged items, which
// distinguish loops best, and confirms the result on the whole batch.
func (inf *Inference) Recognise(ctx context.Context) (*Loop, error) {
	sample := inf.subset(inf.leastConvergedItems())
	counts, converged, err := sample.findCounts(ctx)
	if err != nil || len(counts) == 0 {
		return &Loop{}, err
	}
	best := replay{order: counts[0].order, iters: counts[0].iters, method: solver.Unrolled}
	if converged {
		// The gradient converges later than the plan, so the candidate loop runs about twice as many iterations as the
		// plan needs.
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

// findMethod looks for the method of differentiation that reproduces the recorded gradient. `start` is the loop
// that fits the recorded output best. `counts` lists every candidate (an order of half steps and an iteration
// count) that fits that output.
//
// If a method fits, `best` is the best loop with that method. `fitting` is then `counts` without the candidates
// whose gradients were tested and did not fit.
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
	// Iteration counts that give the same output can still give different gradients, so compare the gradients.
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

// bestMethod differentiates one loop in several ways: by full unrolling, by truncated unrolling, and implicitly. It
// returns the variant whose gradient is nearest to the recorded gradient, and the distance between the two
// gradients. Full unrolling is by far the commonest method, so another method is chosen only if it fits clearly
// better.
func (inf *Inference) bestMethod(ctx context.Context, unrolled replay) (best replay, distance float64, err error) {
	const (
		clearlyBetter = 1.5
		// passedBy says when to stop trying longer truncations, which only move closer to the fully unrolled gradient.
		// The search ends once
		//
		//	‖truncated − unrolled‖ ≤ ‖recorded − unrolled‖ / passedBy.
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

// distanceOf runs the loop that r describes, and returns the distance of that loop's gradient from the recorded
// gradient.
func (inf *Inference) distanceOf(ctx context.Context, r replay) (float64, error) {
	g, err := inf.solve(ctx, r)
	if err != nil {
		return 0, err
	}
	return inf.gradientDistance(g), nil
}

// gradientDistance returns the distance of the gradient g from the recorded gradient, or +Inf if the loop that
// computed g broke down.
func (inf *Inference) gradientDistance(g *engine.Gradient) float64 {
	if g.Breakdown != nil {
		return math.Inf(1)
	}
	return g.DeviationOf(inf.gradient.RawMatrix().Data, inf.Grad.Wrt[0]).Absolute
}

// gradientTolerance returns how far rounding can move the gradient of a loop that takes halfSteps half steps. The
// gradient is a difference of terms about as large as P ∘ W/ε, where P is the plan and W is the cotangent. Its
// rounding error grows with those terms, even when they cancel to leave a small gradient.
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

// leastConvergedItems returns the indices of the few batch items whose recorded row or column sums are furthest
// from their weights.
func (inf *Inference) leastConvergedItems() []int {
	const mostItems, mostEntries = 16, 1 << 16
	deviation := func(s itemSums) float64 { return max(s.deviations[vec.Rows], s.deviations[vec.Cols]) }
	sorted := slices.SortedStableFunc(slices.Values(inf.sums), func(a, b itemSums) int {
		return cmp.Compare(deviation(b), deviation(a))
	})
	n, m := inf.Batch.Item(0).Dims()
	chosen := make([]int, min(len(sorted), mostItems, max(1, mostEntries/(n*m))))
	for k := range chosen {
		chosen[k] = sorted[k].item
	}
	return chosen
}

// subset returns an Inference that covers only the listed items of the batch.
func (inf *Inference) subset(chosen []int) *Inference {
	if len(chosen) == inf.Batch.Size {
		return inf
	}
	subset := items.Subset{Of: inf.Batch, Items: chosen}
	part := &Inference{
		Batch: subset.Batch(), Grad: inf.Grad, Dtype: inf.Dtype, rounding: inf.rounding,
		plan: subset.Matrix(inf.plan), gradient: subset.Matrix(inf.gradient),
	}
	part.Grad.Cotangent = subset.Matrix(inf.Grad.Cotangent)
	part.Grad.LogCotangent = subset.Matrix(inf.Grad.LogCotangent)
	return part
}
