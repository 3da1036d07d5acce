package loop

import (
	"math"
	"slices"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

const (
	// WidestSum bounds the sums that can be trusted, with its inverse. Within
	// them, the entries flushed from the kernel cannot matter.
	WidestSum = 1e65
	// leastSum keeps U finite on a row whose entries have all been flushed to zero.
	leastSum = 1e-300
)

// Half is one side of an iterate. The symbols are those of the rows; the columns
// have b, y, g, β and V. Slope and Velocity are nil without a tangent.
type Half struct {
	Potential []float64 // f = x − log a, which stays finite at an empty bin
	Slope     []float64 // a ∘ ẋ, likewise
	Scaling   []float64 // U = exp(x − α)
	Velocity  []float64 // U̇
}

func (h Half) clone() Half {
	return Half{slices.Clone(h.Potential), slices.Clone(h.Slope), slices.Clone(h.Scaling), slices.Clone(h.Velocity)}
}

// HalfStep updates one side from the other. For the rows, with T = K V, it is
//
//	x = log a − lse_j(L + y),   that is   U = a/T,   f = α − log T.
//
// Scale is the step, Differentiate and Rate its tangent, and undo its adjoint.
type HalfStep struct {
	Half
	Sums []float64 // T of the last Scale

	weights, dweights []float64
	cut               []int
	unsettled         bool // Potential waits for Settle, since a step takes no logarithm
}

// NewHalfStep returns the step for one side, with its tangent if the problem has one.
func (p *Problem) NewHalfStep(side vec.Side) *HalfStep {
	zeros := func() []float64 { return make([]float64, len(p.Weights[side])) }
	h := &HalfStep{Half: Half{Potential: zeros(), Scaling: zeros()}, Sums: zeros(), weights: p.Weights[side], cut: p.Cut[side]}
	if p.Tangent != nil {
		h.dweights, h.Slope, h.Velocity = p.Tangent.Weights[side], zeros(), zeros()
	}
	return h
}

// Scale takes the step for the bins from first on, and also writes U to scalings.
// Once it has seen every bin, call Commit.
func (h *HalfStep) Scale(first int, sums, scalings []float64) {
	weights, kept, out := h.weights[first:][:len(sums)], h.Sums[first:][:len(sums)], h.Scaling[first:][:len(sums)]
	scalings = scalings[:len(sums)]
	for i, sum := range sums {
		if sum < leastSum {
			sum = leastSum
		}
		u := weights[i] / sum
		kept[i], out[i], scalings[i] = sum, u, u
	}
}

// Differentiate follows Scale: a ∘ ẋ = ȧ − U ∘ Ṫ. It also writes U̇ to velocities.
func (h *HalfStep) Differentiate(first int, dsums, velocities []float64) {
	count := len(dsums)
	dweights, scalings, sums := h.dweights[first:][:count], h.Scaling[first:][:count], h.Sums[first:][:count]
	slopes, out, velocities := h.Slope[first:][:count], h.Velocity[first:][:count], velocities[:count]
	for i, dsum := range dsums {
		slope := dweights[i] - scalings[i]*dsum
		du := slope / sums[i]
		slopes[i], out[i], velocities[i] = slope, du, du
	}
}

// Commit ends a step, and reports whether its sums could be trusted.
func (h *HalfStep) Commit() bool {
	h.unsettled = true
	return Trusted(h.Sums, h.cut)
}

// Trusted gives the bins that are cut off a sum of 1, and checks the range of all.
func Trusted(sums []float64, cut []int) bool {
	for _, i := range cut {
		sums[i] = 1
	}
	for _, sum := range sums {
		if !(sum > 1/WidestSum && sum < WidestSum) {
			return false
		}
	}
	return true
}

// Settle brings Potential up to date, given the α of the kernel that the step was on.
func (h *HalfStep) Settle(absorbed []float64) []float64 {
	if h.unsettled {
		for i, sum := range h.Sums {
			h.Potential[i] = absorbed[i] - math.Log(sum)
		}
		h.unsettled = false
	}
	return h.Potential
}

// rebase restates a settled half on a kernel with another α. U may underflow there.
func (h *HalfStep) rebase(absorbed []float64) {
	for i, f := range h.Potential {
		gain := gain(f, absorbed[i])
		if h.Scaling[i] = gain * h.weights[i]; h.Slope != nil {
			h.Velocity[i] = gain * h.Slope[i]
		}
	}
}

// gain is exp(f − α), kept finite. Both may be −Inf.
func gain(f, alpha float64) float64 {
	if f == alpha {
		return 1
	}
	return math.Exp(min(f-alpha, kernel.Clamp))
}

// set replaces the half by a settled one.
func (h *HalfStep) set(to Half) {
	copy(h.Potential, to.Potential)
	copy(h.Slope, to.Slope)
	copy(h.Scaling, to.Scaling)
	copy(h.Velocity, to.Velocity)
	h.unsettled = false
}

// defect returns the 1-norm and the 2-norm of U ∘ T − a, given the sums T that the other side leaves.
func (h *HalfStep) defect(sums []float64) (l1, l2 float64) {
	for i, weight := range h.weights {
		defect := h.Scaling[i]*sums[i] - weight
		l1 += math.Abs(defect)
		l2 += defect * defect
	}
	return l1, math.Sqrt(l2)
}

// Rate is the tangent of the step as the limit needs it, ḟ = −Ṫ/T. It overwrites Ṫ.
func Rate(dsums, sums []float64) []float64 {
	for i, sum := range sums {
		dsums[i] = -vec.Ratio(dsums[i], sum)
	}
	return dsums
}

// undo is the adjoint of a step that gave f = α + log gain. It spends x̄ = a ∘ pull,
// on ā += x̄/a and on T̄ = −x̄/T.
func undo(sumBar, weightBar, pull, weights, gain []float64) {
	for i, p := range pull {
		weightBar[i] += p
		sumBar[i], pull[i] = -gain[i]*(weights[i]*p), 0
	}
}
