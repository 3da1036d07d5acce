package kernel

import "math"

// This file holds more operations on single rows. Most of them fuse several operations of rows.go into one pass.
// The rules at the top of rows.go apply here too.

// SubtractDifferences subtracts the term w_j (x − y_j) from each yBar_j, and returns the sum of those terms.
// The gradient of a squared distance with respect to its two points has this form.
func SubtractDifferences(yBar, w, y []float64, x float64) (sum float64) {
	for lo, hi := range callRanges(len(yBar)) {
		sum += active.Load().subtractDifferences(yBar[lo:hi], w[lo:hi], y[lo:hi], x)
	}
	return sum
}

// AddCross adds (x − y_j)(dx − dy_j) to dst_j.
func AddCross(dst, y, dy []float64, x, dx float64) {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().addCross(dst[lo:hi], y[lo:hi], dy[lo:hi], x, dx)
	}
}

// Pick sets dst[k] = v[indices[k]] for each k, and returns dst[:len(indices)].
func Pick(dst, v []float64, indices []int32) []float64 {
	dst = dst[:len(indices)]
	for k, i := range indices {
		dst[k] = v[i]
	}
	return dst
}

// Range returns the smallest and the largest entry of x. NaNs are ignored for the minimum, but any NaN makes the
// maximum +Inf.
func Range(x []float64) (smallest, largest float64) {
	smallest, largest = math.Inf(1), math.Inf(-1)
	for lo, hi := range callRanges(len(x)) {
		low, high := active.Load().extremes(x[lo:hi])
		smallest = min(smallest, low)
		largest = max(largest, high)
	}
	return smallest, largest
}

// MaxRatio returns the largest ratio x_j/y_j, or 0 if no ratio is positive. It skips ratios that are NaN.
func MaxRatio(x, y []float64) (largest float64) {
	for lo, hi := range callRanges(len(x)) {
		largest = max(largest, active.Load().maxRatio(x[lo:hi], y[lo:hi]))
	}
	return largest
}

// SqDistShiftScale sets dst_j = (‖x − y_j‖² − shift_j)·scale, where the point y_j is column j of yT. The result is
// the same, to the last bit, as calling SqDist and then ShiftScale.
func SqDistShiftScale(dst, x []float64, yT *Matrix, shift []float64, scale float64) {
	if len(x) > callRows {
		SqDist(dst, x, yT)
		ShiftScale(dst, dst, shift, scale)
		return
	}
	for lo, hi := range callRanges(len(dst)) {
		coordinates := yT.Data[lo : (len(x)-1)*yT.Stride+hi]
		active.Load().sqDistShiftScale(dst[lo:hi], x, coordinates, yT.Stride, shift[lo:hi], scale)
	}
}

// Affine sets dst_j = (a x_j + c) + b y_j, and returns dst.
func Affine(dst, x, y []float64, a, b, c float64) []float64 {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().affine(dst[lo:hi], x[lo:hi], y[lo:hi], a, b, c)
	}
	return dst
}

// MulScale sets dst_j = (x_j y_j)·scale, and returns dst. It does not flush subnormal numbers to zero.
func MulScale(dst, x, y []float64, scale float64) []float64 {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().mulScale(dst[lo:hi], x[lo:hi], y[lo:hi], scale)
	}
	return dst
}

// MulAdd sets dst_j += x_j y_j. It does not flush subnormal numbers to zero.
func MulAdd(dst, x, y []float64) {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().mulAdd(dst[lo:hi], x[lo:hi], y[lo:hi])
	}
}

// Divide sets dst_j = x_j/y_j. It does not flush subnormal numbers to zero.
func Divide(dst, x, y []float64) {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().divide(dst[lo:hi], x[lo:hi], y[lo:hi])
	}
}

// AddBothSums adds one matrix row e to the weighted column sums, and returns the row's weighted sum:
//
//	e_j = k_j (scale·w_j),  columns_j += u·e_j,  sum = Σ e_j v_j.
//
// The row e is never stored. If k_j is 0, then e_j is 0 even when w_j is infinite or NaN.
func AddBothSums(columns, k, w, v []float64, scale, u float64) (sum float64) {
	for lo, hi := range callRanges(len(columns)) {
		sum += active.Load().addBothSums(columns[lo:hi], k[lo:hi], w[lo:hi], v[lo:hi], scale, u)
	}
	return sum
}

// WeighDifference multiplies one row of the plan, entry by entry, by a difference:
//
//	dst_j = p_j ((scale·w_j − x) − y_j),   where p_j = (k_j v_j) u is the plan's entry.
//
// If p_j is 0, dst_j is 0 even when the difference is not finite. Subnormal numbers are not flushed to zero.
func WeighDifference(dst, k, v, w, y []float64, u, scale, x float64) {
	for lo, hi := range callRanges(len(dst)) {
		active.Load().weighDifference(dst[lo:hi], k[lo:hi], v[lo:hi], w[lo:hi], y[lo:hi], u, scale, x)
	}
}

// DotExponents returns Σ w_j ((l_j + alpha) + beta_j). It skips the terms whose w_j is 0.
func DotExponents(w, l, beta []float64, alpha float64) (sum float64) {
	for lo, hi := range callRanges(len(w)) {
		sum += active.Load().dotExponents(w[lo:hi], l[lo:hi], beta[lo:hi], alpha)
	}
	return sum
}

// SumSquares returns Σ (a x_j + b y_j)², where a and b must be finite.
// It rounds both products before adding them, so that equal and opposite products cancel exactly.
func SumSquares(x, y []float64, a, b float64) (sum float64) {
	for lo, hi := range callRanges(len(x)) {
		sum += active.Load().sumSquares(x[lo:hi], y[lo:hi], a, b)
	}
	return sum
}
