package tensor

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// The two operations that a loop repeats. Each reduces an n × m matrix to a vector for one side,
// given a vector for the other. They go a row at a time, and keep no n × m result.

// totals sums rows of terms for one side: along each row, or down the columns.
type totals struct {
	side  vec.Side
	parts [][]float64 // for the columns, one for each chunk
}

func (g *Graph) newTotals(side vec.Side, matrix *Tensor) totals {
	if side == vec.Rows {
		return totals{side, [][]float64{make([]float64, matrix.Rows)}}
	}
	t := totals{side, make([][]float64, len(g.scratch))}
	for chunk := range t.parts {
		t.parts[chunk] = make([]float64, matrix.Cols)
	}
	return t
}

func (t totals) add(chunk, i int, terms []float64) {
	if t.side == vec.Rows {
		t.parts[0][i] += floats.Sum(terms)
	} else {
		floats.Add(t.parts[chunk], terms)
	}
}

// addProducts adds row i of a matrix, weighted by a vector for the other side.
func (t totals) addProducts(chunk, i int, row, weights []float64) {
	if t.side == vec.Rows {
		t.parts[0][i] += floats.Dot(row, weights)
	} else {
		floats.AddScaled(t.parts[chunk], weights[i], row)
	}
}

func (t totals) sums() []float64 {
	for _, part := range t.parts[1:] {
		floats.Add(t.parts[0], part)
	}
	return t.parts[0]
}

// spread returns row i of a vector for one side, broadcast to a matrix. It may use the buffer.
func spread(buffer []float64, side vec.Side, vector []float64, i int) []float64 {
	if side == vec.Cols {
		return vector
	}
	vec.Fill(buffer, vector[i])
	return buffer
}

func (g *Graph) eachRow(visit func(chunk, i int, s *scratch)) {
	g.team.Each(func(chunk, lo, hi int) {
		for i := lo; i < hi; i++ {
			visit(chunk, i, &g.scratch[chunk])
		}
	})
}

func (g *Graph) reduced(side vec.Side, matrix, vector *Tensor) *Tensor {
	if side == vec.Rows {
		return g.result(matrix.Rows, 1, matrix, vector)
	}
	return g.result(1, matrix.Cols, matrix, vector)
}

// MatVec returns K v for the rows, or Kᵀv for the columns, rounded once.
func (g *Graph) MatVec(side vec.Side, k, v *Tensor) *Tensor {
	z := g.reduced(side, k, v)
	product := func(side vec.Side, matrix, vector []float64) []float64 {
		t := g.newTotals(side, k)
		if matrix != nil && vector != nil {
			g.eachRow(func(chunk, i int, _ *scratch) { t.addProducts(chunk, i, k.Row(matrix, i), vector) })
		}
		return g.RoundAll(t.sums())
	}
	if z.Value = product(side, k.Value, v.Value); z.Tangent != nil {
		g.AddTo(z.Tangent, product(side, k.Tangent, v.Value), product(side, k.Value, v.Tangent))
	}
	return g.record(z, func() {
		if v.Tracked {
			g.accumulate(v, product(side.Other(), k.Value, z.Grad))
		}
		if !k.Tracked {
			return
		}
		var factors vec.Pair
		factors[side], factors[side.Other()] = z.Grad, v.Value
		grad := k.Gradient()
		g.eachRow(func(_, i int, _ *scratch) {
			f, row, left := g.Format, k.Row(grad, i), factors[vec.Rows][i]
			for j, right := range factors[vec.Cols][:len(row)] {
				row[j] = f.Round(row[j] + f.Round(left*right))
			}
		})
	}, v)
}

// LogSumExp returns that of l + v for one side, as PyTorch finds it: top + log Σ exp(l + v − top),
// with each of those operations rounded. Neither l nor v may hold NaN or +Inf.
func (g *Graph) LogSumExp(side vec.Side, l, v *Tensor) *Tensor {
	z, other := g.reduced(side, l, v), side.Other()
	tops, sums, moments := g.tops(side, l, v), g.newTotals(side, l), g.newTotals(side, l)
	g.eachRow(func(chunk, i int, s *scratch) {
		terms, rates := g.shiftedExp(s, side, l, v, tops, i), s[1]
		if sums.add(chunk, i, terms); z.Tangent == nil {
			return
		}
		ofL, ofV := g.zeros, g.zeros
		if l.Tangent != nil {
			ofL = l.Row(l.Tangent, i)
		}
		if v.Tangent != nil {
			ofV = spread(s[2], other, v.Tangent, i)
		}
		g.AddTo(rates, ofL, ofV)
		moments.add(chunk, i, floats.MulTo(rates, rates, terms))
	})
	moved := moments.sums()
	for i, sum := range sums.sums() {
		if z.Value[i] = g.Round(g.Round(math.Log(g.Round(sum))) + tops[i]); z.Tangent != nil {
			z.Tangent[i] = g.Round(vec.Ratio(moved[i], sum))
		}
	}
	return g.record(z, func() { g.undoLogSumExp(side, l, v, z) }, v)
}

// tops returns max(l + v) for one side, or 0 where every term is −Inf.
func (g *Graph) tops(side vec.Side, l, v *Tensor) []float64 {
	t := g.newTotals(side, l)
	for _, part := range t.parts {
		vec.Fill(part, math.Inf(-1))
	}
	g.eachRow(func(chunk, i int, _ *scratch) {
		if side == vec.Rows {
			t.parts[0][i] = kernel.MaxSum(l.Row(l.Value, i), v.Value)
		} else {
			kernel.MaxInto(t.parts[chunk], l.Row(l.Value, i), v.Value[i])
		}
	})
	tops := t.parts[0]
	for i, top := range tops {
		for _, part := range t.parts[1:] {
			top = max(top, part[i])
		}
		if tops[i] = g.Round(top); math.IsInf(tops[i], -1) {
			tops[i] = 0
		}
	}
	return tops
}

// shiftedExp returns row i of exp(l + v − shifts) in the first row of the scratch, and uses the others.
func (g *Graph) shiftedExp(s *scratch, side vec.Side, l, v *Tensor, shifts []float64, i int) []float64 {
	f, terms := g.Format, s[0]
	logits, added, taken := l.Row(l.Value, i), spread(s[1], side.Other(), v.Value, i), spread(s[2], side, shifts, i)
	for j := range terms {
		terms[j] = f.Round(f.Round(logits[j]+added[j]) - taken[j])
	}
	kernel.Exp(terms, terms, g.zeros, 0)
	return f.RoundAll(terms)
}

// undoLogSumExp gives l + v the gradient z̄ ∘ exp(l + v − z). With z rounded, those shares no longer sum to 1.
func (g *Graph) undoLogSumExp(side vec.Side, l, v, z *Tensor) {
	toV := g.newTotals(side.Other(), l)
	if l.Tracked {
		l.Gradient()
	}
	g.eachRow(func(chunk, i int, s *scratch) {
		terms := g.shiftedExp(s, side, l, v, z.Value, i)
		g.MulTo(terms, terms, spread(s[2], side, z.Grad, i))
		if toV.add(chunk, i, terms); l.Tracked {
			row := l.Row(l.Grad, i)
			g.AddTo(row, row, terms)
		}
	})
	if v.Tracked {
		g.accumulate(v, toV.sums())
	}
}
