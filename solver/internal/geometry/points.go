package geometry

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// clouds computes the cost between two point clouds, and the derivatives of that cost, one row at a time.
//
// Every cost is a function of the squared distance D = ‖x − y‖². The squared Euclidean cost is D, and the Euclidean
// cost is √D. The cosine cost is D/2, after the points have been scaled to unit length. Coordinates are subtracted
// before they are squared, so that the cost between close points stays accurate.
type clouds struct {
	metric     model.Metric
	given      [2]*mat.Dense  // the sources and the targets, as the problem gave them
	source     *mat.Dense     // the sources, n × d, after any normalisation or centring
	target     *mat.Dense     // the targets, m × d, after any normalisation or centring
	targetT    *kernel.Matrix // the transpose of target, d × m
	separation []float64      // the source centre minus the target centre if the clouds were centred; otherwise nil
}

// uncentredClouds returns the clouds of p in their original positions.
func uncentredClouds(p *model.Problem) *clouds {
	c := &clouds{metric: cmp.Or(p.Metric, model.SqEuclidean), given: [2]*mat.Dense{p.Source, p.Target}}
	c.source = c.embed(p.Source)
	c.setTargets(c.embed(p.Target))
	return c
}

// newClouds returns the point clouds of p. For the squared Euclidean cost, if the two clouds are far apart, it
// moves each cloud's centre to the origin, to preserve precision.
func newClouds(p *model.Problem, weights vec.Pair) *clouds {
	c := uncentredClouds(p)
	if c.metric != model.SqEuclidean {
		return c
	}
	centred, separation := centreIfFar(c.given, weights)
	if separation != nil {
		c.separation = separation
		c.source = centred[vec.Rows]
		c.setTargets(centred[vec.Cols])
	}
	return c
}

func (c *clouds) setTargets(embedded *mat.Dense) {
	c.target = embedded
	c.targetT = kernel.Transposed(embedded)
}

func (c *clouds) dimension() int { return c.targetT.Rows }

// embedded returns the sources and the targets after any normalisation or centring, with one point in each row. The
// caller must not modify them.
func (c *clouds) embedded() [2]*mat.Dense { return [2]*mat.Dense{c.source, c.target} }

// subset returns the clouds that hold only the listed sources and targets. The result can compute costs, but not
// derivatives.
func (c *clouds) subset(sources, targets []int) *clouds {
	pick := func(cloud *mat.Dense, indices []int) *mat.Dense {
		picked := mat.NewDense(len(indices), c.dimension(), nil)
		for k, i := range indices {
			picked.SetRow(k, cloud.RawRowView(i))
		}
		return picked
	}
	subset := &clouds{metric: c.metric, source: pick(c.source, sources)}
	subset.setTargets(pick(c.target, targets))
	return subset
}

// embed returns the points scaled to unit length for the cosine cost. For other costs it returns them unchanged.
func (c *clouds) embed(points *mat.Dense) *mat.Dense {
	if c.metric != model.Cosine {
		return points
	}
	unit := mat.DenseCopyOf(points)
	for i := range unit.RawMatrix().Rows {
		row := unit.RawRowView(i)
		floats.Scale(1/floats.Norm(row, 2), row)
	}
	return unit
}

// applyEmbeddingJacobian does nothing except for the cosine cost, which normalises each point x to x̂ = x/‖x‖. It
// multiplies row i of `vectors`, in place, by the Jacobian of that normalisation at row i of `points`. The
// Jacobian, (I − x̂x̂ᵀ)/‖x‖, is symmetric, so the same function serves forward mode and reverse mode.
func (c *clouds) applyEmbeddingJacobian(vectors, points *mat.Dense) {
	if c.metric != model.Cosine {
		return
	}
	unit := c.embed(points)
	for i := range unit.RawMatrix().Rows {
		row, direction := vectors.RawRowView(i), unit.RawRowView(i)
		floats.AddScaled(row, -floats.Dot(row, direction), direction)
		floats.Scale(1/floats.Norm(points.RawRowView(i), 2), row)
	}
}

// costRow sets dst to the costs from source i to every target.
func (c *clouds) costRow(dst []float64, i int) {
	kernel.SqDist(dst, c.source.RawRowView(i), c.targetT)
	c.distancesToCosts(dst)
}

// distancesToCosts converts the squared distances in dst into costs under c.metric, in place.
func (c *clouds) distancesToCosts(dst []float64) {
	switch c.metric {
	case model.Euclidean:
		kernel.Sqrt(dst)
	case model.Cosine:
		floats.Scale(0.5, dst)
	default:
	}
}

// scaleBySlope applies the chain rule from squared distances to costs. It multiplies each row[j] by
//
//	slope = 2·dC/dD,
//
// where C is the cost and D is the squared distance between source x_i and target y_j. Then ∂C_ij/∂x_i = slope·(x_i
// − y_j).
func (c *clouds) scaleBySlope(row, scratch []float64, i int) {
	switch c.metric {
	case model.Euclidean:
		c.costRow(scratch, i)
		for j, distance := range scratch {
			row[j] = vec.Ratio(row[j], distance)
		}
	case model.Cosine: // the slope is 1
	default:
		floats.Scale(2, row)
	}
}

// pointVelocities holds the derivatives of the source points and the target points along a tangent, after any
// normalisation of the points. source has a row for each source, and targetT has a column for each target.
type pointVelocities struct {
	source  *mat.Dense
	targetT *kernel.Matrix

	// ofMovingSides holds the source and target velocities, with one point in each row. An element is nil if that
	// side's points do not move.
	ofMovingSides [2]*mat.Dense
}

func (c *clouds) newPointVelocities(t model.Tangent) *pointVelocities {
	source := c.embedVelocity(t.Source, c.given[vec.Rows])
	target := c.embedVelocity(t.Target, c.given[vec.Cols])
	v := &pointVelocities{source: source, targetT: kernel.Transposed(target)}
	if t.Source != nil {
		v.ofMovingSides[vec.Rows] = source
	}
	if t.Target != nil {
		v.ofMovingSides[vec.Cols] = target
	}
	return v
}

// embedVelocity converts velocity, the derivative of the points, into the derivative of the normalised points. Only
// the cosine cost normalises the points (to unit length), so for other costs the result is a copy of velocity. A
// nil velocity gives zeros.
func (c *clouds) embedVelocity(velocity, points *mat.Dense) *mat.Dense {
	count, dimension := points.Dims()
	embedded := mat.NewDense(count, dimension, nil)
	if velocity != nil {
		embedded.Copy(velocity)
		c.applyEmbeddingJacobian(embedded, points)
	}
	return embedded
}

// velocityRow sets dst to row i of the cost's derivative:
//
//	Ċ_ij = 2 (dC/dD) ⟨x_i − y_j, ẋ_i − ẏ_j⟩.
//
// Here D is the squared distance between source x_i and target y_j, and v holds their velocities ẋ and ẏ. The
// factor 2 dC/dD is called the slope.
func (c *clouds) velocityRow(dst, scratch []float64, i int, v *pointVelocities) {
	clear(dst)
	for d, x := range c.source.RawRowView(i) {
		kernel.AddCross(dst, c.targetT.Row(d), v.targetT.Row(d), x, v.source.At(i, d))
	}
	c.scaleBySlope(dst, scratch, i)
}

// pullRow backpropagates one row of the cost's gradient to the points. s identifies the row and the columns to use,
// and costBar is the gradient with respect to those entries of the cost.
//
// The gradient for the row's source point is added to sourceBar. The gradient for the targets is added to
// targetBarT, a d × m matrix in row-major order. pullRow overwrites costBar and s.Spare.
func (c *clouds) pullRow(sourceBar, targetBarT, costBar []float64, s *Span) {
	m := c.targetT.Cols
	spanClouds := s.cloudsFor(c)
	spanClouds.scaleBySlope(costBar, s.Spare, s.Row)
	for d, x := range c.source.RawRowView(s.Row) {
		sourceBar[d] += kernel.SubtractDifferences(s.Accumulator(targetBarT[d*m:][:m]), costBar, spanClouds.targetT.Row(d), x)
	}
}
