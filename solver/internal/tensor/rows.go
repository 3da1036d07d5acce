package tensor

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// Every operation works a row at a time, so that its intermediate results stay in the cache. This file has the means
// to read a row of an operand that is broadcast or forgotten, and to add up rows into a smaller tensor.

// grid is the set of rows that an operation visits.
type grid struct {
	rows  int
	width int // width is the length of each row, with all its lanes.
}

// gridOf returns the rows of a matrix.
func (g *Graph) gridOf(t *Tensor) grid { return grid{rows: t.Rows, width: t.Cols * g.lanes} }

// part returns the part of data that belongs to row i of the grid. The data must be a slice of the tensor.
// If the tensor is broadcast along the row, that part is shorter than the row.
func (s grid) part(t *Tensor, data []float64, i int) []float64 {
	if s.rows == 1 || t.Rows == 1 {
		return data
	}
	return t.Row(data, i)
}

// rowBuffers holds the temporary rows of one goroutine.
type rowBuffers struct{ terms, x, y, z, grad, spare []float64 }

// row is one row of a grid, with buffers that are as long as the row.
type row struct {
	grid
	rowBuffers
	graph        *Graph
	chunk, index int
}

// eachRow visits the rows of a grid. It works in parallel if there are as many rows as the graph's matrices have.
func (g *Graph) eachRow(s grid, visit func(r *row)) {
	if len(g.zeros) < s.width {
		g.zeros = make([]float64, s.width)
	}
	visitChunk := func(chunk, lo, hi int) {
		r := &row{grid: s, rowBuffers: g.buffers[chunk].resized(s.width), graph: g, chunk: chunk}
		for r.index = lo; r.index < hi; r.index++ {
			visit(r)
		}
	}
	if s.rows == g.teamRows && len(g.buffers) > 1 {
		g.team.Each(visitChunk)
	} else {
		visitChunk(0, 0, s.rows)
	}
}

// resized sets the length of each buffer, and returns the buffers.
func (b *rowBuffers) resized(width int) rowBuffers {
	for _, buffer := range []*[]float64{&b.terms, &b.x, &b.y, &b.z, &b.grad, &b.spare} {
		if cap(*buffer) < width {
			*buffer = make([]float64, width)
		}
		*buffer = (*buffer)[:width]
	}
	return *b
}

// of returns the row's part of data, which must be a slice of the tensor.
func (r *row) of(t *Tensor, data []float64) []float64 { return r.part(t, data, r.index) }

// read returns the row of the matrix that a tensor's data broadcasts to. Nil data counts as zeros.
// It may overwrite the buffer, and the caller must not write to the result.
func (r *row) read(buffer []float64, t *Tensor, data []float64) []float64 {
	if data == nil {
		return r.graph.zeros[:r.width]
	}
	part := r.of(t, data)
	if len(part) == r.width {
		return part
	}
	filled := copy(buffer, part)
	for filled < len(buffer) {
		filled += copy(buffer[filled:], buffer[:filled])
	}
	return buffer
}

// values is like read for a tensor's values. If they have been forgotten, it computes the row again.
func (r *row) values(buffer []float64, t *Tensor) []float64 {
	if t.Value != nil {
		return r.read(buffer, t, t.Value)
	}
	t.origin.computeRow(r, buffer)
	return buffer
}

// accumulator adds up rows of terms, along the dimensions in which a tensor is broadcast. It does not round.
type accumulator struct {
	graph *Graph
	shape *Tensor
	// parts has the sums. If all the rows add to the same sums, each chunk has its own, so that goroutines share nothing.
	parts [][]float64
}

// newAccumulator returns an accumulator whose sums have the shape of the given tensor.
func (g *Graph) newAccumulator(shape *Tensor) *accumulator {
	count := 1
	if shape.Rows == 1 {
		count = len(g.buffers)
	}
	a := &accumulator{graph: g, shape: shape, parts: make([][]float64, count)}
	for chunk := range a.parts {
		a.parts[chunk] = g.store.zeros(g.size(shape))
	}
	return a
}

// sumsOf returns the sums that a row adds to.
func (a *accumulator) sumsOf(r *row) []float64 {
	return r.of(a.shape, a.parts[min(r.chunk, len(a.parts)-1)])
}

// add adds one row of terms.
func (a *accumulator) add(r *row, terms []float64) {
	sums := a.sumsOf(r)
	if len(sums) == 1 {
		sums[0] += floats.Sum(terms)
		return
	}
	for ; len(terms) > 0; terms = terms[len(sums):] {
		floats.Add(sums, terms[:len(sums)])
	}
}

// fill sets all the sums to a value.
func (a *accumulator) fill(value float64) {
	for _, part := range a.parts {
		vec.Fill(part, value)
	}
}

// finish merges the parts of the chunks, and returns the sums. Call it only once.
func (a *accumulator) finish() []float64 { return a.mergeBy(floats.Add) }

// mergeBy is like finish, with another operation in place of addition.
func (a *accumulator) mergeBy(merge func(dst, part []float64)) []float64 {
	for _, part := range a.parts[1:] {
		merge(a.parts[0], part)
		a.graph.store.release(part)
	}
	return a.parts[0]
}

// finishRounded is like finish, but rounds the sums into dst.
func (a *accumulator) finishRounded(dst []float64) {
	sums := a.finish()
	a.graph.RoundTo(dst, sums)
	a.graph.store.release(sums)
}
