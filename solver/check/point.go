package check

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A point holds F, P and their derivatives at one x. With P normalised by rows
// and by columns, Lemma 4.1 reads A = byRow byColᵀ, and nothing in it underflows.
type point struct {
	*data
	x, f         []float64  // x and F(x)
	v            []float64  // P 1, the left eigenvector of A
	byRow, byCol *mat.Dense // diag(1/v) P and P diag(1/b)

	// noise bounds the rounding error of F(x), and the relative one of P(x):
	// that of the exponents x + L + y, and that of sums of n and of m terms.
	noise float64
}

func (d *data) at(x []float64) *point {
	p := &point{data: d, x: x, f: make([]float64, d.n), v: make([]float64, d.n)}
	p.byRow, p.byCol = mat.NewDense(d.n, d.m, nil), mat.NewDense(d.n, d.m, nil)
	y, column := make([]float64, d.m), make([]float64, d.n)
	for j := range y {
		for i := range column {
			column[i] = x[i] - d.cost.At(i, j)/d.eps
		}
		y[j] = math.Log(d.b[j]) - softmax(column)
		p.byCol.SetCol(j, column)
	}
	for i := range x {
		row := p.byRow.RawRowView(i)
		for j, c := range d.cost.RawRowView(i) {
			row[j] = y[j] - c/d.eps
		}
		logSum := softmax(row)
		p.f[i], p.v[i] = math.Log(d.a[i])-logSum, math.Exp(x[i]+logSum)
	}
	p.noise = ulp * (4*(1+largest(x)+largest(y)+largest(p.f)+d.costUncertainty) + float64(d.n+d.m))
	return p
}

// softmax replaces z by e^z / Σe^z and returns log Σe^z.
func softmax(z []float64) float64 {
	const negligible = -700 // stay clear of subnormals
	top, sum := floats.Max(z), 0.0
	for k, value := range z {
		if z[k] = 0; value-top > negligible {
			z[k] = math.Exp(value - top)
		}
		sum += z[k]
	}
	floats.Scale(1/sum, z)
	return top + math.Log(sum)
}

// plan returns P(x).
func (p *point) plan() *mat.Dense {
	return fill(p.n, p.m, func(i, j int) float64 { return p.byCol.At(i, j) * p.b[j] })
}

// timesA returns A d.
func (p *point) timesA(d []float64) []float64 { return times(p.byRow, times(p.byCol.T(), d)) }

// timesG returns G d, where G = A − 1vᵀ.
func (p *point) timesG(d []float64) []float64 {
	return plus(p.timesA(d), -floats.Dot(p.v, d), ones(p.n))
}

// jacobians returns A and G as n × n matrices.
func (p *point) jacobians() (a, g *mat.Dense) {
	a = &mat.Dense{}
	a.Mul(p.byRow, p.byCol.T())
	return a, fill(p.n, p.n, func(i, j int) float64 { return a.At(i, j) - p.v[j] })
}

// dy returns the derivative of y = log b − log(Kᵀe^x) when x moves at dx.
func (p *point) dy(dx []float64) []float64 {
	dy := quotient(p.db, p.b)
	for i := range p.n {
		dlog := p.dlog.RawRowView(i)
		for j, share := range p.byCol.RawRowView(i) {
			dy[j] -= share * (dx[i] + dlog[j])
		}
	}
	return dy
}

// forcing returns B, the derivative of F along θ at a fixed x.
func (p *point) forcing() []float64 {
	b := minus(quotient(p.da, p.a), times(p.byRow, p.dy(make([]float64, p.n))))
	for i := range b {
		b[i] -= floats.Dot(p.byRow.RawRowView(i), p.dlog.RawRowView(i))
	}
	return b
}

// dplan returns ∂P/∂x dx + ∂P/∂θ.
func (p *point) dplan(dx []float64) *mat.Dense {
	dy := p.dy(dx)
	return fill(p.n, p.m, func(i, j int) float64 {
		return p.byCol.At(i, j) * p.b[j] * (dx[i] + p.dlog.At(i, j) + dy[j])
	})
}

// terms returns the size of what is summed to get a derivative when x moves at
// dx. The terms may cancel, but their rounding errors do not.
func (p *point) terms(dx []float64) float64 {
	rows, cols := make([]float64, p.n), make([]float64, p.m)
	for i := range rows {
		byRow, byCol := p.byRow.RawRowView(i), p.byCol.RawRowView(i)
		for j, rate := range p.dlog.RawRowView(i) {
			rows[i] += byRow[j] * math.Abs(rate)
			cols[j] += byCol[j] * math.Abs(rate)
		}
	}
	return p.speed + largest(dx) + largest(rows) + largest(cols)
}

// judgeDerivative compares two values of dP/dθ. Agreement counts only if the
// tolerance is small beside the derivative, or shows that both are zero.
func (d *data) judgeDerivative(got, want *mat.Dense, tolerance float64) Claim {
	const asGoodAsZero = 1e-6
	return measured(distance(got, want), tolerance).unlessLoose(
		max(small*mass(want), asGoodAsZero*d.speed), "rounding error may reach 1% of the derivative")
}
