package loop

import "sinkscope/solver/internal/kernel"

// placeholder is a Sinkhorn half step on a small batch of rows, with a private copy of everything that the step
// reads and writes. It is used when a sparse kernel's rows are reordered. Each core then writes to its own
// placeholder, to avoid false sharing.
type placeholder struct {
	HalfStep
	adjustmentCopy adjustment
	dampingCopy    Damping
	previousCopy   Half

	// storage is the backing memory for the slices in the fields above; newPlaceholder assigns it.
	storage             [13][kernel.Tile]float64
	anchorBuffer        [kernel.Tile]float64
	anchorTangentBuffer [kernel.Tile]float64
}

func newPlaceholder() *placeholder {
	p := &placeholder{}
	vectors := [len(p.storage)]*[]float64{
		&p.Sums, &p.Scaling, &p.WeightedTangent, &p.ScalingTangent, &p.LogGain, &p.LogExcess, &p.adjustmentCopy.gains,
		&p.weights, &p.weightTangents, &p.adjustmentCopy.absorbed,
		&p.previousCopy.LogGain, &p.previousCopy.Scaling, &p.previousCopy.WeightedTangent,
	}
	for i, vector := range vectors {
		*vector = p.storage[i][:]
	}
	return p
}

// Placeholder returns a half step that works on a private copy of h's data. The copy covers only the rows or
// columns that `bins` lists. Placeholder implements kernel.Update.
func (h *HalfStep) Placeholder(bins []int32, reuse kernel.Update) kernel.Update {
	p, _ := reuse.(*placeholder)
	if p == nil {
		p = newPlaceholder()
	}
	pick := func(dst, source []float64) []float64 {
		if source == nil {
			return nil
		}
		return kernel.Pick(dst, source, bins)
	}
	pick(p.weights, h.weights)
	pick(p.weightTangents, h.weightTangents)
	source := h.adjustment
	if source == nil {
		p.adjustment = nil
		return p
	}

	p.dampingCopy = *source.Damping
	p.dampingCopy.anchor = pick(p.anchorBuffer[:], source.anchor)
	p.dampingCopy.DAnchor = pick(p.anchorTangentBuffer[:], source.DAnchor)

	adj := &p.adjustmentCopy
	adj.Damping = &p.dampingCopy
	adj.previous = &p.previousCopy
	adj.gauge = source.gauge
	adj.stepSettings = source.stepSettings
	pick(adj.absorbed, source.absorbed)
	if source.previous != nil {
		pick(p.previousCopy.LogGain, source.previous.LogGain)
		pick(p.previousCopy.Scaling, source.previous.Scaling)
		pick(p.previousCopy.WeightedTangent, source.previous.WeightedTangent)
	}
	p.adjustment = adj
	return p
}
