package check

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// data is a problem and its derivative along θ, all written out.
type data struct {
	n, m            int
	a, b, da, db    []float64
	x0, dx0         []float64
	eps, deps       float64
	mass            float64    // which the solver's plans have, and the formulas' do not
	cost, dcost     *mat.Dense // if balanced, each column of cost has minimum 0, which changes neither F nor P
	dlog            *mat.Dense // L̇, for L = log K = −C/ε + log r
	hasForbidden    bool       // some entry of K is 0, or is a sentinel for it
	costUncertainty float64    // the size, in L, of what was rounded to get C from points or a kernel

	unbalanced bool
	product    bool // r = a ⊗ b, and not 1
	rows, cols penalty

	// speed bounds how fast θ moves the data, relative to the data: it is
	// the natural unit of dP/dθ.
	speed float64
}

// A penalty is what one side's ρ does to the formulas. That of an exact side does nothing.
type penalty struct {
	rho, drho float64   // 0 if exact
	tau, rate float64   // τ = ρ/(ρ + ε), and τ̇/τ
	logR      []float64 // this side's term of log r
}

func (d *data) newPenalty(rho, drho float64, weights []float64) penalty {
	p := penalty{tau: 1, logR: make([]float64, len(weights))}
	if rho > 0 && finite(rho) {
		p.rho, p.drho, p.tau, p.rate = rho, drho, rho/(rho+d.eps), (drho*d.eps/rho-d.deps)/(rho+d.eps)
	}
	for i := 0; i < len(weights) && d.product; i++ {
		p.logR[i] = math.Log(weights[i])
	}
	return p
}

// contraction returns τ₁τ₂.
func (d *data) contraction() float64 { return d.rows.tau * d.cols.tau }

// onSupport leaves out the points that have no weight, or so little that a product of two
// weights would underflow. It returns the paper's loop, with the mass and x₀ written out.
func onSupport(p *model.Problem, t model.Tangent) (*model.Problem, model.Tangent) {
	const lightest = 1e-150
	a, b := p.Weights()
	support := func(weights []float64) (kept []int) {
		for i, w := range weights {
			if w > lightest {
				kept = append(kept, i)
			}
		}
		return kept
	}
	rows, cols := support(a), support(b)
	q := *p
	if q.Loop, q.Mass = (model.Loop{}), p.TotalMass(); p.Loop.Order.RowsFirst() {
		q.X0, t.X0 = nil, nil // that is y₀, which the paper's loop does not read
	}
	if q.X0, t.X0 = pick(q.X0, rows), pick(t.X0, rows); p.Dustbin != nil {
		return &q, t // it fixes the weights, and none is 0
	}
	q.Cost, q.Scores, q.Kernel = block(p.Cost, rows, cols), block(p.Scores, rows, cols), block(p.Kernel, rows, cols)
	q.Source, q.Target, q.A, q.B = block(p.Source, rows, nil), block(p.Target, cols, nil), pick(a, rows), pick(b, cols)
	t.Cost, t.Scores = block(t.Cost, rows, cols), block(t.Scores, rows, cols)
	t.Source, t.Target, t.A, t.B = block(t.Source, rows, nil), block(t.Target, cols, nil), pick(t.A, rows), pick(t.B, cols)
	q.RawWeights, t.A, t.B = false, multiple(1/p.WeightUnit(model.A), t.A), multiple(1/p.WeightUnit(model.B), t.B)
	return &q, t
}

// pick returns those entries of x, reading a nil x as zeros.
func pick(x []float64, indices []int) []float64 {
	picked := make([]float64, len(indices))
	if x != nil {
		for at, i := range indices {
			picked[at] = x[i]
		}
	}
	return picked
}

// block returns those rows and columns of a, or nil; nil cols means all.
func block(a *mat.Dense, rows, cols []int) *mat.Dense {
	switch {
	case a == nil:
		return nil
	case cols == nil:
		return fill(len(rows), a.RawMatrix().Cols, func(i, j int) float64 { return a.At(rows[i], j) })
	}
	return fill(len(rows), len(cols), func(i, j int) float64 { return a.At(rows[i], cols[j]) })
}

// newData takes a problem and a tangent that onSupport returned.
func newData(p *model.Problem, t model.Tangent) *data {
	d := &data{x0: p.X0, dx0: t.X0, eps: p.Eps, deps: t.Eps, mass: p.Mass, unbalanced: p.Unbalanced()}
	d.n, d.m = p.Dims()
	d.a, d.b = p.Weights()
	d.da, d.db = make([]float64, d.n), make([]float64, d.m)
	copy(d.da, t.A)
	copy(d.db, t.B)
	d.product = d.unbalanced && p.Reference != model.Ones
	d.rows, d.cols = d.newPenalty(p.Rho[0], t.Rho, d.a), d.newPenalty(p.Rho[1], t.Rho, d.b)
	d.speed = (math.Abs(t.Eps)+d.setCost(p, t))/p.Eps + largest(quotient(d.da, d.a)) + largest(quotient(d.db, d.b))
	for _, side := range []penalty{d.rows, d.cols} {
		if side.rho > 0 {
			d.speed += math.Abs(side.drho) / side.rho
		}
	}
	if !d.unbalanced {
		d.da, d.db = plus(d.da, -floats.Sum(d.da), d.a), plus(d.db, -floats.Sum(d.db), d.b)
	}
	d.dlog = fill(d.n, d.m, func(i, j int) float64 {
		rate := (d.cost.At(i, j)/d.eps*d.deps - d.dcost.At(i, j)) / d.eps
		switch {
		case !finite(rate):
			return 0 // a forbidden pair stays forbidden
		case d.product:
			return rate + d.da[i]/d.a[i] + d.db[j]/d.b[j]
		}
		return rate
	})
	return d
}

// moved returns p, which d writes out, at θ = h along a straight line through the data.
func (d *data) moved(p model.Problem, h float64) *model.Problem {
	p.Cost = fill(d.n, d.m, func(i, j int) float64 { return d.cost.At(i, j) + h*d.dcost.At(i, j) })
	p.Scores, p.Kernel, p.Source, p.Target, p.Metric, p.Dustbin = nil, nil, nil, nil, "", nil
	p.A, p.B, p.Eps = plus(d.a, h, d.da), plus(d.b, h, d.db), d.eps+h*d.deps
	p.Rho = [2]float64{d.rows.rho + h*d.rows.drho, d.cols.rho + h*d.cols.drho}
	return &p
}

// apart measures a difference of potentials: in the Hilbert metric, or where
// a constant matters too, by the most that this can be for its ‖·‖∞.
func (d *data) apart(difference []float64) float64 {
	if d.unbalanced {
		return 2 * largest(difference)
	}
	return variation(difference)
}
