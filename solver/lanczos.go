package solver

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
)

// lanczos finds leading eigenpairs of MᵀM, M = diag(r^−½) P diag(c^−½), which
// has the non-zero eigenvalues of A. A step takes one pass.
type lanczos struct {
	*coupling
	root   []float64 // √c
	gram   func(dst, q []float64)
	random *rand.Rand
	found  []mode // with vectors of MᵀM
	passes int
}

func (p *instance) lanczosBudget(count int) int { return min(p.n+1, p.m, 500+4*count) }

func (p *coupling) lanczosModes(ctx context.Context, count int, vectors bool) (modes []mode, settled bool, err error) {
	l := &lanczos{
		coupling: p, gram: p.gram(), random: rand.New(rand.NewPCG(1, 1)),
		root: tabulate(p.m, func(j int) float64 { return math.Sqrt(p.c[j]) }),
	}
	if l.found, settled, err = l.search(ctx, count); err != nil {
		return nil, false, err
	}
	// One starting vector sees a repeated eigenvalue once. So look again, beside
	// what is found, until nothing belongs in the list.
	for count > 1 && settled {
		var next []mode
		if next, settled, err = l.search(ctx, 1); err != nil {
			return nil, false, err
		}
		if len(next) == 0 || next[0].gap > 1-1e-13 || len(l.found) >= count && next[0].gap > l.found[count-1].gap-1e-13 {
			break
		}
		l.found = append(l.found, next[0])
		slices.SortStableFunc(l.found, byGap)
	}
	for _, found := range l.found[:min(count, len(l.found))] {
		m := mode{gap: found.gap}
		if found.gap < 1e-6 {
			m.gap = l.energy(found.vector)
		}
		if vectors {
			m.vector = p.sourceVector(found.vector, false, m.gap)
		}
		modes = append(modes, m)
	}
	slices.SortStableFunc(modes, byGap)
	return modes, settled, nil
}

func byGap(a, b mode) int { return cmp.Compare(a.gap, b.gap) }

// search returns the leading Ritz pairs orthogonal to those already found.
func (l *lanczos) search(ctx context.Context, count int) (modes []mode, settled bool, err error) {
	var basis [][]float64
	var diagonal, offDiagonal []float64
	next := tabulate(l.m, func(j int) float64 { return ratio(l.root[j], l.root[j]) * l.random.NormFloat64() }) // zero at empty bins
	size := l.orthogonalise(next, nil)
	for check := count + 8; size > 0; {
		if err := advance(ctx, "finding the spectrum", l.passes, 0); err != nil {
			return nil, false, err
		}
		floats.Scale(1/size, next)
		basis = append(basis, next)
		image := l.apply(next)
		diagonal = append(diagonal, kernel.Dot(image, next))
		next, size = image, l.orthogonalise(image, basis)
		exhausted, spent := size < 4*roundoff, len(basis) >= l.lanczosBudget(count)
		if exhausted || spent || len(basis) >= check {
			if modes, settled = ritzPairs(basis, diagonal, offDiagonal, size, count); settled || exhausted || spent {
				return modes, settled || exhausted, nil
			}
			check += 4 + check/5
		}
		offDiagonal = append(offDiagonal, size)
	}
	return nil, true, nil
}

func (l *lanczos) apply(z []float64) []float64 {
	l.passes++
	image := make([]float64, l.m)
	l.gram(image, divideBy(slices.Clone(z), l.root))
	return divideBy(image, l.root)
}

// orthogonalise removes from z the blocks' eigenvectors, the modes found and the
// basis, twice over to be sure, and returns the norm of what is left.
func (l *lanczos) orthogonalise(z []float64, basis [][]float64) float64 {
	for range 2 {
		for _, vector := range basis {
			kernel.Axpy(z, -kernel.Dot(z, vector), vector)
		}
		for _, found := range l.found {
			kernel.Axpy(z, -kernel.Dot(z, found.vector), found.vector)
		}
		means := blockMeans(divideBy(slices.Clone(z), l.root), l.c, l.blocks.Col, l.blocks.Count)
		for j, block := range l.blocks.Col {
			z[j] -= means[max(block, 0)] * l.root[j]
		}
	}
	return math.Sqrt(kernel.Dot(z, z))
}

// ritzPairs returns the leading eigenpairs within the basis, and whether their
// residuals are small: beside 1, and beside their gaps.
func ritzPairs(basis [][]float64, diagonal, offDiagonal []float64, remainder float64, count int) (modes []mode, settled bool) {
	size := len(basis)
	tridiagonal := mat.NewSymDense(size, nil)
	for k, entry := range diagonal {
		tridiagonal.SetSym(k, k, entry)
		if k > 0 {
			tridiagonal.SetSym(k-1, k, offDiagonal[k-1])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(tridiagonal, true) {
		return nil, false
	}
	var coordinates mat.Dense
	eigen.VectorsTo(&coordinates)
	values := eigen.Values(nil)
	settled = true
	for k := size - 1; k >= max(0, size-count); k-- {
		m := mode{gap: min(max(1-values[k], 0), 1), vector: make([]float64, len(basis[0]))}
		for step, vector := range basis {
			kernel.Axpy(m.vector, coordinates.At(step, k), vector)
		}
		residual := remainder * math.Abs(coordinates.At(size-1, k))
		settled = settled && (residual <= min(1e-9, 1e-3*m.gap) || m.gap < ResolvedGap/2)
		modes = append(modes, m)
	}
	return modes, settled
}

// energy returns the gap of a unit eigenvector z = √c ∘ q as a sum of squares,
// Σ P_ij (q_j − (Rq)_i)², which keeps its digits when the gap is tiny.
func (l *lanczos) energy(z []float64) float64 {
	q := divideBy(slices.Clone(z), l.root)
	means := l.rowMeans(q)
	return l.sumOverRows(1, func(i int, buffers rowBuffers, sum []float64) {
		l.planRow(buffers.work, i)
		for j, mass := range buffers.work {
			sum[0] += mass * square(q[j]-means[i])
		}
	})[0]
}
