package kernel

import "math"

// The range of Exp's argument.
const (
	Flush = -575 // below it the result is exactly 0
	Clamp = 400  // above it the result is exp(Clamp)
)

// SqDist sets dst_j = Σ_d (x_d − yT[d][j])².
func SqDist(dst, x []float64, yT *Matrix) {
	clear(dst)
	for d, xd := range x {
		for j, y := range yT.Row(d) {
			dst[j] += (xd - y) * (xd - y)
		}
	}
}

// Sqrt sets dst_j = √dst_j.
func Sqrt(dst []float64) {
	for j, x := range dst {
		dst[j] = math.Sqrt(x)
	}
}

// Combine adds Σ_{r < len(coef)} coef_r rows[r][j] to dst_j.
func Combine(dst, coef []float64, rows *Matrix) {
	for r, c := range coef {
		Axpy(dst, c, rows.Row(r))
	}
}

// ShiftScale sets dst_j = (c_j − shift_j)·scale.
func ShiftScale(dst, c, shift []float64, scale float64) {
	for j := range dst {
		dst[j] = (c[j] - shift[j]) * scale
	}
}

// MaxSum returns max_j (l_j + y_j), or −Inf if there is none. It skips NaN.
func MaxSum(l, y []float64) float64 {
	best := math.Inf(-1)
	for j := range l {
		if z := l[j] + y[j]; z > best {
			best = z
		}
	}
	return best
}

// MaxInto sets acc_j = max(acc_j, l_j + x). It skips NaN.
func MaxInto(acc, l []float64, x float64) {
	for j := range acc {
		if z := l[j] + x; z > acc[j] {
			acc[j] = z
		}
	}
}

// Exp sets dst_j = exp(min(z, Clamp)) for z = (l_j + alpha) + beta_j, and to 0 where z < Flush or z is NaN.
func Exp(dst, l, beta []float64, alpha float64) {
	for j := range dst {
		if z := l[j] + alpha + beta[j]; z >= Flush {
			dst[j] = math.Exp(min(z, Clamp))
		} else {
			dst[j] = 0
		}
	}
}

// MulNonzero sets dst_j = k_j x_j, and to 0 where k_j is 0 even if x_j is Inf or NaN.
func MulNonzero(dst, k, x []float64) {
	for j := range dst {
		if k[j] != 0 {
			dst[j] = k[j] * x[j]
		} else {
			dst[j] = 0
		}
	}
}

// Dot returns Σ x_j y_j.
func Dot(x, y []float64) float64 {
	var sum float64
	for j := range x {
		sum += x[j] * y[j]
	}
	return sum
}

// Axpy adds a x to dst.
func Axpy(dst []float64, a float64, x []float64) {
	for j := range dst {
		dst[j] += a * x[j]
	}
}

// Names lists the kernels that this machine can run, best first.
func Names() []string { return []string{Name()} }

// Name returns the kernel in use.
func Name() string { return "portable" }

// Use switches to one of Names until restore is called.
func Use(string) (restore func()) { return func() {} }
