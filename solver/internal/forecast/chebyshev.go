package forecast

import (
	"context"
	"math"

	"sinkscope/solver/internal/loop"
)

// damping is that of the Runge–Kutta–Chebyshev method. The usual 2/13 lets stiff
// modes linger; with this one they fall by about half in each jump.
const damping = 4

// stages returns how many calls of the field keep a jump of that many iterations
// stable. The field's eigenvalues, those of A − I, lie in [−1, 0].
func stages(length int) int { return 2 + int(math.Sqrt(float64(length)/0.45)) }

// jump integrates dz/dk = field(z) from z = 0 over length iterations, by the second-order
// Runge–Kutta–Chebyshev method of Sommeijer, Shampine and Verwer.
func jump(ctx context.Context, field loop.Flow, length int) ([]float64, error) {
	s, h := stages(length), float64(length)
	w0 := 1 + damping/float64(s*s)
	// T_j(w0), and its first two derivatives.
	t, dt, ddt := make([]float64, s+1), make([]float64, s+1), make([]float64, s+1)
	t[0], t[1], dt[1] = 1, w0, 1
	for j := 2; j <= s; j++ {
		t[j] = 2*w0*t[j-1] - t[j-2]
		dt[j] = 2*w0*dt[j-1] - dt[j-2] + 2*t[j-1]
		ddt[j] = 2*w0*ddt[j-1] - ddt[j-2] + 4*dt[j-1]
	}
	w1 := dt[s] / ddt[s]
	b := func(j int) float64 { return ddt[max(j, 2)] / (dt[max(j, 2)] * dt[max(j, 2)]) }

	size := field.Size()
	older, z, first, slope := make([]float64, size), make([]float64, size), make([]float64, size), make([]float64, size)
	field.At(first, older)
	for i, f := range first {
		z[i] = b(1) * w1 * h * f
	}
	for j := 2; j <= s; j++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		field.At(slope, z)
		mu, nu, step, a := 2*w0*b(j)/b(j-1), -b(j)/b(j-2), 2*w1*b(j)/b(j-1)*h, 1-b(j-1)*t[j-1]
		for i := range z {
			older[i] = mu*z[i] + nu*older[i] + step*(slope[i]-a*first[i])
		}
		older, z = z, older
	}
	return z, nil
}
