package vec

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
)

// The functions in this file sum squares directly. They use gonum's slower, scaled method only if the squares may
// have overflowed or underflowed.

// Norm returns the Euclidean norm of x.
func Norm(x []float64) float64 {
	sums := sumPieces(x, x, func(x, _ []float64) pieceSums { return pieceSums{floats.Dot(x, x)} })
	return normFromSquares(sums[0], x)
}

// Distance returns the Euclidean distance between x and y.
func Distance(x, y []float64) float64 {
	return distanceFromSquares(kernel.SumSquares(x, y, 1, -1), x, y)
}

// NormsAndDistance returns the Euclidean norms of x and y, and the distance between them. It reads each vector once.
func NormsAndDistance(x, y []float64) (normX, normY, distance float64) {
	sums := sumPieces(x, y, func(x, y []float64) pieceSums {
		return pieceSums{floats.Dot(x, x), floats.Dot(y, y), kernel.SumSquares(x, y, 1, -1)}
	})
	return normFromSquares(sums[0], x), normFromSquares(sums[1], y), distanceFromSquares(sums[2], x, y)
}

// Angle returns the angle between x and y in radians, given the results of NormsAndDistance. It usually needs no pass
// over the vectors, because the law of cosines gives
//
//	sin²(angle/2) = (distance² − (normX − normY)²)/(4 normX normY).
//
// The vectors are read only if that difference cancels, or if the angle is near π.
func Angle(x, y []float64, normX, normY, distance float64) float64 {
	// minDifference leaves about ten correct digits in the angle.
	const minDifference, maxSineSquared = 1e-5, 0.9
	longer, shorter := max(normX, normY), min(normX, normY)
	chord, gap := distance/longer, (longer-shorter)/longer
	difference := (chord - gap) * (chord + gap)
	sineSquared := difference / (4 * (shorter / longer))
	if difference > minDifference*chord && sineSquared < maxSineSquared {
		return 2 * math.Asin(math.Sqrt(sineSquared))
	}
	return angleByKahan(x, y, normX, normY)
}

// angleByKahan returns the angle between x and y by Kahan's formula, which is accurate for every angle:
//
//	2 atan(‖u − v‖/‖u + v‖)
//
// Here u and v are x and y scaled to unit length.
func angleByKahan(x, y []float64, normX, normY float64) float64 {
	const minNorm = 1e-300
	scaleX, scaleY := 1/max(normX, minNorm), 1/max(normY, minNorm)
	var sums pieceSums
	if len(x) < minParallelLength { // The closure below is allocated, which would slow a batch of tiny items.
		sums = differenceAndSum(x, y, scaleX, scaleY)
	} else {
		sums = sumPieces(x, y, func(x, y []float64) pieceSums { return differenceAndSum(x, y, scaleX, scaleY) })
	}
	return 2 * math.Atan2(math.Sqrt(sums[0]), math.Sqrt(sums[1]))
}

// differenceAndSum returns ‖u − v‖² and ‖u + v‖², where u = scaleX·x and v = scaleY·y.
func differenceAndSum(x, y []float64, scaleX, scaleY float64) pieceSums {
	return pieceSums{kernel.SumSquares(x, y, scaleX, -scaleY), kernel.SumSquares(x, y, scaleX, scaleY)}
}

func normFromSquares(squares float64, x []float64) float64 {
	if isSafeSum(squares) {
		return math.Sqrt(squares)
	}
	return floats.Norm(x, 2)
}

func distanceFromSquares(squares float64, x, y []float64) float64 {
	if isSafeSum(squares) {
		return math.Sqrt(squares)
	}
	return floats.Distance(x, y, 2)
}

// isSafeSum reports whether a sum of squares is far from both underflow and overflow.
func isSafeSum(squares float64) bool { return squares > 1e-200 && squares < 1e200 }
