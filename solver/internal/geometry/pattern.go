package geometry

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

const (
	// Negligible is the most that a sum may lack, relative to itself. Its tangent, which has L̇ in it, then lacks less than its rounding.
	Negligible = 0x1p-58
	// Cutoff is how far, in logs, below the largest terms of its row and column an entry may be dropped.
	// What it has over −log Negligible is how far the scalings may drift before the kernel is built again.
	Cutoff = 50
)

// pattern is the entries that a sparse kernel keeps. Those at α and β are a function of them alone.
type pattern struct {
	searcher
	layout   Layout
	order    [2][]int32 // nil for the rows' and columns' own
	place    [2][]int32 // the inverse of the order
	regroups bool       // it is worth a search for a better order of the rows
	panels   []kernel.Panel
	entries  int
	// least is, for each row and column, the least sum that lacks a negligible part, if the other side's gains are at most 1.
	least vec.Pair

	spans   []*Span // for each worker
	columns [][]int32
}

func newPattern(team *kernel.Team, c *Cost) *pattern {
	return &pattern{searcher: searcher{team: team}, panels: make([]kernel.Panel, tiles(c.N)), spans: newSpans(team, c), columns: make([][]int32, team.Workers())}
}

// choose finds the entries of the searcher's logits to keep at the given potentials.
func (p *pattern) choose(layout Layout, at vec.Pair) {
	p.layout, p.order, p.least, p.entries = layout, [2][]int32{}, vec.Pair{}, 0
	switch layout {
	case Listed:
		p.keepEntries(p.panels, p.lift(at))
	case Tiled:
		p.chooseTiles(p.lift(at))
	default:
		for k := range p.panels {
			p.panels[k].Runs = append(p.panels[k].Runs[:0], kernel.Run{0, int32(tiles(p.logits.Cost.M))})
		}
	}
	for k := range p.panels {
		panel := &p.panels[k]
		if layout != Listed {
			panel.Width = tile * countTiles(panel.Runs)
			for r := range panel.Starts {
				panel.Starts[r] = r * panel.Width
			}
		}
		p.entries += panel.Starts[tile]
	}
}

func (p *pattern) chooseTiles(q vec.Pair) {
	arranged := p.logits.Cost.arranged()
	p.order, p.place = arranged.order, arranged.place
	if p.keepTiles(p.panels, q); !p.regroups {
		return
	}
	if order := p.regroup(p.panels, q); order != nil {
		p.order[vec.Rows], p.place[vec.Rows] = order, inverse(order)
	}
}

func countTiles(runs []kernel.Run) (count int) {
	for _, run := range runs {
		count += int(run[1])
	}
	return count
}

// lift returns potentials q such that an entry may go if L + q ⊕ q is under 0. A row or
// a column whose largest term is under 1 is lifted by as much, so that it keeps its own sum.
func (p *pattern) lift(at vec.Pair) (q vec.Pair) {
	c := p.logits.Cost
	for side, logs := range c.logWeights {
		q[side] = floats.AddTo(make([]float64, len(logs)), at[side], logs)
	}
	maxima, bound := p.maxima(q), math.Exp(-Cutoff-p.logits.Depth)/Negligible
	for side, potentials := range at {
		for i, potential := range potentials {
			var lift float64
			if largest := potential + maxima[side][i]; largest < 0 {
				lift = min(-largest, -kernel.Flush)
			}
			q[side][i], maxima[side][i] = potential+lift, -lift
		}
		kernel.Exp(maxima[side], maxima[side], make([]float64, len(potentials)), math.Log(bound))
	}
	floats.AddConst(p.logits.depth(), q[vec.Rows])
	p.least = maxima
	return q
}

// depth is the cutoff, allowing for weights that sum to more than 1.
func (l Logits) depth() float64 { return Cutoff + l.Depth + l.Cost.logTotalWeight }

func (p *pattern) Drops() bool { return p.layout != Whole }

func (p *pattern) Shortfall(side vec.Side, sums []float64, gain float64) float64 {
	if !p.Drops() {
		return 0
	}
	return gain * kernel.MostRatio(p.least[side], sums)
}

// visit moves a worker's span through the rows of the panel at row first, except those that keep nothing.
func (p *pattern) visit(worker, first int, visit func(s *Span, r int)) {
	s, panel, c := p.spans[worker], &p.panels[first/tile], p.logits.Cost
	var columns []int32
	if p.layout == Tiled {
		columns = p.columns[worker][:0]
		for _, run := range panel.Runs {
			columns = append(columns, p.order[vec.Cols][tile*run[0]:min(tile*int(run[0]+run[1]), c.M)]...)
		}
		p.columns[worker] = columns
	}
	for r := range min(tile, c.N-first) {
		if p.layout == Listed {
			s.leave()
			columns = panel.Listed[panel.Starts[r]:panel.Starts[r+1]]
		}
		if panel.Starts[r] == panel.Starts[r+1] {
			continue
		}
		s.take(columns, c.M)
		if s.of, s.Row, s.K, s.loaded = p.logits, first+r, nil, false; p.layout == Tiled {
			s.Row = int(p.order[vec.Rows][s.Row])
		}
		visit(s, r)
	}
	s.leave()
}

// SumSpans gives spans that have no K.
func (p *pattern) SumSpans(size int, visit func(s *Span, sums []float64)) []float64 {
	return sumChunks(p.team, size, func(worker, lo, hi int, sums []float64) {
		for first := lo; first < hi; first += tile {
			p.visit(worker, first, func(s *Span, _ int) { visit(s, sums) })
		}
	})
}

func (p *pattern) Lacks(dst []float64, s *Span) {
	column := func(k int) int32 {
		if s.Columns == nil {
			return int32(k)
		}
		return s.Columns[k]
	}
	switch p.layout {
	case Listed:
		panel, r := &p.panels[s.Row/tile], s.Row%tile
		for k := range dst {
			_, kept := slices.BinarySearch(panel.Listed[panel.Starts[r]:panel.Starts[r+1]], column(k))
			dst[k] = unless(kept)
		}
	case Tiled:
		place := p.place
		runs, last, lacks := p.panels[place[vec.Rows][s.Row]/tile].Runs, int32(-1), 0.0
		for k := range dst {
			if at := place[vec.Cols][column(k)] / tile; at != last {
				next := sort.Search(len(runs), func(r int) bool { return runs[r][0]+runs[r][1] > at })
				last, lacks = at, unless(next < len(runs) && runs[next][0] <= at)
			}
			dst[k] = lacks
		}
	default:
		clear(dst)
	}
}

func unless(condition bool) float64 {
	if condition {
		return 0
	}
	return 1
}

// NewOutline returns the entries that matter in the plan exp(L + f ⊕ g)·(a ⊗ b), and in its derivative.
func NewOutline(l Logits, potentials vec.Pair) Outline {
	team := kernel.NewTeam(l.Cost.N, l.Cost.M)
	layout := l.layout(potentials)
	if layout == Whole {
		return &wholeRows{team: team, logits: l, spans: newSpans(team, l.Cost)}
	}
	p := newPattern(team, l.Cost)
	p.aim(l)
	p.choose(layout, potentials)
	return p
}

// wholeRows is the Outline that drops nothing.
type wholeRows struct {
	team   *kernel.Team
	logits Logits
	spans  []*Span // for each worker
}

func (*wholeRows) Drops() bool { return false }

func (*wholeRows) Lacks(dst []float64, _ *Span) { clear(dst) }

func (w *wholeRows) span(worker, i int) *Span {
	s := w.spans[worker]
	s.of, s.Row, s.loaded = w.logits, i, false
	return s
}

func (w *wholeRows) SumSpans(size int, visit func(s *Span, sums []float64)) []float64 {
	return sumChunks(w.team, size, func(worker, lo, hi int, sums []float64) {
		for i := lo; i < hi; i++ {
			visit(w.span(worker, i), sums)
		}
	})
}
