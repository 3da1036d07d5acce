package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// dense is a Kernel that stores every entry.
type dense struct {
	team     *kernel.Team
	k, m     *kernel.Matrix // m is nil without a velocity
	logits   Logits
	velocity *Velocity
	at       vec.Pair

	// The passes are bound once, so that absorbing allocates nothing.
	buildPass, maxPass func(chunk, lo, hi int)
	spans              []*Span // one for each chunk
	scratch            vec.Pair
	fitsRows           bool
}

func newDense(c *Cost, v *Velocity) (_ Kernel, err error) {
	d := &dense{team: kernel.NewTeam(c.N, c.M), velocity: v, at: vec.NewPair(c.N, c.M), scratch: vec.NewPair(c.N, c.M)}
	if d.k, err = memory.Matrix(c.N, c.M); err == nil && v != nil {
		d.m, err = memory.Matrix(c.N, c.M)
	}
	if err != nil {
		return nil, err
	}
	for range d.team.Chunks() {
		d.spans = append(d.spans, Logits{Cost: c}.NewSpan())
	}
	d.buildPass, d.maxPass = d.buildRows, d.columnMaxima
	return d, nil
}

func (d *dense) Absorbed() vec.Pair { return d.at }

func (d *dense) Absorb(l Logits, at vec.Pair) {
	copy(d.at[vec.Rows], at[vec.Rows])
	copy(d.at[vec.Cols], at[vec.Cols])
	d.logits, d.fitsRows = l, false
	d.team.Each(d.buildPass)
}

func (d *dense) Fit(l Logits, side vec.Side, logWeights []float64) {
	floats.AddTo(d.scratch[side.Other()], d.at[side.Other()], logWeights)
	d.logits, d.fitsRows = l, side == vec.Rows
	if side == vec.Cols {
		d.team.Each(d.maxPass)
		largest := d.spans[0].Work
		for _, chunk := range d.spans[1:] {
			kernel.MaxInto(largest, chunk.Work, 0)
		}
		for j := range largest {
			d.at[vec.Cols][j] = normaliser(largest[j])
		}
	}
	d.team.Each(d.buildPass)
}

// normaliser is −largest, or 0 for a row or column with no allowed pair.
func normaliser(largest float64) float64 {
	if math.IsInf(largest, -1) {
		return 0
	}
	return -largest
}

// span moves a chunk's span to row i.
func (d *dense) span(chunk, i int) *Span {
	s := d.spans[chunk]
	s.of, s.Row, s.K, s.loaded = d.logits, i, d.k.Row(i), false
	return s
}

func (d *dense) columnMaxima(chunk, lo, hi int) {
	largest := d.spans[chunk].Work
	vec.Fill(largest, math.Inf(-1))
	for i := lo; i < hi; i++ {
		kernel.MaxInto(largest, d.span(chunk, i).Logits(), d.scratch[vec.Rows][i])
	}
}

func (d *dense) buildRows(chunk, lo, hi int) {
	for i := lo; i < hi; i++ {
		s := d.span(chunk, i)
		if d.fitsRows {
			d.at[vec.Rows][i] = normaliser(kernel.MaxSum(s.Logits(), d.scratch[vec.Cols]))
		}
		kernel.Exp(s.K, s.Logits(), d.at[vec.Cols], d.at[vec.Rows][i])
		if d.m != nil {
			kernel.MulNonzero(d.m.Row(i), s.K, d.velocity.Logits(s))
		}
	}
}

func (d *dense) Apply(side vec.Side, dst, v []float64) { d.multiply(d.k, side, dst, v) }

func (d *dense) ApplyVelocity(side vec.Side, dst, v []float64) {
	if d.m != nil {
		d.multiply(d.m, side, d.scratch[side], v)
		floats.Add(dst, d.scratch[side])
	}
}

func (d *dense) multiply(matrix *kernel.Matrix, side vec.Side, dst, v []float64) {
	if side == vec.Rows {
		d.team.MulVec(dst, matrix, v)
	} else {
		d.team.MulTransVec(dst, matrix, v)
	}
}

func (d *dense) Gram(rows, cols, v, w []float64) { d.team.Gram(rows, cols, d.k, v, w) }

func (d *dense) Step(s *kernel.Step) {
	s.K, s.M = d.k, d.m
	d.team.Step(s)
}

func (d *dense) Row(i int) []float64 { return d.k.Row(i) }

func (d *dense) SumSpans(size int, visit func(s *Span, sums []float64)) []float64 {
	parts := make([][]float64, len(d.spans))
	d.team.Each(func(chunk, lo, hi int) {
		parts[chunk] = make([]float64, size)
		for i := lo; i < hi; i++ {
			visit(d.span(chunk, i), parts[chunk])
		}
	})
	for _, part := range parts[1:] {
		kernel.Axpy(parts[0], 1, part)
	}
	return parts[0]
}
