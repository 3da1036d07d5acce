package engine

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/lowprec"
	"sinkscope/solver/internal/small"
	"sinkscope/solver/internal/vec"
)

// Gradient is the value of a loss and its derivatives.
type Gradient struct {
	Value     float64
	Status    Status
	Notes     []Note
	Iters     int
	Breakdown *Breakdown

	// details holds extra data. It is set only for a whole batch's gradient, and for an item that has notes about its
	// transport problem. It is a pointer so that a batch of millions of items stays small.
	details *batchDetails
	parts   map[model.Param]gradient.Part

	// At most one of state, lowPrecisionState and smallItem is set. That field holds the plan at which the loss was
	// evaluated.
	state             *loop.State
	lowPrecisionState *lowprec.State
	// smallItem holds the result of the fast path for batches of small problems. If smallItem is set, it also holds
	// the gradient, and the parts map is unused.
	smallItem small.Item
}

// batchDetails holds two rarely used fields of a Gradient. The gradient of a whole batch stores its items'
// gradients in items. The gradient of a single item may store notes about its transport problem in problemNotes.
type batchDetails struct {
	items        []*Gradient
	problemNotes []Note
}

// Items returns the gradient of each item, if g is the gradient of a whole batch. Otherwise it returns nil.
func (g *Gradient) Items() []*Gradient {
	if g.details == nil {
		return nil
	}
	return g.details.items
}

// problemNotes returns the notes about the transport problem that g was computed for. Only the gradient of a batch
// item has such notes.
func (g *Gradient) problemNotes() []Note {
	if g.details == nil {
		return nil
	}
	return g.details.problemNotes
}

// setProblemNotes stores notes about the transport problem that g was computed for. It is used when g is the
// gradient of one item of a batch.
func (g *Gradient) setProblemNotes(notes []Note) {
	if len(notes) > 0 {
		g.details = &batchDetails{problemNotes: notes}
	}
}

// addNote adds a note with the given text, unless the text is empty.
func (g *Gradient) addNote(text string) {
	if text != "" {
		g.Notes = append(g.Notes, Note{Text: text})
	}
}

// setBreakdown marks the gradient as broken down, and discards its derivatives.
// It also discards the loss and the plan, unless only the backward pass broke down.
func (g *Gradient) setBreakdown(b *Breakdown) {
	g.Status = b.Status
	g.Breakdown = b
	g.parts = nil
	if !b.Backward {
		g.Value = 0
		g.state = nil
		g.lowPrecisionState = nil
	}
}

// Of returns the gradient with respect to the parameter wrt, in that parameter's shape. It returns nil if that
// gradient was not requested.
func (g *Gradient) Of(wrt model.Param) *mat.Dense {
	if g.smallItem.Has(wrt) {
		return g.smallItem.GradientMatrix()
	}
	return g.parts[wrt].Values
}

// entries returns the entries of the gradient with respect to the parameter wrt, or nil if that gradient was not
// requested. The second result is the norm of the error that rounding alone could cause in those entries.
func (g *Gradient) entries(wrt model.Param) (values []float64, floor float64) {
	if g.smallItem.Has(wrt) {
		return g.smallItem.Gradient(), g.smallItem.Floor
	}
	part := g.parts[wrt]
	if part.Values == nil {
		return nil, 0
	}
	return part.Values.RawMatrix().Data, part.Floor
}

// checkSize returns an error if the gradient has overflowed. It adds a note if the gradient is zero to within
// rounding.
func (g *Gradient) checkSize(params []model.Param) error {
	if g.Breakdown != nil {
		return nil
	}
	for _, wrt := range params {
		values, floor := g.entries(wrt)
		norm := vec.Norm(values)
		if !(norm <= math.MaxFloat64) {
			return invalid("eps", "the gradient overflows float64; rescale the cost, or use a larger ε")
		}
		if norm > 0 && norm <= floor {
			fact := fmt.Sprintf("The gradient in %s is zero to rounding", wrt)
			g.Notes = append(g.Notes, Note{
				Text:    fmt.Sprintf("%s, which can leave %.0e in it.", fact, floor),
				Summary: fact + ".",
			})
		}
	}
	return nil
}

// Deviation says how far a gradient is from the exact gradient.
type Deviation struct {
	Absolute, Relative, Angle, Floor    float64
	RelativeKnown, AngleKnown, Vanished bool
}

// Compare returns how far g is from the exact gradient of the same loss, for the parameter wrt.
func (g *Gradient) Compare(exact *Gradient, wrt model.Param) Deviation {
	got, gotFloor := g.entries(wrt)
	want, wantFloor := exact.entries(wrt)
	if got == nil || want == nil {
		return Deviation{}
	}
	d := Deviation{Floor: wantFloor}
	var gotNorm, wantNorm float64
	if g == exact {
		wantNorm = vec.Norm(want)
		gotNorm = wantNorm
	} else {
		gotNorm, wantNorm, d.Absolute = vec.NormsAndDistance(got, want)
	}
	d.RelativeKnown = wantNorm > wantFloor
	d.AngleKnown = d.RelativeKnown && gotNorm > gotFloor
	d.Vanished = !d.RelativeKnown && (d.Absolute <= wantFloor || gotNorm <= gotFloor)
	if d.RelativeKnown {
		d.Relative = d.Absolute / wantNorm
	}
	if d.AngleKnown && d.Absolute != 0 {
		d.Angle = vec.Angle(got, want, gotNorm, wantNorm, d.Absolute) * 180 / math.Pi
	}
	return d
}

// PlanError returns the relative distance between the plans at which g and the exact gradient were taken.
func (g *Gradient) PlanError(exact *Gradient) float64 { return vec.Ratio(g.planDistance(exact)) }

// planDistance returns the distance between the plans of g and of the exact gradient, and the norm of the
// exact gradient's plan. It returns zeros if either gradient has no plan.
func (g *Gradient) planDistance(exact *Gradient) (distance, norm float64) {
	switch {
	case g.Items() != nil && exact.Items() != nil:
		for i := range min(len(g.Items()), len(exact.Items())) {
			itemDistance, itemNorm := g.Items()[i].planDistance(exact.Items()[i])
			distance = math.Hypot(distance, itemDistance)
			norm = math.Hypot(norm, itemNorm)
		}
	case g.smallItem.Solved() && exact.smallItem.Solved():
		return vec.Distance(g.smallItem.Plan(), exact.smallItem.Plan()), vec.Norm(exact.smallItem.Plan())
	case g.state != nil && exact.state != nil:
		d := g.state.DistanceTo(exact.state)
		return d.Plan, d.PlanNorm
	case g.lowPrecisionState != nil && exact.float64Rows() != nil:
		measures := g.lowPrecisionState.MeasurePlan(exact.float64Rows())
		return measures.Distances[0], measures.OtherNorm
	case g.float64Rows() != nil && exact.float64Rows() != nil:
		// One gradient came from the fast path for batches of small problems, and the other from the general path.
		n, _ := cmp.Or(g.state, exact.state).Problem.Dims()
		read, readExact := g.float64Rows()(), exact.float64Rows()()
		for i := range n {
			row, _ := read(i)
			exactRow, _ := readExact(i)
			distance = math.Hypot(distance, vec.Distance(row, exactRow))
			norm = math.Hypot(norm, vec.Norm(exactRow))
		}
	}
	return distance, norm
}

// float64Rows returns a function that creates row readers for the plan at which the gradient was taken. It returns
// nil if the gradient has no float64 plan.
func (g *Gradient) float64Rows() lowprec.Readers {
	if g.state != nil {
		return float64State{g.state}.Rows
	}
	item := g.smallItem
	if !item.Solved() {
		return nil
	}
	return func() func(i int) (plan, dplan []float64) {
		_, m := item.Dims()
		zeros := make([]float64, m)
		return func(i int) (plan, dplan []float64) { return item.Plan()[i*m:][:m], zeros }
	}
}
