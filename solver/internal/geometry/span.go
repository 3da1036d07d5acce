package geometry

import (
	"math"
	"slices"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Span is the part of one row that a kernel keeps. The row's other entries count as zero.
type Span struct {
	Row         int       // the index of the row
	Columns     []int32   // the column of each entry, or nil if the span has every column in order
	K           []float64 // the kernel's entries, which must not be written to
	Work, Spare []float64 // scratch vectors, with one entry for each of the span's columns

	logits       Logits      // the logits that this span is a part of
	logitEntries []float64   // the span's entries of the logits, computed when first needed
	logitsReady  bool        // true if logitEntries holds the present row
	extra        [][]float64 // the scratch vectors that Extra returns

	// Consecutive rows with the same columns share the data that has been gathered for those columns.
	gathers     []*gathered // the first gatherCount are in use, and the others are kept for their buffers
	gatherCount int
	points      clouds // the storage for the result of cloudsFor
}

// gathered is a compact copy of a span's columns of a vector or a matrix.
type gathered struct {
	source    *float64      // the address of the original's first entry, which identifies the original
	scatterTo []float64     // the vector to which the values are added when the columns are released, or nil
	values    kernel.Matrix // the copy, which has one row for a vector
}

// NewSpan returns a span that has every column. Its Load method computes a row without a kernel.
func (l Logits) NewSpan() *Span {
	m := l.Cost.M
	return &Span{logits: l, Work: make([]float64, m), Spare: make([]float64, m), logitEntries: make([]float64, m)}
}

// Load moves a span from NewSpan to row i, and computes its K with the given absorbed potentials.
func (s *Span) Load(i int, absorbed vec.Pair) {
	s.MoveTo(i)
	if s.K == nil {
		s.K = make([]float64, len(s.Work))
	}
	s.Exp(s.K, s.logits, absorbed)
}

// Exp sets dst to the span's entries of exp(α_i + L_ij + β_j), for the logits l and the absorbed potentials α and β.
// l must have the span's shape. Afterwards the span's Logits method also refers to l.
func (s *Span) Exp(dst []float64, l Logits, absorbed vec.Pair) {
	if l.Eps != s.logits.Eps || l.Within != s.logits.Within || l.Cost != s.logits.Cost {
		s.logits = l
		s.logitsReady = false
	}
	kernel.Exp(dst, s.Logits(), s.Gather(absorbed[vec.Cols]), absorbed[vec.Rows][s.Row])
}

// Extra returns one more scratch vector for each index. Unlike Work and Spare, this package never writes to them.
func (s *Span) Extra(index int) []float64 {
	for len(s.extra) <= index {
		s.extra = append(s.extra, make([]float64, cap(s.Work)))
	}
	return s.extra[index][:len(s.Work)]
}

// MoveTo moves the span to row i, and keeps its columns.
func (s *Span) MoveTo(i int) {
	s.Row = i
	s.logitsReady = false
}

// column returns the column of the span's entry k.
func (s *Span) column(k int) int32 {
	if s.Columns == nil {
		return int32(k)
	}
	return s.Columns[k]
}

// setColumns gives the span the listed columns, or all m columns if the list is nil.
func (s *Span) setColumns(columns []int32, m int) {
	s.Columns = columns
	width := m
	if columns != nil {
		width = len(columns)
	}
	s.Work = s.Work[:width]
	s.Spare = s.Spare[:width]
	s.logitEntries = s.logitEntries[:width]
}

// releaseColumns adds each pending accumulator to its vector, and forgets the data gathered for the span's columns.
// It must be called before the span's columns change.
func (s *Span) releaseColumns() {
	for _, g := range s.gathers[:s.gatherCount] {
		if g.scatterTo != nil {
			for k, j := range s.Columns {
				g.scatterTo[j] += g.values.Data[k]
			}
		}
		g.source = nil
		g.scatterTo = nil
	}
	s.gatherCount = 0
}

// Logits returns the span's entries of L. They are cached, so a change to them lasts until the span moves.
func (s *Span) Logits() []float64 {
	dst := s.logitEntries
	if s.logitsReady {
		return dst
	}
	s.logitsReady = true
	if s.Columns == nil {
		s.logits.Row(dst, s.Row)
		return dst
	}
	c := s.logits.Cost
	scale := -1 / s.logits.Eps
	if c.isSquaredDistance() {
		source := c.points.source.RawRowView(s.Row)
		kernel.SqDistShiftScale(dst, source, s.GatherRows(c.points.targetT), s.Gather(c.columnMinima), scale)
	} else {
		kernel.ShiftScale(dst, s.Costs(dst), s.Gather(c.columnMinima), scale)
	}
	if s.logits.Within == nil {
		return dst
	}
	for k, j := range s.Columns {
		if s.logits.crossesBlocks(s.Row, int(j)) {
			dst[k] = math.Inf(-1)
		}
	}
	return dst
}

// Costs returns the span's entries of the row that Cost.Row gives.
// The result is either buffer or the cost's own storage, which must not be written to.
func (s *Span) Costs(buffer []float64) []float64 {
	c := s.logits.Cost
	switch {
	case s.Columns == nil:
		return c.Row(buffer, s.Row)
	case c.matrix == nil:
		s.cloudsFor(c.points).costRow(buffer, s.Row)
	default:
		kernel.Pick(buffer, c.matrix.RawRowView(s.Row), s.Columns)
	}
	return c.forbidMasks(buffer, buffer)
}

// cloudsFor returns the clouds with only the targets of the span's columns.
func (s *Span) cloudsFor(whole *clouds) *clouds {
	if s.Columns == nil {
		return whole
	}
	s.points = *whole
	s.points.targetT = s.GatherRows(whole.targetT)
	return &s.points
}

// Gather returns the entries of v at the span's columns.
// The result is cached, so neither v nor the result may change during the pass.
func (s *Span) Gather(v []float64) []float64 {
	if s.Columns == nil {
		return v
	}
	values, isNew := s.gatherBuffer(&v[0], 1, nil)
	if isNew {
		kernel.Pick(values.Data, v, s.Columns)
	}
	return values.Data
}

// GatherRows returns the span's columns of the matrix a.
// The result is cached, so neither a nor the result may change during the pass.
func (s *Span) GatherRows(a *kernel.Matrix) *kernel.Matrix {
	if s.Columns == nil {
		return a
	}
	values, isNew := s.gatherBuffer(&a.Data[0], a.Rows, nil)
	if isNew {
		for r := range a.Rows {
			kernel.Pick(values.Row(r), a.Row(r), s.Columns)
		}
	}
	return values
}

// Accumulator returns a vector with one entry for each of the span's columns.
// Whatever the caller adds to it is added to those columns of v by the end of the pass.
func (s *Span) Accumulator(v []float64) []float64 {
	if s.Columns == nil {
		return v
	}
	values, isNew := s.gatherBuffer(&v[0], 1, v)
	if isNew {
		clear(values.Data)
	}
	return values.Data
}

// gatherBuffer returns the buffer for the span's columns of the data that starts at source.
// If isNew is true, the buffer was not in use for that data, and the caller must fill it.
func (s *Span) gatherBuffer(source *float64, rows int, scatterTo []float64) (_ *kernel.Matrix, isNew bool) {
	for _, g := range s.gathers[:s.gatherCount] {
		if g.source == source && g.values.Rows == rows && len(g.scatterTo) == len(scatterTo) {
			return &g.values, false
		}
	}
	if s.gatherCount == len(s.gathers) {
		s.gathers = append(s.gathers, &gathered{})
	}
	g := s.gathers[s.gatherCount]
	s.gatherCount++
	g.source = source
	g.scatterTo = scatterTo
	width := len(s.Columns)
	data := slices.Grow(g.values.Data[:0], rows*width)[:rows*width]
	g.values = kernel.Matrix{Rows: rows, Cols: width, Stride: width, Data: data}
	return &g.values, true
}

// newSpans returns a span for each of a team's workers.
func newSpans(team *kernel.Team, c *Cost) []*Span {
	spans := make([]*Span, team.Workers())
	for worker := range spans {
		spans[worker] = Logits{Cost: c}.NewSpan()
	}
	return spans
}

// sumChunks calls add on each chunk of rows in parallel, with separate sums of the given size for each chunk.
// It totals those sums in the order of the chunks, so that the result does not depend on scheduling.
func sumChunks(team *kernel.Team, size int, add func(worker, lo, hi int, sums []float64)) []float64 {
	const largeAllocation = 1 << 20 // in floats
	if size*team.Chunks() > largeAllocation {
		memory.CollectIfGrown()
	}
	chunkSums := make([][]float64, team.Chunks())
	team.Each(func(chunk, lo, hi int) {
		chunkSums[chunk] = make([]float64, size)
		add(team.Worker(chunk), lo, hi, chunkSums[chunk])
	})
	total := chunkSums[0]
	for _, sums := range chunkSums[1:] {
		kernel.Axpy(total, 1, sums)
	}
	return total
}
