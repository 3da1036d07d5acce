package laplace

import (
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

// sameValue is the difference below which two computed eigenvalues count as equal.
const sameValue = 1e-13

// lanczos runs the Lanczos method on a symmetric operator that has the same eigenvectors as the normalised Laplacian.
// The operator's largest eigenvalues must correspond to the Laplacian's lowest.
type lanczos struct {
	graph      Graph
	sqrtDegree []float64 // sqrtDegree holds the square root of each column's degree.
	random     *rand.Rand
	// found holds the eigenpairs found so far. Each later search is kept orthogonal to their vectors.
	found []Mode
	steps int // steps counts the steps of all searches, for progress reports.

	// apply returns the product of the operator and z.
	apply func(z []float64) ([]float64, error)
	// interpret converts an approximate eigenvalue of the operator (a Ritz value) to an eigenvalue of the Laplacian.
	// It also decides from the residual's norm whether that eigenvalue has converged.
	interpret func(ritz, residual float64) (value float64, converged bool)
	// maxSteps limits the steps of one search.
	maxSteps int
	// checkInterval is the smallest number of steps between two tests for convergence.
	checkInterval int
	// minSeparation makes a search give up when many of the Laplacian's eigenvalues are crowded near zero, because
	// convergence would be slow. A search for k eigenvalues gives up if more than k are below minSeparation. Zero
	// disables the test.
	minSeparation float64
}

// searchFunc finds up to count more eigenpairs, those with the lowest eigenvalues. The new eigenvectors are
// orthogonal to the eigenvectors found so far.
type searchFunc func(ctx context.Context, count int) (modes []Mode, converged bool, err error)

func (g Graph) newLanczos() *lanczos {
	degree := g.Degree[cols]
	return &lanczos{
		graph:      g,
		sqrtDegree: vec.Tabulate(len(degree), func(j int) float64 { return math.Sqrt(degree[j]) }),
		random:     rand.New(rand.NewPCG(1, 1)),
	}
}

// normalisedGram returns a function that multiplies a vector by NᵀN, where N = diag(r)^−½ W diag(c)^−½. Here W is
// the graph's weight matrix, and r and c are its row and column sums. The matrix NᵀN equals the identity minus the
// normalised Laplacian.
func (l *lanczos) normalisedGram() func(z []float64) []float64 {
	gram := l.graph.Weights.Gram()
	return func(z []float64) []float64 {
		image := make([]float64, len(z))
		gram(image, l.divideBySqrtDegree(z))
		return vec.Divide(image, l.sqrtDegree)
	}
}

// divideBySqrtDegree returns a new vector that holds z_j/√degree_j for each column j, or 0 where the degree is 0.
func (l *lanczos) divideBySqrtDegree(z []float64) []float64 {
	return vec.Divide(slices.Clone(z), l.sqrtDegree)
}

// rayleighQuotient returns zᵀ (normalised Laplacian) z for a unit vector z.
// It sums only non-negative terms, so even a tiny result is accurate.
func (l *lanczos) rayleighQuotient(z []float64) float64 {
	return l.graph.Weights.Energy(l.divideBySqrtDegree(z))
}

// randomVector returns a vector with a standard normal entry for each column, or 0 where the column's degree is 0.
func (l *lanczos) randomVector() []float64 {
	return vec.Tabulate(len(l.sqrtDegree), func(j int) float64 {
		oneUnlessIsolated := vec.Ratio(l.sqrtDegree[j], l.sqrtDegree[j])
		return oneUnlessIsolated * l.random.NormFloat64()
	})
}

// lanczosModes finds the lowest nontrivial eigenpairs of the normalised Laplacian. count is the number wanted. It
// runs the Lanczos method on the identity minus that Laplacian. A step needs only one matrix-vector product, but
// closely spaced eigenvalues need many steps.
func (g Graph) lanczosModes(ctx context.Context, count int) (modes []Mode, converged bool, err error) {
	const maxRelativeResidual = 1e-3
	l := g.newLanczos()
	l.checkInterval = 4
	l.maxSteps = min(130+20*count, 500+4*count)
	if count == 1 {
		// For a single eigenpair, the fallback is Davidson's method, which costs little more than one approximate
		// Cholesky factorisation. Limit the Lanczos steps to about the same cost.
		l.maxSteps = min(l.maxSteps, g.diagonalBudget())
	}
	if count <= maxDavidsonCount {
		// The Lanczos method needs about 10/√s steps to separate eigenvalues that differ by s. After g.diagonalBudget()
		// steps, a method with a Cholesky preconditioner would be faster. So the search gives up early if the eigenvalues
		// are too close to separate in that many steps.
		l.minSeparation = vec.Square(10 / float64(g.diagonalBudget()))
	}
	gram := l.normalisedGram()
	l.apply = func(z []float64) ([]float64, error) { return gram(z), nil }
	l.interpret = func(ritz, residual float64) (float64, bool) {
		value := 1 - ritz
		return value, residual <= min(maxModeResidual, maxRelativeResidual*value)
	}
	l.found, converged, err = l.search(ctx, count)
	if err != nil || !converged {
		return nil, false, err
	}
	// The remaining searches only check for missed eigenpairs, so they should not give up early in favour of another
	// method.
	l.minSeparation = 0
	return l.complete(ctx, count, converged, l.search)
}

// complete looks for eigenpairs that earlier searches have missed, and then returns the lowest eigenpairs. count is
// the number wanted.
//
// A Lanczos search from one starting vector finds a repeated eigenvalue only once. So this method searches again,
// orthogonally to the eigenvectors already found, until a search finds nothing low enough to belong in the result.
func (l *lanczos) complete(ctx context.Context, count int, converged bool, search searchFunc) ([]Mode, bool, error) {
	for count > 1 && converged {
		next, nextConverged, err := search(ctx, 1)
		if err != nil {
			return nil, false, err
		}
		converged = nextConverged
		if len(next) == 0 || next[0].Value > 1-sameValue {
			break
		}
		if len(l.found) >= count && next[0].Value > l.found[count-1].Value-sameValue {
			break
		}
		l.found = append(l.found, next[0])
		slices.SortStableFunc(l.found, compareByValue)
	}
	modes := l.found[:min(count, len(l.found))]
	for k, mode := range modes {
		if mode.Value < cancellationThreshold {
			modes[k].Value = l.rayleighQuotient(mode.Vector)
		}
	}
	slices.SortStableFunc(modes, compareByValue)
	return modes, converged, nil
}

// search finds up to count more of the Laplacian's lowest eigenpairs, by Lanczos iteration from a random vector.
// The new eigenvectors are orthogonal to those already in l.found.
func (l *lanczos) search(ctx context.Context, count int) (modes []Mode, converged bool, err error) {
	n, m := l.graph.Degree.Dims()
	maxSteps := min(n+1, m, l.maxSteps)
	if err := memory.Check(maxSteps+count, m); err != nil {
		return nil, false, err
	}
	var basis [][]float64
	var diagonal, offDiagonal []float64
	next := l.randomVector()
	norm := l.orthogonalise(next, nil)
	nextCheck := count + 2*l.checkInterval
	for norm > 0 {
		if err := progress.Report(ctx, spectrumStage, l.steps, 0); err != nil {
			return nil, false, err
		}
		floats.Scale(1/norm, next)
		basis = append(basis, next)
		image, err := l.apply(next)
		if err != nil {
			return nil, false, err
		}
		l.steps++
		diagonal = append(diagonal, kernel.Dot(image, next))
		norm = l.orthogonalise(image, basis)
		next = image

		invariant := norm < 4*vec.Roundoff // The basis spans an invariant subspace, so its eigenpairs are exact.
		outOfSteps := len(basis) >= maxSteps
		if invariant || outOfSteps || len(basis) >= nextCheck {
			var crowded bool
			modes, converged, crowded = l.ritzPairs(basis, diagonal, offDiagonal, norm, count)
			if converged || invariant || outOfSteps || crowded {
				return modes, converged || invariant, nil
			}
			nextCheck += l.checkInterval + nextCheck/5
		}
		offDiagonal = append(offDiagonal, norm)
	}
	return nil, true, nil
}

// orthogonalise makes z orthogonal to the vectors in basis, to the eigenvectors in l.found, and to the trivial
// eigenvector of each connected component. It returns the norm of the result. It projects twice, because one pass
// of Gram–Schmidt leaves rounding errors.
func (l *lanczos) orthogonalise(z []float64, basis [][]float64) float64 {
	for range 2 {
		for _, vector := range basis {
			kernel.Axpy(z, -kernel.Dot(z, vector), vector)
		}
		for _, found := range l.found {
			kernel.Axpy(z, -kernel.Dot(z, found.Vector), found.Vector)
		}
		means := l.graph.Blocks.Means(cols, l.divideBySqrtDegree(z), l.graph.Degree[cols])
		for j, block := range l.graph.Blocks.Label[cols] {
			z[j] -= means[max(block, 0)] * l.sqrtDegree[j]
		}
	}
	return math.Sqrt(kernel.Dot(z, z))
}

// ritzPairs returns the Ritz approximations to the Laplacian's lowest eigenpairs from the Lanczos basis, and
// reports whether they have all converged. count is the number wanted. diagonal and offDiagonal hold the Lanczos
// tridiagonal matrix, and nextNorm is the off-diagonal entry that the next step would add.
//
// crowded is true if more than count eigenvalues are below l.minSeparation, which makes convergence slow.
func (l *lanczos) ritzPairs(
	basis [][]float64, diagonal, offDiagonal []float64, nextNorm float64, count int,
) (modes []Mode, converged, crowded bool) {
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
		return nil, false, false
	}
	if size > count && l.minSeparation > 0 {
		nextValue, _ := l.interpret(values[size-1-count], 0)
		crowded = nextValue < l.minSeparation
	}
	converged = true
	for k := size - 1; k >= max(0, size-count); k-- {
		residual := nextNorm * math.Abs(coordinates.At(size-1, k))
		value, accurate := l.interpret(values[k], residual)
		mode := Mode{Side: cols, Value: min(max(value, 0), 1), Vector: linearCombination(basis, coordinates, k)}
		// More steps cannot improve a value that float64 cannot tell from zero.
		converged = converged && (accurate || mode.Value < MinResolvedValue/2)
		modes = append(modes, mode)
	}
	return modes, converged, crowded
}

// eigenpairs returns the eigenvalues of a small symmetric matrix in ascending order, with the eigenvectors as columns.
// Both results are nil if the factorisation fails.
func eigenpairs(a mat.Symmetric) (values []float64, vectors *mat.Dense) {
	var eigen mat.EigenSym
	ok := eigen.Factorize(a, true)
	if !ok {
		return nil, nil
	}
	vectors = new(mat.Dense)
	eigen.VectorsTo(vectors)
	return eigen.Values(nil), vectors
}

// linearCombination returns Σ_i coordinates[i, k] · vectors[i].
func linearCombination(vectors [][]float64, coordinates *mat.Dense, k int) []float64 {
	sum := make([]float64, len(vectors[0]))
	for i, vector := range vectors {
		kernel.Axpy(sum, coordinates.At(i, k), vector)
	}
	return sum
}
