package laplace

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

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
