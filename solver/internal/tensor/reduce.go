package tensor

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// This file has MatVec and LogSumExp, the two operations that a loop repeats. Each takes an n × m matrix and a
// vector for one side, and returns a vector for the other side. Both work a row at a time, so they store no n × m
// intermediate result.

// accumulator adds up the rows of a matrix of terms, to give either its row sums or its column sums.
type accumulator struct {
	side vec.Side
	// parts has one vector for row sums. For column sums it has one for each chunk, so that goroutines share nothing.
	parts [][]float64
}

func (g *Graph) newAccumulator(side vec.Side, matrix *Tensor) accumulator {
	if side == vec.Rows {
		return accumulator{side: side, parts: [][]float64{make([]float64, matrix.Rows)}}
	}
	parts := make([][]float64, len(g.buffers))
	for chunk := range parts {
		parts[chunk] = make([]float64, matrix.Cols)
	}
	return accumulator{side: side, parts: parts}
}

// add adds row i of the terms.
func (a accumulator) add(chunk, i int, terms []float64) {
	if a.side == vec.Rows {
		a.parts[0][i] += floats.Sum(terms)
	} else {
		floats.Add(a.parts[chunk], terms)
	}
}

// addProducts adds the share of row i in the product of a matrix with the vector weights.
func (a accumulator) addProducts(chunk, i int, row, weights []float64) {
	if a.side == vec.Rows {
		a.parts[0][i] += floats.Dot(row, weights)
	} else {
		floats.AddScaled(a.parts[chunk], weights[i], row)
	}
}

// finish merges the parts of the chunks, and returns the sums. Call it only once.
func (a accumulator) finish() []float64 {
	for _, part := range a.parts[1:] {
		floats.Add(a.parts[0], part)
	}
	return a.parts[0]
}

// broadcastRow returns row i of the matrix that one side's vector broadcasts to. It may overwrite the buffer.
func broadcastRow(buffer []float64, side vec.Side, vector []float64, i int) []float64 {
	if side == vec.Cols {
		return vector
	}
	vec.Fill(buffer, vector[i])
	return buffer
}

// eachRow visits the n rows in parallel. It passes the row's chunk, and that chunk's buffers.
func (g *Graph) eachRow(visit func(chunk, i int, buffers *rowBuffers)) {
	g.team.Each(func(chunk, lo, hi int) {
		for i := lo; i < hi; i++ {
			visit(chunk, i, &g.buffers[chunk])
		}
	})
}

// newReduction returns a result with one entry for each row of the matrix, or for each column.
func (g *Graph) newReduction(side vec.Side, matrix, vector *Tensor) *Tensor {
	if side == vec.Rows {
		return g.newResult(matrix.Rows, 1, matrix, vector)
	}
	return g.newResult(1, matrix.Cols, matrix, vector)
}

// MatVec returns K v if side is the rows, or Kᵀv if it is the columns. It sums in float64, and rounds only the totals.
func (g *Graph) MatVec(side vec.Side, k, v *Tensor) *Tensor {
	z := g.newReduction(side, k, v)
	// product treats a nil matrix or a nil vector as zeros.
	product := func(side vec.Side, matrix, vector []float64) []float64 {
		sums := g.newAccumulator(side, k)
		if matrix != nil && vector != nil {
			g.eachRow(func(chunk, i int, _ *rowBuffers) { sums.addProducts(chunk, i, k.Row(matrix, i), vector) })
		}
		return g.RoundAll(sums.finish())
	}
	z.Value = product(side, k.Value, v.Value)
	if z.Tangent != nil {
		g.AddTo(z.Tangent, product(side, k.Tangent, v.Value), product(side, k.Value, v.Tangent))
	}
	return g.record(z, func() {
		if v.Tracked {
			k.recall()
			g.accumulate(v, product(side.Other(), k.Value, z.Grad))
		}
		if k.Tracked {
			var factors vec.Pair
			factors[side] = z.Grad
			factors[side.Other()] = v.Value
			g.accumulateOuterProduct(k, factors)
		}
	}, v)
}

// accumulateOuterProduct adds the outer product of a vector for the rows and a vector for the columns to k's gradient.
func (g *Graph) accumulateOuterProduct(k *Tensor, factors vec.Pair) {
	grad := k.Gradient()
	g.eachRow(func(_, i int, _ *rowBuffers) {
		f := g.Format
		row := k.Row(grad, i)
		left := factors[vec.Rows][i]
		for j, right := range factors[vec.Cols][:len(row)] {
			row[j] = f.Round(row[j] + f.Round(left*right))
		}
	})
}

// LogSumExp returns log Σ exp(l + v) for each row or for each column, where v is a vector for the other side.
// Like PyTorch, it computes max + log Σ exp(l + v − max), and rounds after each of those operations.
// Neither l nor v may hold NaN or +Inf.
func (g *Graph) LogSumExp(side vec.Side, l, v *Tensor) *Tensor {
	z := g.newReduction(side, l, v)
	maxima := g.maxima(side, l, v)
	sums := g.newAccumulator(side, l)
	// The tangent of z is the mean of the tangent of l + v, weighted by the terms of the sum.
	weightedTangents := g.newAccumulator(side, l)
	g.eachRow(func(chunk, i int, buffers *rowBuffers) {
		terms := g.shiftedExp(buffers, side, l, v, maxima, i)
		sums.add(chunk, i, terms)
		if z.Tangent == nil {
			return
		}
		dl, dv := g.zeros, g.zeros
		if l.Tangent != nil {
			dl = l.Row(l.Tangent, i)
		}
		if v.Tangent != nil {
			dv = broadcastRow(buffers.right, side.Other(), v.Tangent, i)
		}
		tangents := buffers.left
		g.AddTo(tangents, dl, dv)
		weightedTangents.add(chunk, i, floats.MulTo(tangents, tangents, terms))
	})
	tangentSums := weightedTangents.finish()
	for i, sum := range sums.finish() {
		z.Value[i] = g.Round(g.Round(math.Log(g.Round(sum))) + maxima[i])
		if z.Tangent != nil {
			z.Tangent[i] = g.Round(vec.Ratio(tangentSums[i], sum))
		}
	}
	return g.record(z, func() { g.logSumExpBackward(side, l, v, z) }, v)
}

// maxima returns max(l + v) for each row or for each column. Where every term is −Inf it returns 0, so that
// subtracting the maximum gives no NaN.
func (g *Graph) maxima(side vec.Side, l, v *Tensor) []float64 {
	parts := g.newAccumulator(side, l).parts
	for _, part := range parts {
		vec.Fill(part, math.Inf(-1))
	}
	g.eachRow(func(chunk, i int, _ *rowBuffers) {
		if side == vec.Rows {
			parts[0][i] = kernel.MaxSum(l.Row(l.Value, i), v.Value)
		} else {
			kernel.MaxInto(parts[chunk], l.Row(l.Value, i), v.Value[i])
		}
	})
	maxima := parts[0]
	for i, largest := range maxima {
		for _, part := range parts[1:] {
			largest = max(largest, part[i])
		}
		maxima[i] = g.Round(largest)
		if math.IsInf(maxima[i], -1) {
			maxima[i] = 0
		}
	}
	return maxima
}

// shiftedExp returns row i of exp(l + v − shifts) in buffers.terms. It also overwrites the other two buffers.
func (g *Graph) shiftedExp(buffers *rowBuffers, side vec.Side, l, v *Tensor, shifts []float64, i int) []float64 {
	f := g.Format
	terms := buffers.terms
	logits := l.Row(l.Value, i)
	added := broadcastRow(buffers.left, side.Other(), v.Value, i)
	subtracted := broadcastRow(buffers.right, side, shifts, i)
	for j := range terms {
		terms[j] = f.Round(f.Round(logits[j]+added[j]) - subtracted[j])
	}
	kernel.Exp(terms, terms, g.zeros, 0)
	return f.RoundAll(terms)
}

// logSumExpBackward passes the gradient z̄ ∘ exp(l + v − z) to l and to v. Because z has been rounded, the softmax
// weights exp(l + v − z) do not sum to exactly 1. PyTorch has the same error.
func (g *Graph) logSumExpBackward(side vec.Side, l, v, z *Tensor) {
	l.recall()
	shifts := slices.Clone(z.Value)
	for i, shift := range shifts {
		if math.IsInf(shift, -1) {
			shifts[i] = 0 // Every term is −Inf here, and subtracting −Inf would give NaN.
		}
	}
	gradV := g.newAccumulator(side.Other(), l)
	var gradL []float64
	if l.Tracked {
		gradL = l.Gradient()
	}
	g.eachRow(func(chunk, i int, buffers *rowBuffers) {
		terms := g.shiftedExp(buffers, side, l, v, shifts, i)
		g.MulTo(terms, terms, broadcastRow(buffers.right, side, z.Grad, i))
		gradV.add(chunk, i, terms)
		if l.Tracked {
			row := l.Row(gradL, i)
			g.AddTo(row, row, terms)
		}
	})
	if v.Tracked {
		g.accumulate(v, gradV.finish())
	}
}
