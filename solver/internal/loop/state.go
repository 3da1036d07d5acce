package loop

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// State is a snapshot of one Sinkhorn iterate, or of the iteration's limit, together with its derivative. A State
// never changes after it has been returned to a caller.
type State struct {
	Problem *Problem
	K       int // K is the number of the iterate, or −1 for the limit.
	// Absorbed holds the potentials α and β that are absorbed in the kernel. The scalings in Halves apply to that
	// kernel.
	Absorbed vec.Pair
	Halves   [2]Half
	// Gauge is the constant that is added to the rows' potential and subtracted from the columns' potential. For the
	// rows, the log scaling is x = f + log a + Gauge, where f is the stored potential and a holds the weights.
	Gauge   float64
	RowSums []float64 // RowSums is the plan's row marginal, before it is multiplied by Problem.Mass.

	// lastStepAdjusted is true if the marginal that the last half step updated may still differ from the weights. This
	// happens after an over-relaxed step, for example.
	lastStepAdjusted bool
	// roundRows holds the row potential that was used to compute the column potential. Iterator.Restore resumes from
	// roundRows. If the iterate ends with a row half step, Halves[rows] is one update newer than roundRows.
	roundRows Half
}

// StaleSide returns the side that the last half step did not update. That side's marginal need not match its
// weights. For the limit, StaleSide returns the rows.
func (st *State) StaleSide() vec.Side {
	if st.K < 0 {
		return rows
	}
	return st.Problem.Order.LastSide(st.K).Other()
}

// MatchesWeights reports whether the plan's marginal on the given side is guaranteed to equal that side's weights,
// for any cost.
func (st *State) MatchesWeights(side vec.Side) bool {
	if st.Problem.Rho[side] != 0 {
		return false
	}
	isLimit := st.K < 0
	return isLimit || (side != st.StaleSide() && !st.lastStepAdjusted)
}

// Shares returns the approximate fraction of the plan's mass in each row, or in each column, depending on side.
func (st *State) Shares(side vec.Side) []float64 {
	p := st.Problem
	if !p.Unbalanced() {
		return p.Weights[side]
	}
	logMasses := make([]float64, len(p.Weights[side]))
	floats.AddTo(logMasses, p.LogWeights[side], st.Halves[side].LogExcess)
	return softmax(logMasses)
}

// EntryRoundingError estimates the typical relative error that rounding causes in an entry of the plan. An entry is
// exp(x + y − C/ε), where x and y are the potentials, so its relative error equals the absolute error in that
// exponent.
func (st *State) EntryRoundingError() float64 {
	p := st.Problem
	size := 2 + vec.WeightedAbsSum(st.Shares(cols), p.Logits.Cost.Rounding(p.Logits.Eps))/p.Logits.Eps
	for _, side := range vec.Sides {
		size += vec.WeightedAbsSum(st.Shares(side), st.Halves[side].Potential) + st.DampingTermSize(side)
	}
	return vec.Roundoff * size
}

// DampingTermSize returns the scale of the rounding error that damping adds to one side's potential. Damping
// subtracts
//
//	λ (ξ + o)
//
// from the undamped potential ξ. Here λ = ε/(ρ + ε), and o is the offset that the stored potential leaves out. The
// result is λ times the typical magnitude of the terms in ξ + o.
func (st *State) DampingTermSize(side vec.Side) float64 {
	if st.Problem.Rho[side] == 0 {
		return 0
	}
	damping := st.Problem.Damping(side)
	potential := st.Halves[side].Potential
	sizes := vec.Tabulate(len(potential), func(i int) float64 { return damping.TermSize(i, potential[i], st.Gauge) })
	return damping.Lambda * vec.WeightedSum(st.Shares(side), sizes)
}

// Gain returns the row or column scalings, each divided by its weight. This ratio equals exp(f − α), where f is the
// potential and α is the potential absorbed in the kernel. Where a weight is zero, Gain computes exp(f − α) instead
// of dividing.
func (st *State) Gain(side vec.Side) []float64 {
	half, weights := st.Halves[side], st.Problem.Weights[side]
	return vec.Tabulate(len(weights), func(i int) float64 {
		if weights[i] == 0 {
			return cappedGain(half.Potential[i], st.Absorbed[side][i])
		}
		return half.Scaling[i] / weights[i]
	})
}

// Kernel builds the kernel at the state's absorbed potentials.
// A sparse kernel keeps enough entries to make both the row sums and the column sums of the plan accurate.
func (st *State) Kernel() (geometry.Kernel, error) {
	logits := st.Problem.Logits
	k, err := geometry.NewKernel(logits.Cost, nil)
	if err != nil {
		return nil, err
	}
	logits.Depth = min(st.drift(st.Absorbed), -kernel.Flush)
	k.Absorb(logits, st.Absorbed)
	return k, nil
}

// drift measures how far the state's potentials are from the given absorbed potentials, ignoring constant shifts.
// For each side, it takes the range (largest minus smallest) of potential − absorbed, skipping values that are not
// finite. It returns the sum of the two ranges.
func (st *State) drift(absorbed vec.Pair) float64 {
	total := 0.0
	for side, half := range st.Halves {
		low, high := math.Inf(1), math.Inf(-1)
		for i, potential := range half.Potential {
			difference := potential - absorbed[side][i]
			if !math.IsInf(difference, 0) && !math.IsNaN(difference) {
				low = min(low, difference)
				high = max(high, difference)
			}
		}
		total += max(high-low, 0)
	}
	return total
}
