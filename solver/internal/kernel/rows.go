package kernel

import "math"

// The operations on single rows. In each, dst may be one of the inputs, and no input may be shorter than the
// first argument. The vector kernels treat subnormal numbers as zero wherever they multiply.

// The range of Exp's argument.
const (
	Flush = -575 // below it the result is exactly 0
	Clamp = 400  // above it the result is exp(Clamp)
)

// Assembly cannot be preempted, so one call gets at most this much: some tens of microseconds of work.
const (
	callColumns = 1 << 14
	callRows    = 16
)

// spans yields the ranges lo ≤ j < hi that cut n elements into calls.
func spans(n int) func(yield func(lo, hi int) bool) {
	return func(yield func(lo, hi int) bool) {
		for lo := 0; lo < n; lo += callColumns {
			if !yield(lo, min(lo+callColumns, n)) {
				return
			}
		}
	}
}

// overRows applies a routine that adds a term to dst for each coefficient and its row.
func overRows(routine func(dst, coef, rows []float64, stride int), dst, coef []float64, rows *Matrix) {
	for lo, hi := range spans(len(dst)) {
		for top := 0; top < len(coef); top += callRows {
			last := min(top+callRows, len(coef)) - 1
			routine(dst[lo:hi], coef[top:last+1], rows.Data[top*rows.Stride+lo:last*rows.Stride+hi], rows.Stride)
		}
	}
}

// SqDist sets dst_j = Σ_d (x_d − yT[d][j])².
func SqDist(dst, x []float64, yT *Matrix) {
	clear(dst)
	overRows(active.Load().addSqDist, dst, x, yT)
}

// Combine adds Σ_{r < len(coef)} coef_r rows[r][j] to dst_j.
func Combine(dst, coef []float64, rows *Matrix) {
	overRows(active.Load().combine, dst, coef, rows)
}

// Sqrt sets dst_j = √dst_j.
func Sqrt(dst []float64) {
	for lo, hi := range spans(len(dst)) {
		active.Load().sqrt(dst[lo:hi])
	}
}

// ShiftScale sets dst_j = (c_j − shift_j)·scale.
func ShiftScale(dst, c, shift []float64, scale float64) {
	for lo, hi := range spans(len(dst)) {
		active.Load().shiftScale(dst[lo:hi], c[lo:hi], shift[lo:hi], scale)
	}
}

// MaxSum returns max_j (l_j + y_j), or −Inf if there is none. It skips NaN.
func MaxSum(l, y []float64) float64 {
	best := math.Inf(-1)
	for lo, hi := range spans(len(l)) {
		best = max(best, active.Load().maxSum(l[lo:hi], y[lo:hi]))
	}
	return best
}

// MaxInto sets acc_j = max(acc_j, l_j + x). It skips a sum that is NaN.
func MaxInto(acc, l []float64, x float64) {
	for lo, hi := range spans(len(acc)) {
		active.Load().maxInto(acc[lo:hi], l[lo:hi], x)
	}
}

// Exp sets dst_j = exp(min(z, Clamp)) for z = (l_j + alpha) + beta_j, and to 0 where z < Flush or z is NaN.
func Exp(dst, l, beta []float64, alpha float64) {
	for lo, hi := range spans(len(dst)) {
		active.Load().exp(dst[lo:hi], l[lo:hi], beta[lo:hi], alpha)
	}
}

// MulNonzero sets dst_j = k_j x_j, and to 0 where k_j is 0 even if x_j is Inf or NaN.
func MulNonzero(dst, k, x []float64) {
	for lo, hi := range spans(len(dst)) {
		active.Load().mulNonzero(dst[lo:hi], k[lo:hi], x[lo:hi])
	}
}

// Dot returns Σ x_j y_j.
func Dot(x, y []float64) float64 {
	var sum float64
	for lo, hi := range spans(len(x)) {
		sum += active.Load().dot(x[lo:hi], y[lo:hi])
	}
	return sum
}

// Axpy adds a x to dst.
func Axpy(dst []float64, a float64, x []float64) {
	for lo, hi := range spans(len(dst)) {
		active.Load().axpy(dst[lo:hi], a, x[lo:hi])
	}
}
