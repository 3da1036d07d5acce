package geometry

import (
	"cmp"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// clouds gives the cost between points and its derivatives, a row at a time.
// Each metric is a function of D = ‖x − y‖²: D itself, √D, or, for the cosine,
// D/2 between unit vectors. Differences come first, so near points keep their digits.
type clouds struct {
	metric  model.Metric
	given   [2]*mat.Dense  // before embedding
	source  *mat.Dense     // n × d
	targetT *kernel.Matrix // d × m
	apart   []float64      // the difference of their centres if they are centred, or nil
}

// uncentredClouds returns the clouds of p, not centred.
func uncentredClouds(p *model.Problem) *clouds {
	c := &clouds{metric: cmp.Or(p.Metric, model.SqEuclidean), given: [2]*mat.Dense{p.Source, p.Target}}
	c.source, c.targetT = c.embed(p.Source), transposed(c.embed(p.Target))
	return c
}

func newClouds(p *model.Problem, weights vec.Pair) *clouds {
	c := uncentredClouds(p)
	if c.metric == model.SqEuclidean {
		var points [2]*mat.Dense
		if points, c.apart = centreIfFar(c.given, weights); c.apart != nil {
			c.source, c.targetT = points[vec.Rows], transposed(points[vec.Cols])
		}
	}
	return c
}

func (c *clouds) dimension() int { return c.targetT.Rows }

// embedded returns the points between which D is taken, a row each.
func (c *clouds) embedded() [2]*mat.Dense {
	target := mat.NewDense(c.targetT.Cols, c.dimension(), nil)
	for d := range c.dimension() {
		target.SetCol(d, c.targetT.Row(d))
	}
	return [2]*mat.Dense{c.source, target}
}

// embed returns the points between which D is taken.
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

// throughEmbedding applies the derivative of embed at points to vectors, in
// place. For the cosine it is (I − x̂x̂ᵀ)/‖x‖, which is its own transpose.
func (c *clouds) throughEmbedding(vectors, points *mat.Dense) {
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

func (c *clouds) costRow(dst []float64, i int) {
	kernel.SqDist(dst, c.source.RawRowView(i), c.targetT)
	switch c.metric {
	case model.Euclidean:
		kernel.Sqrt(dst)
	case model.Cosine:
		floats.Scale(0.5, dst)
	default:
	}
}

// scaleBySlope multiplies row i by 2 dC/dD, so that ∂C_ij/∂x_i = slope (x_i − y_j).
func (c *clouds) scaleBySlope(row, scratch []float64, i int) {
	switch c.metric {
	case model.Euclidean:
		c.costRow(scratch, i)
		for j, distance := range scratch {
			row[j] = vec.Ratio(row[j], distance)
		}
	case model.Cosine:
	default:
		floats.Scale(2, row)
	}
}

// motion holds the velocities of the embedded points.
type pointVelocities struct {
	source  *mat.Dense
	targetT *kernel.Matrix
}

func (c *clouds) newPointVelocities(t model.Tangent) *pointVelocities {
	velocity := func(direction, points *mat.Dense) *mat.Dense {
		rows, cols := points.Dims()
		out := mat.NewDense(rows, cols, nil)
		if direction != nil {
			out.Copy(direction)
			c.throughEmbedding(out, points)
		}
		return out
	}
	return &pointVelocities{velocity(t.Source, c.given[vec.Rows]), transposed(velocity(t.Target, c.given[vec.Cols]))}
}

// velocityRow sets dst to row i of Ċ = slope ⟨x − y, ẋ − ẏ⟩.
func (c *clouds) velocityRow(dst, scratch []float64, i int, v *pointVelocities) {
	clear(dst)
	for d, x := range c.source.RawRowView(i) {
		kernel.AddCross(dst, c.targetT.Row(d), v.targetT.Row(d), x, v.source.At(i, d))
	}
	c.scaleBySlope(dst, scratch, i)
}

// pullRow is the transpose of velocityRow: from the span's entries of C̄, which it overwrites,
// it adds to x̄_i and to ȳᵀ, stored row after row. It uses the span's Spare.
func (c *clouds) pullRow(sourceBar, targetBarT, costBar []float64, s *Span) {
	own, m := s.clouds(c), c.targetT.Cols
	own.scaleBySlope(costBar, s.Spare, s.Row)
	for d, x := range c.source.RawRowView(s.Row) {
		sourceBar[d] += kernel.Pull(s.Into(targetBarT[d*m:][:m]), costBar, own.targetT.Row(d), x)
	}
}

func transposed(a *mat.Dense) *kernel.Matrix {
	rows, cols := a.Dims()
	out := kernel.NewMatrix(cols, rows)
	for d := range cols {
		mat.Col(out.Row(d), d, a)
	}
	return out
}
