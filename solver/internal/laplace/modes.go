package laplace

import (
	"cmp"
	"context"

	"sinkscope/solver/internal/vec"
)

// MinResolvedValue is the smallest eigenvalue of the normalised Laplacian that float64 can tell from zero.
const MinResolvedValue = 1e-14

const (
	// maxModeResidual is the largest residual norm at which an eigenpair counts as converged.
	maxModeResidual = 1e-9
	// cancellationThreshold is the size below which an eigenvalue that is computed as 1 − λ has lost too many digits.
	cancellationThreshold = 1e-6
)

// spectrumStage names the search for modes in progress reports.
const spectrumStage = "finding the spectrum"

// Mode is an eigenpair of the normalised Laplacian. Each block's trivial eigenpair, of value 0, does not count.
type Mode struct {
	Value float64
	// Side says whether Vector has an entry for each row or for each column.
	Side vec.Side
	// Vector has unit norm. Dividing it by √degree gives an eigenvector of the random walk on the graph.
	Vector []float64
}

func compareByValue(a, b Mode) int { return cmp.Compare(a.Value, b.Value) }

// Modes returns the count lowest modes, in ascending order. If it returns fewer, the missing modes have the value 1.
// If converged is false, the values are only upper bounds. If wantVectors is false, the modes may lack their vectors.
func (g Graph) Modes(ctx context.Context, count int, wantVectors bool) (modes []Mode, converged bool, err error) {
	_, size := g.smallerSide()
	count = min(count, size-g.Blocks.Count)
	if count <= 0 {
		return nil, true, nil
	}
	denseIsFaster := size <= mediumSide || 8*count >= size
	if !denseIsFaster {
		modes, converged, err = g.iterativeModes(ctx, count)
		if converged || err != nil || size > largeSide {
			return modes, converged, err
		}
	}
	return g.denseModes(ctx, count, wantVectors)
}

// iterativeModes tries the iterative eigensolvers, the cheapest first, until one of them converges.
func (g Graph) iterativeModes(ctx context.Context, count int) (modes []Mode, converged bool, err error) {
	if !g.History.illConditioned {
		modes, converged, err = g.lanczosModes(ctx, count)
		if converged || err != nil {
			return modes, converged, err
		}
	}
	if count <= maxDavidsonCount {
		modes, converged, err = g.davidsonModes(ctx, count)
		if converged || err != nil {
			return modes, converged, err
		}
	}
	return g.inverseModes(ctx, count)
}
