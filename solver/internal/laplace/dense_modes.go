package laplace

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// minMass is the degree below which a node counts as isolated. A smaller degree is the result of underflow.
const minMass = 1e-250

// denseModes finds the lowest nontrivial eigenpairs of the normalised Laplacian. count is the number wanted. The
// Laplacian is formed as a dense matrix on the smaller side of the bipartite graph, and is then diagonalised.
func (g Graph) denseModes(ctx context.Context, count int, wantVectors bool) (modes []Mode, converged bool, err error) {
	side, _ := g.smallerSide()
	reduced, err := g.reduce(ctx, nil)
	if err != nil {
		return nil, false, err
	}
	reduced.toNormalisedLaplacian(g.Blocks.Label[side], g.Blocks.Count)
	values, vectors, err := lowestEigenpairs(ctx, reduced.edges, count, wantVectors)
	for k, value := range values {
		mode := Mode{Value: min(max(value, 0), 1), Side: side}
		if wantVectors {
			mode.Vector = vectors[k]
		}
		modes = append(modes, mode)
	}
	return modes, values != nil, err
}

// toNormalisedLaplacian overwrites the lower triangle of E = r.edges with the normalised Laplacian,
//
//	diag(mass)^−½ (diag(E1) − E) diag(mass)^−½.
//
// It also moves the trivial eigenvalue of each connected component from 0 to 2, so that the lowest eigenvalues are
// nontrivial. labels[i] is the component of node i, and blocks is the number of components.
func (r reducedGraph) toNormalisedLaplacian(labels []int, blocks int) {
	blockMass := make([]float64, blocks)
	for i, mass := range r.mass {
		if mass < minMass {
			r.mass[i] = 0
		} else {
			blockMass[labels[i]] += mass
		}
	}
	sqrtMass := vec.Tabulate(len(r.mass), func(i int) float64 { return math.Sqrt(r.mass[i]) })
	for i, mass := range r.mass {
		row := r.edges.Row(i)
		row[i] = -floats.Sum(row)
		for j := range i + 1 {
			row[j] = -vec.Ratio(row[j], sqrtMass[i]*sqrtMass[j])
			if labels[i] == labels[j] && mass > 0 {
				row[j] += 2 * sqrtMass[i] * sqrtMass[j] / blockMass[labels[i]]
			}
		}
		if mass == 0 {
			row[i] = 1
		}
	}
}
