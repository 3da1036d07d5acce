package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

func portableRoutines() *routines {
	r := &routines{
		name: "portable", combine: combine, addSqDist: addSqDist, sqrt: sqrt, shiftScale: shiftScale,
		maxSum: maxSum, maxInto: maxInto, exp: exp, mulNonzero: mulNonzero, dot: dot, axpy: axpy,
		sqDistShiftScale: sqDistShiftScale, affine: affine, mulScale: mulScale,
		extremes: extremes, mostRatio: mostRatio, pull: pull, addCross: addCross, divide: divide,
		addBothSums: addBothSums, weighDifference: weighDifference, dotExponents: dotExponents, sumSquares: sumSquares,
	}
	for less := range r.packRuns {
		r.packRuns[less] = func(packed, whole []float64, runs []Run, width, stride int) {
			packRuns(packed, whole, runs, less+1, width, stride)
		}
	}
	for less := range r.spendRuns {
		r.spendRuns[less] = func(packed, whole []float64, runs []Run, width, stride int) {
			spendRuns(packed, whole, runs, less+1, width, stride)
		}
	}
	for root := range r.tileMaxima {
		r.tileMaxima[root] = func(dst, x, y, q []float64, scale float64) { tileMaxima(dst, x, y, q, scale, root == 1) }
	}
	for t := range r.columnSums {
		r.columnSums[t] = func(b *block) { b.addColumnSums(terms(t)) }
	}
	for t := range termsCount {
		for ref := range referenceCount {
			r.rowSums[t][ref] = func(b *block) { b.addRowSums(t, ref) }
		}
	}
	return r
}

// combine takes four rows at a time, to load and store dst less often.
func combine(dst, coef, rows []float64, stride int) {
	row := func(r int) []float64 { return rows[r*stride:][:len(dst)] }
	r := 0
	for ; r+4 <= len(coef); r += 4 {
		c0, c1, c2, c3 := coef[r], coef[r+1], coef[r+2], coef[r+3]
		x0, x1, x2, x3 := row(r), row(r+1), row(r+2), row(r+3)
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
		dst[j] = gated(k[j], x[j])
	}
}

// gated is k·x, and 0 if k is, whatever x may be.
func gated(k, x float64) float64 {
	if k == 0 {
		return 0
	}
	return k * x
}

// dot keeps four sums, so that an addition need not wait for the one before.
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

func pull(yBar, w, y []float64, x float64) (sum float64) {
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

func extremes(x []float64) (least, most float64) {
	least, most = math.Inf(1), math.Inf(-1)
	for _, value := range x {
		if value < least {
			least = value
		}
		if math.IsNaN(value) {
			most = math.Inf(1)
		} else if value > most {
			most = value
		}
	}
	return least, most
}

func mostRatio(x, y []float64) (most float64) {
	for j := range x {
		if ratio := x[j] / y[j]; ratio > most {
			most = ratio
		}
	}
	return most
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

func divide(dst, x, y []float64) { floats.DivTo(dst, x, y) }

func addBothSums(columns, k, w, v []float64, scale, u float64) (sum float64) {
	for j := range columns {
		entry := gated(k[j], scale*w[j])
		sum += entry * v[j]
		columns[j] += u * entry
	}
	return sum
}

func weighDifference(dst, k, v, w, y []float64, u, scale, x float64) {
	for j := range dst {
		dst[j] = gated(k[j]*v[j]*u, scale*w[j]-x-y[j])
	}
}

func dotExponents(w, l, beta []float64, alpha float64) (sum float64) {
	for j := range w {
		sum += gated(w[j], l[j]+alpha+beta[j])
	}
	return sum
}

func sumSquares(x, y []float64, a, b float64) (sum float64) {
	for j := range x {
		term := float64(a*x[j]) + float64(b*y[j]) // the conversions forbid a fused multiply-add
		sum += term * term
	}
	return sum
}
