// Package limit finds what the loop converges to: the plan by Newton's method,
// its derivative by Theorem 3.3, the rounding floors, and the spectrum that sets the rate.
package limit

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/laplace"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

const rows, cols = vec.Rows, vec.Cols

// Plan is P = diag(U) K diag(V) as a pair of averaging operators,
//
//	(R q)_i = Σ_j P_ij q_j / r_i,   (S p)_j = Σ_i P_ij p_i / c_j,
//
// where r and c are its row and column sums. The Jacobian of F is A = τ₁τ₂ R S.
// Both operators make sense at empty bins, because U and V cancel.
type Plan struct {
	Kernel  geometry.Kernel
	Scaling vec.Pair // U and V
	Sums    vec.Pair // K V and KᵀU
	Mass    vec.Pair // r and c

	loose   vec.Side // whose sums need not be its weights
	problem *loop.Problem
	history *laplace.History

	potentials vec.Pair         // f and g
	deep       geometry.Outline // for Energy
}

// PlanOf returns the plan of a state, given a kernel at its absorbed potentials.
func PlanOf(st *loop.State, k geometry.Kernel) *Plan {
	p := &Plan{Kernel: k, Scaling: vec.Pair{st.Halves[rows].Scaling, st.Halves[cols].Scaling}, loose: st.Loose(), problem: st.Problem, history: &laplace.History{}}
	p.potentials = vec.Pair{st.Halves[rows].Potential, st.Halves[cols].Potential}
	for _, side := range vec.Sides {
		p.Sums[side] = p.sum(side, p.Scaling[side.Other()])
		p.Mass[side] = vec.Product(p.Scaling[side], p.Sums[side])
	}
	return p
}

// sum returns K v for the rows, or Kᵀ v for the columns.
func (p *Plan) sum(side vec.Side, v []float64) []float64 {
	sums := make([]float64, len(p.Scaling[side]))
	p.Kernel.Apply(side, sums, v)
	return sums
}

// Means returns R v for the rows, or S v for the columns.
func (p *Plan) Means(side vec.Side, v []float64) []float64 {
	return vec.Divide(p.sum(side, vec.Product(p.Scaling[side.Other()], v)), p.Sums[side])
}

// Entries sets dst to the span's entries of P.
func (p *Plan) Entries(dst []float64, s *geometry.Span) []float64 {
	return kernel.MulScale(dst, s.K, s.Of(p.Scaling[cols]), p.Scaling[rows][s.Row])
}

// graph has P as its weights, so that its Laplacian is diag(c)(I − S R).
func (p *Plan) graph() laplace.Graph {
	return laplace.Graph{Weights: p, Degree: p.Mass, Blocks: p.problem.Blocks, History: p.history}
}

// Apply implements laplace.Weights.
func (p *Plan) Apply(side vec.Side, v []float64) []float64 {
	return vec.Product(p.Scaling[side], p.sum(side, vec.Product(p.Scaling[side.Other()], v)))
}

// Gram implements laplace.Weights, in one pass.
func (p *Plan) Gram() func(dst, q []float64) {
	weights, scratch := vec.Divide(slices.Clone(p.Scaling[rows]), p.Sums[rows]), vec.NewPair(p.Mass.Dims())
	return func(dst, q []float64) {
		p.Kernel.Gram(scratch[rows], dst, floats.MulTo(scratch[cols], p.Scaling[cols], q), weights)
		floats.Mul(dst, p.Scaling[cols])
	}
}

// Row implements laplace.Weights.
func (p *Plan) Row(dst []float64, i int) { p.Entries(dst, &geometry.Span{Row: i, K: p.Kernel.Row(i)}) }

// Energy implements laplace.Weights. Weak links set a small energy, so it also takes some that a sparse kernel drops.
func (p *Plan) Energy(q []float64) float64 {
	const depth = 20
	means, logits, at := p.Means(rows, q), p.problem.Logits, p.Kernel.Absorbed()
	if logits.Depth = depth; p.deep == nil && p.Kernel.Drops() {
		p.deep = geometry.NewOutline(logits, p.potentials)
	} else if p.deep == nil {
		p.deep = p.Kernel
	}
	return p.deep.SumSpans(1, func(s *geometry.Span, sum []float64) {
		s.Exp(s.Work, logits, at)
		own, v, energy := s.Of(q), s.Of(p.Scaling[cols]), 0.0
		for j, entry := range s.Work {
			energy += entry * v[j] * vec.Square(own[j]-means[s.Row])
		}
		sum[0] += p.Scaling[rows][s.Row] * energy
	})[0]
}

// Solve returns x and y with
//
//	x/τ₁ + R y = ρ,   y/τ₂ + S x = σ.
//
// A balanced problem has τ = 1, and the system is singular. The loose side's right-hand side then
// loses a constant in each block, and its solution has mean 0 there: for the rows, x = (I − A)^♯ (ρ − Rσ),
// with the spectral pseudo-inverse of Theorem 3.3. The system is self-adjoint for the weights r
// and c, so it serves forward and reverse mode alike.
func (p *Plan) Solve(ctx context.Context, rhs vec.Pair) (solution vec.Pair, solved bool, err error) {
	r, c, blocks, leak := p.Mass[rows], p.Mass[cols], p.problem.Blocks, p.problem.Leak()
	// The constants on each block are a mode of their own, which is solved by hand.
	means := vec.Pair{blocks.Means(rows, rhs[rows], r), blocks.Means(cols, rhs[cols], c)}
	constants, stretch := make([]float64, blocks.Count), [2]float64{1 + p.problem.Eta(rows), 1 + p.problem.Eta(cols)}
	var leaks []float64
	if leak > 0 {
		for block := range constants {
			constants[block] = (means[cols][block] - means[rows][block] + p.problem.Eta(rows)*means[cols][block]) / leak
		}
		leaks = floats.ScaleTo(make([]float64, len(c)), leak, c)
	} else {
		floats.Sub(means[p.loose], means[p.loose.Other()])
		if rhs[p.loose] = blocks.Subtract(p.loose, slices.Clone(rhs[p.loose]), means[p.loose]); p.loose == rows {
			constants = means[cols]
		}
	}
	rho, sigma := rhs[rows], rhs[cols]

	pulled := p.Means(cols, rho)
	source := vec.Tabulate(len(c), func(j int) float64 { return stretch[rows]*sigma[j] - pulled[j] })
	if leak > 0 {
		blocks.Centre(cols, source, c)
	}
	floats.Mul(source, c)
	total := floats.Sum(c)
	typical := (vec.MeanAbs(c, sigma) + vec.MeanAbs(r, rho)) / total
	y, solved, err := p.graph().Solve(ctx, laplace.System{
		RHS: source, Leak: leaks,
		// Each column is held to its own rounding. No one norm would do, since the
		// values at light bins may be huge, or may be all that the caller wants.
		Enough: func(q, residual []float64) bool {
			common := typical + vec.MeanAbs(c, q)/total
			for j, r := range residual {
				if c[j] > 0 && !(math.Abs(r) <= 4*vec.Roundoff*(common+math.Abs(sigma[j])+math.Abs(pulled[j])+math.Abs(q[j]))) {
					return false
				}
			}
			return true
		},
	})
	if err != nil {
		return vec.Pair{}, false, err
	}
	gauge := blocks.Means(cols, y, c)
	floats.Sub(gauge, constants)
	// Substituting back also fills in the empty bins.
	x := p.Means(rows, blocks.Subtract(cols, y, gauge))
	floats.Scale(1/stretch[rows], floats.SubTo(x, rho, x))
	floats.Scale(1/stretch[cols], floats.SubTo(y, sigma, p.Means(cols, x)))
	return vec.Pair{x, y}, solved, nil
}

// Differentiate sets the derivative of st, the state of this plan, by Theorem 3.3. With ρ and σ
// the tangents of the two half steps while the other side's potential is held, the fixed point is
//
//	ḟ + R ġ = ρ = −R(L̇ + ḃ/b),   ġ + S ḟ = σ = −S(L̇ + ȧ/a),
//
// to which damping adds the terms that loop.State.Rate gives.
func (p *Plan) Differentiate(ctx context.Context, st *loop.State) (solved bool, err error) {
	d := st.Problem.Tangent
	if d == nil {
		return true, nil
	}
	if err := progress.Report(ctx, "differentiating the limit", 0, 0); err != nil {
		return false, err
	}
	held := vec.Pair{vec.Product(d.Weights[rows], st.Gain(rows)), vec.Product(d.Weights[cols], st.Gain(cols))} // U̇ and V̇
	dsums := vec.Pair{p.sum(rows, held[cols]), p.sum(cols, held[rows])}
	if d.Logits != nil {
		p.AddSums(dsums, 1, d.Logits.Logits)
	}
	rates, solved, err := p.Solve(ctx, vec.Pair{st.Rate(rows, dsums[rows], p.Sums[rows]), st.Rate(cols, dsums[cols], p.Sums[cols])})
	if err != nil {
		return false, err
	}
	for side, velocity := range held {
		floats.Add(velocity, vec.Product(p.Scaling[side], rates[side]))
		st.Halves[side].Velocity = velocity
	}
	return solved, nil
}

// AddSums adds (K ∘ W) V and (K ∘ W)ᵀU to sums, for the matrix W whose entries are scale times those from w.
func (p *Plan) AddSums(sums vec.Pair, scale float64, w func(*geometry.Span) []float64) {
	floats.Add(sums[cols], p.Kernel.SumSpans(len(sums[cols]), func(s *geometry.Span, total []float64) {
		entries := w(s)
		sums[rows][s.Row] += kernel.AddBothSums(s.Into(total), s.K, entries, s.Of(p.Scaling[cols]), scale, p.Scaling[rows][s.Row])
	}))
}

// Links implements laplace.Weights.
func (p *Plan) Links(visit func(laplace.Links)) {
	p.Kernel.SumSpans(0, func(s *geometry.Span, _ []float64) {
		visit(laplace.Links{Row: s.Row, Columns: s.Columns, Weights: p.Entries(s.Work, s)})
	})
}

// Work implements laplace.Weights.
func (p *Plan) Work() float64 { return p.Kernel.Work() }
