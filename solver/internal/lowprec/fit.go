package lowprec

import (
	"math"
	"slices"

	"sinkscope/solver/internal/vec"
)

// This file finds potentials for a loop that normalises its matrix in place, and so keeps none of its own. Adding
// up the loop's normalising steps would not work. In low precision, a step can be too small to change the matrix,
// yet still change the running total. The total would then drift without bound from the potentials that the matrix
// implies.

// potentialFit fits the potentials x and y to a plan P, so that x_i + L_ij + y_j is close to log(P_ij/mass). L
// holds the logits. The fit is closest where P is large.
type potentialFit struct {
	state      *State
	logMass    float64
	potentials vec.Pair
}

// fittedPotentials recovers potentials for a loop that normalises its matrix in place. It fits them to the current
// matrix, in O(nm) time. In exact arithmetic, each potential would equal the sum of the normalising steps taken so
// far on its side.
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

// entry compares one entry P of the plan with the value that the fitted potentials x and y predict. `point` is the
// entry's index on the given side, and `partner` is its index on the other side. The results are
//
//	logPlan = log(P/mass),   misfit = logPlan − (x + L + y),
//
// where L is the entry's logit. The misfit has no meaning if logPlan is −Inf.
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

// matchSpanningForest adjusts the potentials so that they exactly reproduce a set of large entries of the plan.
// These entries form a maximum spanning forest of the plan, viewed as a weighted bipartite graph. The forest is
// found by Prim's algorithm, and the root of each tree keeps its potential.
func (f *potentialFit) matchSpanningForest() {
	// A link is the largest entry of the plan that joins a point to the forest built so far. The points are numbered
	// with the rows first, then the columns.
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

// removeMeanMisfit refines the potentials of one side, so that they reproduce the plan more closely. The initial
// fit used only a spanning forest of the plan's entries, so it inherited their rounding errors.
//
// To average those errors out, each potential moves by the mean misfit of its row or column, weighted by the plan.
// An entry's misfit is its logarithm minus the logarithm that the potentials predict.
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
