package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
)

// seed is where reverse mode starts: a loss at a state, and W = ∂loss/∂P.
// Since the columns of P sum to b, a term of W that is constant down each column
// goes straight to the gradient in b. It is kept apart, which saves digits.
type seed struct {
	*coupling
	state     *State
	loss      Loss // empty for a cotangent
	cotangent *mat.Dense

	value            float64
	entropy          float64   // Ent(P), for OTLoss
	columnTerm       []float64 // the term of W kept apart
	rowMean, colMean []float64 // R and S applied to the rest of W
	size             float64   // the mean of |W| under P, roughly
}

// adjoint is the derivative of the loss with respect to the recursion's data,
//
//	L̄ = P ∘ (W − row ⊕ col) + rest.
//
// It is zero, by the envelope theorem, if row is nil.
type adjoint struct {
	a, b, x0 []float64
	row, col []float64
	rest     *kernel.Matrix
}

func newSeed(state *State, plan *coupling, problem *model.Problem, settings GradSettings) *seed {
	s := &seed{coupling: plan, state: state, loss: settings.Loss, cotangent: settings.Cotangent, rowMean: make([]float64, plan.n)}
	// For OTLoss this pass averages the cost; W is set after it.
	ownLogs := make([]float64, s.n)
	s.colMean = s.sumOverRows(s.m, func(i int, buffers rowBuffers, sums []float64) {
		w := s.linearRow(buffers, i)
		kernel.MulNonzero(buffers.work, s.k.Row(i), w)
		s.rowMean[i] = kernel.Dot(buffers.work, s.v)
		kernel.Axpy(sums, s.u[i], buffers.work)
		if s.loss == OTLoss {
			kernel.MulNonzero(buffers.work, s.k.Row(i), s.exponents(buffers.logits, i))
			ownLogs[i] = kernel.Dot(buffers.work, s.v)
		}
	})
	s.value = floats.Dot(s.u, s.rowMean)
	divideBy(s.rowMean, s.t)
	divideBy(s.colMean, s.s)
	s.columnTerm = make([]float64, s.m)
	if s.cotangent == nil {
		s.value += floats.Dot(s.b, s.cost.shift)
		copy(s.columnTerm, s.cost.shift)
	}
	if s.loss == OTLoss {
		s.addEntropy(floats.Dot(s.u, ownLogs), problem)
	}
	s.size = meanSize(s.r, s.rowMean) + meanSize(s.c, s.colMean)
	return s
}

// linearRow returns row i of the cotangent, or of the shifted cost.
func (s *seed) linearRow(buffers rowBuffers, i int) []float64 {
	if s.cotangent != nil {
		return s.cotangent.RawRowView(i)
	}
	return floats.ScaleTo(buffers.spare, -s.eps, buffers.logits)
}

// exponents turns row i of L into log K, in place.
func (s *seed) exponents(logits []float64, i int) []float64 {
	floats.AddConst(s.alpha[i], logits)
	floats.Add(logits, s.beta)
	return logits
}

// addEntropy turns ⟨C, P⟩ into the ot loss, given ⟨P, log K⟩. Then W = C + ε log P
// is ε (x_i + y_j). At an empty bin its infinite term, ε log 0, is left out.
func (s *seed) addEntropy(meanExponent float64, problem *model.Problem) {
	logs := func(x []float64) []float64 { return tabulate(len(x), func(i int) float64 { return math.Log(x[i]) }) }
	s.entropy = 1 - meanExponent - weightedSum(s.r, logs(s.u)) - weightedSum(s.c, logs(s.v))
	s.value -= s.eps * s.entropy
	finite := func(x float64) float64 {
		if math.IsInf(x, -1) {
			return 0
		}
		return x
	}
	a, b := problem.Weights() // as given: a weight too light to carry mass still has its logarithm
	s.rowMean = tabulate(s.n, func(i int) float64 { return s.eps * (finite(s.state.f[i]) + finite(math.Log(a[i]))) })
	s.colMean = s.colMeans(s.rowMean)
	for j, g := range s.state.g {
		s.columnTerm[j] += s.eps * (g + finite(math.Log(b[j])))
	}
}

// rowGain returns r/a, the derivative of a row's mass in its own weight.
func (s *seed) rowGain() []float64 {
	return tabulate(s.n, func(i int) float64 { return s.t[i] * gain(s.u[i], s.a[i], s.state.f[i]-s.state.alpha[i]) })
}

// envelope holds the plan still: the gradients in a and b are εx and εy.
func (s *seed) envelope() adjoint {
	return adjoint{a: s.rowMean, b: make([]float64, s.m)}
}

// implicit is the transpose of Theorem 3.3, in one linear solve.
func (s *seed) implicit(ctx context.Context) (bar adjoint, solved bool, err error) {
	if err := advance(ctx, "solving for the gradient", 0, 0); err != nil {
		return adjoint{}, false, err
	}
	row, col, solved, err := s.solve(ctx, s.rowMean, s.colMean)
	if err != nil {
		return adjoint{}, false, err
	}
	return adjoint{a: product(s.rowGain(), row), b: col, row: row, col: col}, solved, nil
}
