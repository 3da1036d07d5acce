package geometry

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Span is a view of one row of a kernel, restricted to the columns that the kernel keeps. The row's other entries
// count as zero.
type Span struct {
	Row         int       // the index of the row
	Columns     []int32   // the column of each entry, or nil if the span has every column in order
	K           []float64 // the kernel's entries, which must not be written to
	Work, Spare []float64 // scratch vectors, with one entry for each of the span's columns

	logits       Logits      // the matrix of logits from which this row is taken
	logitEntries []float64   // the span's entries of the logits, computed when first needed
	logitsReady  bool        // true if logitEntries holds the present row
	extra        [][]float64 // the scratch vectors that Extra returns

	// The fields below cache copies of vectors and matrices, restricted to the span's columns. Consecutive rows with
	// the same columns reuse these copies. Only gathers[:gatherCount] is in use; the later elements are kept so that
	// their memory can be reused.
	gathers     []*gathered
	gatherCount int
	points      clouds // holds the point clouds that the method cloudsFor returns
}

// gathered is a compact copy of a vector or a matrix, restricted to the columns that one row of a sparse kernel
// keeps.
type gathered struct {
	source *float64 // the address of the first entry of the copied vector or matrix, used as a cache key
	// scatterTo is nil unless the values field accumulates sums. It is the full-length vector to which those sums are
	// added whenever the set of kept columns changes.
	scatterTo []float64
	values    kernel.Matrix // the copy; a vector is stored as a matrix with one row
}

// NewSpan returns a Span (a view of one row) that covers every column. The span's Load method computes a row of the
// kernel without the need for a stored kernel.
func (l Logits) NewSpan() *Span {
	m := l.Cost.M
	return &Span{logits: l, Work: make([]float64, m), Spare: make([]float64, m), logitEntries: make([]float64, m)}
}

// Load moves the span to row i, and computes that row of the kernel in s.K. absorbed holds the potentials to absorb
// into the kernel. The span must come from NewSpan.
func (s *Span) Load(i int, absorbed vec.Pair) {
	s.MoveTo(i)
	if s.K == nil {
		s.K = make([]float64, len(s.Work))
	}
	s.Exp(s.K, s.logits, absorbed)
}

// Exp sets dst to the span's entries of exp(α_i + L_ij + β_j). l gives the logits L, and absorbed gives the
// potentials α and β. l replaces the span's current logits, and must have the same shape.
func (s *Span) Exp(dst []float64, l Logits, absorbed vec.Pair) {
	if l.Eps != s.logits.Eps || l.Within != s.logits.Within || l.Cost != s.logits.Cost {
		s.logits = l
		s.logitsReady = false
	}
	kernel.Exp(dst, s.Logits(), s.Gather(absorbed[vec.Cols]), absorbed[vec.Rows][s.Row])
}

// Extra returns a scratch vector that is reserved for the caller. Unlike s.Work and s.Spare, it is never
// overwritten by this package. Each index gives a different vector, which is allocated on first use.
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

// releaseColumns clears the span's per-column buffers, and must be called before s.Columns changes. It first adds
// each buffer from s.Accumulator into the full-length vector that the buffer stands for.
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

// Logits returns the logits −C/ε at the span's row and columns. The slice is cached, so any change that the caller
// makes to it lasts until the span moves to another row.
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

// Costs returns the entries of the cost matrix at the span's row and columns. The values match those from Cost.Row.
// The result aliases either buffer or the stored cost matrix. The caller must not modify the stored matrix.
func (s *Span) Costs(buffer []float64) []float64 {
	c := s.logits.Cost
	switch {
	case s.Columns == nil:
		return c.Row(buffer, s.Row)
	case c.matrix == nil:
		s.cloudsFor(c.points).costRow(buffer, s.Row)
	default:
		picked := kernel.Pick(buffer, c.matrix.RawRowView(s.Row), s.Columns)
		if c.holdsScores {
			floats.Scale(-1, picked)
		}
	}
	return c.forbidMasks(buffer, buffer)
}

// cloudsFor returns the given point clouds, restricted to the targets that correspond to the span's columns.
func (s *Span) cloudsFor(whole *clouds) *clouds {
	if s.Columns == nil {
		return whole
	}
	s.points = *whole
	s.points.targetT = s.GatherRows(whole.targetT)
	return &s.points
}

// Gather returns the entries of v at the span's columns. The result is cached, so neither v nor the result may be
// modified during the current pass over the kernel.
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

// GatherRows returns the matrix a, restricted to the span's columns. The result is cached, so neither the matrix
// nor the result may be modified during the current pass over the kernel.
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

// Accumulator returns a buffer with one entry for each of the span's columns. Whatever the caller adds to the
// buffer is added to the matching entries of v by the end of the current pass over the kernel.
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

// gatherBuffer returns the cached buffer that holds the span's columns of a vector or a matrix. source is the
// address of the first entry of that vector or matrix, and serves as the cache key. isNew is true on a cache miss,
// and the caller must then fill the buffer.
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

// newSpans returns a Span (a view of one kernel row, with scratch space) for each of the team's workers.
func newSpans(team *kernel.Team, c *Cost) []*Span {
	spans := make([]*Span, team.Workers())
	for worker := range spans {
		spans[worker] = Logits{Cost: c}.NewSpan()
	}
	return spans
}

// sumChunks calls add on each chunk of rows in parallel, and gives each call its own accumulator with size
// elements. It returns the total of the accumulators. They are summed in chunk order, so that the result does not
// depend on scheduling.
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
