package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
)

// coupling is a plan P = diag(U) K diag(V) as a pair of averaging operators,
//
//	(R q)_i = Σ_j P_ij q_j / r_i,   (S p)_j = Σ_i P_ij p_i / c_j,
//
// where r and c are its row and column sums. The Jacobian of F is A = R S.
// Both operators make sense at empty bins, because U and V cancel.
type coupling struct {
	*absorbed
	u, v []float64
	t, s []float64 // K V and KᵀU
	r, c []float64
	*experience
}

func newCoupling(k *absorbed, u, v []float64) *coupling {
	p := &coupling{absorbed: k, experience: &experience{}, u: u, v: v, t: make([]float64, k.n), s: make([]float64, k.m)}
	k.team.MulVec(p.t, k.k, v)
	k.team.MulTransVec(p.s, k.k, u)
	p.r, p.c = product(u, p.t), product(v, p.s)
	return p
}

// couplingOn builds the state's kernel in k.
func (st *State) couplingOn(k *absorbed) *coupling {
	k.absorb(st.alpha, st.beta)
	return newCoupling(k, st.scaling.U, st.scaling.V)
}

// rowMeans returns R q.
func (p *coupling) rowMeans(q []float64) []float64 {
	means := make([]float64, p.n)
	p.team.MulVec(means, p.k, product(p.v, q))
	return divideBy(means, p.t)
}

// colMeans returns S x.
func (p *coupling) colMeans(x []float64) []float64 {
	means := make([]float64, p.m)
	p.team.MulTransVec(means, p.k, product(p.u, x))
	return divideBy(means, p.s)
}

func divideBy(dst, divisors []float64) []float64 {
	for i, divisor := range divisors {
		dst[i] = ratio(dst[i], divisor)
	}
	return dst
}

// gram returns the product q ↦ Pᵀ diag(1/r) P q, which takes one pass.
func (p *coupling) gram() func(dst, q []float64) {
	weights := tabulate(p.n, func(i int) float64 { return ratio(p.u[i], p.t[i]) })
	scaled, rows := make([]float64, p.m), make([]float64, p.n)
	return func(dst, q []float64) {
		floats.MulTo(scaled, p.v, q)
		p.team.Gram(rows, dst, p.k, scaled, weights)
		floats.Mul(dst, p.v)
	}
}

// solve returns x and y with
//
//	x + R y = ρ − const,   y + S x = σ,   ⟨r, x⟩ = 0,
//
// that is x = (I − A)^♯ (ρ − Rσ), with the spectral pseudo-inverse of Theorem 3.3.
// Each block has its own constant. The system is self-adjoint for the weights r
// and c, so it serves forward and reverse mode alike.
func (p *coupling) solve(ctx context.Context, rho, sigma []float64) (x, y []float64, solved bool, err error) {
	rowTotals := blockMeans(rho, p.r, p.blocks.Row, p.blocks.Count)
	totals := blockMeans(sigma, p.c, p.blocks.Col, p.blocks.Count)
	floats.Sub(rowTotals, totals)
	rho = subtractByBlock(append([]float64(nil), rho...), rowTotals, p.blocks.Row)

	pulled := p.colMeans(rho)
	typical := meanSize(p.c, sigma) + meanSize(p.r, rho)
	system := laplacianSystem{
		rhs: tabulate(p.m, func(j int) float64 { return p.c[j] * (sigma[j] - pulled[j]) }),
		// Each column is held to its own rounding. No one norm would do, since the
		// values at light bins may be huge, or may be all that the caller wants.
		enough: func(q, residual []float64) bool {
			common := typical + meanSize(p.c, q)
			for j, r := range residual {
				if p.c[j] > 0 && !(math.Abs(r) <= 4*roundoff*(common+math.Abs(sigma[j])+math.Abs(pulled[j])+math.Abs(q[j]))) {
					return false
				}
			}
			return true
		},
	}
	if y, solved, err = p.solveLaplacian(ctx, system); err != nil {
		return nil, nil, false, err
	}
	gauge := blockMeans(y, p.c, p.blocks.Col, p.blocks.Count)
	floats.Sub(gauge, totals)
	subtractByBlock(y, gauge, p.blocks.Col)
	// Substituting back also fills in the empty bins.
	x = p.rowMeans(y)
	floats.SubTo(x, rho, x)
	floats.SubTo(y, sigma, p.colMeans(x))
	return x, y, solved, nil
}

// blockMeans returns the weighted mean of values in each block.
func blockMeans(values, weights []float64, labels []int, blocks int) []float64 {
	means, masses := make([]float64, blocks), make([]float64, blocks)
	for i, block := range labels {
		if block >= 0 {
			means[block] += weights[i] * values[i]
			masses[block] += weights[i]
		}
	}
	return divideBy(means, masses)
}

// subtractByBlock takes each block's constant from its values. Empty bins belong
// to no block, and go with the first.
func subtractByBlock(values, constants []float64, labels []int) []float64 {
	for i, block := range labels {
		values[i] -= constants[max(block, 0)]
	}
	return values
}
