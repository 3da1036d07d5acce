package loop

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

const (
	// WidestSum bounds the sums that can be trusted, with its inverse. Within
	// them, the entries flushed from the kernel cannot matter.
	WidestSum = 1e65
	// leastSum keeps U finite on a row whose entries have all been flushed to zero.
	leastSum = 1e-300
	// mostLog is how far a damped or relaxed potential may rise above the absorbed one.
	mostLog = 200
	// manyBins is how many repay a call of the vector routines.
	manyBins = 64
)

var mostGain = math.Exp(kernel.Clamp)

// Half is one side of an iterate. The symbols are those of the rows; the columns
// have b, y, g, β and V. Slope and Velocity are nil without a tangent.
type Half struct {
	Potential []float64 // f = x − log a, which stays finite at an empty bin
	Slope     []float64 // a ∘ ẋ, likewise
	Scaling   []float64 // U = exp(x − α)
	Velocity  []float64 // U̇

	// Only a loop that is damped or relaxed has these.
	Log  []float64 // f − α
	Miss []float64 // f − ξ: the logarithm of the sums that the step left, over the weights
}

func (h Half) clone() Half {
	return Half{slices.Clone(h.Potential), slices.Clone(h.Slope), slices.Clone(h.Scaling), slices.Clone(h.Velocity), slices.Clone(h.Log), slices.Clone(h.Miss)}
}

// HalfStep updates one side from the other. For the rows, with T = K V, it is
//
//	ξ = −lse_j(L + y) = α − log T     which fits the sums: U = a/T,
//	f = ξ − λ (ξ + o)                 damped, as Damping explains,
//	f ← ω f + (1 − ω) old f           and relaxed.
//
// Scale is the step, Differentiate and Rate its tangent, and undo its adjoint.
type HalfStep struct {
	Half
	Sums []float64 // T of the last Scale

	weights, dweights []float64
	cut               []int
	unsettled         bool    // Potential waits for Settle, since a plain step takes no logarithm
	mostGain          float64 // the largest exp(f − α)
	bend              *bend   // nil for the plain step, which has λ = 0 and ω = 1
}

// bend is what the second and third lines need.
type bend struct {
	*Damping
	absorbed     []float64
	gauge, omega float64
	old          *Half     // on the same kernel
	gains        []float64 // exp(f − α)
}

// NewHalfStep returns the step for one side, with its tangent if the problem has one. Aim it before each use.
func (p *Problem) NewHalfStep(side vec.Side) *HalfStep { return p.newHalfStep(side, p.Unbalanced()) }

func (p *Problem) newHalfStep(side vec.Side, bent bool) *HalfStep {
	zeros := func() []float64 { return make([]float64, len(p.Weights[side])) }
	h := &HalfStep{Half: Half{Potential: zeros(), Scaling: zeros()}, Sums: zeros(), weights: p.Weights[side], cut: p.Cut[side]}
	if p.Tangent != nil {
		h.dweights, h.Slope, h.Velocity = p.Tangent.Weights[side], zeros(), zeros()
	}
	if bent {
		h.Log, h.Miss, h.bend = zeros(), zeros(), &bend{Damping: p.Damping(side), gains: zeros()}
	}
	return h
}

// Aim gives the step the α of its kernel and the gauge of the potentials, and leaves it unrelaxed.
func (h *HalfStep) Aim(absorbed []float64, gauge float64) { h.aim(absorbed, gauge, 1, nil) }

func (h *HalfStep) aim(absorbed []float64, gauge, omega float64, old *Half) {
	if b := h.bend; b != nil {
		b.absorbed, b.gauge, b.omega, b.old = absorbed, gauge, omega, old
	}
}

// Scale takes the step for the bins from first on, and also writes U to scalings.
// Once it has seen every bin, call Commit.
func (h *HalfStep) Scale(first int, sums, scalings []float64) {
	weights, kept, out := h.weights[first:][:len(sums)], h.Sums[first:][:len(sums)], h.Scaling[first:][:len(sums)]
	scalings = scalings[:len(sums)]
	if len(sums) >= manyBins && inRange(kernel.Range(sums)) { // the same digits, sooner
		copy(kept, sums)
		kernel.Divide(out, weights, kept)
		copy(scalings, out)
	} else {
		for i, sum := range sums {
			if sum < leastSum {
				sum = leastSum
			}
			u := weights[i] / sum
			kept[i], out[i], scalings[i] = sum, u, u
		}
	}
	for i := 0; i < len(sums) && h.bend != nil; i++ {
		out[i] = weights[i] * h.bentGain(first+i)
		scalings[i] = out[i]
	}
}

// bentGain damps and relaxes the step at one bin, and returns exp(f − α).
func (h *HalfStep) bentGain(i int) float64 {
	b, sum := h.bend, h.Sums[i]
	logSum, miss := math.Log(sum), 0.0
	if b.Eta > 0 {
		miss = -b.Lambda * b.Anchored(i, b.absorbed[i]-logSum, b.gauge)
	}
	if b.relaxes(i) {
		old := b.old.Log[i] + logSum
		if math.Abs(old) < 1 && b.old.Scaling[i] > leastSum && math.Abs(logSum) < mostLog {
			old = math.Log(b.old.Scaling[i] * sum / h.weights[i]) // the same, with nothing to cancel
		}
		miss += (b.omega - 1) * (miss - old)
	}
	h.Miss[i], h.Log[i], b.gains[i] = miss, miss-logSum, min(math.Exp(miss)/sum, mostGain)
	return b.gains[i]
}

// relaxes is false for an empty bin that has not had a step, and so has no old potential.
func (b *bend) relaxes(i int) bool { return b.omega != 1 && !math.IsInf(b.old.Log[i], -1) }

// Differentiate follows Scale: a ∘ ẋ = ȧ − U ∘ Ṫ for the plain step. It also writes U̇ to velocities.
func (h *HalfStep) Differentiate(first int, dsums, velocities []float64) {
	count := len(dsums)
	dweights, scalings, sums := h.dweights[first:][:count], h.Scaling[first:][:count], h.Sums[first:][:count]
	slopes, out, velocities := h.Slope[first:][:count], h.Velocity[first:][:count], velocities[:count]
	if h.bend != nil {
		for i, dsum := range dsums {
			slopes[i] = h.bentSlope(first+i, -dsum/sums[i])
			out[i] = slopes[i] * h.bend.gains[first+i]
			velocities[i] = out[i]
		}
		return
	}
	if count >= manyBins {
		kernel.Affine(slopes, dweights, kernel.MulScale(slopes, scalings, dsums, 1), 1, -1, 0)
		kernel.Divide(out, slopes, sums)
		copy(velocities, out)
		return
	}
	for i, dsum := range dsums {
		slope := dweights[i] - scalings[i]*dsum
		du := slope / sums[i]
		slopes[i], out[i], velocities[i] = slope, du, du
	}
}

// bentSlope returns a ẋ at one bin, given ξ̇. It has λ̇ = τ² η̇.
func (h *HalfStep) bentSlope(i int, dxi float64) float64 {
	b, weight := h.bend, h.weights[i]
	slope := (1 - b.Lambda*b.Ones) * h.dweights[i]
	if weight > 0 {
		if slope += weight * b.Tau * dxi; b.Eta > 0 {
			anchored := b.Anchored(i, b.absorbed[i]+(h.Log[i]-h.Miss[i]), b.gauge)
			slope -= weight * (b.Lambda*b.DAnchor[i] + b.Tau*b.Tau*b.DEta*anchored)
		}
	}
	if b.relaxes(i) {
		slope += (b.omega - 1) * (slope - b.old.Slope[i])
	}
	return slope
}

// Commit ends a step, and reports whether its sums could be trusted.
func (h *HalfStep) Commit() bool {
	h.unsettled = true
	for i := 0; i < len(h.cut) && h.bend != nil; i++ {
		h.Log[h.cut[i]], h.Miss[h.cut[i]] = 0, 0
	}
	for _, i := range h.cut {
		h.Sums[i] = 1
	}
	least, most := kernel.Range(h.Sums)
	if h.mostGain = 1 / least; h.bend != nil {
		_, highest := kernel.Range(h.Log)
		h.mostGain = gain(highest, 0)
	}
	return inRange(least, most)
}

// Shortfall is the kernel's for the sums of this step, which it took from the other side's.
func (h *HalfStep) Shortfall(k geometry.Kernel, side vec.Side, other *HalfStep) float64 {
	return k.Shortfall(side, h.Sums, other.mostGain)
}

// MostGain returns the largest exp(f − α), after Commit.
func (h *HalfStep) MostGain() float64 { return h.mostGain }

// inRange reports whether the scalings are small enough for the other side's sums to be trusted.
// Those of a plain step are, if its own sums were.
func (h *HalfStep) inRange() bool { return h.bend == nil || floats.Max(h.Log) <= mostLog }

// Raise multiplies the scalings of a damped step by exp(log), as a change of gauge would.
func (h *HalfStep) Raise(log float64) {
	floats.AddConst(log, h.Log)
	floats.AddConst(log, h.Miss)
	floats.Scale(math.Exp(log), h.Scaling)
	h.mostGain *= math.Exp(log)
}

// Trusted reports whether a sum is in range.
func Trusted(sum float64) bool { return sum > 1/WidestSum && sum < WidestSum }

func inRange(least, most float64) bool { return Trusted(least) && Trusted(most) }

// Settle brings Potential up to date, given the α of the kernel that the step was on.
func (h *HalfStep) Settle(absorbed []float64) []float64 {
	if h.unsettled && h.bend != nil {
		floats.AddTo(h.Potential, absorbed, h.Log)
	} else if h.unsettled {
		for i, sum := range h.Sums {
			h.Potential[i] = absorbed[i] - math.Log(sum)
		}
	}
	h.unsettled = false
	return h.Potential
}

// rebase restates a settled half on a kernel with another α. U may underflow there.
func (h *HalfStep) rebase(absorbed []float64) {
	h.mostGain = 0
	for i, f := range h.Potential {
		gain := gain(f, absorbed[i])
		h.mostGain = max(h.mostGain, gain)
		if h.Scaling[i] = gain * h.weights[i]; h.Slope != nil {
			h.Velocity[i] = gain * h.Slope[i]
		}
		if h.bend != nil {
			h.Log[i] = above(f, absorbed[i])
		}
	}
}

// above is f − α. Both may be −Inf.
func above(f, alpha float64) float64 {
	if f == alpha {
		return 0
	}
	return f - alpha
}

// gain is exp(f − α), kept finite.
func gain(f, alpha float64) float64 { return math.Exp(min(above(f, alpha), kernel.Clamp)) }

// set replaces the half by a settled one.
func (h *HalfStep) set(to Half) {
	copy(h.Potential, to.Potential)
	copy(h.Slope, to.Slope)
	copy(h.Scaling, to.Scaling)
	copy(h.Velocity, to.Velocity)
	copy(h.Log, to.Log)
	copy(h.Miss, to.Miss)
	h.unsettled = false
}
