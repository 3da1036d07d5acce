package geometry

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/vec"
)

// Velocity is how the cost and ε move with θ.
type Velocity struct {
	Unit   float64  // L̇ is divided by it
	Eps    float64  // ε̇
	Speed  float64  // about the largest entry of Ċ
	Offset vec.Pair // the velocity of the offsets, which is left out of L̇

	terms  []*mat.Dense // stored terms of Ċ
	points *clouds
	motion *motion // the term of Ċ from the points, unless stored
}

// Velocity returns that of the tangent t, or nil if t moves neither the cost nor ε.
func (c *Cost) Velocity(t model.Tangent) *Velocity {
	v := &Velocity{Unit: 1, Eps: t.Eps, Offset: vec.NewPair(c.N, c.M), points: c.points}
	if t.Cost != nil {
		v.terms, v.Speed = []*mat.Dense{t.Cost}, max(mat.Max(t.Cost), -mat.Min(t.Cost))
	}
	if t.Source != nil || t.Target != nil {
		v.motion = c.points.newMotion(t)
		c.points.alongApart(v.Offset, v.motion.source, v.motion.targetT)
		v.Speed = max(v.Speed, v.pointSpeed(c.M))
	}
	if v.motion != nil && c.matrix != nil {
		if term, err := c.stored(func(dst, scratch []float64, i int) { c.points.velocityRow(dst, scratch, i, v.motion) }); err == nil {
			v.terms, v.motion = append(v.terms, term), nil
		}
	}
	if v.Eps == 0 && v.terms == nil && v.motion == nil {
		return nil
	}
	return v
}

// pointSpeed estimates the size of Ċ from the first source and the fastest one.
func (v *Velocity) pointSpeed(m int) (speed float64) {
	velocities := v.motion.source.RawMatrix().Data
	row, scratch := make([]float64, m), make([]float64, m)
	for _, i := range []int{0, floats.MaxIdx(vec.Product(velocities, velocities)) / v.points.dimension()} {
		v.points.velocityRow(row, scratch, i, v.motion)
		speed = max(speed, vec.MaxAbs(row))
	}
	return speed
}

// Logits returns the span's entries of L̇ = −(Ċ + L ε̇)/ε in its Work, and uses its Spare.
// They may be infinite or NaN at forbidden pairs. A nil Velocity gives zeros.
func (v *Velocity) Logits(s *Span) []float64 {
	dst := s.Work
	switch {
	case v == nil:
		clear(dst)
		return dst
	case v.motion != nil:
		s.clouds(v.points).velocityRow(dst, s.Spare, s.Row, &motion{v.motion.source, s.OfRows(v.motion.targetT)})
	case v.terms != nil:
		clear(dst)
	default:
		return floats.ScaleTo(dst, -v.Eps/v.Unit/s.of.Eps, s.Logits())
	}
	for _, term := range v.terms {
		floats.Add(dst, s.Of(term.RawRowView(s.Row)))
	}
	floats.Scale(-1/(s.of.Eps*v.Unit), dst)
	if v.Eps != 0 {
		floats.AddScaled(dst, -v.Eps/v.Unit/s.of.Eps, s.Logits())
	}
	return dst
}
