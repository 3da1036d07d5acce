package solver

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/lowprec"
	"sinkscope/solver/internal/vec"
)

// Gradient is the value of a loss and its derivatives.
type Gradient struct {
	Value float64
	// Status is as for a Limit, or NotConverged for the methods that stop at x_K.
	Status Status
	// Notes has a sentence for each caveat.
	Notes []string
	// Iters is the K at which it was taken, the largest in a batch, or 0 at the limit.
	Iters int
	// Breakdown is set if the loop broke down. There is then no gradient, and no Value unless it broke Backward.
	Breakdown *Breakdown

	problemNotes []string // of an item of a batch

	parts    map[model.Param]gradient.Part
	state    *loop.State    // at which it was taken
	inFormat *lowprec.State // the same, in low precision
	batch    *batchParts    // nil unless it is a sum over items
	quick    quickGradient  // in place of the parts and the state, for an item of a layer
}

// Of returns the gradient in the Shape of wrt, or nil if it was not asked for.
// That of a has ⟨g, a⟩ = 0, if weights are divided by their sum; so has b's.
func (g *Gradient) Of(wrt model.Param) *mat.Dense {
	if q := g.quick; q.has(wrt) {
		return mat.NewDense(len(q.gradient())/q.layer.cols, q.layer.cols, q.gradient())
	}
	return g.parts[wrt].Values
}

// entries returns those of the gradient in wrt, or nil, and the norm that rounding alone can give them.
func (g *Gradient) entries(wrt model.Param) (values []float64, floor float64) {
	if g.quick.has(wrt) {
		return g.quick.gradient(), g.quick.floor
	}
	if part := g.parts[wrt]; part.Values != nil {
		return part.Values.RawMatrix().Data, part.Floor
	}
	return nil, 0
}

const roundingLeaves = ", which can leave "

// checked refuses a gradient that has overflowed, and notes one that is all rounding.
func (g *Gradient) checked(settings GradSettings) (*Gradient, error) {
	if g.Breakdown != nil {
		return g, nil
	}
	for _, wrt := range settings.Wrt {
		part := g.parts[wrt]
		norm := vec.Norm(part.Values.RawMatrix().Data)
		if !(norm <= math.MaxFloat64) {
			return nil, &model.InputError{Field: "eps", Reason: "the gradient overflows float64; rescale the cost, or use a larger ε"}
		}
		if norm > 0 && norm <= part.Floor {
			g.Notes = append(g.Notes, fmt.Sprintf("The gradient in %s is zero to rounding%s%.0e in it.", wrt, roundingLeaves, part.Floor))
		}
	}
	return g, nil
}

// Deviation is how far a gradient is from the exact one.
type Deviation struct {
	Absolute float64 // the Frobenius distance
	Relative float64 // the same over the exact gradient's norm
	Angle    float64 // in degrees
	Floor    float64 // the distance that rounding alone can leave

	// A gradient that is zero to rounding has no norm to divide by, and no direction.
	RelativeKnown, AngleKnown bool
	// Vanished marks two gradients that are both zero to rounding. That they
	// agree says nothing of whether the iteration has converged.
	Vanished bool
}

// Compare measures g against the exact gradient of the same loss. Both must
// include wrt; otherwise nothing is known.
func (g *Gradient) Compare(exact *Gradient, wrt model.Param) Deviation {
	x, floorX := g.entries(wrt)
	y, floorY := exact.entries(wrt)
	if x == nil || y == nil {
		return Deviation{}
	}
	normX, normY := vec.Norm(x), vec.Norm(y)
	d := Deviation{Absolute: vec.Distance(x, y), Floor: floorY}
	d.RelativeKnown = normY > d.Floor
	d.AngleKnown = d.RelativeKnown && normX > floorX
	d.Vanished = !d.RelativeKnown && (d.Absolute <= d.Floor || normX <= floorX)
	if d.RelativeKnown {
		d.Relative = d.Absolute / normY
	}
	if d.AngleKnown {
		// Kahan's form keeps the digits of a small angle, which arccos loses.
		toX, toY := 1/max(normX, 1e-300), 1/max(normY, 1e-300)
		apart, together := kernel.SumSquares(x, y, toX, -toY), kernel.SumSquares(x, y, toX, toY)
		d.Angle = 2 * math.Atan2(math.Sqrt(apart), math.Sqrt(together)) * 180 / math.Pi
	}
	return d
}

// PlanError returns the distance from the plan at which g was taken to that of the exact
// gradient of the same problem, over the latter's norm. It takes O(nm).
func (g *Gradient) PlanError(exact *Gradient) float64 {
	return vec.Ratio(g.planDistance(exact))
}

// planDistance returns that distance and that norm, or zeros if either has no plan.
func (g *Gradient) planDistance(exact *Gradient) (distance, norm float64) {
	switch {
	case g.batch != nil && exact.batch != nil:
		return g.batch.planDistance(exact.batch)
	case g.quick.layer != nil && exact.quick.layer != nil:
		return vec.Distance(g.quick.plan(), exact.quick.plan()), vec.Norm(exact.quick.plan())
	case g.inFormat != nil && exact.planRows() != nil:
		survey := g.inFormat.Survey(exact.planRows())
		return survey.Distances[0], survey.OtherNorm
	case g.state != nil && exact.state != nil:
		d := g.state.DistanceTo(exact.state)
		return d.Plan, d.PlanNorm
	case g.planRows() != nil && exact.planRows() != nil:
		n, _ := cmp.Or(g.state, exact.state).Problem.Dims()
		read, readExact := g.planRows()(), exact.planRows()()
		for i := range n {
			x, _ := read(i)
			y, _ := readExact(i)
			distance, norm = math.Hypot(distance, vec.Distance(x, y)), math.Hypot(norm, vec.Norm(y))
		}
	}
	return distance, norm
}

// planRows returns what State.Rows would be for its plan in float64, or nil if it has none.
func (g *Gradient) planRows() lowprec.Readers {
	switch q := g.quick; {
	case g.state != nil:
		return (&State{loop: g.state}).Rows
	case q.layer == nil:
		return nil
	default:
		return func() func(i int) (plan, dplan []float64) {
			_, m := q.layer.task.Weights.Dims()
			still := make([]float64, m)
			return func(i int) (plan, dplan []float64) { return q.plan()[i*m:][:m], still }
		}
	}
}
