package geometry

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/memory"
	"sinkscope/solver/internal/vec"
)

// Velocity is the tangent of the cost and of ε: their derivatives with respect to the parameter θ.
type Velocity struct {
	Unit   float64  // the method Logits divides its result, the derivative of the logits, by Unit
	Eps    float64  // ε̇, the tangent of ε
	Speed  float64  // an estimate of the largest entry of |Ċ|
	Offset vec.Pair // the derivative of the cost's row and column offsets, which the method Logits omits

	storedTerms []*mat.Dense // the terms of Ċ that are held as matrices
	points      *clouds      // the cost's points, or nil if it has none
	// the points' velocities; nil if their contribution to Ċ is zero or is already in storedTerms
	moving *pointVelocities
}

// Velocity returns the derivatives of the cost and of ε along the tangent t. It returns nil if t changes neither
// the cost nor ε. It returns an error only if ctx ends.
func (c *Cost) Velocity(ctx context.Context, t model.Tangent) (*Velocity, error) {
	v := &Velocity{Unit: 1, Eps: t.Eps, Offset: vec.NewPair(c.N, c.M), points: c.points}
	if t.Cost != nil {
		v.storedTerms = []*mat.Dense{t.Cost}
		v.Speed = max(mat.Max(t.Cost), -mat.Min(t.Cost))
	}
	if t.Source != nil || t.Target != nil {
		v.moving = c.points.newPointVelocities(t)
		c.points.addOffsets(v.Offset, v.moving.source, v.moving.targetT)
		v.Speed = max(v.Speed, v.pointSpeed(c.M))
	}
	if v.moving != nil && c.matrix != nil { // if the cost is worth storing, so is its tangent
		if term, err := memory.Dense(c.N, c.M); err == nil {
			c.writeTangent(ctx, term, v.moving)
			v.storedTerms = append(v.storedTerms, term)
			v.moving = nil
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	if v.Eps == 0 && v.storedTerms == nil && v.moving == nil {
		return nil, nil
	}
	return v, nil
}

// pointSpeed estimates max |Ċ_ij|, where Ċ is the derivative of the cost due to the motion of the points. It
// examines only two rows of Ċ: the row of the first source, and the row of the fastest-moving source.
func (v *Velocity) pointSpeed(m int) (speed float64) {
	velocities := v.moving.source.RawMatrix().Data
	fastest := floats.MaxIdx(vec.Product(velocities, velocities)) / v.points.dimension()
	row, scratch := make([]float64, m), make([]float64, m)
	for _, i := range []int{0, fastest} {
		v.points.velocityRow(row, scratch, i, v.moving)
		speed = max(speed, vec.MaxAbs(row))
	}
	return speed
}

// Logits returns the derivative of the logits, L̇ = −(Ċ + L ε̇)/ε, at the span's row and columns, divided by
// v.Unit. The result is stored in s.Work, and s.Spare is overwritten. An entry may be infinite or NaN at a
// forbidden pair. A nil Velocity gives zeros.
func (v *Velocity) Logits(s *Span) []float64 {
	dst := s.Work
	switch {
	case v == nil:
		clear(dst)
		return dst
	case v.moving != nil:
		moving := pointVelocities{source: v.moving.source, targetT: s.GatherRows(v.moving.targetT)}
		s.cloudsFor(v.points).velocityRow(dst, s.Spare, s.Row, &moving)
	case v.storedTerms != nil:
		clear(dst)
	default: // only ε moves
		return floats.ScaleTo(dst, -v.Eps/v.Unit/s.logits.Eps, s.Logits())
	}
	for _, term := range v.storedTerms {
		floats.Add(dst, s.Gather(term.RawRowView(s.Row)))
	}
	floats.Scale(-1/(s.logits.Eps*v.Unit), dst)
	if v.Eps != 0 {
		floats.AddScaled(dst, -v.Eps/v.Unit/s.logits.Eps, s.Logits())
	}
	return dst
}
