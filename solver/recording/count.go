package recording

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/engine"
	"sinkscope/solver/internal/vec"
)

// candidate is a guess at the loop that a recorded Sinkhorn layer ran: an order of half steps and a number of
// iterations. `distance` measures how far that loop's row and column sums are from the recorded sums. Comparing
// only the sums takes O(n + m) time. It is enough, because two diagonal scalings of a matrix are equal if their row
// and column sums are equal.
type candidate struct {
	order    model.Order
	iters    int
	distance float64
}

func (c candidate) halfSteps() int { return c.order.HalfSteps(c.iters) }

// findCounts searches for the loop that the recorded layer ran. Each candidate is an order of half steps and an
// iteration count. The result lists the candidates that reproduce the recorded row and column sums to within
// rounding, best fit first.
//
// If the recorded loop has converged, all larger counts fit too. findCounts then returns only the counts that it
// tried, and sets laterOnesFit.
func (inf *Inference) findCounts(ctx context.Context) (fitting []candidate, laterOnesFit bool, err error) {
	// An iterate fits as well as the best iterate if its distance is within this factor of the best distance.
	const equalFit = 1.5
	orders := model.Orders()
	if given := inf.Batch.Problem.Loop.Order; given != "" {
		orders = []model.Order{given}
	}
	var tried, lastOfEachOrder []candidate
	for _, order := range orders {
		iterates, err := inf.traceOrder(ctx, order)
		if err != nil {
			return nil, false, err
		}
		tried = append(tried, iterates...)
		lastOfEachOrder = append(lastOfEachOrder, iterates[max(len(iterates)-1, 0):]...)
	}
	if len(tried) == 0 {
		return nil, false, nil
	}
	slices.SortStableFunc(tried, func(a, b candidate) int { return cmp.Compare(a.distance, b.distance) })
	nearlyBest := equalFit*tried[0].distance + roundoff(inf.Dtype)/2
	fits := func(c candidate) bool { return c.distance <= min(nearlyBest, inf.tolerance(c.halfSteps())) }
	fitting = slices.DeleteFunc(tried, func(c candidate) bool { return !fits(c) })
	return fitting, slices.ContainsFunc(lastOfEachOrder, fits), nil
}

// traceOrder finds which iteration counts could explain the recording, for one order of half steps. It runs a
// Sinkhorn loop with that order on every item of the batch. For each iterate, it returns how far the plan's row and
// column sums are from the recorded plan's. It stops once the sums have converged, or when its budget of steps is
// spent.
func (inf *Inference) traceOrder(ctx context.Context, order model.Order) ([]candidate, error) {
	const (
		work, minSteps, maxSteps = 4e9, 200, 20_000
		// The search stops once the iterate's distance from the recording is more than passedBy times the loop's
		// residual. Later iterates then move too little to come much nearer to the recording.
		passedBy = 16
	)
	b := inf.inFloat64(order)
	iterators := make([]engine.Iterator, b.Size)
	recorded := make([]vec.Pair, b.Size)
	var normSquared float64
	for i := range b.Size {
		s, err := engine.New(ctx, b.Item(i), model.Tangent{})
		if err != nil {
			return nil, err
		}
		iterators[i], err = s.Start(ctx)
		if err != nil {
			return nil, err
		}
		recorded[i] = inf.sumsOf(i)
		for _, sums := range recorded[i] {
			normSquared += floats.Dot(sums, sums)
		}
	}
	budget := min(max(int(work/(engine.StepCost(b.Item(0))*float64(b.Size))), minSteps), maxSteps)
	var iterates []candidate
	for k := 0; k <= budget; k++ {
		var distanceSquared, residualSquared float64
		for i, it := range iterators {
			if k > 0 {
				it.Step()
			}
			if it.Breakdown() != nil {
				return iterates, ctx.Err()
			}
			state := it.State()
			distanceSquared += vec.Square(vec.Distance(state.RowSums(), recorded[i][vec.Rows]))
			distanceSquared += vec.Square(vec.Distance(state.ColSums(), recorded[i][vec.Cols]))
			residualSquared += vec.Square(it.Sample().ResidualL2)
		}
		distance := math.Sqrt(distanceSquared / normSquared)
		// Iterate 0 is only the first half step, so two orders that start on the same side share it. Test it only once,
		// with the order that also ends on that side.
		if k > 0 || order.RowsFirst() == order.RowsLast() {
			iterates = append(iterates, candidate{order: order, iters: k, distance: distance})
		}
		residual := math.Sqrt(residualSquared / normSquared)
		if k > 0 && passedBy*residual < max(distance, inf.tolerance(0)) || ctx.Err() != nil {
			break
		}
	}
	return iterates, ctx.Err()
}
