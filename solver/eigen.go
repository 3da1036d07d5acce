package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// denseModes diagonalises the normalised Laplacian of the smaller side, whose
// eigenvalues are the gaps 1 − λ.
func (p *coupling) denseModes(ctx context.Context, count int, vectors bool) (modes []mode, settled bool, err error) {
	if err := advance(ctx, "finding the spectrum", 0, 0); err != nil {
		return nil, false, err
	}
	var eigen mat.EigenSym
	factorize := func() { settled = eigen.Factorize(p.normalisedLaplacian(), vectors) }
	if min(p.n, p.m) <= 4*smallSide {
		factorize()
	} else if err := abandonable(ctx, factorize); err != nil {
		return nil, false, err
	}
	if !settled {
		return nil, false, nil
	}
	var basis mat.Dense
	if vectors {
		eigen.VectorsTo(&basis)
	}
	for k, gap := range eigen.Values(nil)[:count] {
		modes = append(modes, mode{gap: min(max(gap, 0), 1)})
		if vectors {
			modes[k].vector = p.sourceVector(mat.Col(nil, k, &basis), p.onRows(), gap)
		}
	}
	return modes, true, ctx.Err()
}

// normalisedLaplacian returns diag(mass)^−½ (diag(W1) − W) diag(mass)^−½, with the
// eigenvalue 0 of each block raised to 2, out of the way of the small gaps.
func (p *coupling) normalisedLaplacian() *mat.SymDense {
	build, labels := p.columnGraph, p.blocks.Col
	if p.onRows() {
		build, labels = p.rowGraph, p.blocks.Row
	}
	g := build(0)
	size := len(g.mass)
	blockMass := make([]float64, p.blocks.Count)
	for i, mass := range g.mass {
		if mass < 1e-250 { // underflowed in an early iterate, or empty
			g.mass[i] = 0
		} else {
			blockMass[labels[i]] += mass
		}
	}
	root := tabulate(size, func(i int) float64 { return math.Sqrt(g.mass[i]) })
	laplacian := mat.NewSymDense(size, nil)
	for i, mass := range g.mass {
		if mass == 0 {
			laplacian.SetSym(i, i, 1)
			continue
		}
		links := g.links.Row(i)
		links[i] = -floats.Sum(links)
		for j := i; j < size; j++ {
			entry := -ratio(links[j], root[i]*root[j])
			if labels[i] == labels[j] {
				entry += 2 * root[i] * root[j] / blockMass[labels[i]]
			}
			laplacian.SetSym(i, j, entry)
		}
	}
	return laplacian
}

// abandonable runs work that cannot be interrupted, and stops waiting for it if
// the context ends. A panic in the work is raised again in the caller.
func abandonable(ctx context.Context, work func()) error {
	done := make(chan any, 1)
	go func() {
		defer func() { done <- recover() }()
		work()
	}()
	select {
	case fault := <-done:
		if fault != nil {
			panic(fault)
		}
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}
