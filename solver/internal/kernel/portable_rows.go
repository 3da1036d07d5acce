package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// portableRoutines returns the table of numerical routines written in plain Go, which run on every processor.
func portableRoutines() *routines {
	r := &routines{
		name:                "portable",
		rounded:             portableRoundedRoutines(),
		combine:             combine,
		addSqDist:           addSqDist,
		sqrt:                sqrt,
		shiftScale:          shiftScale,
		maxSum:              maxSum,
		maxInto:             maxInto,
		exp:                 exp,
		mulNonzero:          mulNonzero,
		dot:                 dot,
		axpy:                axpy,
		sqDistShiftScale:    sqDistShiftScale,
		affine:              affine,
		mulScale:            mulScale,
		mulAdd:              mulAdd,
		extremes:            extremes,
		maxRatio:            maxRatio,
		subtractDifferences: subtractDifferences,
		addCross:            addCross,
		divide:              divide,
		addBothSums:         addBothSums,
		weighDifference:     weighDifference,
		dotExponents:        dotExponents,
		sumSquares:          sumSquares,
		addPatch:            addPatch,
		patchRows:           portablePatchRows,
		patchCols:           portablePatchCols,
	}
	for k := range r.packRuns {
		r.packRuns[k] = func(packed, whole []float64, runs []Run, width, stride int) {
			packRuns(packed, whole, runs, k+1, width, stride)
		}
	}
	for k := range r.scatterRuns {
		r.scatterRuns[k] = func(packed, whole []float64, runs []Run, width, stride int) {
			scatterRuns(packed, whole, runs, k+1, width, stride)
		}
	}
	for variant := range r.tileMaxima {
		r.tileMaxima[variant] = func(dst, x, y, q []float64, scale float64) {
			tileMaxima(dst, x, y, q, scale, variant == 1)
		}
	}
	for t := range r.columnSums {
		r.columnSums[t] = func(b *block) { b.addColumnSums(terms(t)) }
	}
	for t := range termsCount {
		for mode := range errorModeCount {
			r.rowSums[t][mode] = func(b *block) { b.addRowSums(t, mode) }
		}
	}
	return r
}

// combine adds Σ_r coef[r]·(row r) to dst. It takes four rows at a time, so that it loads and stores dst less often.
func combine(dst, coef, rows []float64, stride int) {
	row := func(r int) []float64 { return rows[r*stride:][:len(dst)] }
	r := 0
	for ; r+4 <= len(coef); r += 4 {
		c0, x0 := coef[r], row(r)
		c1, x1 := coef[r+1], row(r+1)
		c2, x2 := coef[r+2], row(r+2)
		c3, x3 := coef[r+3], row(r+3)
		for j := range dst {
			dst[j] += c0*x0[j] + c1*x1[j] + c2*x2[j] + c3*x3[j]
		}
	}
	for ; r < len(coef); r++ {
		axpy(dst, coef[r], row(r))
	}
}

func addSqDist(dst, x, rows []float64, stride int) {
	for d, xd := range x {
		for j, y := range rows[d*stride:][:len(dst)] {
			dst[j] += (xd - y) * (xd - y)
		}
	}
}

func sqrt(dst []float64) {
	for j, x := range dst {
		dst[j] = math.Sqrt(x)
	}
}

func shiftScale(dst, c, shift []float64, scale float64) {
	for j := range dst {
		dst[j] = (c[j] - shift[j]) * scale
	}
}

func maxSum(l, y []float64) float64 {
	best := math.Inf(-1)
	for j := range l {
		if z := l[j] + y[j]; z > best {
			best = z
		}
	}
	return best
}

func maxInto(acc, l []float64, x float64) {
	for j := range acc {
		if z := l[j] + x; z > acc[j] {
			acc[j] = z
		}
	}
}

func exp(dst, l, beta []float64, alpha float64) {
	for j := range dst {
		if z := l[j] + alpha + beta[j]; z >= Flush {
			dst[j] = math.Exp(min(z, Clamp))
		} else {
			dst[j] = 0
		}
	}
}

func mulNonzero(dst, k, x []float64) {
	for j := range dst {
		dst[j] = mulOrZero(k[j], x[j])
	}
}

// mulOrZero returns k·x. If k is 0, it returns 0 even when x is infinite or NaN.
func mulOrZero(k, x float64) float64 {
	if k == 0 {
		return 0
	}
	return k * x
}

// dot returns Σ x_j y_j. It keeps four partial sums, so that an addition does not have to wait for the previous one.
func dot(x, y []float64) float64 {
	y = y[:len(x)]
	var s0, s1, s2, s3 float64
	j := 0
	for ; j < len(x)-3; j += 4 {
		s0 += x[j] * y[j]
		s1 += x[j+1] * y[j+1]
		s2 += x[j+2] * y[j+2]
		s3 += x[j+3] * y[j+3]
	}
	for ; j < len(x); j++ {
		s0 += x[j] * y[j]
	}
	return (s0 + s1) + (s2 + s3)
}

func axpy(dst []float64, a float64, x []float64) {
	x = x[:len(dst)]
	for j := range dst {
		dst[j] += a * x[j]
	}
}

func subtractDifferences(yBar, w, y []float64, x float64) (sum float64) {
	for j := range yBar {
		term := w[j] * (x - y[j])
		sum += term
		yBar[j] -= term
	}
	return sum
}

func addCross(dst, y, dy []float64, x, dx float64) {
	for j := range dst {
		dst[j] += (x - y[j]) * (dx - dy[j])
	}
}

func extremes(x []float64) (smallest, largest float64) {
	smallest, largest = math.Inf(1), math.Inf(-1)
	for _, value := range x {
		if value < smallest {
			smallest = value
		}
		if math.IsNaN(value) {
			largest = math.Inf(1)
		} else if value > largest {
			largest = value
		}
	}
	return smallest, largest
}

func maxRatio(x, y []float64) (largest float64) {
	for j := range x {
		if ratio := x[j] / y[j]; ratio > largest {
			largest = ratio
		}
	}
	return largest
}

func sqDistShiftScale(dst, x, rows []float64, stride int, shift []float64, scale float64) {
	clear(dst)
	addSqDist(dst, x, rows, stride)
	shiftScale(dst, dst, shift, scale)
}

func affine(dst, x, y []float64, a, b, c float64) {
	for j := range dst {
		dst[j] = (a*x[j] + c) + b*y[j]
	}
}

func mulScale(dst, x, y []float64, scale float64) {
	for j := range dst {
		dst[j] = x[j] * y[j] * scale
	}
}

func mulAdd(dst, x, y []float64) {
	for j := range dst {
		dst[j] += x[j] * y[j]
	}
}

func divide(dst, x, y []float64) { floats.DivTo(dst, x, y) }

func addBothSums(columns, k, w, v []float64, scale, u float64) (sum float64) {
	for j := range columns {
		entry := mulOrZero(k[j], scale*w[j])
		sum += entry * v[j]
		columns[j] += u * entry
	}
	return sum
}

func weighDifference(dst, k, v, w, y []float64, u, scale, x float64) {
	for j := range dst {
		dst[j] = mulOrZero(k[j]*v[j]*u, scale*w[j]-x-y[j])
	}
}

func dotExponents(w, l, beta []float64, alpha float64) (sum float64) {
	for j := range w {
		sum += mulOrZero(w[j], l[j]+alpha+beta[j])
	}
	return sum
}

func sumSquares(x, y []float64, a, b float64) (sum float64) {
	for j := range x {
		term := float64(a*x[j]) + float64(b*y[j]) // The conversions prevent a fused multiply-add.
		sum += term * term
	}
	return sum
}
