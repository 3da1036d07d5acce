package tensor

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// This file has helpers for tensor operations, which all work one row at a time so that intermediate results stay
// in the cache. Some helpers read a row of an operand, even if the operand is broadcast or its values have been
// freed. Others add up rows into a smaller tensor.

// grid is the shape over which an operation loops: a number of rows, and the length of each row.
type grid struct {
	rows int
	// width is the length of each row: the number of columns times the number of inputs that run side by side.
	width int
}

// gridOf returns the number and the length of the rows of the matrix t.
func (g *Graph) gridOf(t *Tensor) grid { return grid{rows: t.Rows, width: t.Cols * g.lanes} }

// part returns the entries of `data` that belong to row i of the grid. `data` must be laid out like t.Value. If t
// is broadcast along the row, the result is shorter than the row.
func (s grid) part(t *Tensor, data []float64, i int) []float64 {
	if s.rows == 1 || t.Rows == 1 {
		return data
	}
	return t.Row(data, i)
}

// rowBuffers holds the temporary rows of one goroutine.
type rowBuffers struct{ terms, x, y, z, grad, spare []float64 }

// row identifies the row that an operation is working on, and holds scratch buffers of the same length.
type row struct {
	grid
	rowBuffers
	graph        *Graph
	chunk, index int
}

// eachRow calls visit for each row of the grid s. The rows are processed in parallel only if s has g.teamRows rows,
// which is the number of rows in the graph's full-size matrices.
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

// of returns the entries of `data` that belong to this row. `data` must be laid out like t.Value.
func (r *row) of(t *Tensor, data []float64) []float64 { return r.part(t, data, r.index) }

// read returns this row of `data`, broadcast to the row's full width. `data` must be laid out like t.Value, and nil
// counts as zeros. `buffer` is used to hold the result if broadcasting is needed. The caller must not write to the
// result.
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

// values returns this row of t's values, broadcast to the row's full width. If Graph.Forget has freed the values,
// it recomputes the row in the buffer.
func (r *row) values(buffer []float64, t *Tensor) []float64 {
	if t.Value != nil {
		return r.read(buffer, t, t.Value)
	}
	t.origin.computeRow(r, buffer)
	return buffer
}

// accumulator sums a matrix, one row at a time, down to a smaller shape such as a row, a column or a scalar. It
// does not round the sums.
type accumulator struct {
	graph *Graph
	shape *Tensor
	// parts holds the sums. When every row adds to the same sums, as for column sums, each chunk of rows gets its own
	// copy, so that the goroutines share nothing.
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

// sumsOf returns the running sums to which the terms of row r are added.
func (a *accumulator) sumsOf(r *row) []float64 {
	return r.of(a.shape, a.parts[min(r.chunk, len(a.parts)-1)])
}

// add adds `terms`, the values of row r, to the accumulator's running sums.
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

// finish adds up the partial sums of all the chunks of rows, and returns the totals. Call it only once.
func (a *accumulator) finish() []float64 { return a.mergeBy(floats.Add) }

// mergeBy calls merge() to combine the partial results of all the chunks of rows, and returns the combined result.
func (a *accumulator) mergeBy(merge func(dst, part []float64)) []float64 {
	for _, part := range a.parts[1:] {
		merge(a.parts[0], part)
		a.graph.store.release(part)
	}
	return a.parts[0]
}

// finishRounded adds up the partial sums of all the chunks of rows, and writes the rounded totals to dst.
func (a *accumulator) finishRounded(dst []float64) {
	sums := a.finish()
	a.graph.RoundTo(dst, sums)
	a.graph.store.release(sums)
}
