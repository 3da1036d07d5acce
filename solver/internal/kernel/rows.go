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

// Pull takes the terms w_j (x − y_j) from yBar, and returns their sum.
func Pull(yBar, w, y []float64, x float64) (sum float64) {
	for lo, hi := range spans(len(yBar)) {
		sum += active.Load().pull(yBar[lo:hi], w[lo:hi], y[lo:hi], x)
	}
	return sum
}

// AddCross adds (x − y_j)(dx − dy_j) to dst_j.
func AddCross(dst, y, dy []float64, x, dx float64) {
	for lo, hi := range spans(len(dst)) {
		active.Load().addCross(dst[lo:hi], y[lo:hi], dy[lo:hi], x, dx)
	}
}

// Pick sets dst_k = v[indices_k], and returns that much of dst.
func Pick(dst, v []float64, indices []int32) []float64 {
	dst = dst[:len(indices)]
	for k, i := range indices {
		dst[k] = v[i]
	}
	return dst
}

// Range returns the least and the largest of x. A NaN counts as +Inf in the largest, and not at all in the least.
func Range(x []float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for lo, hi := range spans(len(x)) {
		low, high := active.Load().extremes(x[lo:hi])
		least, most = min(least, low), max(most, high)
	}
	return least, most
}

// MostRatio returns the largest x_j/y_j, and at least 0. It skips NaN.
func MostRatio(x, y []float64) (most float64) {
	for lo, hi := range spans(len(x)) {
		most = max(most, active.Load().mostRatio(x[lo:hi], y[lo:hi]))
	}
	return most
}

// SqDistShiftScale is SqDist and then ShiftScale, to the same digits, in one go.
func SqDistShiftScale(dst, x []float64, yT *Matrix, shift []float64, scale float64) {
	if len(x) > callRows {
		SqDist(dst, x, yT)
		ShiftScale(dst, dst, shift, scale)
		return
	}
	for lo, hi := range spans(len(dst)) {
		active.Load().sqDistShiftScale(dst[lo:hi], x, yT.Data[lo:(len(x)-1)*yT.Stride+hi], yT.Stride, shift[lo:hi], scale)
	}
}

// Affine sets dst_j = (a x_j + c) + b y_j, and returns dst.
func Affine(dst, x, y []float64, a, b, c float64) []float64 {
	for lo, hi := range spans(len(dst)) {
		active.Load().affine(dst[lo:hi], x[lo:hi], y[lo:hi], a, b, c)
	}
	return dst
}

// MulScale sets dst_j = (x_j y_j)·scale, and returns dst. It keeps subnormal numbers.
func MulScale(dst, x, y []float64, scale float64) []float64 {
	for lo, hi := range spans(len(dst)) {
		active.Load().mulScale(dst[lo:hi], x[lo:hi], y[lo:hi], scale)
	}
	return dst
}

// Sum returns Σ x_j.
func Sum(x []float64) (sum float64) {
	for lo, hi := range spans(len(x)) {
		sum += active.Load().sum(x[lo:hi])
	}
	return sum
}
