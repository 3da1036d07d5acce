package laplace

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// shift keeps the Laplacian's inverse finite.
const shift = 2 * leastLeak

// inverseModes is Lanczos' method on the inverse of the normalised Laplacian, which pulls the
// low modes apart however small they are. A step takes one solve.
func (g Graph) inverseModes(ctx context.Context, count int) (modes []Mode, settled bool, err error) {
	const (
		accuracy = 1e-9 // of a solve
		// Errors of the solves along one mode hide those that are this many times higher, until it is set aside.
		span = 1e3
	)
	l, degree, allSolved := g.newLanczos(), g.Degree[cols], true
	leak := floats.ScaleTo(make([]float64, len(degree)), shift, degree)
	f := g.preconditioner(ctx, leak)
	norm := func(q []float64) (squares float64) {
		for j, root := range l.root {
			squares += vec.Square(root * q[j])
		}
		return math.Sqrt(squares)
	}
	l.budget, l.checks = 60+4*count, 1
	l.apply = func(z []float64) ([]float64, error) {
		q, solved, err := g.conjugateGradients(ctx, System{
			RHS: vec.Product(l.root, z), Leak: leak,
			Enough: func(q, residual []float64) bool { return norm(residual) <= accuracy+vec.Roundoff*norm(q) },
		}, f, mostSteps)
		if allSolved = allSolved && solved; err != nil {
			return nil, err
		}
		return vec.Product(l.root, q), nil
	}
	l.judge = func(ritz, residual float64) (float64, bool) {
		return 1/ritz - shift, residual <= 1e-7*ritz || !allSolved
	}
	search := func(ctx context.Context, count int) ([]Mode, bool, error) {
		modes, settled, err := l.search(ctx, count)
		for k := 0; k < len(modes) && err == nil; k++ {
			if modes[k].Value+shift > span*(modes[0].Value+shift) {
				return modes[:k], settled && allSolved, nil
			}
			err = l.purify(&modes[k], modes[:k])
		}
		return modes, settled && allSolved, err
	}
	for settled = true; settled && len(l.found) < count; {
		if modes, settled, err = search(ctx, count-len(l.found)); err != nil {
			return nil, false, err
		}
		if len(modes) == 0 {
			break
		}
		l.found = append(l.found, modes...)
	}
	slices.SortStableFunc(l.found, byValue)
	return l.complete(ctx, count, settled, search)
}

// purify takes one more step of inverse iteration, which clears a mode of the high ones that would swamp its energy.
func (l *lanczos) purify(mode *Mode, lower []Mode) (err error) {
	if mode.Vector, err = l.apply(mode.Vector); err != nil {
		return err
	}
	for _, other := range lower {
		kernel.Axpy(mode.Vector, -kernel.Dot(mode.Vector, other.Vector), other.Vector)
	}
	floats.Scale(vec.Ratio(1, l.orthogonalise(mode.Vector, nil)), mode.Vector)
	mode.Value = min(1, l.graph.Weights.Energy(vec.Divide(slices.Clone(mode.Vector), l.root)))
	return nil
}
