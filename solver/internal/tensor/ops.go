package tensor

import "math"

// Op is an elementwise operation z = value(x, y), with its derivatives. The graph rounds what each formula returns.
type Op struct {
	value func(x, y float64) float64
	// tangent returns the tangent of z, given the tangents dx and dy.
	tangent func(f *Format, dx, dy, x, y, z float64) float64
	// gradX and gradY return the gradients in x and in y, given the gradient in z.
	gradX, gradY func(f *Format, grad, x, y, z float64) float64
}

func sameGrad(_ *Format, grad, _, _, _ float64) float64 { return grad }

// tangentTimes returns d·x, rounded. A zero tangent d gives 0 even if x is infinite, where IEEE 754 would give NaN.
func (f *Format) tangentTimes(d, x float64) float64 {
	if d == 0 {
		return 0
	}
	return f.Round(d * x)
}

// The operations on two tensors.
var (
	Add = &Op{
		value:   func(x, y float64) float64 { return x + y },
		tangent: func(_ *Format, dx, dy, _, _, _ float64) float64 { return dx + dy },
		gradX:   sameGrad,
		gradY:   sameGrad,
	}
	Sub = &Op{
		value:   func(x, y float64) float64 { return x - y },
		tangent: func(_ *Format, dx, dy, _, _, _ float64) float64 { return dx - dy },
		gradX:   sameGrad,
		gradY:   func(_ *Format, grad, _, _, _ float64) float64 { return -grad },
	}
	Mul = &Op{
		value: func(x, y float64) float64 { return x * y },
		tangent: func(f *Format, dx, dy, x, y, _ float64) float64 {
			return f.tangentTimes(dx, y) + f.tangentTimes(dy, x)
		},
		gradX: func(_ *Format, grad, _, y, _ float64) float64 { return grad * y },
		gradY: func(_ *Format, grad, x, _, _ float64) float64 { return grad * x },
	}
	Div = &Op{
		value:   func(x, y float64) float64 { return x / y },
		tangent: func(f *Format, dx, dy, _, y, z float64) float64 { return f.Round(dx-f.tangentTimes(dy, z)) / y },
		gradX:   func(_ *Format, grad, _, y, _ float64) float64 { return grad / y },
		gradY:   func(f *Format, grad, _, y, z float64) float64 { return -grad * f.Round(z/y) },
	}
	Pow = &Op{
		value: math.Pow,
		tangent: func(f *Format, dx, dy, x, y, z float64) float64 {
			return f.tangentTimes(dx, powerSlope(f, x, y)) + f.tangentTimes(dy, exponentSlope(f, x, z))
		},
		gradX: func(f *Format, grad, x, y, _ float64) float64 { return grad * powerSlope(f, x, y) },
		gradY: func(f *Format, grad, x, _, z float64) float64 { return grad * exponentSlope(f, x, z) },
	}
)

// powerSlope returns the derivative of x^y in x.
func powerSlope(f *Format, x, y float64) float64 {
	return f.Round(y * f.Round(math.Pow(x, f.Round(y-1))))
}

// exponentSlope returns the derivative of z = x^y in y. It is 0 at x = 0, as in PyTorch.
func exponentSlope(f *Format, x, z float64) float64 {
	if x == 0 {
		return 0
	}
	return f.Round(z * f.Round(math.Log(x)))
}

// The operations on one tensor.
var (
	Exp = unary(math.Exp, func(_ *Format, grad, _, _, z float64) float64 { return grad * z })
	Log = unary(math.Log, func(_ *Format, grad, x, _, _ float64) float64 { return grad / x })
	// Sqrt takes its derivative at 0 to be 0, as PyTorch's norm does.
	Sqrt = unary(math.Sqrt, func(_ *Format, grad, _, _, z float64) float64 {
		if z == 0 {
			return 0
		}
		return grad / (2 * z)
	})
)

// unary builds an operation on one tensor. The same formula, slope, serves forward and reverse mode.
func unary(value func(float64) float64, slope func(f *Format, grad, x, y, z float64) float64) *Op {
	return &Op{
		value:   func(x, _ float64) float64 { return value(x) },
		tangent: func(f *Format, dx, _, x, y, z float64) float64 { return slope(f, dx, x, y, z) },
		gradX:   slope,
	}
}
