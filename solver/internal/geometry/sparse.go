package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// sparse is a kernel in panels, which hold the entries of a pattern. Panels that would not fit
// in memory are computed again for each pass, which changes no digit.
type sparse struct {
	*pattern
	passes   *kernel.SparseTeam
	matrix   kernel.Sparse
	velocity *Velocity
	at       vec.Pair

	kernels, targets storage // of K and M; of Plan and DPlan
	target           Target  // nil unless steps are measured against its entries
	derivative       bool    // the target has one
	wants            wants   // of the pass in progress
	loose            []loosePanel
	scratch          vec.Pair
}

// wants says which matrices a pass reads besides K.
type wants struct{ m, target bool }

// loosePanel is a worker's copy of a panel, with room for the matrices that are not stored.
type loosePanel struct {
	kernel.Panel
	room [4][]float64
}

// storage holds up to two matrices for every panel, in a buffer for each chunk.
type storage struct {
	buffers [][]float64
	held    bool
}

func newSparse(c *Cost, v *Velocity, at vec.Pair) *sparse {
	team := kernel.NewSparseTeam(c.N, c.M)
	k := &sparse{pattern: newPattern(team.Team, c), passes: team, velocity: v, at: at, loose: make([]loosePanel, team.Workers()), scratch: vec.NewPair(c.N, c.M)}
	k.matrix.Panel, k.regroups = k.panel, v != nil // one with M is an iterator's, and serves many steps
	return k
}

// build makes the kernel of the searcher's logits.
func (k *sparse) build(layout Layout) {
	k.choose(layout, k.at)
	k.matrix.Listed, k.matrix.Rows, k.matrix.Cols, k.target = layout == Listed, k.order[vec.Rows], k.order[vec.Cols], nil
	k.store(&k.kernels, k.velocity != nil, func(worker, first int, p *kernel.Panel, one, two []float64) {
		p.K, p.M = one, two
		k.fillKernel(worker, first, p)
	})
}

func (k *sparse) Compare(target Target, derivative bool) bool {
	k.target, k.derivative = target, derivative
	k.store(&k.targets, derivative, func(worker, first int, p *kernel.Panel, one, two []float64) {
		p.Plan, p.DPlan = one, two
		k.fillTarget(worker, first, p)
	})
	return true
}

// store gives each panel room for one matrix or two, and fills it, if that is worth the memory.
func (k *sparse) store(s *storage, two bool, fill func(worker, first int, p *kernel.Panel, one, two []float64)) {
	matrices, sizes := 1, make([]int, k.team.Chunks())
	if two {
		matrices = 2
	}
	k.team.Each(func(chunk, lo, hi int) {
		for first := lo; first < hi; first += tile {
			sizes[chunk] += matrices * k.panels[first/tile].Starts[tile]
		}
	})
	for at := range k.panels { // so that old buffers can go
		if p := &k.panels[at]; s == &k.kernels {
			p.K, p.M = nil, nil
		}
		k.panels[at].Plan, k.panels[at].DPlan = nil, nil
	}
	if s.held = k.Drops() && k.logits.Cost.shouldStore(8*float64(matrices*k.entries)) && memory.Resize(&s.buffers, sizes); !s.held {
		s.buffers = nil
		return
	}
	k.team.Each(func(chunk, lo, hi int) {
		room := s.buffers[chunk]
		for first := lo; first < hi; first += tile {
			p := &k.panels[first/tile]
			size := p.Starts[tile]
			fill(k.team.Worker(chunk), first, p, room[:size], room[size:matrices*size])
			room = room[matrices*size:]
		}
	})
}

// row returns the span's part of row r in one of a panel's matrices, and zeroes the padding after it.
func row(p *kernel.Panel, matrix []float64, r int, s *Span) []float64 {
	if len(matrix) == 0 {
		return nil
	}
	whole := p.Row(matrix, r)
	clear(whole[len(s.Work):])
	return whole[:len(s.Work)]
}

func (k *sparse) fillKernel(worker, first int, p *kernel.Panel) {
	k.visit(worker, first, func(s *Span, r int) {
		entries := row(p, p.K, r, s)
		if s.Exp(entries, k.logits, k.at); len(p.M) > 0 {
			kernel.MulNonzero(row(p, p.M, r, s), entries, k.velocity.Logits(s))
		}
	})
}

func (k *sparse) fillTarget(worker, first int, p *kernel.Panel) {
	k.visit(worker, first, func(s *Span, r int) { k.target.Entries(row(p, p.Plan, r, s), row(p, p.DPlan, r, s), s) })
}

// panel returns the one at row first, with the matrices that the pass wants.
func (k *sparse) panel(worker, first int) *kernel.Panel {
	stored := &k.panels[first/tile]
	lacksTarget := k.wants.target && !k.targets.held
	if k.kernels.held && !lacksTarget {
		return stored
	}
	p := &k.loose[worker]
	if p.Panel = *stored; !k.kernels.held {
		p.K, p.M = p.take(0, true), p.take(1, k.wants.m)
		k.fillKernel(worker, first, &p.Panel)
	}
	if lacksTarget {
		p.Plan, p.DPlan = p.take(2, true), p.take(3, k.derivative)
		k.fillTarget(worker, first, &p.Panel)
	}
	return &p.Panel
}

func (p *loosePanel) take(which int, wanted bool) []float64 {
	size := p.Starts[tile]
	if !wanted {
		return nil
	}
	if len(p.room[which]) < size {
		p.room[which] = kernel.Aligned(size + size/4)
	}
	return p.room[which][:size]
}

func (k *sparse) Apply(side vec.Side, dst, v []float64) { k.multiply(false, side, dst, v) }

func (k *sparse) ApplyVelocity(side vec.Side, dst, v []float64) {
	if k.velocity != nil {
		k.multiply(true, side, k.scratch[side], v)
		floats.Add(dst, k.scratch[side])
	}
}

func (k *sparse) multiply(ofM bool, side vec.Side, dst, v []float64) {
	if k.wants = (wants{m: ofM}); side == vec.Rows {
		k.passes.Multiply(dst, nil, &k.matrix, ofM, v, nil)
	} else {
		k.passes.Multiply(nil, dst, &k.matrix, ofM, nil, v)
	}
}

func (k *sparse) Gram(rows, cols, v, w []float64) {
	k.wants = wants{}
	k.passes.Multiply(rows, cols, &k.matrix, false, v, w)
}

func (k *sparse) Step(s *kernel.Step) {
	k.wants = wants{m: k.velocity != nil && s.Now.DV != nil, target: s.ByEntries}
	k.passes.Step(s, &k.matrix, k.wants.m)
}

// Row has the dropped entries too.
func (k *sparse) Row(i int) []float64 {
	s := k.spans[0]
	s.take(nil, k.logits.Cost.M)
	s.MoveTo(i)
	s.Exp(k.scratch[vec.Cols], k.logits, k.at)
	return k.scratch[vec.Cols]
}

func (k *sparse) SumSpans(size int, visit func(s *Span, sums []float64)) []float64 {
	return sumChunks(k.team, size, func(worker, lo, hi int, sums []float64) {
		for first := lo; first < hi; first += tile {
			p, loose := &k.panels[first/tile], &k.loose[worker]
			loose.Starts = p.Starts
			k.visit(worker, first, func(s *Span, r int) {
				if k.kernels.held {
					s.K = p.Row(p.K, r)[:len(s.Work)]
				} else {
					s.K = loose.take(0, true)[:len(s.Work)]
					s.Exp(s.K, k.logits, k.at)
				}
				visit(s, sums)
			})
		}
	})
}

func (k *sparse) Work() float64 {
	const computed = 6 // an entry costs that many stored ones
	work := k.layout.work(float64(k.entries), float64(k.logits.Cost.N))
	if !k.kernels.held {
		work += computed * float64(k.entries)
	}
	return work
}

func (k *sparse) Reach() float64 {
	if !k.Drops() {
		return math.Inf(1)
	}
	return Cutoff + k.logits.Depth + math.Log(Negligible)
}
