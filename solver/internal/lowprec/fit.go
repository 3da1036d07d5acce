package lowprec

import (
	"math"
	"slices"

	"sinkscope/solver/internal/vec"
)

// This file finds potentials for a loop that normalises in place. The totals of its steps will not do: a step that is
// too small to change an entry still adds to them, so they drift away from the matrix without bound.

// potentialFit fits x and y so that x + L + y is close to log(P/mass), above all where P is large.
type potentialFit struct {
	state      *State
	logMass    float64
	potentials vec.Pair
}

// fittedPotentials returns the potentials that fit the state's matrix, in O(nm) time.
// Without rounding they equal the totals of the steps.
func (st *State) fittedPotentials() vec.Pair {
	const sweeps = 2
	fit := potentialFit{state: st, logMass: math.Log(st.data.Problem.TotalMass()), potentials: st.logPotentials()}
	fit.matchSpanningForest()
	for range sweeps {
		fit.removeMeanMisfit(rows)
		fit.removeMeanMisfit(cols)
	}
	return fit.potentials
}

// entry returns log(P/mass) for a point of one side and its partner on the other side, and the amount by which that
// exceeds x + L + y. The misfit has no meaning where the logarithm is −Inf.
func (f *potentialFit) entry(side vec.Side, point, partner int) (logPlan, misfit float64) {
	i, j := point, partner
	if side == cols {
		i, j = partner, point
	}
	d := f.state.data
	logPlan, logit := f.state.matrix.Value[i*d.m+j], d.matrix.Value[i*d.m+j]
	if d.expDomain {
		logPlan, logit = math.Log(logPlan), math.Log(logit)
	}
	logPlan -= f.logMass
	return logPlan, logPlan - logit - f.potentials[rows][i] - f.potentials[cols][j]
}

// matchSpanningForest fits the entries of the plan's heaviest spanning forest exactly, by Prim's algorithm.
// The root of each tree keeps its potential.
func (f *potentialFit) matchSpanningForest() {
	// The points are numbered with the rows first. A link is the largest entry that joins a point to the forest.
	type link struct {
		point, partner int
		logPlan        float64
	}
	n := f.state.data.n
	locate := func(point int) (vec.Side, int) {
		if point < n {
			return rows, point
		}
		return cols, point - n
	}
	waiting := make([]link, n+f.state.data.m)
	for point := range waiting {
		waiting[point] = link{point: point, logPlan: math.Inf(-1)}
	}
	for next := 0; len(waiting) > 0; {
		joined := waiting[next]
		waiting = slices.Delete(waiting, next, next+1)
		side, index := locate(joined.point)
		if !math.IsInf(joined.logPlan, -1) {
			_, misfit := f.entry(side, index, joined.partner)
			f.potentials[side][index] += misfit
		}
		next = 0
		for at, candidate := range waiting {
			if otherSide, other := locate(candidate.point); otherSide != side {
				if logPlan, _ := f.entry(side, index, other); logPlan > candidate.logPlan {
					waiting[at] = link{point: candidate.point, partner: index, logPlan: logPlan}
				}
			}
			if waiting[at].logPlan > waiting[next].logPlan {
				next = at
			}
		}
	}
}

// removeMeanMisfit moves each potential of one side by the mean of its misfits, weighted by the plan.
// This averages out the rounding errors that add up along the forest's paths.
func (f *potentialFit) removeMeanMisfit(side vec.Side) {
	for point := range f.potentials[side] {
		var weightedMisfit, total float64
		for partner := range f.potentials[side.Other()] {
			logPlan, misfit := f.entry(side, point, partner)
			if weight := math.Exp(logPlan); weight > 0 {
				weightedMisfit += weight * misfit
				total += weight
			}
		}
		f.potentials[side][point] += vec.Ratio(weightedMisfit, total)
	}
}
