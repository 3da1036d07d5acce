package solver

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// tangent is a model.Tangent ready for the recursion. It is divided by unit, a
// power of two, so that squared errors stay in range whatever the cost's units.
// A nil *tangent means that no derivative is carried.
type tangent struct {
	unit     float64
	a, b, x0 []float64 // ȧ and ḃ sum to zero
	eps      float64
	cost     []*mat.Dense // stored terms of Ċ, not divided by unit
	motion   *motion      // the term of Ċ from the points, unless stored
}

func newTangent(p *instance, problem *model.Problem, t model.Tangent) *tangent {
	if t.A == nil && t.B == nil && t.X0 == nil && t.Cost == nil && t.Source == nil && t.Target == nil && t.Eps == 0 {
		return nil
	}
	d := &tangent{
		a:  weightVelocity(p.a, t.A, p.cutRows),
		b:  weightVelocity(p.b, t.B, p.cutCols),
		x0: make([]float64, p.n),
	}
	copy(d.x0, t.X0)
	costSpeed := 0.0
	if t.Cost != nil {
		d.cost = append(d.cost, t.Cost)
		costSpeed = max(mat.Max(t.Cost), -mat.Min(t.Cost))
	}
	if t.Source != nil || t.Target != nil {
		d.motion = p.cost.points.newMotion(problem, t)
		costSpeed = max(costSpeed, d.pointSpeed(p))
		if p.cost.matrix != nil {
			motion := d.motion
			d.cost = append(d.cost, stored(p.n, p.m, func(dst, scratch []float64, i int) { p.cost.points.velocityRow(dst, scratch, i, motion) }))
			d.motion = nil
		}
	}
	speed := max(largestSize(d.a), largestSize(d.b), largestSize(d.x0), math.Abs(t.Eps)/p.eps, costSpeed/p.eps)
	_, exponent := math.Frexp(min(speed, 1e300))
	d.unit = math.Ldexp(1, max(exponent, -1000))
	d.eps = t.Eps / d.unit
	for _, vector := range [][]float64{d.a, d.b, d.x0} {
		floats.Scale(1/d.unit, vector)
	}
	return d
}

// pointSpeed estimates the size of Ċ from the first source and the fastest one.
func (d *tangent) pointSpeed(p *instance) float64 {
	_, dimension := d.motion.source.Dims()
	velocities := d.motion.source.RawMatrix().Data
	row, scratch := make([]float64, p.m), make([]float64, p.m)
	var speed float64
	for _, i := range []int{0, floats.MaxIdx(product(velocities, velocities)) / dimension} {
		p.cost.points.velocityRow(row, scratch, i, d.motion)
		speed = max(speed, largestSize(row))
	}
	return speed
}

// weightVelocity returns ȧ = d − a Σd. An empty bin that is cut off stays empty.
func weightVelocity(weights, direction []float64, cut []int) []float64 {
	velocity := make([]float64, len(weights))
	copy(velocity, direction)
	for _, i := range cut {
		velocity[i] = 0
	}
	floats.AddScaled(velocity, -floats.SumCompensated(velocity), weights)
	return velocity
}

func (d *tangent) movesWeights() bool {
	return d != nil && (largestSize(d.a) > 0 || largestSize(d.b) > 0)
}

// movesKernel reports whether L̇ is other than zero.
func (d *tangent) movesKernel() bool {
	return d != nil && (d.eps != 0 || d.cost != nil || d.motion != nil)
}

// logitVelocities sets dst to row i of L̇ = −(Ċ + L ε̇)/ε, given that row of L.
// It may be infinite or NaN at forbidden pairs.
func (p *instance) logitVelocities(dst, logits, scratch []float64, i int) {
	d := p.tangent
	if d.motion == nil && d.cost == nil {
		floats.ScaleTo(dst, -d.eps/p.eps, logits)
		return
	}
	if d.motion != nil {
		p.cost.points.velocityRow(dst, scratch, i, d.motion)
	} else {
		clear(dst)
	}
	for _, term := range d.cost {
		floats.Add(dst, term.RawRowView(i))
	}
	floats.Scale(-1/(p.eps*d.unit), dst)
	if d.eps != 0 {
		floats.AddScaled(dst, -d.eps/p.eps, logits)
	}
}
