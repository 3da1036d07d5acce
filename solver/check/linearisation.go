package check

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A linearisation holds F, P and their derivatives at one x. With P normalised by rows
// and by columns, Lemma 4.1 reads A = τ₁τ₂ byRow byColᵀ, and nothing in it underflows.
//
// Its plans and their sums are divided by total, so that they have size 1 even if unbalanced.
type linearisation struct {
	data         *data
	x, y, f      []float64  // x, the column step from it, and F(x)
	v, colSums   []float64  // P 1, which is a left eigenvector of A, and Pᵀ1
	total        float64    // ΣP
	byRow, byCol *mat.Dense // diag(1/v) P and P diag(1/colSums)

	// noise bounds the rounding error of F(x), and the relative one of P(x):
	// that of the exponents x + L + y, and that of sums of n and of m terms.
	noise float64
}

func (d *data) at(x []float64) *linearisation {
	l := &linearisation{data: d, x: x, y: make([]float64, d.m), f: make([]float64, d.n), v: make([]float64, d.n), colSums: d.b, total: 1}
	l.byRow, l.byCol = mat.NewDense(d.n, d.m, nil), mat.NewDense(d.n, d.m, nil)
	column, logColSums := make([]float64, d.n), make([]float64, d.m)
	for j := range l.y {
		for i := range column {
			column[i] = x[i] + d.rows.logR[i] - d.cost.At(i, j)/d.eps
		}
		logSum := softmax(column) + d.cols.logR[j]
		l.y[j] = d.cols.tau * (math.Log(d.b[j]) - logSum)
		logColSums[j] = l.y[j] + logSum
		l.byCol.SetCol(j, column)
	}
	var logTotal float64
	if d.unbalanced {
		logTotal = softmax(logColSums)
		l.colSums, l.total = logColSums, math.Exp(logTotal)
	}
	for i := range x {
		row := l.byRow.RawRowView(i)
		for j, c := range d.cost.RawRowView(i) {
			row[j] = l.y[j] + d.cols.logR[j] - c/d.eps
		}
		logSum := softmax(row) + d.rows.logR[i]
		l.f[i], l.v[i] = d.rows.tau*(math.Log(d.a[i])-logSum), math.Exp(x[i]+logSum-logTotal)
	}
	exponents := largest(x) + largest(l.y)/d.cols.tau + largest(l.f)/d.rows.tau
	if d.unbalanced {
		exponents += largest(d.rows.logR) + largest(d.cols.logR) + math.Abs(logTotal)
	}
	l.noise = ulp * (4*(1+exponents+d.costUncertainty) + float64(d.n+d.m))
	return l
}

const totalOutOfRange = "the plan's total mass is beyond 1e±100"

func (l *linearisation) inRange() bool { return l.total > 1e-100 && l.total < 1e100 }

// scaled divides a plan of the solver's, or a derivative, as the formulas' are. It works in place.
func (l *linearisation) scaled(a *mat.Dense) *mat.Dense {
	a.Scale(1/(l.data.mass*l.total), a)
	return a
}

// optimalSums returns those that P has if x is optimal: the weights, times exp(−εx/ρ) on a penalised side.
func (l *linearisation) optimalSums() (rows, cols []float64) {
	of := func(side penalty, weights, potential []float64) []float64 {
		sums := make([]float64, len(weights))
		for i, weight := range weights {
			if sums[i] = weight / l.total; side.rho > 0 {
				sums[i] *= math.Exp(-l.data.eps / side.rho * potential[i])
			}
		}
		return sums
	}
	return of(l.data.rows, l.data.a, l.x), of(l.data.cols, l.data.b, l.y)
}

// softmax replaces z by e^z / Σe^z and returns log Σe^z.
func softmax(z []float64) float64 {
	const negligible = -700 // stay clear of subnormals
	top, sum := floats.Max(z), 0.0
	for i, value := range z {
		if z[i] = 0; value-top > negligible {
			z[i] = math.Exp(value - top)
		}
		sum += z[i]
	}
	floats.Scale(1/sum, z)
	return top + math.Log(sum)
}

// plan returns P(x).
func (l *linearisation) plan() *mat.Dense {
	return fill(l.data.n, l.data.m, func(i, j int) float64 { return l.byCol.At(i, j) * l.colSums[j] })
}

// timesA returns A d.
func (l *linearisation) timesA(d []float64) []float64 {
	return multiple(l.data.contraction(), times(l.byRow, times(l.byCol.T(), d)))
}

// timesG returns G d, where G = A − 1vᵀ.
func (l *linearisation) timesG(d []float64) []float64 {
	return plus(l.timesA(d), -floats.Dot(l.v, d), ones(l.data.n))
}

// jacobians returns A and G as n × n matrices.
func (l *linearisation) jacobians() (a, g *mat.Dense) {
	a = &mat.Dense{}
	a.Mul(l.byRow, l.byCol.T())
	a.Scale(l.data.contraction(), a)
	return a, fill(l.data.n, l.data.n, func(i, j int) float64 { return a.At(i, j) - l.v[j] })
}

// dy returns the derivative of y = τ₂ (log b − log(Kᵀe^x)) when x moves at dx.
func (l *linearisation) dy(dx []float64) []float64 {
	dy := quotient(l.data.db, l.data.b)
	for i := range l.data.n {
		dlog := l.data.dlog.RawRowView(i)
		for j, share := range l.byCol.RawRowView(i) {
			dy[j] -= share * (dx[i] + dlog[j])
		}
	}
	return plus(multiple(l.data.cols.tau, dy), l.data.cols.rate, l.y)
}

// byTheta returns B, the derivative of F along θ at a fixed x.
func (l *linearisation) byTheta() []float64 {
	b := minus(quotient(l.data.da, l.data.a), times(l.byRow, l.dy(make([]float64, l.data.n))))
	for i := range b {
		b[i] -= floats.Dot(l.byRow.RawRowView(i), l.data.dlog.RawRowView(i))
	}
	return plus(multiple(l.data.rows.tau, b), l.data.rows.rate, l.f)
}

// dplan returns ∂P/∂x dx + ∂P/∂θ.
func (l *linearisation) dplan(dx []float64) *mat.Dense {
	dy := l.dy(dx)
	return fill(l.data.n, l.data.m, func(i, j int) float64 {
		return l.byCol.At(i, j) * l.colSums[j] * (dx[i] + l.data.dlog.At(i, j) + dy[j])
	})
}

// terms returns the size of what is summed to get a derivative when x moves at
// a speed of dx. The terms may cancel, but their rounding errors do not.
func (l *linearisation) terms(dx float64) float64 {
	rows, cols := make([]float64, l.data.n), make([]float64, l.data.m)
	for i := range rows {
		byRow, byCol := l.byRow.RawRowView(i), l.byCol.RawRowView(i)
		for j, rate := range l.data.dlog.RawRowView(i) {
			rows[i] += byRow[j] * math.Abs(rate)
			cols[j] += byCol[j] * math.Abs(rate)
		}
	}
	ofDamping := math.Abs(l.data.rows.rate)*largest(l.f) + math.Abs(l.data.cols.rate)*largest(l.y)
	return l.data.speed + dx + largest(rows) + largest(cols) + ofDamping
}

// judgeDerivative compares two values of dP/dθ. Agreement counts only if the
// tolerance is small beside the derivative, or shows that both are zero.
func (d *data) judgeDerivative(got, want *mat.Dense, tolerance float64) Claim {
	const asGoodAsZero = 1e-6
	return measured(distance(got, want), tolerance).unlessLoose(
		max(small*mass(want), asGoodAsZero*d.speed), "rounding error may reach 1% of the derivative")
}
