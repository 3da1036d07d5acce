package kernel

import "math"

// portableRounding identifies a rounding method: byAddition or byConversion. Its Go methods are the portable
// versions of the functions in roundedRoutines.
type portableRounding int

func portableRoundedRoutines() (all [roundingMethods]roundedRoutines) {
	for method := range all {
		p := portableRounding(method)
		all[method] = roundedRoutines{
			round: p.round, exp: p.exp, add: p.add, sub: p.sub, mul: p.mul, div: p.div, addProducts: p.addProducts,
			shiftedExp: p.shiftedExp, addSquares: p.addSquares, subtractSlopes: p.subtractSlopes,
		}
	}
	return all
}

func (p portableRounding) one(format *[5]float64, x float64) float64 {
	if p == byConversion {
		return float64(float32(x))
	}
	return roundByAddition(format, x)
}

func (p portableRounding) round(format *[5]float64, dst, x []float64) {
	for j := range dst {
		dst[j] = p.one(format, x[j])
	}
}

func (p portableRounding) add(format *[5]float64, dst, x, y []float64) {
	for j := range dst {
		dst[j] = p.one(format, x[j]+y[j])
	}
}

func (p portableRounding) sub(format *[5]float64, dst, x, y []float64) {
	for j := range dst {
		dst[j] = p.one(format, x[j]-y[j])
	}
}

func (p portableRounding) mul(format *[5]float64, dst, x, y []float64) {
	for j := range dst {
		dst[j] = p.one(format, x[j]*y[j])
	}
}

func (p portableRounding) div(format *[5]float64, dst, x, y []float64) {
	for j := range dst {
		dst[j] = p.one(format, x[j]/y[j])
	}
}

func (p portableRounding) addProducts(format *[5]float64, dst, x, y []float64) {
	for j := range dst {
		dst[j] = p.one(format, dst[j]+p.one(format, x[j]*y[j]))
	}
}

// limitedExp returns exp(min(z, Clamp)), or 0 if z < Flush or z is NaN.
func limitedExp(z float64) float64 {
	if z >= Flush {
		return math.Exp(min(z, Clamp))
	}
	return 0
}

func (p portableRounding) exp(format *[5]float64, dst, x []float64) {
	for j := range dst {
		// Taking max(exp(x), x) passes an input of NaN or +Inf through to the result. It changes no other result, because
		// exp(x) > x.
		dst[j] = p.one(format, max(limitedExp(x[j]), x[j]))
	}
}

func (p portableRounding) shiftedExp(format *[5]float64, dst, x, y, shift []float64) {
	for j := range dst {
		dst[j] = p.one(format, limitedExp(p.one(format, p.one(format, x[j]+y[j])-shift[j])))
	}
}

func (p portableRounding) addSquares(format *[5]float64, dst, y []float64, x float64) {
	for j := range dst {
		difference := p.one(format, x-y[j])
		dst[j] += p.one(format, difference*difference)
	}
}

func (p portableRounding) subtractSlopes(format *[5]float64, dst, weights, y []float64, x float64) (sum float64) {
	for j := range dst {
		slope := p.one(format, 2*weights[j]*p.one(format, x-y[j]))
		dst[j] -= slope
		sum += slope
	}
	return sum
}
