package tensor

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Op is an elementwise operation z = value(x, y), with its derivatives.
type Op struct {
	// value computes one row of the result z, rounded to the format f. The slices z and x may be the same.
	value func(f *Format, z, x, y []float64)
	// tangent returns the tangent of one entry of z, given the inputs' tangents dx and dy. The graph rounds the
	// result.
	tangent func(f *Format, dx, dy, x, y, z float64) float64
	// gradX and gradY give the gradients with respect to x and to y.
	gradX, gradY gradFormula
}

// gradFormula sets dst to one row of the gradient with respect to an operand, rounded to the format f. `grad` is
// the same row of the gradient with respect to the operation's result.
type gradFormula func(f *Format, dst, grad []float64, at operands)

func sameGrad(_ *Format, dst, grad []float64, _ operands) { copy(dst, grad) }

// entrywiseGrad builds a gradFormula from the formula for a single entry. It is meant for operations whose speed
// rarely matters.
func entrywiseGrad(formula func(f *Format, grad, x, y, z float64) float64) gradFormula {
	return func(f *Format, dst, grads []float64, at operands) {
		x, y, z := at.all()
		for j, grad := range grads {
			dst[j] = f.Round(formula(f, grad, x[j], y[j], z[j]))
		}
	}
}

// entrywise wraps a scalar function for use in a unary Op. The returned function applies the scalar function to
// each entry of a row, and rounds the results.
func entrywise(function func(float64) float64) func(f *Format, z, x, _ []float64) {
	return func(f *Format, z, x, _ []float64) {
		for j := range z {
			z[j] = function(x[j])
		}
		f.RoundAll(z)
	}
}

// tangentTimes returns d·x, rounded. A zero tangent d gives 0 even if x is infinite, where IEEE 754 would give NaN.
func (f *Format) tangentTimes(d, x float64) float64 {
	if d == 0 {
		return 0
	}
	return f.Round(d * x)
}

// These are the elementwise operations that take two tensors.
var (
	Add = &Op{
		value:   (*Format).AddTo,
		tangent: func(_ *Format, dx, dy, _, _, _ float64) float64 { return dx + dy },
		gradX:   sameGrad,
		gradY:   sameGrad,
	}
	Sub = &Op{
		value:   (*Format).SubTo,
		tangent: func(_ *Format, dx, dy, _, _, _ float64) float64 { return dx - dy },
		gradX:   sameGrad,
		gradY:   func(_ *Format, dst, grad []float64, _ operands) { floats.ScaleTo(dst, -1, grad) },
	}
	Mul = &Op{
		value: (*Format).MulTo,
		tangent: func(f *Format, dx, dy, x, y, _ float64) float64 {
			return f.tangentTimes(dx, y) + f.tangentTimes(dy, x)
		},
		gradX: func(f *Format, dst, grad []float64, at operands) { f.MulTo(dst, grad, at.y()) },
		gradY: func(f *Format, dst, grad []float64, at operands) { f.MulTo(dst, grad, at.x()) },
	}
	Div = &Op{
		value:   (*Format).DivTo,
		tangent: func(f *Format, dx, dy, _, y, z float64) float64 { return f.Round(dx-f.tangentTimes(dy, z)) / y },
		gradX:   func(f *Format, dst, grad []float64, at operands) { f.DivTo(dst, grad, at.y()) },
		gradY: func(f *Format, dst, grad []float64, at operands) { // The formula is −grad · (z/y).
			f.DivTo(dst, at.z(), at.y())
			f.MulTo(dst, dst, grad)
			floats.Scale(-1, dst)
		},
	}
	Pow = &Op{
		value: func(f *Format, z, x, y []float64) {
			for j := range z {
				z[j] = f.Round(math.Pow(x[j], y[j]))
			}
		},
		tangent: func(f *Format, dx, dy, x, y, z float64) float64 {
			return f.tangentTimes(dx, powerSlope(f, x, y)) + f.tangentTimes(dy, exponentSlope(f, x, z))
		},
		gradX: entrywiseGrad(func(f *Format, grad, x, y, _ float64) float64 { return grad * powerSlope(f, x, y) }),
		gradY: entrywiseGrad(func(f *Format, grad, x, _, z float64) float64 { return grad * exponentSlope(f, x, z) }),
	}
)

// powerSlope returns the derivative of x^y with respect to x.
func powerSlope(f *Format, x, y float64) float64 {
	return f.Round(y * f.Round(math.Pow(x, f.Round(y-1))))
}

// exponentSlope returns the derivative of z = x^y with respect to y. It is 0 at x = 0, as in PyTorch.
func exponentSlope(f *Format, x, z float64) float64 {
	if x == 0 {
		return 0
	}
	return f.Round(z * f.Round(math.Log(x)))
}

// These are the elementwise operations that take one tensor.
var (
	Exp = &Op{
		value:   func(f *Format, z, x, _ []float64) { f.ExpTo(z, x) },
		tangent: func(_ *Format, dx, _, _, _, z float64) float64 { return dx * z },
		gradX:   func(f *Format, dst, grad []float64, at operands) { f.MulTo(dst, grad, at.z()) },
	}
	Log = &Op{
		value:   entrywise(math.Log),
		tangent: func(_ *Format, dx, _, x, _, _ float64) float64 { return dx / x },
		gradX:   func(f *Format, dst, grad []float64, at operands) { f.DivTo(dst, grad, at.x()) },
	}
	Sqrt = &Op{
		value:   entrywise(math.Sqrt),
		tangent: func(_ *Format, dx, _, _, _, z float64) float64 { return throughSqrt(dx, z) },
		gradX:   entrywiseGrad(func(_ *Format, grad, _, _, z float64) float64 { return throughSqrt(grad, z) }),
	}
)

// throughSqrt multiplies d by the derivative of z = √x. It takes the derivative at 0 to be 0, as PyTorch's norm does.
func throughSqrt(d, z float64) float64 {
	if z == 0 {
		return 0
	}
	return d / (2 * z)
}
