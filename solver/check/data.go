package check

import (
	"math"
	"slices"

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
	cost, dcost     *mat.Dense // each column of cost has minimum 0, which changes neither F nor P
	dlog            *mat.Dense // L̇, for L = log K = −C/ε
	hasForbidden    bool       // some entry of K is 0, or is a sentinel for it
	costUncertainty float64    // the size, in L, of what was rounded to get C from points

	// speed bounds how fast θ moves the data, relative to the data: it is
	// the natural unit of dP/dθ.
	speed float64
}

// onSupport leaves out the points that have no weight, or so little that a
// product of two weights would underflow.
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
	q.Cost, q.Source, q.Target = block(p.Cost, rows, cols), block(p.Source, rows, nil), block(p.Target, cols, nil)
	q.A, q.B, q.X0 = pick(a, rows), pick(b, cols), pick(p.X0, rows)
	t.Cost, t.Source, t.Target = block(t.Cost, rows, cols), block(t.Source, rows, nil), block(t.Target, cols, nil)
	t.A, t.B, t.X0 = pick(t.A, rows), pick(t.B, cols), pick(t.X0, rows)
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
	d := &data{x0: p.X0, dx0: t.X0, eps: p.Eps, deps: t.Eps}
	d.n, d.m = p.Dims()
	d.a, d.b = p.Weights()
	d.da, d.db = plus(t.A, -floats.Sum(t.A), d.a), plus(t.B, -floats.Sum(t.B), d.b)
	costSpeed := d.setCost(p, t)
	d.speed = (math.Abs(t.Eps)+costSpeed)/p.Eps + largest(quotient(t.A, d.a)) + largest(quotient(t.B, d.b))
	d.dlog = fill(d.n, d.m, func(i, j int) float64 {
		if rate := (d.cost.At(i, j)/d.eps*d.deps - d.dcost.At(i, j)) / d.eps; finite(rate) {
			return rate
		}
		return 0 // a forbidden pair stays forbidden
	})
	return d
}

// setCost sets C and Ċ, and returns the size of the terms in Ċ.
func (d *data) setCost(p *model.Problem, t model.Tangent) (speed float64) {
	d.cost, d.dcost = mat.NewDense(d.n, d.m, nil), mat.NewDense(d.n, d.m, nil)
	if p.Cost != nil {
		d.cost.Copy(p.Cost)
	} else {
		speed = d.setCostOfPoints(p, t)
	}
	if t.Cost != nil {
		d.dcost.Add(d.dcost, t.Cost)
	}
	column := make([]float64, d.n)
	for j := range d.m {
		least := slices.Min(mat.Col(column, j, d.cost))
		floats.AddConst(-least, column)
		d.cost.SetCol(j, column)
		d.hasForbidden = d.hasForbidden || slices.Max(column)/d.eps > 1/math.Sqrt(ulp)
	}
	return speed + largest(d.dcost.RawMatrix().Data)
}

func (d *data) setCostOfPoints(p *model.Problem, t model.Tangent) (speed float64) {
	_, dim := p.Source.Dims()
	still := make([]float64, dim)
	velocity := func(of *mat.Dense, i int) []float64 {
		if of == nil {
			return still
		}
		return of.RawRowView(i)
	}
	size := 0.0
	for j := range d.m {
		nearest := math.Inf(1)
		for i := range d.n {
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

// moved returns p, which d writes out, at θ = h along a straight line through the data.
func (d *data) moved(p model.Problem, h float64) *model.Problem {
	p.Cost = fill(d.n, d.m, func(i, j int) float64 { return d.cost.At(i, j) + h*d.dcost.At(i, j) })
	p.Source, p.Target, p.Metric = nil, nil, ""
	p.A, p.B, p.Eps = plus(d.a, h, d.da), plus(d.b, h, d.db), d.eps+h*d.deps
	return &p
}
