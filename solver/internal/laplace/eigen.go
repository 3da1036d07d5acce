package laplace

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/gonum"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// denseModes diagonalises the normalised Laplacian of the smaller side.
func (g Graph) denseModes(ctx context.Context, count int, wantVectors bool) (modes []Mode, settled bool, err error) {
	side, _ := g.smaller()
	reduced, err := g.reduce(ctx, nil)
	if err != nil {
		return nil, false, err
	}
	reduced.normalise(g.Blocks.Label[side], g.Blocks.Count)
	values, vectors, err := lowestEigenpairs(ctx, reduced.links, count, wantVectors)
	for k, value := range values {
		if modes = append(modes, Mode{Value: min(max(value, 0), 1), Side: side}); wantVectors {
			modes[k].Vector = vectors[k]
		}
	}
	return modes, values != nil, err
}

// normalise turns the lower triangle of the links into diag(mass)^−½ (diag(W1) − W) diag(mass)^−½,
// with the eigenvalue 0 of each block raised to 2, out of the way of the small ones.
func (g reduced) normalise(labels []int, blocks int) {
	blockMass := make([]float64, blocks)
	for i, mass := range g.mass {
		if mass < 1e-250 { // underflowed, or isolated
			g.mass[i] = 0
		} else {
			blockMass[labels[i]] += mass
		}
	}
	root := vec.Tabulate(len(g.mass), func(i int) float64 { return math.Sqrt(g.mass[i]) })
	for i, mass := range g.mass {
		row := g.links.Row(i)
		row[i] = -floats.Sum(row)
		for j := range i + 1 {
			if row[j] = -vec.Ratio(row[j], root[i]*root[j]); labels[i] == labels[j] && mass > 0 {
				row[j] += 2 * root[i] * root[j] / blockMass[labels[i]]
			}
		}
		if mass == 0 {
			row[i] = 1
		}
	}
}

// lowestEigenpairs destroys the symmetric matrix whose lower triangle is in a. The values
// are nil if they did not converge. Gonum's EigenSym would do, but it cannot be cancelled.
func lowestEigenpairs(ctx context.Context, a *kernel.Matrix, count int, wantVectors bool) (values []float64, vectors [][]float64, err error) {
	size := a.Rows
	diagonal, below, taus := make([]float64, size), make([]float64, size), make([]float64, size)
	for i := size - 1; i > 0; i-- {
		if err := progress.Report(ctx, "finding the spectrum", size-1-i, size); err != nil {
			return nil, nil, err
		}
		diagonal[i] = a.Row(i)[i]
		below[i-1], taus[i] = reflect(a, i)
	}
	diagonal[0] = a.Row(0)[0]
	if !wantVectors {
		if !(gonum.Implementation{}).Dsterf(size, diagonal, below) {
			return nil, nil, nil
		}
		return diagonal[:count], nil, nil
	}
	basis, err := memory.Matrix(size, size)
	if err != nil || !diagonalise(ctx, diagonal, below, basis) {
		return nil, nil, cmp.Or(err, ctx.Err())
	}
	order := make([]int, size)
	floats.ArgsortStable(diagonal, order)
	for _, k := range order[:count] {
		vector := basis.Row(k)
		for i := 1; i < size && ctx.Err() == nil; i++ {
			reflector := a.Row(i)[:i]
			kernel.Axpy(vector[:i], -taus[i]*kernel.Dot(reflector, vector), reflector)
		}
		vectors = append(vectors, vector)
	}
	return diagonal[:count], vectors, ctx.Err()
}

// reflect applies the Householder reflection I − τvvᵀ that leaves row i one entry, beta,
// before its diagonal. It keeps v in that row.
func reflect(a *kernel.Matrix, i int) (beta, tau float64) {
	v, w := a.Row(i)[:i], make([]float64, i)
	beta, tau = gonum.Implementation{}.Dlarfg(i, v[i-1], v, 1)
	v[i-1] = 1
	for j := range v {
		w[j] += tau * kernel.Dot(a.Row(j)[:j+1], v)
		kernel.Axpy(w[:j], tau*v[j], a.Row(j))
	}
	kernel.Axpy(w, -tau/2*kernel.Dot(w, v), v)
	for j := range v {
		kernel.Axpy(a.Row(j)[:j+1], -v[j], w)
		kernel.Axpy(a.Row(j)[:j+1], -w[j], v)
	}
	return beta, tau
}

// diagonalise turns d, the diagonal of a tridiagonal matrix with e beside it, into its eigenvalues,
// and the rows of z into its eigenvectors. It is the implicit QR method with Wilkinson's shift.
func diagonalise(ctx context.Context, d, e []float64, z *kernel.Matrix) (converged bool) {
	row := func(k int) blas64.Vector { return blas64.Vector{N: len(d), Inc: 1, Data: z.Row(k)} }
	negligible := func(k int) bool { return math.Abs(e[k]) <= vec.Roundoff/4*(math.Abs(d[k])+math.Abs(d[k+1])) }
	for k := range d {
		z.Row(k)[k] = 1
	}
	for hi, sweeps := len(d)-1, 0; hi > 0; {
		lo := hi
		for lo > 0 && !negligible(lo-1) {
			lo--
		}
		if lo == hi {
			hi--
			continue
		}
		if sweeps++; sweeps > 30*len(d) || ctx.Err() != nil {
			return false
		}
		half := (d[hi-1] - d[hi]) / 2
		shift := d[hi] - e[hi-1]*(e[hi-1]/(half+math.Copysign(math.Hypot(half, e[hi-1]), half)))
		for k, x, bulge := lo, d[lo]-shift, e[lo]; k < hi; k++ {
			c, s, r := gonum.Implementation{}.Dlartg(x, bulge)
			if k > lo {
				e[k-1] = r
			}
			t := s*(d[k+1]-d[k]) + 2*c*e[k]
			d[k], d[k+1], e[k] = d[k]+s*t, d[k+1]-s*t, c*t-e[k]
			if x = e[k]; k+1 < hi {
				bulge, e[k+1] = s*e[k+1], c*e[k+1]
			}
			blas64.Rot(row(k), row(k+1), c, s)
		}
	}
	return true
}
