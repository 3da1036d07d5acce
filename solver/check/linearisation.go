package check

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A linearisation holds F, P and their derivatives at one x. With P normalised by rows
// and by columns, Lemma 4.1 reads A = byRow byColᵀ, and nothing in it underflows.
type linearisation struct {
	data         *data
	x, f         []float64  // x and F(x)
	v            []float64  // P 1, the left eigenvector of A
	byRow, byCol *mat.Dense // diag(1/v) P and P diag(1/b)

	// noise bounds the rounding error of F(x), and the relative one of P(x):
	// that of the exponents x + L + y, and that of sums of n and of m terms.
	noise float64
}

func (d *data) at(x []float64) *linearisation {
	l := &linearisation{data: d, x: x, f: make([]float64, d.n), v: make([]float64, d.n)}
	l.byRow, l.byCol = mat.NewDense(d.n, d.m, nil), mat.NewDense(d.n, d.m, nil)
	y, column := make([]float64, d.m), make([]float64, d.n)
	for j := range y {
		for i := range column {
			column[i] = x[i] - d.cost.At(i, j)/d.eps
		}
		y[j] = math.Log(d.b[j]) - softmax(column)
		l.byCol.SetCol(j, column)
	}
	for i := range x {
		row := l.byRow.RawRowView(i)
		for j, c := range d.cost.RawRowView(i) {
			row[j] = y[j] - c/d.eps
		}
		logSum := softmax(row)
		l.f[i], l.v[i] = math.Log(d.a[i])-logSum, math.Exp(x[i]+logSum)
	}
	l.noise = ulp * (4*(1+largest(x)+largest(y)+largest(l.f)+d.costUncertainty) + float64(d.n+d.m))
	return l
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
	return fill(l.data.n, l.data.m, func(i, j int) float64 { return l.byCol.At(i, j) * l.data.b[j] })
}

// timesA returns A d.
func (l *linearisation) timesA(d []float64) []float64 { return times(l.byRow, times(l.byCol.T(), d)) }

// timesG returns G d, where G = A − 1vᵀ.
func (l *linearisation) timesG(d []float64) []float64 {
	return plus(l.timesA(d), -floats.Dot(l.v, d), ones(l.data.n))
}

// jacobians returns A and G as n × n matrices.
func (l *linearisation) jacobians() (a, g *mat.Dense) {
	a = &mat.Dense{}
	a.Mul(l.byRow, l.byCol.T())
	return a, fill(l.data.n, l.data.n, func(i, j int) float64 { return a.At(i, j) - l.v[j] })
}

// dy returns the derivative of y = log b − log(Kᵀe^x) when x moves at dx.
func (l *linearisation) dy(dx []float64) []float64 {
	dy := quotient(l.data.db, l.data.b)
	for i := range l.data.n {
		dlog := l.data.dlog.RawRowView(i)
		for j, share := range l.byCol.RawRowView(i) {
			dy[j] -= share * (dx[i] + dlog[j])
		}
	}
	return dy
}

// byTheta returns B, the derivative of F along θ at a fixed x.
func (l *linearisation) byTheta() []float64 {
	b := minus(quotient(l.data.da, l.data.a), times(l.byRow, l.dy(make([]float64, l.data.n))))
	for i := range b {
		b[i] -= floats.Dot(l.byRow.RawRowView(i), l.data.dlog.RawRowView(i))
	}
	return b
}

// dplan returns ∂P/∂x dx + ∂P/∂θ.
func (l *linearisation) dplan(dx []float64) *mat.Dense {
	dy := l.dy(dx)
	return fill(l.data.n, l.data.m, func(i, j int) float64 {
		return l.byCol.At(i, j) * l.data.b[j] * (dx[i] + l.data.dlog.At(i, j) + dy[j])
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
	return l.data.speed + dx + largest(rows) + largest(cols)
}

// judgeDerivative compares two values of dP/dθ. Agreement counts only if the
// tolerance is small beside the derivative, or shows that both are zero.
func (d *data) judgeDerivative(got, want *mat.Dense, tolerance float64) Claim {
	const asGoodAsZero = 1e-6
	return measured(distance(got, want), tolerance).unlessLoose(
		max(small*mass(want), asGoodAsZero*d.speed), "rounding error may reach 1% of the derivative")
}
