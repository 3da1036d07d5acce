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
	// MaxSum sets the safe range for the kernel's row and column sums, from 1/MaxSum to MaxSum. While the sums stay in
	// that range, the entries that the kernel has flushed to zero are negligible.
	MaxSum = 1e65
	// minSum is the floor for a row or column sum of the kernel. It keeps the scaling U finite on a row whose entries
	// have all been flushed to zero.
	minSum = 1e-300
	// maxLogGain is how far a damped or over-relaxed potential may rise above the potential absorbed in the kernel.
	maxLogGain = 200
	// minVectorBins is the smallest number of bins (rows or columns) for which the vector routines are faster than a
	// plain loop.
	minVectorBins = 64
)

// gainCap is the upper bound on exp(f − α), which could otherwise overflow. Here f is a potential, and α is the
// potential absorbed in the kernel.
var gainCap = math.Exp(kernel.Clamp)

// Half holds an iterate's potential and scaling for one side, either the rows or the columns. The comments on the
// fields use the rows' symbols a, x, f, α and U. For the columns, read b, y, g, β and V.
type Half struct {
	// Potential is f = x − log a, where x is the log scaling and a holds the weights. Unlike x, f stays finite at a
	// zero weight.
	Potential []float64
	// WeightedTangent is a ∘ ẋ: the weights times the tangent of the log scaling x. Unlike ẋ, it stays finite at a
	// zero weight. It is nil if the loop carries no tangent.
	WeightedTangent []float64
	// Scaling is U = exp(x − α), where α is the potential absorbed in the kernel.
	Scaling []float64
	// ScalingTangent is U̇, the tangent of the scaling. It is nil if the loop carries no tangent.
	ScalingTangent []float64

	// LogGain is f − α: the potential minus the potential absorbed in the kernel. It is nil unless the loop is damped
	// or over-relaxed.
	LogGain []float64
	// LogExcess is f − ξ, where ξ is the potential before damping and over-relaxation. Just after the half step, it
	// equals log(row sum of the plan / weight). It is nil unless the loop is damped or over-relaxed.
	LogExcess []float64
}

func (h Half) clone() Half {
	return Half{
		Potential:       slices.Clone(h.Potential),
		WeightedTangent: slices.Clone(h.WeightedTangent),
		Scaling:         slices.Clone(h.Scaling),
		ScalingTangent:  slices.Clone(h.ScalingTangent),
		LogGain:         slices.Clone(h.LogGain),
		LogExcess:       slices.Clone(h.LogExcess),
	}
}

// HalfStep is one half of a Sinkhorn iteration: it updates one side's potential from the other side's.
//
// Take the row update. Let K be the kernel, V the column scaling, and T = K V. Let a be the row weights, α the row
// potential absorbed in K, and y the columns' log scaling. The new row potential f is computed in three stages:
//
//	ξ = −logsumexp_j(y − C/ε) = α − log T   the plain step, which gives the row scaling U = a/T
//	f = ξ − λ (ξ + o)                       damping, with the factor λ and the offset o (see Damping)
//	f ← ω f + (1 − ω) old f                 over-relaxation by the factor ω
//
// The method Scale takes the step, and the method Differentiate computes its tangent. The function undoHalfStep
// computes its adjoint.
type HalfStep struct {
	Half
	// Sums holds the kernel's row or column sums T from the last call to Scale.
	Sums []float64

	weights        []float64
	weightTangents []float64
	partnerless    []int // partnerless lists the rows or columns in which every pair is forbidden.

	// potentialStale is true while Potential lags behind Scaling. Potential is computed only on demand,
	// so that a plain step takes no logarithms.
	potentialStale bool
	// maxGain is the largest exp(f − α), where f is the potential and α is the absorbed potential.
	maxGain    float64
	adjustment *adjustment // adjustment is nil if the step is neither damped nor over-relaxed.
}

// adjustment holds what a half step needs for damping and over-relaxation.
type adjustment struct {
	*Damping
	stepSettings
	absorbed []float64 // absorbed is the kernel's absorbed potential α.
	// gauge is the constant that is added to the rows' potential and subtracted from the columns' potential.
	gauge float64
	// previous holds this side's values from before the step. The previous and the new scalings are both relative to
	// the same absorbed potential α.
	previous *Half
	gains    []float64 // gains holds exp(f − α), where f is the potential after the step.
}

// NewHalfStep returns the half step for one side. The step carries a tangent if the problem has a tangent. Call
// Prepare before each use.
func (p *Problem) NewHalfStep(side vec.Side) *HalfStep { return p.newHalfStep(side, p.Unbalanced()) }

// newHalfStep returns the half step for one side. If adjusted is true, the step can be damped and over-relaxed.
func (p *Problem) newHalfStep(side vec.Side, adjusted bool) *HalfStep {
	zeros := func() []float64 { return make([]float64, len(p.Weights[side])) }
	h := &HalfStep{
		Half:        Half{Potential: zeros(), Scaling: zeros()},
		Sums:        zeros(),
		weights:     p.Weights[side],
		partnerless: p.Partnerless[side],
	}
	if p.Tangent != nil {
		h.weightTangents = p.Tangent.Weights[side]
		h.WeightedTangent = zeros()
		h.ScalingTangent = zeros()
	}
	if adjusted {
		h.LogGain = zeros()
		h.LogExcess = zeros()
		h.adjustment = &adjustment{Damping: p.Damping(side), gains: zeros()}
	}
	return h
}

// Prepare sets up a step without over-relaxation. absorbed is the potential α absorbed in the kernel. gauge is the
// constant that is added to the rows' potential and subtracted from the columns' potential.
func (h *HalfStep) Prepare(absorbed []float64, gauge float64) {
	h.prepareWith(absorbed, gauge, plainStep, nil)
}

// prepareWith stores the inputs that the next half step needs for damping and over-relaxation. previous holds this
// side's values from before the step, and is needed only for over-relaxation.
func (h *HalfStep) prepareWith(absorbed []float64, gauge float64, settings stepSettings, previous *Half) {
	adj := h.adjustment
	if adj == nil {
		return
	}
	adj.absorbed = absorbed
	adj.gauge = gauge
	adj.stepSettings = settings
	adj.previous = previous
}

// Scale takes the half step for len(sums) consecutive bins (rows or columns), starting at index `first`. It stores
// the new scalings U in h, and also writes them to `scalings`. Call Commit after Scale has covered every bin.
func (h *HalfStep) Scale(first int, sums, scalings []float64) {
	weights := h.weights[first:][:len(sums)]
	storedSums := h.Sums[first:][:len(sums)]
	storedScalings := h.Scaling[first:][:len(sums)]
	scalings = scalings[:len(sums)]
	if len(sums) >= minVectorBins && sumsInRange(kernel.Range(sums)) {
		// The vector routine gives the same digits as the loop below, and is faster.
		copy(storedSums, sums)
		kernel.Divide(storedScalings, weights, storedSums)
		copy(scalings, storedScalings)
	} else {
		for i, sum := range sums {
			if sum < minSum {
				sum = minSum
			}
			u := weights[i] / sum
			storedSums[i] = sum
			storedScalings[i] = u
			scalings[i] = u
		}
	}
	if h.adjustment == nil {
		return
	}
	for i := range sums {
		storedScalings[i] = weights[i] * h.adjustedGain(first+i)
		scalings[i] = storedScalings[i]
	}
}

// adjustedGain applies damping and over-relaxation to the Sinkhorn update of row or column i. It returns exp(f −
// α), where f is the new potential and α is the potential absorbed in the kernel.
func (h *HalfStep) adjustedGain(i int) float64 {
	adj := h.adjustment
	sum := h.Sums[i]
	logSum := math.Log(sum)
	excess := 0.0 // The excess is the adjusted potential f minus the potential that a plain step would give.
	if adj.Eta > 0 {
		excess = -adj.Lambda * adj.Anchored(i, adj.absorbed[i]-logSum, adj.gauge)
	}
	if adj.relaxes(i) {
		oldExcess := adj.previous.LogGain[i] + logSum
		if math.Abs(oldExcess) < 1 && adj.previous.Scaling[i] > minSum && math.Abs(logSum) < maxLogGain {
			// The two logarithms in oldExcess nearly cancel. Taking a single logarithm of the product gives more correct
			// digits.
			oldExcess = math.Log(adj.previous.Scaling[i] * sum / h.weights[i])
		}
		excess += (adj.omega - 1) * (excess - oldExcess)
	}
	h.LogExcess[i] = excess
	h.LogGain[i] = excess - logSum
	adj.gains[i] = min(math.Exp(excess)/sum, gainCap)
	return adj.gains[i]
}

// relaxes reports whether the step over-relaxes row or column i. A row or column of zero weight starts with a
// potential of −Inf, so its first update is never over-relaxed.
func (adj *adjustment) relaxes(i int) bool {
	return adj.omega != 1 && !math.IsInf(adj.previous.LogGain[i], -1)
}

// Differentiate computes the tangent of the half step that Scale has just taken on the same rows or columns. It
// reads Ṫ, the tangents of the kernel's sums, from sumTangents. It writes the tangents of the scalings U to
// scalingTangents.
//
// It also sets h.WeightedTangent to a ∘ ẋ, where a holds the weights and x = log U. Without damping or
// over-relaxation, a ∘ ẋ = ȧ − U ∘ Ṫ.
func (h *HalfStep) Differentiate(first int, sumTangents, scalingTangents []float64) {
	count := len(sumTangents)
	weightTangents := h.weightTangents[first:][:count]
	scalings := h.Scaling[first:][:count]
	sums := h.Sums[first:][:count]
	weighted := h.WeightedTangent[first:][:count]
	stored := h.ScalingTangent[first:][:count]
	scalingTangents = scalingTangents[:count]
	if h.adjustment != nil {
		for i, dsum := range sumTangents {
			weighted[i] = h.adjustedTangent(first+i, -dsum/sums[i])
			stored[i] = weighted[i] * h.adjustment.gains[first+i]
			scalingTangents[i] = stored[i]
		}
		return
	}
	if count >= minVectorBins {
		kernel.MulScale(weighted, scalings, sumTangents, 1)
		kernel.Affine(weighted, weightTangents, weighted, 1, -1, 0)
		kernel.Divide(stored, weighted, sums)
		copy(scalingTangents, stored)
		return
	}
	for i, dsum := range sumTangents {
		tangent := weightTangents[i] - scalings[i]*dsum
		du := tangent / sums[i]
		weighted[i] = tangent
		stored[i] = du
		scalingTangents[i] = du
	}
}

// adjustedTangent differentiates the damping and over-relaxation of row or column i. dxi is the tangent of ξ, the
// potential before those adjustments. The result is the weight times the tangent of the new log scaling.
//
// The damped potential is
//
//	f = ξ − λ (ξ + o),
//
// where o is the offset that Anchored adds. With η = ε/ρ and τ = 1/(1 + η), we have λ = 1 − τ and so λ̇ = τ² η̇.
func (h *HalfStep) adjustedTangent(i int, dxi float64) float64 {
	adj := h.adjustment
	weight := h.weights[i]
	tangent := (1 - adj.Lambda*adj.LogWeightFactor) * h.weightTangents[i]
	if weight > 0 {
		tangent += weight * adj.Tau * dxi
		if adj.Eta > 0 {
			xi := adj.absorbed[i] + (h.LogGain[i] - h.LogExcess[i])
			anchored := adj.Anchored(i, xi, adj.gauge)
			tangent -= weight * (adj.Lambda*adj.DAnchor[i] + adj.Tau*adj.Tau*adj.DEta*anchored)
		}
	}
	if adj.relaxes(i) {
		tangent += (adj.omega - 1) * (tangent - adj.previous.WeightedTangent[i])
	}
	return tangent
}

// Commit ends a half step, and reports whether the kernel's row or column sums were all in a safe floating-point
// range. If they were not, the caller must rebuild the kernel and take the step again.
func (h *HalfStep) Commit() bool {
	h.potentialStale = true
	for _, i := range h.partnerless {
		// A point with no allowed partner always has a zero sum, which must not count as out of range.
		h.Sums[i] = 1
		if h.adjustment != nil {
			h.LogGain[i] = 0
			h.LogExcess[i] = 0
		}
	}
	smallest, largest := kernel.Range(h.Sums)
	if h.adjustment == nil {
		h.maxGain = 1 / smallest
	} else {
		_, largestLogGain := kernel.Range(h.LogGain)
		h.maxGain = cappedGain(largestLogGain, 0)
	}
	return sumsInRange(smallest, largest)
}

// Shortfall measures how much may be missing from this step's sums because a sparse kernel drops entries. A result
// of at most 1 means that the missing amount is negligible. `other` is the opposite side's half step, whose
// scalings went into the sums.
func (h *HalfStep) Shortfall(k geometry.Kernel, side vec.Side, other *HalfStep) float64 {
	return k.Shortfall(side, h.Sums, other.maxGain)
}

// MaxGain returns the largest exp(f − α), where f is the potential and α is the potential absorbed in the kernel.
// The result is valid only after Commit.
func (h *HalfStep) MaxGain() float64 { return h.maxGain }

// gainsInRange reports whether this side's scalings are small enough to give accurate sums on the other side. Only
// a damped or over-relaxed step can fail this test. A plain step sets the scalings to weights/sums, and Commit has
// already checked those sums.
func (h *HalfStep) gainsInRange() bool {
	return h.adjustment == nil || floats.Max(h.LogGain) <= maxLogGain
}

// ShiftPotential adds shift to the potential of a damped half step (one on a side with a penalty ρ). This
// multiplies the scalings by exp(shift).
func (h *HalfStep) ShiftPotential(shift float64) {
	floats.AddConst(shift, h.LogGain)
	floats.AddConst(shift, h.LogExcess)
	floats.Scale(math.Exp(shift), h.Scaling)
	h.maxGain *= math.Exp(shift)
}

// SumInRange reports whether a row or column sum of the kernel is neither too small nor too large to be accurate.
func SumInRange(sum float64) bool { return sum > 1/MaxSum && sum < MaxSum }

func sumsInRange(smallest, largest float64) bool { return SumInRange(smallest) && SumInRange(largest) }

// UpdatePotential brings Potential up to date and returns it. absorbed is the potential α that was absorbed in the
// kernel when the half step was taken.
func (h *HalfStep) UpdatePotential(absorbed []float64) []float64 {
	if !h.potentialStale {
		return h.Potential
	}
	if h.adjustment != nil {
		floats.AddTo(h.Potential, absorbed, h.LogGain)
	} else {
		for i, sum := range h.Sums {
			h.Potential[i] = absorbed[i] - math.Log(sum)
		}
	}
	h.potentialStale = false
	return h.Potential
}

// rescale recomputes the scalings from h.Potential, which must be up to date. Call it after the kernel has absorbed
// a new potential, and pass that new potential as `absorbed`. The new scalings may underflow.
func (h *HalfStep) rescale(absorbed []float64) {
	h.maxGain = 0
	for i, f := range h.Potential {
		gain := cappedGain(f, absorbed[i])
		h.maxGain = max(h.maxGain, gain)
		h.Scaling[i] = gain * h.weights[i]
		if h.WeightedTangent != nil {
			h.ScalingTangent[i] = gain * h.WeightedTangent[i]
		}
		if h.adjustment != nil {
			h.LogGain[i] = logGain(f, absorbed[i])
		}
	}
}

// logGain returns f − alpha. If both are −Inf, it returns 0 instead of NaN.
func logGain(f, alpha float64) float64 {
	if f == alpha {
		return 0
	}
	return f - alpha
}

// cappedGain returns exp(f − α), with the exponent capped so that the result is finite.
func cappedGain(f, alpha float64) float64 { return math.Exp(min(logGain(f, alpha), kernel.Clamp)) }

// copyFrom overwrites the step's vectors with those of source, whose Potential must be up to date.
func (h *HalfStep) copyFrom(source Half) {
	copy(h.Potential, source.Potential)
	copy(h.WeightedTangent, source.WeightedTangent)
	copy(h.Scaling, source.Scaling)
	copy(h.ScalingTangent, source.ScalingTangent)
	copy(h.LogGain, source.LogGain)
	copy(h.LogExcess, source.LogExcess)
	h.potentialStale = false
}
