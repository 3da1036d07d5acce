package geometry

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// dense is a Kernel that stores every entry.
type dense struct {
	wholeRows
	k, m     *kernel.Matrix // m is nil without a velocity
	velocity *Velocity
	at       vec.Pair

	target      Target // whose entries are in plan and dplan
	plan, dplan *kernel.Matrix

	// The passes are bound once, so that absorbing allocates nothing.
	buildPass, maxPass func(chunk, lo, hi int)
	scratch            vec.Pair
	fitsRows           bool
}

func newDense(c *Cost, v *Velocity, at vec.Pair) (_ *dense, err error) {
	d := &dense{velocity: v, at: at, scratch: vec.NewPair(c.N, c.M)}
	if d.k, d.m, err = oneOrTwo(c, v != nil); err != nil {
		return nil, err
	}
	d.team = kernel.NewTeam(c.N, c.M)
	d.spans, d.buildPass, d.maxPass = newSpans(d.team, c), d.buildRows, d.columnMaxima
	return d, nil
}

func oneOrTwo(c *Cost, two bool) (first, second *kernel.Matrix, err error) {
	if first, err = memory.Matrix(c.N, c.M); err == nil && two {
		second, err = memory.Matrix(c.N, c.M)
	}
	if err != nil {
		return nil, nil, err
	}
	return first, second, nil
}

func (d *dense) Absorbed() vec.Pair { return d.at }

func (d *dense) Expect(Logits) { d.k.Warm() }

func (d *dense) Absorb(l Logits, at vec.Pair) {
	copy(d.at[vec.Rows], at[vec.Rows])
	copy(d.at[vec.Cols], at[vec.Cols])
	d.logits, d.fitsRows = l, false
	d.team.Each(d.buildPass)
}

func (d *dense) Fit(l Logits, side vec.Side, logWeights []float64) {
	floats.AddTo(d.scratch[side.Other()], d.at[side.Other()], logWeights)
	d.logits, d.fitsRows = l, side == vec.Rows
	if side == vec.Cols {
		for _, s := range d.spans {
			vec.Fill(s.Work, math.Inf(-1))
		}
		d.team.Each(d.maxPass)
		largest := d.spans[0].Work
		for _, other := range d.spans[1:] {
			kernel.MaxInto(largest, other.Work, 0)
		}
		for j := range largest {
			d.at[vec.Cols][j] = normaliser(largest[j])
		}
	}
	d.team.Each(d.buildPass)
}

// normaliser is −largest, or 0 for a row or column with no allowed pair.
func normaliser(largest float64) float64 {
	if math.IsInf(largest, -1) {
		return 0
	}
	return -largest
}

// span moves a worker's span to row i.
func (d *dense) span(worker, i int) *Span {
	s := d.wholeRows.span(worker, i)
	s.K = d.k.Row(i)
	return s
}

func (d *dense) columnMaxima(chunk, lo, hi int) {
	for i := lo; i < hi; i++ {
		s := d.span(d.team.Worker(chunk), i)
		kernel.MaxInto(s.Work, s.Logits(), d.scratch[vec.Rows][i])
	}
}

func (d *dense) buildRows(chunk, lo, hi int) {
	for i := lo; i < hi; i++ {
		s := d.span(d.team.Worker(chunk), i)
		if d.fitsRows {
			d.at[vec.Rows][i] = normaliser(kernel.MaxSum(s.Logits(), d.scratch[vec.Cols]))
		}
		kernel.Exp(s.K, s.Logits(), d.at[vec.Cols], d.at[vec.Rows][i])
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

func (d *dense) multiply(matrix *kernel.Matrix, side vec.Side, dst, v []float64) {
	if side == vec.Rows {
		d.team.MulVec(dst, matrix, v)
	} else {
		d.team.MulTransVec(dst, matrix, v)
	}
}

func (d *dense) Gram(rows, cols, v, w []float64) { d.team.Gram(rows, cols, d.k, v, w) }

func (d *dense) Step(s *kernel.Step) {
	s.K, s.M, s.Plan, s.DPlan = d.k, d.m, d.plan, d.dplan
	d.team.Step(s)
}

func (d *dense) Row(i int) []float64 { return d.k.Row(i) }

func (d *dense) SumSpans(size int, visit func(s *Span, sums []float64)) []float64 {
	return sumChunks(d.team, size, func(worker, lo, hi int, sums []float64) {
		for i := lo; i < hi; i++ {
			visit(d.span(worker, i), sums)
		}
	})
}

// Compare keeps the target's entries, which serve whatever is absorbed.
func (d *dense) Compare(target Target, derivative bool) bool {
	if target != d.target {
		d.target, d.plan, d.dplan = target, nil, nil
		if d.plan, d.dplan, _ = oneOrTwo(d.logits.Cost, derivative); d.plan == nil {
			return false
		}
		d.SumSpans(0, func(s *Span, _ []float64) {
			var dplan []float64
			if derivative {
				dplan = d.dplan.Row(s.Row)
			}
			target.Entries(d.plan.Row(s.Row), dplan, s)
		})
	}
	return d.plan != nil
}

func (d *dense) Work() float64 { return float64(d.k.Rows) * float64(d.k.Cols) }

func (*dense) Shortfall(vec.Side, []float64, float64) float64 { return 0 }

func (*dense) Reach() float64 { return math.Inf(1) }
