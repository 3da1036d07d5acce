package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// pullBack carries an adjoint to the parameters that the settings ask for.
func (s *seed) pullBack(bar adjoint, problem *model.Problem, settings GradSettings) *Gradient {
	values := map[model.Param]*mat.Dense{
		model.A: weightGradient(bar.a, s.a, s.cutRows),
		model.B: weightGradient(floats.AddTo(make([]float64, s.m), bar.b, s.columnTerm), s.b, s.cutCols),
	}
	if settings.wants(model.Eps, model.Cost, model.Source, model.Target) {
		s.pullBackLogits(values, bar, problem, settings)
	}
	g := &Gradient{Value: s.value, parts: map[model.Param]part{}}
	for _, wrt := range settings.Wrt {
		floats.AddConst(0, values[wrt].RawMatrix().Data) // turns −0 into 0
		g.parts[wrt] = part{values[wrt], s.floor(wrt, bar, problem)}
	}
	return g
}

// weightGradient accounts for the weights being divided by their sum.
func weightGradient(bar, weights []float64, cut []int) *mat.Dense {
	mean := floats.Dot(bar, weights)
	gradient := tabulate(len(bar), func(i int) float64 { return bar[i] - mean })
	for _, i := range cut {
		gradient[i] = 0
	}
	return mat.NewDense(len(bar), 1, gradient)
}

// pullBackLogits finds, a row at a time, C̄ = ∂loss/∂C − L̄/ε and
// ε̄ = ∂loss/∂ε − ⟨L̄, L⟩/ε, and from C̄ the gradients in the points.
func (s *seed) pullBackLogits(values map[model.Param]*mat.Dense, bar adjoint, problem *model.Problem, settings GradSettings) {
	var costBar, sourceBar *mat.Dense
	if settings.wants(model.Cost) {
		costBar = mat.NewDense(s.n, s.m, nil)
	}
	dimension := 0
	if settings.wants(model.Source, model.Target) {
		_, dimension = problem.Source.Dims()
		sourceBar = mat.NewDense(s.n, dimension, nil)
	}
	// The sums are ȳᵀ, then ⟨L̄, log K⟩.
	sums := s.sumOverRows(dimension*s.m+1, func(i int, buffers rowBuffers, sums []float64) {
		row := buffers.work
		s.logitBar(row, buffers, bar, i)
		kernel.MulNonzero(buffers.spare, row, s.exponents(buffers.logits, i))
		sums[dimension*s.m] += floats.Sum(buffers.spare)
		if costBar == nil && sourceBar == nil {
			return
		}
		floats.Scale(-1/s.eps, row)
		if s.cotangent == nil {
			s.planRow(buffers.spare, i)
			floats.Add(row, buffers.spare)
		}
		if costBar != nil {
			costBar.SetRow(i, row)
		}
		if sourceBar != nil {
			s.cost.points.pullRow(sourceBar.RawRowView(i), sums, row, buffers.spare, i)
		}
	})
	// log K is far smaller than L where there is mass. It may stand for L because
	// the columns of L̄ sum to zero, and its rows to the gradient in x₀.
	inner := sums[dimension*s.m]
	if bar.x0 != nil {
		inner -= weightedSum(s.a, product(s.alpha, divideBy(bar.x0, s.a)))
	}
	values[model.Eps] = mat.NewDense(1, 1, []float64{-s.entropy - inner/s.eps})
	values[model.Cost] = costBar
	if sourceBar != nil {
		targetBar := mat.DenseCopyOf(mat.NewDense(dimension, s.m, sums[:dimension*s.m]).T())
		s.cost.points.throughEmbedding(sourceBar, problem.Source)
		s.cost.points.throughEmbedding(targetBar, problem.Target)
		values[model.Source], values[model.Target] = sourceBar, targetBar
	}
}

// logitBar sets dst to row i of L̄. It uses buffers.spare.
func (s *seed) logitBar(dst []float64, buffers rowBuffers, bar adjoint, i int) {
	if bar.row == nil {
		clear(dst)
		return
	}
	w := buffers.spare
	if s.loss == OTLoss {
		fill(w, s.rowMean[i])
	} else {
		copy(w, s.linearRow(buffers, i))
	}
	floats.AddConst(-bar.row[i], w)
	floats.Sub(w, bar.col)
	s.planRow(dst, i)
	kernel.MulNonzero(dst, dst, w)
	if bar.rest != nil {
		floats.Add(dst, bar.rest.Row(i))
	}
}

// floor estimates the norm of the rounding error in one part of the gradient,
// from the size of the terms that cancel in L̄ and of the kernel's exponents.
func (s *seed) floor(wrt model.Param, bar adjoint, problem *model.Problem) float64 {
	noise := 8 * roundoff * (2 + meanSize(s.a, s.state.f) + meanSize(s.b, s.state.g))
	terms := s.size + meanSize(s.a, bar.a) + meanSize(s.b, bar.b)
	if s.cotangent == nil {
		terms += min(s.eps, s.cost.spread) // a plan that pays nothing still has costs of this size beside it
	}
	inCost := noise * (1 + terms/s.eps)
	switch wrt {
	case model.A:
		return noise * terms * math.Sqrt(float64(s.n))
	case model.B:
		return (noise*terms + roundoff*meanSize(s.b, s.columnTerm)) * math.Sqrt(float64(s.m))
	case model.Cost:
		return inCost * min(floats.Norm(s.a, 2), floats.Norm(s.b, 2))
	case model.Source:
		return inCost * floats.Norm(s.a, 2) * typicalSlope(problem, problem.Source, s.cost)
	case model.Target:
		return inCost * floats.Norm(s.b, 2) * typicalSlope(problem, problem.Target, s.cost)
	default:
		return noise*math.Abs(s.entropy) + 32*roundoff*terms/s.eps
	}
}

// typicalSlope is the size of ∂C_ij/∂x for a point x of the given cloud.
func typicalSlope(problem *model.Problem, cloud *mat.Dense, c *costs) float64 {
	switch problem.Metric {
	case model.Euclidean:
		return 1
	case model.Cosine:
		return math.Sqrt(float64(cloud.RawMatrix().Rows)) / mat.Norm(cloud, 2)
	default:
		return 2 * math.Sqrt(c.spread+floats.Max(c.shift))
	}
}
