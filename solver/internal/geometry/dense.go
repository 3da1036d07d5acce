package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// dense is a Kernel that stores every entry.
type dense struct {
	wholeRows
	k, m     *kernel.Matrix // the kernel K and its derivative M; m is nil if velocity is nil
	velocity *Velocity
	absorbed vec.Pair // the potentials α and β that are absorbed into the kernel

	target      Target         // the plan against which each step's error is measured, or nil
	plan, dplan *kernel.Matrix // the entries of the plan in d.target, and of that plan's derivative

	// buildPass and maximaPass are method values. They are created once, so that building the kernel allocates
	// nothing.
	buildPass, maximaPass func(chunk, lo, hi int)

	// scratch is used while Fit fits one side (rows or columns). It holds the other side's potentials plus their log
	// weights.
	scratch  vec.Pair
	fitsRows bool // if true, buildRows chooses each row's absorbed potential α before computing the row
}

func newDense(c *Cost, v *Velocity, absorbed vec.Pair) (d *dense, err error) {
	d = &dense{velocity: v, absorbed: absorbed, scratch: vec.NewPair(c.N, c.M)}
	d.k, d.m, err = newMatrices(c, v != nil)
	if err != nil {
		return nil, err
	}
	d.team = kernel.NewTeam(c.N, c.M)
	d.spans = newSpans(d.team, c)
	d.buildPass = d.buildRows
	d.maximaPass = d.raiseColumnMaxima
	return d, nil
}

// newMatrices allocates a matrix of the cost's shape. If withDerivative is true, it also allocates a second matrix
// of that shape.
func newMatrices(c *Cost, withDerivative bool) (values, derivative *kernel.Matrix, err error) {
	values, err = memory.Matrix(c.N, c.M)
	if err != nil || !withDerivative {
		return values, nil, err
	}
	derivative, err = memory.Matrix(c.N, c.M)
	if err != nil {
		return nil, nil, err
	}
	return values, derivative, nil
}

func (d *dense) Absorbed() vec.Pair { return d.absorbed }

func (d *dense) Expect(Logits) { d.k.Prefault() }

func (d *dense) Absorb(l Logits, potentials vec.Pair) {
	copy(d.absorbed[vec.Rows], potentials[vec.Rows])
	copy(d.absorbed[vec.Cols], potentials[vec.Cols])
	d.logits = l
	d.fitsRows = false
	d.team.Each(d.buildPass)
}

func (d *dense) Fit(l Logits, side vec.Side, logWeights []float64) {
	floats.AddTo(d.scratch[side.Other()], d.absorbed[side.Other()], logWeights)
	d.logits = l
	d.fitsRows = side == vec.Rows
	if side == vec.Cols {
		d.fitColumns()
	}
	d.team.Each(d.buildPass)
}

// fitColumns chooses the column potentials β that are absorbed into the kernel, so that the largest term in each
// column's sum is 1. Each worker first finds the column maxima over its own rows, and the workers' maxima are then
// merged.
func (d *dense) fitColumns() {
	for _, s := range d.spans {
		vec.Fill(s.Work, math.Inf(-1))
	}
	d.team.Each(d.maximaPass)
	largest := d.spans[0].Work
	for _, other := range d.spans[1:] {
		kernel.MaxInto(largest, other.Work, 0)
	}
	for j := range largest {
		d.absorbed[vec.Cols][j] = normaliser(largest[j])
	}
}

// normaliser returns the potential that scales the largest term of a row sum or column sum to 1. `largest` is the
// logarithm of that term. For a row or column with no allowed pair, largest is −Inf and the result is 0.
func normaliser(largest float64) float64 {
	if math.IsInf(largest, -1) {
		return 0
	}
	return -largest
}

// spanAt returns the worker's Span (its view of one row), positioned at row i and holding row i of the kernel K.
func (d *dense) spanAt(worker, i int) *Span {
	s := d.wholeRows.spanAt(worker, i)
	s.K = d.k.Row(i)
	return s
}

// raiseColumnMaxima updates one worker's running maximum of L_ij + d.scratch[vec.Rows][i] for each column j, over
// the rows i from lo to hi − 1. L holds the logits.
func (d *dense) raiseColumnMaxima(chunk, lo, hi int) {
	for i := lo; i < hi; i++ {
		s := d.spanAt(d.team.Worker(chunk), i)
		kernel.MaxInto(s.Work, s.Logits(), d.scratch[vec.Rows][i])
	}
}

// buildRows computes rows lo to hi − 1 of the kernel K and, if it is needed, of the kernel's derivative M.
func (d *dense) buildRows(chunk, lo, hi int) {
	for i := lo; i < hi; i++ {
		s := d.spanAt(d.team.Worker(chunk), i)
		if d.fitsRows {
			d.absorbed[vec.Rows][i] = normaliser(kernel.MaxSum(s.Logits(), d.scratch[vec.Cols]))
		}
		kernel.Exp(s.K, s.Logits(), d.absorbed[vec.Cols], d.absorbed[vec.Rows][i])
		if d.m != nil {
			kernel.MulNonzero(d.m.Row(i), s.K, d.velocity.Logits(s))
		}
	}
}

func (d *dense) Apply(side vec.Side, dst, v []float64) { d.multiply(d.k, side, dst, v) }

func (d *dense) ApplyVelocity(side vec.Side, dst, v []float64) {
	if d.m != nil {
		d.multiply(d.m, side, d.scratch[side], v)
		floats.Add(dst, d.scratch[side])
	}
}

// multiply sets dst to matrix·v for the rows, or to matrixᵀ·v for the columns.
func (d *dense) multiply(matrix *kernel.Matrix, side vec.Side, dst, v []float64) {
	if side == vec.Rows {
		d.team.MulVec(dst, matrix, v)
	} else {
		d.team.MulTransVec(dst, matrix, v)
	}
}

func (d *dense) Gram(rows, cols, v, w []float64) { d.team.Gram(rows, cols, d.k, v, w) }

func (d *dense) Step(s *kernel.Step) {
	s.K, s.M = d.k, d.m
	s.Plan, s.DPlan = d.plan, d.dplan
	d.team.Step(s)
}

func (d *dense) Row(i int) []float64 { return d.k.Row(i) }

func (d *dense) SumSpans(size int, visit func(s *Span, sums []float64)) []float64 {
	return sumChunks(d.team, size, func(worker, lo, hi int, sums []float64) {
		for i := lo; i < hi; i++ {
			visit(d.spanAt(worker, i), sums)
		}
	})
}

// Compare sets the target plan, against which each Sinkhorn step will measure its error. It stores every entry of
// that plan, and reports whether the entries fit in memory. The entries do not depend on the potentials absorbed
// into the kernel, so they are recomputed only if the target changes.
func (d *dense) Compare(target Target, withDerivative bool) bool {
	if target == d.target {
		return d.plan != nil
	}
	d.target = target
	d.plan, d.dplan = nil, nil // lets the old matrices be collected before the new ones are allocated
	plan, dplan, err := newMatrices(d.logits.Cost, withDerivative)
	if err != nil {
		return false
	}
	d.plan, d.dplan = plan, dplan
	d.SumSpans(0, func(s *Span, _ []float64) {
		var dplanRow []float64
		if withDerivative {
			dplanRow = dplan.Row(s.Row)
		}
		target.Entries(plan.Row(s.Row), dplanRow, s)
	})
	return true
}

func (d *dense) Work() float64 { return float64(d.k.Rows) * float64(d.k.Cols) }

func (*dense) Shortfall(vec.Side, []float64, float64) float64 { return 0 }

func (*dense) Reach() float64 { return math.Inf(1) }

func (d *dense) release() *mat.Dense {
	// No state has NaN potentials, so the kernel will not be mistaken for one that is already built.
	vec.Fill(d.absorbed[vec.Rows], math.NaN())
	return d.k.Dense()
}
