package tensor

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// This file has MatVec and LogSumExp, the two operations that a loop repeats. Each takes an n × m matrix and a
// vector for one side, and returns a vector for the other side. Neither stores an n × m intermediate result.

// newReduction allocates the result of reducing a matrix to a vector. The result has one entry for each row or for
// each column, depending on `side`.
func (g *Graph) newReduction(side vec.Side, matrix, vector *Tensor) *Tensor {
	if side == vec.Rows {
		return g.newResult(matrix.Rows, 1, matrix, vector)
	}
	return g.newResult(1, matrix.Cols, matrix, vector)
}

// MatVec returns K v if side is the rows, or Kᵀv if it is the columns. It sums in float64, and rounds only the totals.
func (g *Graph) MatVec(side vec.Side, k, v *Tensor) *Tensor {
	z := g.newReduction(side, k, v)
	sums := g.newAccumulator(z)
	g.eachRow(g.gridOf(k), func(r *row) { sums.addProducts(r, r.values(r.x, k), v, v.Value) })
	sums.finishRounded(z.Value)
	if z.Tangent != nil {
		ofMatrix, ofVector := g.newAccumulator(z), g.newAccumulator(z)
		g.eachRow(g.gridOf(k), func(r *row) {
			if k.Tangent != nil {
				ofMatrix.addProducts(r, r.of(k, k.Tangent), v, v.Value)
			}
			if v.Tangent != nil {
				ofVector.addProducts(r, r.values(r.x, k), v, v.Tangent)
			}
		})
		g.AddTo(z.Tangent, g.RoundAll(ofMatrix.finish()), g.RoundAll(ofVector.finish()))
	}
	return g.record(z, func() { g.matVecBackward(k, v, z) }, v)
}

// addProducts adds one matrix row's contribution to a matrix-vector product. `data` holds the vector's entries, and
// must be vector.Value, vector.Tangent or vector.Grad.
func (a *accumulator) addProducts(r *row, matrixRow []float64, vector *Tensor, data []float64) {
	sums, factors := a.sumsOf(r), r.of(vector, data)
	switch {
	case len(sums) == 1 && len(factors) == r.width:
		sums[0] += kernel.Dot(matrixRow, factors)
	case len(factors) == 1 && len(sums) == r.width:
		kernel.Axpy(sums, factors[0], matrixRow)
	default:
		exact.MulTo(r.terms, matrixRow, r.read(r.y, vector, data))
		a.add(r, r.terms)
	}
}

// matVecBackward is the backward pass of z = MatVec(k, v). Let z̄ be the gradient of z. The pass adds kᵀz̄ to the
// gradient of v, and the outer product z̄vᵀ to the gradient of k.
func (g *Graph) matVecBackward(k, v, z *Tensor) {
	gradV := g.newAccumulator(v)
	if k.Tracked {
		g.Gradient(k)
	}
	g.eachRow(g.gridOf(k), func(r *row) {
		if v.Tracked {
			gradV.addProducts(r, r.values(r.x, k), z, z.Grad)
		}
		if k.Tracked {
			g.AddProducts(r.of(k, k.Grad), r.read(r.grad, z, z.Grad), r.values(r.y, v))
		}
	})
	g.accumulateIfTracked(v, gradV.finish())
}

// accumulateIfTracked adds `term` to the gradient of x, if reverse mode needs that gradient. Otherwise it only
// frees the slice.
func (g *Graph) accumulateIfTracked(x *Tensor, term []float64) {
	if x.Tracked {
		g.accumulate(x, term)
	} else {
		g.store.release(term)
	}
}

// LogSumExp returns log Σ exp(l + v) for each row or for each column, where v is a vector for the other side.
// Like PyTorch, it computes max + log Σ exp(l + v − max), and rounds after each of those operations.
// Neither l nor v may hold NaN or +Inf.
func (g *Graph) LogSumExp(side vec.Side, l, v *Tensor) *Tensor {
	z := g.newReduction(side, l, v)
	maxima := g.maxima(l, v, z)
	sums := g.newAccumulator(z)
	// The tangent of z is the mean of the tangent of l + v, weighted by softmax(l + v).
	var weightedTangents *accumulator
	if z.Tangent != nil {
		weightedTangents = g.newAccumulator(z)
	}
	g.eachRow(g.gridOf(l), func(r *row) {
		g.ShiftedExp(r.terms, r.values(r.x, l), r.values(r.y, v), r.read(r.z, z, maxima))
		sums.add(r, r.terms)
		if z.Tangent != nil {
			g.AddTo(r.z, r.read(r.x, l, l.Tangent), r.read(r.y, v, v.Tangent))
			exact.MulTo(r.z, r.z, r.terms)
			weightedTangents.add(r, r.z)
		}
	})
	totals := sums.finish()
	if z.Tangent != nil {
		for i, weighted := range weightedTangents.finish() {
			z.Tangent[i] = g.Round(vec.Ratio(weighted, totals[i]))
		}
	}
	Log.value(g.Format, z.Value, g.RoundAll(totals), nil)
	g.AddTo(z.Value, z.Value, maxima)
	g.store.release(totals)
	g.store.release(maxima)
	return g.record(z, func() { g.logSumExpBackward(l, v, z) }, v)
}

// maxima returns the maximum of l + v over each row or each column, whichever matches the shape of z. Where every
// term is −Inf, it returns 0.
func (g *Graph) maxima(l, v, z *Tensor) []float64 {
	largest := g.newAccumulator(z)
	largest.fill(math.Inf(-1))
	g.eachRow(g.gridOf(l), func(r *row) {
		best := largest.sumsOf(r)
		logits, added := r.values(r.x, l), r.of(v, v.Value)
		switch {
		case len(best) == 1 && len(added) == r.width:
			best[0] = max(best[0], kernel.MaxSum(logits, added))
		case len(added) == 1 && len(best) == r.width:
			kernel.MaxInto(best, logits, added[0])
		default:
			exact.AddTo(r.terms, logits, r.values(r.y, v))
			for terms := r.terms; len(terms) > 0; terms = terms[len(best):] {
				maxInto(best, terms)
			}
		}
	})
	return withoutMinusInf(g.RoundAll(largest.mergeBy(maxInto)))
}

func maxInto(dst, x []float64) { kernel.MaxInto(dst, x, 0) }

// withoutMinusInf replaces each −Inf in shifts by 0, and returns the slice. A log-sum-exp has a shift of −Inf only
// if all its terms are −Inf, and subtracting that shift from the terms would give NaN.
func withoutMinusInf(shifts []float64) []float64 {
	if floats.Sum(shifts) > math.Inf(-1) {
		return shifts
	}
	for i, shift := range shifts {
		if math.IsInf(shift, -1) {
			shifts[i] = 0
		}
	}
	return shifts
}

// logSumExpBackward is the backward pass of z = LogSumExp(l, v). It adds z̄ ∘ exp(l + v − z) to the gradients of l
// and v, where z̄ is the gradient of z. Because z has been rounded, the softmax weights exp(l + v − z) do not sum
// to exactly 1. PyTorch has the same error.
func (g *Graph) logSumExpBackward(l, v, z *Tensor) {
	shifts := withoutMinusInf(g.store.copyOf(z.Value))
	gradV := g.newAccumulator(v)
	if l.Tracked {
		g.Gradient(l)
	}
	g.eachRow(g.gridOf(l), func(r *row) {
		g.ShiftedExp(r.terms, r.values(r.x, l), r.values(r.y, v), r.read(r.z, z, shifts))
		g.MulTo(r.terms, r.terms, r.read(r.grad, z, z.Grad))
		if v.Tracked {
			gradV.add(r, r.terms)
		}
		if l.Tracked {
			total := r.of(l, l.Grad)
			g.AddTo(total, total, r.terms)
		}
	})
	g.accumulateIfTracked(v, gradV.finish())
	g.store.release(shifts)
}
