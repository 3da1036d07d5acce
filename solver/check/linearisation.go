package check

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// linearisation holds what is needed to evaluate the Sinkhorn iteration F, the plan P and their derivatives at one
// row potential x. The Jacobian of F (the paper's Lemma 4.1) is stored in a factored form that cannot underflow:
//
//	A = τ₁τ₂ · rowNormalised · colNormalisedᵀ.
//
// The damping τ₁τ₂ is 1 in a balanced problem. The plan and its marginals are scaled to sum to 1, even in an
// unbalanced problem.
type linearisation struct {
	data *data
	// x is the row potential, and y is the column potential computed from x. The field f is the next row potential,
	// F(x).
	x, y, f []float64
	// v and colSums hold the row sums and the column sums of the plan P. In a balanced problem, v is a left
	// eigenvector of the Jacobian A.
	v, colSums []float64
	total      float64 // total is the sum of the plan's entries before normalisation.

	// These matrices are P with each row divided by its sum, and P with each column divided by its sum.
	rowNormalised, colNormalised *mat.Dense

	// rounding is a bound on both the absolute rounding error of F(x) and the relative rounding error of P(x). It
	// covers the rounding in the exponents of the plan's entries, and in the sums over rows and columns.
	rounding float64
}

// linearise runs one Sinkhorn iteration from the row potential x, in the log domain: the column step and then the
// row step. The result holds what is needed to evaluate the derivatives at x.
func (d *data) linearise(x []float64) *linearisation {
	l := &linearisation{
		data: d, x: x, y: make([]float64, d.m), f: make([]float64, d.n),
		v: make([]float64, d.n), colSums: d.b, total: 1,
		rowNormalised: mat.NewDense(d.n, d.m, nil), colNormalised: mat.NewDense(d.n, d.m, nil),
	}
	column := make([]float64, d.n)
	logColSums := make([]float64, d.m)
	for j := range l.y {
		for i := range column {
			column[i] = x[i] + d.rows.logReference[i] - d.cost.At(i, j)/d.eps
		}
		logSum := softmax(column) + d.cols.logReference[j]
		l.y[j] = d.cols.tau * (math.Log(d.b[j]) - logSum)
		logColSums[j] = l.y[j] + logSum
		l.colNormalised.SetCol(j, column)
	}
	var logTotal float64
	if d.unbalanced {
		logTotal = softmax(logColSums)
		l.colSums = logColSums // softmax has turned logColSums, in place, into column sums that add up to 1.
		l.total = math.Exp(logTotal)
	}
	for i := range x {
		row := l.rowNormalised.RawRowView(i)
		for j, c := range d.cost.RawRowView(i) {
			row[j] = l.y[j] + d.cols.logReference[j] - c/d.eps
		}
		logSum := softmax(row) + d.rows.logReference[i]
		l.f[i] = d.rows.tau * (math.Log(d.a[i]) - logSum)
		l.v[i] = math.Exp(x[i] + logSum - logTotal)
	}
	exponentSize := maxAbs(x) + maxAbs(l.y)/d.cols.tau + maxAbs(l.f)/d.rows.tau
	if d.unbalanced {
		exponentSize += maxAbs(d.rows.logReference) + maxAbs(d.cols.logReference) + math.Abs(logTotal)
	}
	l.rounding = ulp * (4*(1+exponentSize+d.costUncertainty) + float64(d.n+d.m))
	return l
}

// totalInRange reports whether the plan's total mass is a safe divisor, far from both underflow and overflow.
func (l *linearisation) totalInRange() bool { return l.total > 1e-100 && l.total < 1e100 }

// normalise rescales one of the solver's plans, or its derivative, to match the paper's formulas, in which a plan
// sums to 1. It divides the matrix in place by l.data.mass × l.total, and returns the matrix.
func (l *linearisation) normalise(a *mat.Dense) *mat.Dense {
	a.Scale(1/(l.data.mass*l.total), a)
	return a
}

// optimalSums returns the row and column sums that the plan must have if the potentials are optimal. On a balanced
// side, the sums equal the weights. On an unbalanced side, they are the weights multiplied by exp(−εx/ρ), where x
// is that side's potential.
func (l *linearisation) optimalSums() (rows, cols []float64) {
	sumsOf := func(side penalty, weights, potential []float64) []float64 {
		sums := make([]float64, len(weights))
		for i, weight := range weights {
			sums[i] = weight / l.total
			if side.rho > 0 {
				sums[i] *= math.Exp(-l.data.eps / side.rho * potential[i])
			}
		}
		return sums
	}
	return sumsOf(l.data.rows, l.data.a, l.x), sumsOf(l.data.cols, l.data.b, l.y)
}

// softmax replaces z by e^z / Σe^z and returns log Σe^z.
func softmax(z []float64) float64 {
	// An entry that is more than 700 below the largest entry gets an exponential of 0. This avoids slow subnormal
	// numbers.
	const negligible = -700
	top := floats.Max(z)
	sum := 0.0
	for i, value := range z {
		z[i] = 0
		if value-top > negligible {
			z[i] = math.Exp(value - top)
		}
		sum += z[i]
	}
	floats.Scale(1/sum, z)
	return top + math.Log(sum)
}

// plan returns the transport plan at the row potential l.x, scaled to sum to 1.
func (l *linearisation) plan() *mat.Dense {
	return tabulate(l.data.n, l.data.m, func(i, j int) float64 { return l.colNormalised.At(i, j) * l.colSums[j] })
}

// timesA returns A d, where A is the Jacobian of one Sinkhorn iteration with respect to the row potential.
func (l *linearisation) timesA(d []float64) []float64 {
	return scale(l.data.damping(), matVec(l.rowNormalised, matVec(l.colNormalised.T(), d)))
}

// timesG returns G d, where G = A − 1vᵀ. Here A is the Jacobian of one Sinkhorn iteration, and v holds the plan's
// row sums.
func (l *linearisation) timesG(d []float64) []float64 {
	return addScaled(l.timesA(d), -floats.Dot(l.v, d), ones(l.data.n))
}

// jacobians returns two n × n matrices: the Jacobian A of one Sinkhorn iteration, and G = A − 1vᵀ, where v holds
// the plan's row sums.
func (l *linearisation) jacobians() (a, g *mat.Dense) {
	a = &mat.Dense{}
	a.Mul(l.rowNormalised, l.colNormalised.T())
	a.Scale(l.data.damping(), a)
	return a, tabulate(l.data.n, l.data.n, func(i, j int) float64 { return a.At(i, j) - l.v[j] })
}

// dy returns the derivative with respect to θ of the column potential y = τ₂ (log b − log(Kᵀe^x)). Here K is the
// kernel, and the damping τ₂ is 1 in a balanced problem. The argument dx is the derivative of the row potential x.
func (l *linearisation) dy(dx []float64) []float64 {
	dy := quotient(l.data.db, l.data.b)
	for i := range l.data.n {
		dlogits := l.data.dlogits.RawRowView(i)
		for j, share := range l.colNormalised.RawRowView(i) {
			dy[j] -= share * (dx[i] + dlogits[j])
		}
	}
	return addScaled(scale(l.data.cols.tau, dy), l.data.cols.dlogTau, l.y)
}

// byTheta returns the derivative of one Sinkhorn iteration F with respect to the parameter θ, with the row
// potential x held fixed. The paper calls this derivative B.
func (l *linearisation) byTheta() []float64 {
	dy := l.dy(make([]float64, l.data.n))
	b := minus(quotient(l.data.da, l.data.a), matVec(l.rowNormalised, dy))
	for i := range b {
		b[i] -= floats.Dot(l.rowNormalised.RawRowView(i), l.data.dlogits.RawRowView(i))
	}
	return addScaled(scale(l.data.rows.tau, b), l.data.rows.dlogTau, l.f)
}

// dplan returns the plan's total derivative with respect to θ, ∂P/∂x dx + ∂P/∂θ. Here x is the row potential, and
// dx is its derivative with respect to θ.
func (l *linearisation) dplan(dx []float64) *mat.Dense {
	dy := l.dy(dx)
	return tabulate(l.data.n, l.data.m, func(i, j int) float64 {
		return l.colNormalised.At(i, j) * l.colSums[j] * (dx[i] + l.data.dlogits.At(i, j) + dy[j])
	})
}

// termSize returns the scale for a tolerance on the plan's derivative: the total magnitude of the terms that sum to
// that derivative. The terms may cancel, but their rounding errors do not. The argument dxSize is the magnitude of
// the row potential's derivative.
func (l *linearisation) termSize(dxSize float64) float64 {
	rows, cols := make([]float64, l.data.n), make([]float64, l.data.m)
	for i := range rows {
		rowShares := l.rowNormalised.RawRowView(i)
		colShares := l.colNormalised.RawRowView(i)
		for j, dlogit := range l.data.dlogits.RawRowView(i) {
			rows[i] += rowShares[j] * math.Abs(dlogit)
			cols[j] += colShares[j] * math.Abs(dlogit)
		}
	}
	ofDamping := math.Abs(l.data.rows.dlogTau)*maxAbs(l.f) + math.Abs(l.data.cols.dlogTau)*maxAbs(l.y)
	return l.data.speed + dxSize + maxAbs(rows) + maxAbs(cols) + ofDamping
}

// judgeDerivative compares two values of dP/dθ. A loose tolerance proves nothing, so agreement alone is not a pass.
// The tolerance must also be small compared with the derivative, or small enough to show that both values are zero.
func (d *data) judgeDerivative(got, want *mat.Dense, tolerance float64) Claim {
	const asGoodAsZero = 1e-6
	maxTolerance := max(smallError*absoluteSum(want), asGoodAsZero*d.speed)
	return measured(l1Distance(got, want), tolerance).
		unlessLoose(maxTolerance, "rounding error may reach 1% of the derivative")
}
