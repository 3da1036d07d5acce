package solver

import "math"

// roundoff is the spacing of float64 near 1.
const roundoff = 0x1p-52

// tabulate returns entry(0), …, entry(size − 1).
func tabulate(size int, entry func(i int) float64) []float64 {
	out := make([]float64, size)
	for i := range out {
		out[i] = entry(i)
	}
	return out
}

func fill(dst []float64, value float64) {
	for i := range dst {
		dst[i] = value
	}
}

func filled(size int, value float64) []float64 {
	out := make([]float64, size)
	fill(out, value)
	return out
}

// product returns x ∘ y.
func product(x, y []float64) []float64 {
	return tabulate(len(x), func(i int) float64 { return x[i] * y[i] })
}

// ratio is x/y, or 0 where y is 0: an empty row has no mean.
func ratio(x, y float64) float64 {
	if y == 0 {
		return 0
	}
	return x / y
}

// weightedSum is Σ w_i x_i over the positive weights, so x may be infinite elsewhere.
func weightedSum(w, x []float64) float64 {
	var sum float64
	for i, weight := range w {
		if weight > 0 {
			sum += weight * x[i]
		}
	}
	return sum
}

// meanSize is Σ w_i |x_i| over the positive weights.
func meanSize(w, x []float64) float64 {
	var sum float64
	for i, weight := range w {
		if weight > 0 {
			sum += weight * math.Abs(x[i])
		}
	}
	return sum
}

func largestSize(x []float64) float64 {
	var largest float64
	for _, value := range x {
		largest = max(largest, math.Abs(value))
	}
	return largest
}
