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

// candidate is an iterate of one order, with the distance of its row and column sums from the recorded ones.
// A scaling of a given matrix is determined by its sums, so comparing them is enough, and takes only O(n + m).
type candidate struct {
	order    model.Order
	iters    int
	distance float64
}

func (c candidate) halfSteps() int { return c.order.HalfSteps(c.iters) }

// findCounts returns the iterates whose sums are the recorded ones to within rounding, nearest first.
// If the loop has converged there are many. It then returns the early ones, and reports that later ones fit too.
func (inf *Inference) findCounts(ctx context.Context) (fitting []candidate, laterOnesFit bool, err error) {
	// An iterate whose distance is within this factor of the best one's cannot be told from it.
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

// traceOrder runs a loop of one order on every item, and measures each iterate against the recording.
// It stops once the sums have come to rest, or when its budget of steps is spent.
func (inf *Inference) traceOrder(ctx context.Context, order model.Order) ([]candidate, error) {
	const (
		work, minSteps, maxSteps = 4e9, 200, 20_000
		// The loop has passed the recording once its sums are this many times nearer to the weights.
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
		// With a name of two parts, iterate 0 is the same as that of the order with three parts.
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
