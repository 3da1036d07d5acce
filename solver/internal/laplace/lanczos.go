package laplace

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/progress"
	"sinkscope/solver/internal/vec"
)

// Resolved is the least eigenvalue that float64 tells from zero.
const Resolved = 1e-14

const (
	// A mode has settled if its residual is at most this.
	settledResidual = 1e-9
	// Under this, an eigenvalue found as 1 − λ has lost digits.
	leastDifference = 1e-6
)

// lanczos finds the leading eigenpairs of an operator that falls as the normalised Laplacian rises.
type lanczos struct {
	graph  Graph
	root   []float64 // √c
	random *rand.Rand
	found  []Mode
	steps  int

	apply  func(z []float64) ([]float64, error)
	judge  func(ritz, residual float64) (value float64, settled bool) // from the operator's eigenvalue to the Laplacian's
	budget int                                                        // of steps in a search
	checks int                                                        // the least steps between looks at the Ritz pairs
}

func (g Graph) newLanczos() *lanczos {
	root := vec.Tabulate(len(g.Degree[cols]), func(j int) float64 { return math.Sqrt(g.Degree[cols][j]) })
	return &lanczos{graph: g, random: rand.New(rand.NewPCG(1, 1)), root: root}
}

// gram returns the product with NᵀN, N = diag(r^−½) W diag(c^−½), which is the identity less the normalised Laplacian.
func (l *lanczos) gram() func(z []float64) []float64 {
	gram := l.graph.Weights.Gram()
	return func(z []float64) []float64 {
		image := make([]float64, len(z))
		gram(image, vec.Divide(slices.Clone(z), l.root))
		return vec.Divide(image, l.root)
	}
}

// randomVector is zero at isolated nodes.
func (l *lanczos) randomVector() []float64 {
	return vec.Tabulate(len(l.root), func(j int) float64 { return vec.Ratio(l.root[j], l.root[j]) * l.random.NormFloat64() })
}

// lanczosModes works on NᵀN. A step takes one product, but low modes that lie close take many.
func (g Graph) lanczosModes(ctx context.Context, count int) (modes []Mode, settled bool, err error) {
	l := g.newLanczos()
	if l.budget, l.checks = min(130+20*count, 500+4*count), 4; count == 1 {
		l.budget = min(l.budget, g.diagonalBudget()) // davidsonMode costs little more than its factor
	}
	gram := l.gram()
	l.apply = func(z []float64) ([]float64, error) { return gram(z), nil }
	l.judge = func(ritz, residual float64) (float64, bool) {
		return 1 - ritz, residual <= min(settledResidual, 1e-3*(1-ritz))
	}
	if l.found, settled, err = l.search(ctx, count); err != nil {
		return nil, false, err
	}
	return l.complete(ctx, count, settled, l.search)
}

// complete adds the modes that searches have missed so far, and returns the count lowest.
func (l *lanczos) complete(ctx context.Context, count int, settled bool, search func(context.Context, int) ([]Mode, bool, error)) (modes []Mode, _ bool, err error) {
	// One starting vector sees a repeated eigenvalue once. So look again, beside
	// what is found, until nothing belongs in the list.
	for count > 1 && settled {
		var next []Mode
		if next, settled, err = search(ctx, 1); err != nil {
			return nil, false, err
		}
		if len(next) == 0 || next[0].Value > 1-1e-13 || len(l.found) >= count && next[0].Value > l.found[count-1].Value-1e-13 {
			break
		}
		l.found = append(l.found, next[0])
		slices.SortStableFunc(l.found, byValue)
	}
	modes = l.found[:min(count, len(l.found))]
	for k, mode := range modes {
		if mode.Value < leastDifference {
			modes[k].Value = l.graph.Weights.Energy(vec.Divide(slices.Clone(mode.Vector), l.root))
		}
	}
	slices.SortStableFunc(modes, byValue)
	return modes, settled, nil
}

func byValue(a, b Mode) int { return cmp.Compare(a.Value, b.Value) }

// search returns the leading Ritz pairs orthogonal to those already found.
func (l *lanczos) search(ctx context.Context, count int) (modes []Mode, settled bool, err error) {
	n, m := l.graph.Degree.Dims()
	budget := min(n+1, m, l.budget)
	if err := memory.Check(budget+count, m); err != nil {
		return nil, false, err
	}
	var basis [][]float64
	var diagonal, offDiagonal []float64
	next := l.randomVector()
	size := l.orthogonalise(next, nil)
	for check := count + 2*l.checks; size > 0; {
		if err := progress.Report(ctx, "finding the spectrum", l.steps, 0); err != nil {
			return nil, false, err
		}
		floats.Scale(1/size, next)
		basis = append(basis, next)
		image, err := l.apply(next)
		if l.steps++; err != nil {
			return nil, false, err
		}
		diagonal = append(diagonal, kernel.Dot(image, next))
		next, size = image, l.orthogonalise(image, basis)
		exhausted, spent := size < 4*vec.Roundoff, len(basis) >= budget
		if exhausted || spent || len(basis) >= check {
			if modes, settled = l.ritzPairs(basis, diagonal, offDiagonal, size, count); settled || exhausted || spent {
				return modes, settled || exhausted, nil
			}
			check += l.checks + check/5
		}
		offDiagonal = append(offDiagonal, size)
	}
	return nil, true, nil
}

// orthogonalise removes from z the blocks' eigenvectors, the modes found and the
// basis, twice over to be sure, and returns the norm of what is left.
func (l *lanczos) orthogonalise(z []float64, basis [][]float64) float64 {
	for range 2 {
		for _, vector := range basis {
			kernel.Axpy(z, -kernel.Dot(z, vector), vector)
		}
		for _, found := range l.found {
			kernel.Axpy(z, -kernel.Dot(z, found.Vector), found.Vector)
		}
		means := l.graph.Blocks.Means(cols, vec.Divide(slices.Clone(z), l.root), l.graph.Degree[cols])
		for j, block := range l.graph.Blocks.Label[cols] {
			z[j] -= means[max(block, 0)] * l.root[j]
		}
	}
	return math.Sqrt(kernel.Dot(z, z))
}

// ritzPairs returns the leading eigenpairs within the basis, and whether they have settled.
func (l *lanczos) ritzPairs(basis [][]float64, diagonal, offDiagonal []float64, remainder float64, count int) (modes []Mode, settled bool) {
	size := len(basis)
	tridiagonal := mat.NewSymDense(size, nil)
	for k, entry := range diagonal {
		tridiagonal.SetSym(k, k, entry)
		if k > 0 {
			tridiagonal.SetSym(k-1, k, offDiagonal[k-1])
		}
	}
	values, coordinates := eigenpairs(tridiagonal)
	if values == nil {
		return nil, false
	}
	settled = true
	for k := size - 1; k >= max(0, size-count); k-- {
		value, near := l.judge(values[k], remainder*math.Abs(coordinates.At(size-1, k)))
		m := Mode{Side: cols, Value: min(max(value, 0), 1), Vector: combination(basis, coordinates, k)}
		settled = settled && (near || m.Value < Resolved/2)
		modes = append(modes, m)
	}
	return modes, settled
}

// eigenpairs returns those of a small matrix in ascending order, or nil if they were not found.
func eigenpairs(a mat.Symmetric) (values []float64, vectors *mat.Dense) {
	var eigen mat.EigenSym
	if !eigen.Factorize(a, true) {
		return nil, nil
	}
	vectors = new(mat.Dense)
	eigen.VectorsTo(vectors)
	return eigen.Values(nil), vectors
}

// combination returns the sum of the vectors, with the weights in column k of the coordinates.
func combination(vectors [][]float64, coordinates *mat.Dense, k int) []float64 {
	sum := make([]float64, len(vectors[0]))
	for i, vector := range vectors {
		kernel.Axpy(sum, coordinates.At(i, k), vector)
	}
	return sum
}
