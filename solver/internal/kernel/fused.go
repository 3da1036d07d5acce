package kernel

import "math"

// More operations on single rows, on the terms of rows.go. Most do in one pass what would take several of those.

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

// Divide sets dst_j = x_j/y_j. It keeps subnormal numbers.
func Divide(dst, x, y []float64) {
	for lo, hi := range spans(len(dst)) {
		active.Load().divide(dst[lo:hi], x[lo:hi], y[lo:hi])
	}
}

// AddBothSums takes a row e_j = k_j (scale·w_j), which is 0 where k_j is. It adds u e to columns, and returns Σ e_j v_j.
func AddBothSums(columns, k, w, v []float64, scale, u float64) (sum float64) {
	for lo, hi := range spans(len(columns)) {
		sum += active.Load().addBothSums(columns[lo:hi], k[lo:hi], w[lo:hi], v[lo:hi], scale, u)
	}
	return sum
}

// WeighDifference sets dst_j = p_j ((scale·w_j − x) − y_j) for p_j = (k_j v_j) u, and to 0 where p_j is. It keeps subnormal numbers.
func WeighDifference(dst, k, v, w, y []float64, u, scale, x float64) {
	for lo, hi := range spans(len(dst)) {
		active.Load().weighDifference(dst[lo:hi], k[lo:hi], v[lo:hi], w[lo:hi], y[lo:hi], u, scale, x)
	}
}

// DotExponents returns Σ w_j ((l_j + alpha) + beta_j), over the w_j that are not 0.
func DotExponents(w, l, beta []float64, alpha float64) (sum float64) {
	for lo, hi := range spans(len(w)) {
		sum += active.Load().dotExponents(w[lo:hi], l[lo:hi], beta[lo:hi], alpha)
	}
	return sum
}

// SumSquares returns Σ (a x_j + b y_j)² for finite a and b. It rounds both products, so equal ones cancel exactly.
func SumSquares(x, y []float64, a, b float64) (sum float64) {
	for lo, hi := range spans(len(x)) {
		sum += active.Load().sumSquares(x[lo:hi], y[lo:hi], a, b)
	}
	return sum
}
