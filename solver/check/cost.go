package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// setCost sets C and Ċ, and returns the size of the terms in Ċ.
func (d *data) setCost(p *model.Problem, t model.Tangent) (speed float64) {
	d.cost, d.dcost = mat.NewDense(d.n, d.m, nil), mat.NewDense(d.n, d.m, nil)
	if p.Dustbin != nil {
		d.cost = fill(d.n, d.m, func(_, _ int) float64 { return -*p.Dustbin })
		d.dcost = fill(d.n, d.m, func(_, _ int) float64 { return -t.Dustbin })
	}
	n, m := p.Shape(model.Cost)
	cost, dcost := d.cost.Slice(0, n, 0, m).(*mat.Dense), d.dcost.Slice(0, n, 0, m).(*mat.Dense)
	switch dcost.Zero(); {
	case p.Cost != nil:
		cost.Copy(p.Cost)
	case p.Scores != nil:
		cost.Scale(-1, p.Scores)
	case p.Kernel != nil:
		cost.Apply(func(_, _ int, entry float64) float64 { return -math.Log(entry) }, p.Kernel)
		d.costUncertainty = largest(slices.DeleteFunc(slices.Clone(d.cost.RawMatrix().Data), func(c float64) bool { return !finite(c) })) / d.eps
	default:
		speed = d.setCostOfPoints(p, t)
	}
	if t.Cost != nil {
		dcost.Add(dcost, t.Cost)
	}
	if t.Scores != nil {
		dcost.Sub(dcost, t.Scores)
	}
	column := make([]float64, d.n)
	for j := range d.m {
		least := slices.Min(mat.Col(column, j, d.cost))
		if floats.AddConst(-least, column); !d.unbalanced {
			d.cost.SetCol(j, column)
		}
		d.hasForbidden = d.hasForbidden || !(slices.Max(column)/d.eps <= 1/math.Sqrt(ulp))
	}
	return speed + largest(d.dcost.RawMatrix().Data)
}

func (d *data) setCostOfPoints(p *model.Problem, t model.Tangent) (speed float64) {
	n, dim := p.Source.Dims()
	still := make([]float64, dim)
	velocity := func(of *mat.Dense, i int) []float64 {
		if of == nil {
			return still
		}
		return of.RawRowView(i)
	}
	size := 0.0
	for j := range p.Target.RawMatrix().Rows {
		nearest := math.Inf(1)
		for i := range n {
			c, dc, terms := pairCost(p.Metric, p.Source.RawRowView(i), p.Target.RawRowView(j), velocity(t.Source, i), velocity(t.Target, j))
			d.cost.Set(i, j, c)
			d.dcost.Set(i, j, dc)
			nearest, speed = min(nearest, c), max(speed, terms)
		}
		size = max(size, nearest)
	}
	if p.Metric == model.Cosine {
		size = 1
	}
	d.costUncertainty = size / d.eps * math.Sqrt(float64(dim))
	return speed
}

// pairCost returns the cost between x and y, its derivative when they move at
// dx and dy, and the size of the terms that were summed for that.
func pairCost(metric model.Metric, x, y, dx, dy []float64) (c, dc, terms float64) {
	if metric == model.Cosine {
		nx, ny := floats.Norm(x, 2), floats.Norm(y, 2)
		cos := floats.Dot(x, y) / nx / ny
		dcos := (floats.Dot(dx, y)+floats.Dot(x, dy))/nx/ny - cos*(floats.Dot(x, dx)/nx/nx+floats.Dot(y, dy)/ny/ny)
		return 1 - cos, -dcos, floats.Norm(dx, 2)/nx + floats.Norm(dy, 2)/ny
	}
	for axis := range x {
		apart := x[axis] - y[axis]
		c += apart * apart
		dc += 2 * apart * (dx[axis] - dy[axis])
		terms += 2 * math.Abs(apart) * (math.Abs(dx[axis]) + math.Abs(dy[axis]))
	}
	if metric == model.Euclidean && c > 0 {
		c = math.Sqrt(c)
		return c, dc / (2 * c), terms / (2 * c)
	}
	return c, dc, terms
}
