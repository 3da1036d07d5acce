package forecast

import (
	"context"
	"math"

	"sinkscope/solver/internal/loop"
)

// damping is the damping parameter of the Runge–Kutta–Chebyshev method. With the usual value of 2/13, stiff modes
// decay too slowly. With a value of 4, they fall by about half in each integration step.
const damping = 4

// stages returns the number of Runge–Kutta–Chebyshev stages needed for one integration step to be stable. length is
// the step size, in Sinkhorn iterations.
//
// The differential equation being integrated has the Jacobian A − I, where A is the Jacobian of one Sinkhorn
// iteration. The eigenvalues of A − I lie in [−1, 0]. For such real eigenvalues, the method's largest stable step
// grows as the square of the number of stages.
func stages(length int) int {
	const lengthPerSquaredStage = 0.45
	return 2 + int(math.Sqrt(float64(length)/lengthPerSquaredStage))
}

// jump approximates many Sinkhorn iterations by one integration step of the differential equation dz/dk = field(z).
// It starts from z = 0, and returns the final z, which is the change in the potentials. length is the step size, in
// Sinkhorn iterations.
//
// The method is the second-order Runge–Kutta–Chebyshev method of Sommeijer, Shampine and Verwer. The names w0, w1,
// a, b, mu and nu follow those authors.
func jump(ctx context.Context, field loop.Flow, length int) ([]float64, error) {
	s, h := stages(length), float64(length)
	w0 := 1 + damping/float64(s*s)
	// These slices hold the Chebyshev polynomials T_j at w0, and their first and second derivatives.
	t := make([]float64, s+1)
	dt := make([]float64, s+1)
	ddt := make([]float64, s+1)
	t[0], t[1], dt[1] = 1, w0, 1
	for j := 2; j <= s; j++ {
		t[j] = 2*w0*t[j-1] - t[j-2]
		dt[j] = 2*w0*dt[j-1] - dt[j-2] + 2*t[j-1]
		ddt[j] = 2*w0*ddt[j-1] - ddt[j-2] + 4*dt[j-1]
	}
	w1 := dt[s] / ddt[s]
	b := func(j int) float64 { return ddt[max(j, 2)] / (dt[max(j, 2)] * dt[max(j, 2)]) }

	size := field.Size()
	// Each stage is a combination of the two previous stages. z holds the latest stage, and older holds the stage
	// before it.
	z := make([]float64, size)
	older := make([]float64, size)
	firstSlope := make([]float64, size)
	slope := make([]float64, size)
	field.At(firstSlope, older)
	for i, f := range firstSlope {
		z[i] = b(1) * w1 * h * f
	}
	for j := 2; j <= s; j++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		field.At(slope, z)
		mu := 2 * w0 * b(j) / b(j-1)
		nu := -b(j) / b(j-2)
		step := 2 * w1 * b(j) / b(j-1) * h
		a := 1 - b(j-1)*t[j-1]
		for i := range z {
			older[i] = mu*z[i] + nu*older[i] + step*(slope[i]-a*firstSlope[i])
		}
		older, z = z, older
	}
	return z, nil
}
