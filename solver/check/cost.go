package check

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// setCost sets the cost matrix C and its derivative Ċ. It returns the scale of Ċ, which is the magnitude of the
// terms summed to get Ċ, before any cancellation.
func (d *data) setCost(p *model.Problem, t model.Tangent) (speed float64) {
	d.cost = mat.NewDense(d.n, d.m, nil)
	d.dcost = mat.NewDense(d.n, d.m, nil)
	if p.Dustbin != nil {
		// Fill the whole matrix with the dustbin's cost. Every entry outside the last row and the last column is
		// overwritten below.
		d.cost = tabulate(d.n, d.m, func(_, _ int) float64 { return -*p.Dustbin })
		d.dcost = tabulate(d.n, d.m, func(_, _ int) float64 { return -t.Dustbin })
	}
	n, m := p.Shape(model.Cost)
	cost := d.cost.Slice(0, n, 0, m).(*mat.Dense)
	dcost := d.dcost.Slice(0, n, 0, m).(*mat.Dense)
	dcost.Zero()
	switch {
	case p.Cost != nil:
		cost.Copy(p.Cost)
	case p.Scores != nil:
		cost.Scale(-1, p.Scores)
	case p.Kernel != nil:
		cost.Apply(func(_, _ int, entry float64) float64 { return -math.Log(entry) }, p.Kernel)
		allowed := slices.DeleteFunc(slices.Clone(d.cost.RawMatrix().Data), func(c float64) bool { return !finite(c) })
		d.costUncertainty = maxAbs(allowed) / d.eps
	default:
		speed = d.setCostOfPoints(p, t)
	}
	if t.Cost != nil {
		dcost.Add(dcost, t.Cost)
	}
	if t.Scores != nil {
		dcost.Sub(dcost, t.Scores)
	}
	d.normaliseColumns()
	return speed + maxAbs(d.dcost.RawMatrix().Data)
}

// normaliseColumns shifts each column of the cost so that its minimum is 0, if the problem is balanced. It also
// sets d.hasForbidden if any pair is forbidden or has a huge cost.
func (d *data) normaliseColumns() {
	// maskThreshold detects masks (huge costs that in effect forbid a pair). A cost is a mask if it exceeds its
	// column's minimum by more than maskThreshold·ε. The solver has its own rule, but this package must stay
	// independent of the solver.
	maskThreshold := 1 / math.Sqrt(ulp)
	column := make([]float64, d.n)
	for j := range d.m {
		mat.Col(column, j, d.cost)
		floats.AddConst(-slices.Min(column), column)
		if !d.unbalanced {
			d.cost.SetCol(j, column)
		}
		if !(slices.Max(column)/d.eps <= maskThreshold) {
			d.hasForbidden = true
		}
	}
}

// setCostOfPoints sets the cost matrix C and its derivative Ċ from the source and target points. It returns speed,
// the size of Ċ before any cancellation. Each entry of Ċ is a sum of terms. speed is Σ|term| for the entry where
// that sum is largest.
func (d *data) setCostOfPoints(p *model.Problem, t model.Tangent) (speed float64) {
	n, dimension := p.Source.Dims()
	zeros := make([]float64, dimension)
	velocity := func(velocities *mat.Dense, i int) []float64 {
		if velocities == nil {
			return zeros
		}
		return velocities.RawRowView(i)
	}
	// Rounding matters only in the costs of pairs that carry mass. Estimate the size of those costs from each target's
	// nearest source.
	costSize := 0.0
	for j := range p.Target.RawMatrix().Rows {
		y, dy := p.Target.RawRowView(j), velocity(t.Target, j)
		nearest := math.Inf(1)
		for i := range n {
			x, dx := p.Source.RawRowView(i), velocity(t.Source, i)
			c, dc, termSize := pairCost(p.Metric, x, y, dx, dy)
			d.cost.Set(i, j, c)
			d.dcost.Set(i, j, dc)
			nearest = min(nearest, c)
			speed = max(speed, termSize)
		}
		costSize = max(costSize, nearest)
	}
	if p.Metric == model.Cosine {
		costSize = 1 // The cost 1 − cos is a difference of numbers near 1, however small the result is.
	}
	d.costUncertainty = costSize / d.eps * math.Sqrt(float64(dimension))
	return speed
}

// pairCost returns the cost c between the points x and y, and its derivative dc when they move at the velocities dx
// and dy. The derivative is a sum whose terms may cancel, and termSize is the total magnitude of those terms.
func pairCost(metric model.Metric, x, y, dx, dy []float64) (c, dc, termSize float64) {
	if metric == model.Cosine {
		nx, ny := floats.Norm(x, 2), floats.Norm(y, 2)
		cos := floats.Dot(x, y) / nx / ny
		dcos := (floats.Dot(dx, y)+floats.Dot(x, dy))/nx/ny - cos*(floats.Dot(x, dx)/nx/nx+floats.Dot(y, dy)/ny/ny)
		return 1 - cos, -dcos, floats.Norm(dx, 2)/nx + floats.Norm(dy, 2)/ny
	}
	for axis := range x {
		difference := x[axis] - y[axis]
		c += difference * difference
		dc += 2 * difference * (dx[axis] - dy[axis])
		termSize += 2 * math.Abs(difference) * (math.Abs(dx[axis]) + math.Abs(dy[axis]))
	}
	if metric == model.Euclidean && c > 0 {
		c = math.Sqrt(c)
		return c, dc / (2 * c), termSize / (2 * c)
	}
	return c, dc, termSize
}
