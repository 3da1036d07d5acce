package vec

import (
	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

// A gradient with respect to a large matrix does not fit in the cache, so each pass over it is limited by the speed
// of memory. The functions in this file cut a long vector into pieces. A caller can then do several things to a piece
// while it is in the cache, and the cores share the pieces.

const (
	pieceLength = 2048
	// minParallelLength is the length from which a vector is worth sharing among the cores.
	minParallelLength = 1 << 18
)

// pieceSums holds the sums that one pass over two vectors accumulates.
type pieceSums [3]float64

// Sum returns the sum of x.
func Sum(x []float64) float64 {
	return sumPieces(x, x, func(piece, _ []float64) pieceSums { return pieceSums{floats.Sum(piece)} })[0]
}

// sumPieces cuts two vectors of equal length into pieces, calls sumsOf on each pair of pieces, and returns the total of
// the results. The calls may run in parallel.
func sumPieces(x, y []float64, sumsOf func(x, y []float64) pieceSums) pieceSums {
	if len(x) < minParallelLength {
		return sumsOf(x, y)
	}
	pieces := (len(x) + pieceLength - 1) / pieceLength
	return pieceSums(kernel.SumChunks(pieces, pieceLength, len(pieceSums{}), func(first, end int, total []float64) {
		for piece := first; piece < end; piece++ {
			lo := piece * pieceLength
			hi := min(lo+pieceLength, len(x))
			for k, sum := range sumsOf(x[lo:hi], y[lo:hi]) {
				total[k] += sum
			}
		}
	}))
}
