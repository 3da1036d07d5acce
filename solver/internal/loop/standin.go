package loop

import (
	"sinkscope/solver/internal/kernel"
)

// standIn is a half step on a few bins, with its own copy of all that the step reads.
type standIn struct {
	HalfStep
	bend    bend
	damping Damping
	old     Half
	room    [13][kernel.Tile]float64
	anchors [2][kernel.Tile]float64
}

// StandIn implements kernel.Update.
func (h *HalfStep) StandIn(bins []int32, spare kernel.Update) kernel.Update {
	s, _ := spare.(*standIn)
	if s == nil {
		s = &standIn{}
		for k, v := range [...]*[]float64{
			&s.Sums, &s.Scaling, &s.Slope, &s.Velocity, &s.Log, &s.Miss, &s.bend.gains,
			&s.weights, &s.dweights, &s.bend.absorbed, &s.old.Log, &s.old.Scaling, &s.old.Slope,
		} {
			*v = s.room[k][:]
		}
	}
	pick := func(dst, v []float64) []float64 {
		if v == nil {
			return nil
		}
		return kernel.Pick(dst, v, bins)
	}
	pick(s.weights, h.weights)
	pick(s.dweights, h.dweights)
	if s.HalfStep.bend = nil; h.bend == nil {
		return s
	}
	b := h.bend
	s.damping = *b.Damping
	s.damping.anchor, s.damping.DAnchor = pick(s.anchors[0][:], b.anchor), pick(s.anchors[1][:], b.DAnchor)
	s.HalfStep.bend, s.bend.Damping, s.bend.old, s.bend.gauge, s.bend.omega = &s.bend, &s.damping, &s.old, b.gauge, b.omega
	if pick(s.bend.absorbed, b.absorbed); b.old != nil {
		pick(s.old.Log, b.old.Log)
		pick(s.old.Scaling, b.old.Scaling)
		pick(s.old.Slope, b.old.Slope)
	}
	return s
}
