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
	// cancellationThreshold is the value below which a Laplacian eigenvalue, computed as 1 − λ with λ near 1, has lost
	// too many digits to cancellation.
	cancellationThreshold = 1e-6
)

// spectrumStage is the label of the eigenvalue search in progress reports.
const spectrumStage = "finding the spectrum"

// Mode is a nontrivial eigenpair of the normalised Laplacian. The trivial eigenpairs, which have the eigenvalue 0,
// are excluded; each connected component of the graph has one.
type Mode struct {
	Value float64
	// Side says whether Vector has an entry for each row or for each column.
	Side vec.Side
	// Vector has unit norm. Dividing it by √degree gives an eigenvector of the random walk on the graph.
	Vector []float64
}

func compareByValue(a, b Mode) int { return cmp.Compare(a.Value, b.Value) }

// Modes returns up to count of the lowest nontrivial eigenpairs of the normalised Laplacian, in ascending order.
// Any requested eigenvalue that is not returned equals 1. When converged is false, the eigenvalues are only upper
// bounds. The eigenvectors may be omitted unless wantVectors is set.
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
