package check

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// data holds a problem and its derivative in θ as explicit vectors and dense matrices.
// The prefix d marks a derivative in θ.
type data struct {
	n, m         int
	a, b, da, db []float64
	x0, dx0      []float64
	eps, deps    float64
	// mass is the factor by which the solver multiplies its plans. The paper's formulas leave it out.
	mass float64

	// cost is C, and dcost is its derivative. In a balanced problem, each column of cost is shifted to have minimum 0.
	// The shift changes neither the Sinkhorn iteration F nor the plan P.
	cost, dcost *mat.Dense
	dlogits     *mat.Dense // dlogits is the derivative of the logits L = log K = −C/ε + log r.
	// hasForbidden reports that some pair is forbidden, or is masked by a huge finite cost.
	hasForbidden bool
	// costUncertainty is the scale of the rounding error in C/ε, when C is computed from points or from a kernel. It
	// equals the magnitude of the numbers used to compute C, divided by ε.
	costUncertainty float64

	unbalanced       bool
	productReference bool // productReference reports that the reference measure r is a ⊗ b, and not all ones.
	rows, cols       penalty

	// speed is the natural scale of dP/dθ, the derivative of the plan. It is computed as an upper bound on the inputs'
	// relative change per unit change in θ.
	speed float64
}

// penalty holds the terms that unbalanced transport adds to the formulas for one side (the rows or the columns). ρ
// is the weight of that side's marginal penalty. A side whose marginal is exact is stored with ρ = 0 and τ = 1.
type penalty struct {
	rho, drho    float64
	tau, dlogTau float64 // tau is the damping τ = ρ/(ρ + ε), and dlogTau is τ̇/τ.
	// logReference is this side's part of log r, where r is the reference measure. It holds the logarithms of the
	// side's weights if r = a ⊗ b, and zeros otherwise.
	logReference []float64
}

func (d *data) newPenalty(rho, drho float64, weights []float64) penalty {
	p := penalty{tau: 1, logReference: make([]float64, len(weights))}
	if rho > 0 && finite(rho) {
		p.rho, p.drho = rho, drho
		p.tau = rho / (rho + d.eps)
		p.dlogTau = (drho*d.eps/rho - d.deps) / (rho + d.eps)
	}
	if d.productReference {
		for i, weight := range weights {
			p.logReference[i] = math.Log(weight)
		}
	}
	return p
}

// damping returns τ₁τ₂, the factor by which unbalanced transport damps one iteration. Each side has its own factor
// τ = ρ/(ρ + ε).
func (d *data) damping() float64 { return d.rows.tau * d.cols.tau }

// newData expands a problem and a tangent into explicit vectors and dense matrices. Both arguments must come from
// inPaperForm, which makes them meet the paper's assumptions.
func newData(p *model.Problem, t model.Tangent) *data {
	d := &data{x0: p.X0, dx0: t.X0, eps: p.Eps, deps: t.Eps, mass: p.Mass, unbalanced: p.Unbalanced()}
	d.n, d.m = p.Dims()
	d.a, d.b = p.Weights()
	d.da, d.db = make([]float64, d.n), make([]float64, d.m)
	copy(d.da, t.A)
	copy(d.db, t.B)
	d.productReference = d.unbalanced && p.Reference != model.Ones
	d.rows = d.newPenalty(p.Rho[0], t.Rho, d.a)
	d.cols = d.newPenalty(p.Rho[1], t.Rho, d.b)
	costSpeed := d.setCost(p, t)
	d.speed = (math.Abs(t.Eps)+costSpeed)/p.Eps + maxAbs(quotient(d.da, d.a)) + maxAbs(quotient(d.db, d.b))
	for _, side := range []penalty{d.rows, d.cols} {
		if side.rho > 0 {
			d.speed += math.Abs(side.drho) / side.rho
		}
	}
	if !d.unbalanced {
		// Balanced weights are divided by their sum, so their derivatives must be carried through that division.
		d.da = addScaled(d.da, -floats.Sum(d.da), d.a)
		d.db = addScaled(d.db, -floats.Sum(d.db), d.b)
	}
	d.dlogits = tabulate(d.n, d.m, d.logitDerivative)
	return d
}

// logitDerivative returns the derivative with respect to θ of the logit L_ij = −C_ij/ε + log r_ij, where r is the
// reference measure.
func (d *data) logitDerivative(i, j int) float64 {
	derivative := (d.cost.At(i, j)/d.eps*d.deps - d.dcost.At(i, j)) / d.eps
	switch {
	case !finite(derivative):
		return 0 // A forbidden pair stays forbidden.
	case d.productReference:
		return derivative + d.da[i]/d.a[i] + d.db[j]/d.b[j]
	}
	return derivative
}

// problemAt returns the problem at θ = h, in which each input has moved by h times its derivative. d must have been
// made from p. The result always has an explicit cost matrix.
func (d *data) problemAt(p model.Problem, h float64) *model.Problem {
	p.Cost = tabulate(d.n, d.m, func(i, j int) float64 { return d.cost.At(i, j) + h*d.dcost.At(i, j) })
	p.Scores, p.Kernel = nil, nil
	p.Source, p.Target, p.Metric = nil, nil, ""
	p.Dustbin = nil
	p.A = addScaled(d.a, h, d.da)
	p.B = addScaled(d.b, h, d.db)
	p.Eps = d.eps + h*d.deps
	p.Rho = [2]float64{d.rows.rho + h*d.rows.drho, d.cols.rho + h*d.cols.drho}
	return &p
}

// potentialDistance returns the size of a difference between two potentials. In a balanced problem, adding a
// constant to a potential changes nothing, so the size is max − min (the Hilbert metric). In an unbalanced problem
// the constant matters, so the size is 2‖·‖∞, an upper bound on the Hilbert metric.
func (d *data) potentialDistance(difference []float64) float64 {
	if d.unbalanced {
		return 2 * maxAbs(difference)
	}
	return variation(difference)
}
