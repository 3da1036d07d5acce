package geometry

import (
	"math"
	"slices"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Span is what a kernel keeps of one row. The other entries count as zero.
type Span struct {
	Row         int
	Columns     []int32   // of the entries, or nil if it has them all, in order
	K           []float64 // must not be written to
	Work, Spare []float64 // scratch, an entry for each column

	of     Logits
	logits []float64
	loaded bool
	extra  [][]float64

	// Rows that have the same columns share what has been picked out for them.
	picks  []*pick
	picked int
	points clouds
}

// pick is a span's part of a vector or a matrix over the columns.
type pick struct {
	from  *float64
	into  []float64 // that it is to be added to, or nil
	entry kernel.Matrix
}

// NewSpan returns a span for whole rows, which Load computes without a kernel.
func (l Logits) NewSpan() *Span {
	m := l.Cost.M
	return &Span{of: l, Work: make([]float64, m), Spare: make([]float64, m), logits: make([]float64, m)}
}

// Load sets a span from NewSpan to row i of the kernel at the given potentials.
func (s *Span) Load(i int, at vec.Pair) {
	if s.Row, s.loaded = i, false; s.K == nil {
		s.K = make([]float64, len(s.Work))
	}
	s.Exp(s.K, s.of, at)
}

// Exp sets dst to the span's entries of another kernel of the same cost, whose logits the span then has.
func (s *Span) Exp(dst []float64, l Logits, at vec.Pair) {
	if l.Eps != s.of.Eps || l.Within != s.of.Within || l.Cost != s.of.Cost {
		s.of, s.loaded = l, false
	}
	kernel.Exp(dst, s.Logits(), s.Of(at[vec.Cols]), at[vec.Rows][s.Row])
}

// Extra returns more scratch, a row for each number, which no method uses.
func (s *Span) Extra(which int) []float64 {
	for len(s.extra) <= which {
		s.extra = append(s.extra, make([]float64, cap(s.Work)))
	}
	return s.extra[which][:len(s.Work)]
}

// MoveTo goes to another row with the same columns.
func (s *Span) MoveTo(i int) { s.Row, s.loaded = i, false }

// take gives the span other columns, or with nil all m of them.
func (s *Span) take(columns []int32, m int) {
	if s.Columns = columns; columns != nil {
		m = len(columns)
	}
	s.Work, s.Spare, s.logits = s.Work[:m], s.Spare[:m], s.logits[:m]
}

// leave ends the use of these columns.
func (s *Span) leave() {
	for _, p := range s.picks[:s.picked] {
		for k := 0; k < len(s.Columns) && p.into != nil; k++ {
			p.into[s.Columns[k]] += p.entry.Data[k]
		}
		p.from, p.into = nil, nil
	}
	s.picked = 0
}

// Logits returns the span's entries of L. A change to them lasts for this visit.
func (s *Span) Logits() []float64 {
	if s.loaded {
		return s.logits
	}
	if s.loaded = true; s.Columns == nil {
		s.of.Row(s.logits, s.Row)
		return s.logits
	}
	if c := s.of.Cost; c.isSquaredDistance() {
		kernel.SqDistShiftScale(s.logits, c.points.source.RawRowView(s.Row), s.OfRows(c.points.targetT), s.Of(c.columnMinima), -1/s.of.Eps)
	} else {
		kernel.ShiftScale(s.logits, s.Costs(s.logits), s.Of(c.columnMinima), -1/s.of.Eps)
	}
	for k := 0; k < len(s.Columns) && s.of.Within != nil; k++ {
		if s.of.parts(s.Row, int(s.Columns[k])) {
			s.logits[k] = math.Inf(-1)
		}
	}
	return s.logits
}

// Costs is Cost.Row for the span's columns.
func (s *Span) Costs(buffer []float64) []float64 {
	c := s.of.Cost
	switch {
	case s.Columns == nil:
		return c.Row(buffer, s.Row)
	case c.matrix == nil:
		s.clouds(c.points).costRow(buffer, s.Row)
	default:
		kernel.Pick(buffer, c.matrix.RawRowView(s.Row), s.Columns)
	}
	return c.forbidMasks(buffer, buffer)
}

// clouds returns the clouds with the span's targets alone.
func (s *Span) clouds(whole *clouds) *clouds {
	if s.Columns == nil {
		return whole
	}
	s.points = *whole
	s.points.targetT = s.OfRows(whole.targetT)
	return &s.points
}

// Of returns the span's part of a vector over the columns. Neither may change during the pass.
func (s *Span) Of(v []float64) []float64 {
	if s.Columns == nil {
		return v
	}
	p, fresh := s.pick(&v[0], 1, nil)
	if fresh {
		kernel.Pick(p.Data, v, s.Columns)
	}
	return p.Data
}

// OfRows is Of for each row of a matrix.
func (s *Span) OfRows(a *kernel.Matrix) *kernel.Matrix {
	if s.Columns == nil {
		return a
	}
	p, fresh := s.pick(&a.Data[0], a.Rows, nil)
	for r := 0; r < a.Rows && fresh; r++ {
		kernel.Pick(p.Row(r), a.Row(r), s.Columns)
	}
	return p
}

// Into returns the place to add to the span's part of a vector over the columns. It reaches the vector by the end of the pass.
func (s *Span) Into(v []float64) []float64 {
	if s.Columns == nil {
		return v
	}
	p, fresh := s.pick(&v[0], 1, v)
	if fresh {
		clear(p.Data)
	}
	return p.Data
}

func (s *Span) pick(from *float64, rows int, into []float64) (_ *kernel.Matrix, fresh bool) {
	for _, p := range s.picks[:s.picked] {
		if p.from == from && p.entry.Rows == rows && len(p.into) == len(into) {
			return &p.entry, false
		}
	}
	if s.picked == len(s.picks) {
		s.picks = append(s.picks, &pick{})
	}
	p, width := s.picks[s.picked], len(s.Columns)
	s.picked++
	p.from, p.into = from, into
	p.entry = kernel.Matrix{Rows: rows, Cols: width, Stride: width, Data: slices.Grow(p.entry.Data[:0], rows*width)[:rows*width]}
	return &p.entry, true
}

// newSpans returns a span for each of a team's workers.
func newSpans(team *kernel.Team, c *Cost) []*Span {
	spans := make([]*Span, team.Workers())
	for w := range spans {
		spans[w] = Logits{Cost: c}.NewSpan()
	}
	return spans
}

// sumChunks returns the total of what the chunks add to their sums, in a fixed order.
func sumChunks(team *kernel.Team, size int, add func(worker, lo, hi int, sums []float64)) []float64 {
	const manySums = 1 << 20
	if size*team.Chunks() > manySums {
		memory.Tidy()
	}
	parts := make([][]float64, team.Chunks())
	team.Each(func(chunk, lo, hi int) {
		parts[chunk] = make([]float64, size)
		add(team.Worker(chunk), lo, hi, parts[chunk])
	})
	for _, part := range parts[1:] {
		kernel.Axpy(parts[0], 1, part)
	}
	return parts[0]
}
