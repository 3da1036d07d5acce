package plan

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/pairs"
)

// iterate is one iterate, ready to draw. Nothing that a frame does with it grows with n or m.
type iterate struct {
	export.Plan
	limit    *solver.Limit // nil until it is found
	stall    solver.Sample // where low precision stops improving, or zero
	order    *ordering
	sides    [2]side
	unitCost float64 // ⟨C, P*⟩ over the mass of P*, where it is known and may be compared; else NaN
}

// side is the sources or the targets.
type side struct {
	pairs.Names
	noun string

	shown         []int     // those that a picture has room for, in order
	sums, weights []float64 // by index. The sums leave out what the dustbin has.

	// dropped has the points with under half of their weight: beside a dustbin at k, and if unbalanced at the limit.
	dropped map[int]bool
}

// mostShown bounds the points of a side in a picture.
const mostShown = 2000

func newIterate(ctx context.Context, s view.Scene, order *ordering) (*iterate, error) {
	var limitRows pairs.Rows
	if s.Limit != nil {
		limitRows = s.Limit.Rows()
	}
	pooled, err := arrange.Pool(ctx, s.State.Rows(), limitRows, order.Order)
	if err != nil {
		return nil, err
	}
	it := &iterate{Plan: export.Plan{Pooled: pooled, Setup: s.Setup, State: s.State, Order: order.Order, How: order.how}, limit: s.Limit, stall: stallOf(s), order: order}
	p := s.Setup.Problem
	pooled.Partners = arrange.Evenly(pooled.Partners, mostShown)
	sources, targets := it.Sides()
	a, b := p.Weights()
	it.sides[0] = side{Names: sources, noun: "source", sums: s.State.RowSums(), weights: a, shown: order.Rows[:sources.Count]}
	it.sides[1] = side{Names: targets, noun: "target", sums: s.State.ColSums(), weights: b, shown: order.Columns[:targets.Count]}
	if it.matches() {
		binRow, _ := s.State.Rows()(sources.Count)
		floats.Sub(it.sides[0].sums[:sources.Count], pooled.Binned)
		floats.Sub(it.sides[1].sums, binRow)
	}
	for i := range it.sides {
		it.sides[i].finish(p.TotalMass())
	}
	switch {
	case p.Unbalanced() && s.Limit != nil:
		it.sides[0].drop(s.Limit.RowSums())
		it.sides[1].drop(s.Limit.ColSums())
	case it.matches():
		it.sides[0].drop(it.sides[0].sums)
		it.sides[1].drop(it.sides[1].sums)
	}
	if it.unitCost = math.NaN(); s.Limit != nil && !it.sampled() && (p.Unbalanced() || s.Setup.Spec.Rho != "") {
		it.unitCost = s.Limit.Cost() / s.Limit.Mass
	}
	return it, nil
}

func (s *side) finish(mass float64) {
	s.shown, s.sums, s.weights = arrange.Evenly(s.shown, mostShown), s.sums[:s.Count], s.weights[:s.Count]
	floats.Scale(mass, s.weights)
}

func (s *side) drop(sums []float64) {
	s.dropped = map[int]bool{}
	for i, weight := range s.weights {
		if sums[i] < weight/2 {
			s.dropped[i] = true
		}
	}
}

func (it *iterate) sampled() bool {
	_, sampled := it.Order.Sampled()
	return sampled
}

// matches reports whether it is known what each point gives to a dustbin.
func (it *iterate) matches() bool { return it.Order.Dustbin && !it.sampled() }

func (it *iterate) mayDrop() bool { return it.matches() || it.Setup.Problem.Unbalanced() }

// floor returns the error that rounding alone can leave in a map.
func (it *iterate) floor(which arrange.Map) float64 {
	if it.limit == nil {
		return 0
	}
	return [...]float64{0, it.limit.DerivativeFloor, it.limit.PlanFloor, it.limit.DerivativeFloor}[which]
}

// stallOf returns the sample at which low precision stops improving, once the forecast or the run has met it.
func stallOf(s view.Scene) solver.Sample {
	histories := [][]solver.Sample{s.Errors.Samples()}
	if s.Forecast != nil {
		histories = append(histories, s.Forecast.Samples)
	}
	for _, samples := range slices.Backward(histories) {
		if last := len(samples) - 1; last >= 0 && samples[last].Stalled {
			return samples[last]
		}
	}
	return solver.Sample{}
}

// formatFloor returns the error that low precision leaves in a map, or 0.
func (it *iterate) formatFloor(which arrange.Map) float64 {
	return [...]float64{0, 0, it.stall.PlanError, it.stall.DerivativeError}[which]
}

// wavering is the factor by which rounding error differs from step to step.
const wavering = 2

// isFormatNoise reports an error of the size that the format's rounding leaves.
func (it *iterate) isFormatNoise(which arrange.Map) bool {
	return it.formatFloor(which) > 0 && it.Sizes[which].Norm <= wavering*it.formatFloor(which)
}

// leastPeak is the lowest end for a colour bar. An error so fades as it nears its floor, where it would stay as bright as ever.
func (it *iterate) leastPeak(which arrange.Map) float64 {
	return max(it.floor(which), it.formatFloor(which))
}

// blank says why a map has nothing to paint, or returns "".
func (it *iterate) blank(which arrange.Map) string {
	read, sampled := it.Order.Sampled()
	where, toWhole := "", math.Sqrt(float64(it.sides[0].Count)/float64(read))
	if sampled {
		where = " in the sample"
	}
	floor := it.floor(which)
	if which == arrange.PlanError || which == arrange.DerivativeError {
		floor *= wavering // a run stops just under its floor, and the map's own sum may come out just over
	}
	switch size := it.Sizes[which]; {
	case size.Peak == 0:
		return "all zero" + where
	case max(size.Peak, toWhole*size.Norm) <= floor:
		return "zero to rounding" + where
	}
	return ""
}

// listed returns the most sensitive pairs, or the heaviest.
func (it *iterate) listed(sensitive bool) []pairs.Pair {
	switch {
	case !sensitive:
		return it.Heaviest
	case it.blank(arrange.Derivative) != "":
		return nil
	}
	return it.Sensitive
}
