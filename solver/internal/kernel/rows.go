package kernel

import "math"

// This file holds the operations on single rows. In each operation, dst may be the same slice as an input, and
// every input must be at least as long as the first argument. For speed, most of the multiplying assembly routines
// treat subnormal numbers as zero.

// These constants bound the argument of Exp.
const (
	Flush = -575 // Below Flush, Exp returns exactly 0.
	Clamp = 400  // Above Clamp, Exp returns exp(Clamp).
)

// The Go scheduler cannot preempt assembly, so each call of an assembly routine is limited to callColumns columns
// and callRows rows. Such a call takes some tens of microseconds.
const (
	callColumns = 1 << 14
	callRows    = 16
)

// callRanges cuts n elements into ranges lo ≤ j < hi that are short enough for one call of a routine.
func callRanges(n int) func(yield func(lo, hi int) bool) {
	return func(yield func(lo, hi int) bool) {
		for lo := 0; lo < n; lo += callColumns {
			if !yield(lo, min(lo+callColumns, n)) {
				return
			}
		}
	}
}

// overRows runs routine over a whole matrix, in calls of at most callRows rows and callColumns columns. For each
// row r of the matrix, the routine adds to dst a term computed from coef[r] and that row.
func overRows(routine func(dst, coef, rows []float64, stride int), dst, coef []float64, rows *Matrix) {
	for lo, hi := range callRanges(len(dst)) {
		for top := 0; top < len(coef); top += callRows {
			last := min(top+callRows, len(coef)) - 1
			routine(dst[lo:hi], coef[top:last+1], rows.Data[top*rows.Stride+lo:last*rows.Stride+hi], rows.Stride)
		}
	}
}

// SqDist sets dst_j to the squared distance between the point x and the point in column j of yT.
func SqDist(dst, x []float64, yT *Matrix) {
	clear(dst)
	overRows(active.Load().addSqDist, dst, x, yT)
}

// Combine adds a linear combination of the first len(coef) rows to dst: dst_j += Σ_r coef_r rows[r][j].
func Combine(dst, coef []float64, rows *Matrix) {
	overRows(active.Load().combine, dst, coef, rows)
}

// Sqrt sets dst_j = √dst_j.
func Sqrt(dst []float64) {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().sqrt(dst[lo:hi])
	}
}

// ShiftScale sets dst_j = (c_j − shift_j)·scale.
func ShiftScale(dst, c, shift []float64, scale float64) {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().shiftScale(dst[lo:hi], c[lo:hi], shift[lo:hi], scale)
	}
}

// MaxSum returns the largest sum l_j + y_j. It ignores sums that are NaN. It returns −Inf if l is empty or every
// sum is NaN.
func MaxSum(l, y []float64) float64 {
	best := math.Inf(-1)
	for lo, hi := range callRanges(len(l)) {
		best = max(best, active.Load().maxSum(l[lo:hi], y[lo:hi]))
	}
	return best
}

// MaxInto sets acc_j = max(acc_j, l_j + x). It skips a sum that is NaN.
func MaxInto(acc, l []float64, x float64) {
	for lo, hi := range callRanges(len(acc)) {
		active.Load().maxInto(acc[lo:hi], l[lo:hi], x)
	}
}

// Exp sets dst_j = exp(min(z, Clamp)), where z = (l_j + alpha) + beta_j. If z < Flush or z is NaN, dst_j is 0.
func Exp(dst, l, beta []float64, alpha float64) {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().exp(dst[lo:hi], l[lo:hi], beta[lo:hi], alpha)
	}
}

// MulNonzero sets dst_j = k_j x_j. If k_j is 0, dst_j is 0 even when x_j is infinite or NaN.
func MulNonzero(dst, k, x []float64) {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().mulNonzero(dst[lo:hi], k[lo:hi], x[lo:hi])
	}
}

// Dot returns Σ x_j y_j.
func Dot(x, y []float64) float64 {
	var sum float64
	for lo, hi := range callRanges(len(x)) {
		sum += active.Load().dot(x[lo:hi], y[lo:hi])
	}
	return sum
}

// Axpy sets dst_j += a·x_j.
func Axpy(dst []float64, a float64, x []float64) {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().axpy(dst[lo:hi], a, x[lo:hi])
	}
}
