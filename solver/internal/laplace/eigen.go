package laplace

import (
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

// This file holds a dense symmetric eigensolver. Gonum's EigenSym gives the same results, but cannot be cancelled.

// lowestEigenpairs returns the lowest eigenvalues of a symmetric matrix and, if wantVectors is true, their
// eigenvectors. count is the number wanted. Only the matrix's lower triangle is read, and it is overwritten. The
// eigenvalues are nil if the method did not converge.
func lowestEigenpairs(
	ctx context.Context, a *kernel.Matrix, count int, wantVectors bool,
) (values []float64, vectors [][]float64, err error) {
	// Householder reflections reduce the matrix to tridiagonal form.
	size := a.Rows
	diagonal := make([]float64, size)
	offDiagonal := make([]float64, size)
	taus := make([]float64, size)
	for i := size - 1; i > 0; i-- {
		if err := progress.Report(ctx, spectrumStage, size-1-i, size); err != nil {
			return nil, nil, err
		}
		diagonal[i] = a.Row(i)[i]
		offDiagonal[i-1], taus[i] = applyHouseholder(a, i)
	}
	diagonal[0] = a.Row(0)[0]

	if !wantVectors {
		converged := gonum.Implementation{}.Dsterf(size, diagonal, offDiagonal)
		if !converged {
			return nil, nil, nil
		}
		return diagonal[:count], nil, nil
	}
	basis, err := memory.Matrix(size, size)
	if err != nil {
		return nil, nil, err
	}
	converged := diagonalise(ctx, diagonal, offDiagonal, basis)
	if !converged {
		return nil, nil, ctx.Err()
	}

	// Undoing the reflections turns the tridiagonal matrix's eigenvectors into those of the original matrix.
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

// applyHouseholder applies a Householder reflection I − τvvᵀ to both sides of the symmetric matrix a. The
// reflection zeroes the entries of row i that lie to the left of the subdiagonal. The vector v is stored in row i,
// in place of those entries. The results are the new subdiagonal entry of row i, and τ.
func applyHouseholder(a *kernel.Matrix, i int) (subdiagonal, tau float64) {
	v := a.Row(i)[:i]
	subdiagonal, tau = gonum.Implementation{}.Dlarfg(i, v[i-1], v, 1)
	v[i-1] = 1
	// The update is A ← A − v wᵀ − w vᵀ, where w = p − (τ/2)(pᵀv) v and p = τ A v.
	w := make([]float64, i)
	for j := range v {
		w[j] += tau * kernel.Dot(a.Row(j)[:j+1], v)
		kernel.Axpy(w[:j], tau*v[j], a.Row(j))
	}
	kernel.Axpy(w, -tau/2*kernel.Dot(w, v), v)
	for j := range v {
		kernel.Axpy(a.Row(j)[:j+1], -v[j], w)
		kernel.Axpy(a.Row(j)[:j+1], -w[j], v)
	}
	return subdiagonal, tau
}

// diagonalise finds the eigenpairs of the symmetric tridiagonal matrix with diagonal d and off-diagonal e, by the
// implicit QR method. The eigenvalues overwrite d. The eigenvectors go in the rows of z, which must be zero on entry.
func diagonalise(ctx context.Context, d, e []float64, z *kernel.Matrix) (converged bool) {
	const maxSweepsPerValue = 30
	negligible := func(k int) bool { return math.Abs(e[k]) <= vec.Roundoff/4*(math.Abs(d[k])+math.Abs(d[k+1])) }
	for k := range d {
		z.Row(k)[k] = 1
	}
	sweeps := 0
	for hi := len(d) - 1; hi > 0; {
		lo := hi
		for lo > 0 && !negligible(lo-1) {
			lo--
		}
		if lo == hi {
			hi-- // d[hi] has converged to an eigenvalue.
			continue
		}
		sweeps++
		if sweeps > maxSweepsPerValue*len(d) || ctx.Err() != nil {
			return false
		}
		qrSweep(d, e, z, lo, hi)
	}
	return true
}

// qrSweep takes one implicit QR step, with Wilkinson's shift, on rows lo to hi of the tridiagonal matrix with diagonal
// d and off-diagonal e. The step is a sequence of Givens rotations, which qrSweep also applies to the rows of z.
func qrSweep(d, e []float64, z *kernel.Matrix, lo, hi int) {
	row := func(k int) blas64.Vector { return blas64.Vector{N: len(d), Inc: 1, Data: z.Row(k)} }
	halfGap := (d[hi-1] - d[hi]) / 2
	shift := d[hi] - e[hi-1]*(e[hi-1]/(halfGap+math.Copysign(math.Hypot(halfGap, e[hi-1]), halfGap)))
	x := d[lo] - shift
	bulge := e[lo] // The bulge is the entry outside the three diagonals, which each rotation moves one row down.
	for k := lo; k < hi; k++ {
		c, s, r := gonum.Implementation{}.Dlartg(x, bulge)
		if k > lo {
			e[k-1] = r
		}
		t := s*(d[k+1]-d[k]) + 2*c*e[k]
		d[k] += s * t
		d[k+1] -= s * t
		e[k] = c*t - e[k]
		x = e[k]
		if k+1 < hi {
			bulge = s * e[k+1]
			e[k+1] *= c
		}
		blas64.Rot(row(k), row(k+1), c, s)
	}
}
