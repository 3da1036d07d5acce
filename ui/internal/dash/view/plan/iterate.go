package plan

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/arrange"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/export"
	"sinkscope/ui/internal/pairs"
)

// iterate is one iterate of the plan, prepared in the background so that drawing a frame stays fast for any n and m.
type iterate struct {
	export.Plan
	limit *solver.Limit // The limit is nil until it has been found.
	// stall holds the errors at the iteration where a low-precision run stops improving. It is zero if the run does
	// not stall.
	stall    solver.Sample
	ordering *ordering

	sources, targets side

	// unitCost is ⟨C, P*⟩ divided by the total mass of the converged plan P*. It is NaN in three cases: the problem
	// has no marginal penalty ρ, P* has not been found yet, or only a sample of a large plan's rows was read.
	unitCost float64
}

// side describes either the sources (the rows of the plan) or the targets (its columns).
type side struct {
	pairs.Names
	noun     string // noun is "source" or "target".
	axisName string // axisName is "row" or "column".

	// shown holds the indices of the points that are drawn, in the order in which the heat maps display them.
	shown []int
	// sums holds each point's mass in the plan, not counting the mass that goes to the dustbin for unmatched points.
	sums    []float64
	weights []float64 // weights holds each point's weight, scaled to the problem's total mass.

	// dropped holds the points whose mass in the plan is less than half of their weight. An unbalanced problem uses
	// the converged plan for this test. A problem with a dustbin uses the current iterate.
	dropped map[int]bool
}

// maxShownPoints limits the number of sources, and the number of targets, that a picture shows.
const maxShownPoints = 2000

// newIterate prepares the scene's current iterate for drawing, with its rows and columns in the given order.
func newIterate(ctx context.Context, s view.Scene, order *ordering) (*iterate, error) {
	var limitRows pairs.Rows
	if s.Limit != nil {
		limitRows = s.Limit.Rows()
	}
	pooled, err := arrange.Pool(ctx, s.State.Rows(), limitRows, order.Order)
	if err != nil {
		return nil, err
	}
	pooled.Partners = arrange.Evenly(pooled.Partners, maxShownPoints)
	it := &iterate{
		Plan: export.Plan{
			Pooled: pooled, Setup: s.Setup, State: s.State,
			Order: order.Order, SortNote: order.description,
		},
		limit:    s.Limit,
		stall:    stalledSample(s),
		ordering: order,
		unitCost: math.NaN(),
	}
	it.describeSides()
	it.findDropped()
	hasPenalty := s.Setup.Problem.Unbalanced() || s.Setup.Spec.Rho != ""
	if s.Limit != nil && !it.isSampled() && hasPenalty {
		it.unitCost = s.Limit.Cost() / s.Limit.Mass
	}
	return it, nil
}

// describeSides fills in the name, the transported mass and the marginal weight of every source and target. The
// dustbin (the extra row and column for unmatched points) is left out.
func (it *iterate) describeSides() {
	problem := it.Setup.Problem
	newSide := func(names pairs.Names, order []int, sums, weights []float64) side {
		count := names.Count
		floats.Scale(problem.TotalMass(), weights[:count])
		shown := arrange.Evenly(order[:count], maxShownPoints)
		return side{Names: names, shown: shown, sums: sums[:count], weights: weights[:count]}
	}
	sourceNames, targetNames := it.Sides()
	sourceWeights, targetWeights := problem.Weights()
	it.sources = newSide(sourceNames, it.Order.Rows, it.State.RowSums(), sourceWeights)
	it.sources.noun, it.sources.axisName = "source", "row"
	it.targets = newSide(targetNames, it.Order.Columns, it.State.ColSums(), targetWeights)
	it.targets.noun, it.targets.axisName = "target", "column"
	if it.knowsDustbinMass() {
		dustbinRow, _ := it.State.Rows()(it.sources.Count)
		floats.Sub(it.sources.sums, it.ToDustbin)
		floats.Sub(it.targets.sums, dustbinRow[:it.targets.Count])
	}
}

// findDropped marks the points whose mass in the plan is less than half of their weight. It does so only for an
// unbalanced problem, or for a problem with a dustbin for unmatched points.
func (it *iterate) findDropped() {
	switch {
	case it.Setup.Problem.Unbalanced() && it.limit != nil:
		it.sources.markDropped(it.limit.RowSums())
		it.targets.markDropped(it.limit.ColSums())
	case it.knowsDustbinMass():
		it.sources.markDropped(it.sources.sums)
		it.targets.markDropped(it.targets.sums)
	}
}

func (s *side) markDropped(sums []float64) {
	s.dropped = map[int]bool{}
	for i, weight := range s.weights {
		if sums[i] < weight/2 {
			s.dropped[i] = true
		}
	}
}

// isSampled reports whether the plan is so large that only a sample of its rows was read.
func (it *iterate) isSampled() bool {
	_, sampled := it.Order.Sampled()
	return sampled
}

// knowsDustbinMass reports whether the mass that each point sends to the dustbin (the extra row and column for
// unmatched points) is known. The problem must have a dustbin, and the whole plan must have been read, not just a
// sample of its rows.
func (it *iterate) knowsDustbinMass() bool { return it.Order.Dustbin && !it.isSampled() }

// canDropPoints reports whether a point's mass in the plan can be less than its weight, even after convergence.
// This can happen in an unbalanced problem, or with a dustbin for unmatched points.
func (it *iterate) canDropPoints() bool {
	return it.knowsDustbinMass() || it.Setup.Problem.Unbalanced()
}
