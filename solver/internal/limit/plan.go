// Package limit finds the limit of Sinkhorn's iteration. It finds the plan by Newton's method, and the plan's
// derivative by Theorem 3.3 of the paper. It also gives the rounding floors (the errors that rounding alone can
// leave), and the spectrum that sets the convergence rate.
package limit

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

const rows, cols = vec.Rows, vec.Cols

// Plan is a transport plan P = diag(U) K diag(V), with the kernel K and the scalings U and V. Let r and c be its
// row and column sums. The plan defines two averaging operators:
//
//	(R q)_i = Σ_j P_ij q_j / r_i,   (S p)_j = Σ_i P_ij p_i / c_j.
//
// The Jacobian of one Sinkhorn iteration is A = τ₁τ₂ R S, where τ₁ and τ₂ are the damping factors of an unbalanced
// problem. Both operators are defined even at a point of zero weight, because that point's scaling cancels in the
// ratio.
type Plan struct {
	Kernel  geometry.Kernel
	Scaling vec.Pair // the scaling vectors U and V
	Sums    vec.Pair // K V and KᵀU
	Mass    vec.Pair // the plan's row sums r and column sums c

	staleSide  vec.Side // the side that was not updated last; its sums may therefore differ from its weights
	problem    *loop.Problem
	history    *laplace.History // search directions from earlier linear solves
	potentials vec.Pair         // the potentials f and g

	// the sparsity pattern that Energy sums over, computed on the first call to Energy
	energyOutline geometry.Outline
	// the Laplacian's eigenpair whose eigenvalue gives the spectral gap, or nil if Spectrum has not found it
	lowestMode *laplace.Mode
}

// PlanOf returns the transport plan of the Sinkhorn state st. The kernel k must have been built with the potentials
// in st.Absorbed.
func PlanOf(st *loop.State, k geometry.Kernel) *Plan {
	p := &Plan{
		Kernel:     k,
		Scaling:    vec.Pair{st.Halves[rows].Scaling, st.Halves[cols].Scaling},
		staleSide:  st.StaleSide(),
		problem:    st.Problem,
		history:    &laplace.History{},
		potentials: vec.Pair{st.Halves[rows].Potential, st.Halves[cols].Potential},
	}
	for _, side := range vec.Sides {
		p.Sums[side] = p.kernelTimes(side, p.Scaling[side.Other()])
		p.Mass[side] = vec.Product(p.Scaling[side], p.Sums[side])
	}
	return p
}

// kernelTimes returns K v for the rows, or Kᵀ v for the columns.
func (p *Plan) kernelTimes(side vec.Side, v []float64) []float64 {
	product := make([]float64, len(p.Scaling[side]))
	p.Kernel.Apply(side, product, v)
	return product
}

// Means returns the plan-weighted means of v. For the rows, these are Σ_j P_ij v_j / Σ_j P_ij. For the columns,
// they are Σ_i P_ij v_i / Σ_i P_ij.
func (p *Plan) Means(side vec.Side, v []float64) []float64 {
	return vec.Divide(p.kernelTimes(side, vec.Product(p.Scaling[side.Other()], v)), p.Sums[side])
}

// Entries sets dst to the entries of the plan P that lie in the span s, which covers part or all of one row. It
// returns dst.
func (p *Plan) Entries(dst []float64, s *geometry.Span) []float64 {
	return kernel.MulScale(dst, s.K, s.Gather(p.Scaling[cols]), p.Scaling[rows][s.Row])
}

// AddSums accumulates the row and column sums of K ∘ W, the entrywise product of the kernel K and a matrix W. With
// U and V the plan's row and column scalings, it computes
//
//	sums[rows] += (K ∘ W) V,   sums[cols] += (K ∘ W)ᵀ U.
//
// entriesOf supplies W one row at a time. It receives a span s, the stored part of a row of K. The matching entries
// of W are scale·entriesOf(s).
func (p *Plan) AddSums(sums vec.Pair, scale float64, entriesOf func(*geometry.Span) []float64) {
	colSums := p.Kernel.SumSpans(len(sums[cols]), func(s *geometry.Span, total []float64) {
		entries := entriesOf(s)
		u := p.Scaling[rows][s.Row]
		sums[rows][s.Row] += kernel.AddBothSums(s.Accumulator(total), s.K, entries, s.Gather(p.Scaling[cols]), scale, u)
	})
	floats.Add(sums[cols], colSums)
}

// graph returns the bipartite graph whose edge weights are the entries of the plan P. With r and c the row and
// column sums of P, the graph's Laplacian is
//
//	diag(c) − Pᵀ diag(1/r) P.
func (p *Plan) graph() laplace.Graph {
	return laplace.Graph{Weights: p, Degree: p.Mass, Blocks: p.problem.Blocks, History: p.history}
}

// Apply returns P v for the rows, or Pᵀ v for the columns. It implements laplace.Weights.
func (p *Plan) Apply(side vec.Side, v []float64) []float64 {
	return vec.Product(p.Scaling[side], p.kernelTimes(side, vec.Product(p.Scaling[side.Other()], v)))
}

// Gram returns a function that sets dst = Pᵀ diag(1/r) P q in one pass, where r holds the row sums of the plan P.
// It implements laplace.Weights.
func (p *Plan) Gram() func(dst, q []float64) {
	// rowFactors is U²/r, which equals U/(K V) because r = U ∘ (K V). K is the kernel, and U and V are the row and
	// column scalings.
	rowFactors := vec.Divide(slices.Clone(p.Scaling[rows]), p.Sums[rows])
	scratch := vec.NewPair(p.Mass.Dims())
	return func(dst, q []float64) {
		floats.MulTo(scratch[cols], p.Scaling[cols], q)
		p.Kernel.Gram(scratch[rows], dst, scratch[cols], rowFactors)
		floats.Mul(dst, p.Scaling[cols])
	}
}

// Row sets dst to row i of P. It implements laplace.Weights.
func (p *Plan) Row(dst []float64, i int) { p.Entries(dst, &geometry.Span{Row: i, K: p.Kernel.Row(i)}) }

// Energy returns the quadratic form of the plan's graph Laplacian, Σ P_ij (q_j − m_i)². Here m_i is the mean of q
// weighted by row i of the plan P. A small result depends on the smallest entries of P, so the sum includes some
// entries that a sparse kernel drops. Energy implements laplace.Weights.
func (p *Plan) Energy(q []float64) float64 {
	const extraDepth = 20 // keep entries down to exp(−20) times the sparse kernel's usual threshold
	means := p.Means(rows, q)
	absorbed := p.Kernel.Absorbed()
	logits := p.problem.Logits
	logits.Depth = extraDepth
	if p.energyOutline == nil {
		p.energyOutline = p.Kernel
		if p.Kernel.Drops() {
			p.energyOutline = geometry.NewOutline(logits, p.potentials)
		}
	}
	return p.energyOutline.SumSpans(1, func(s *geometry.Span, sum []float64) {
		s.Exp(s.Work, logits, absorbed)
		values, v := s.Gather(q), s.Gather(p.Scaling[cols])
		var energy float64
		for j, entry := range s.Work {
			energy += entry * v[j] * vec.Square(values[j]-means[s.Row])
		}
		sum[0] += p.Scaling[rows][s.Row] * energy
	})[0]
}

// VisitRows calls visit for each row of the plan P, in parallel, with the entries that the kernel keeps in that
// row. It implements laplace.Weights.
func (p *Plan) VisitRows(visit func(laplace.RowEdges)) {
	p.Kernel.SumSpans(0, func(s *geometry.Span, _ []float64) {
		visit(laplace.RowEdges{Row: s.Row, Columns: s.Columns, Weights: p.Entries(s.Work, s)})
	})
}

// Work estimates the time of one product with P. It implements laplace.Weights.
func (p *Plan) Work() float64 { return p.Kernel.Work() }
