package advice

import (
	"slices"

	"sinkscope/solver"
	"sinkscope/solver/internal/vec"
)

// planFloor is the relative error that rounding to float64 leaves in even the best-conditioned plan.
const planFloor = 1e-14

// breakdown returns the breakdown that spoils what is being judged, or nil.
// A breakdown in the backward pass does not spoil the plan.
func (a *adviser) breakdown(g *solver.Gradient) *solver.Breakdown {
	if a.PlanOnly && g.Breakdown != nil && g.Breakdown.Backward {
		return nil
	}
	return g.Breakdown
}

// measure compares g with the exact gradient. If the exact gradient has vanished, it compares their plans too.
// With PlanOnly it compares only their plans, and takes the exact plan's norm as the unit.
func (a *adviser) measure(g, exact *solver.Gradient) Measurement {
	m := Measurement{K: g.Iters, Broken: a.breakdown(g) != nil}
	if !a.PlanOnly {
		m.Deviation = g.Compare(exact, a.Wrt)
	}
	if m.RelativeKnown || m.Broken {
		return m
	}
	m.PlanError = g.PlanError(exact)
	if a.PlanOnly {
		m.Deviation = planDeviation(m.PlanError)
	}
	return m
}

func planDeviation(relative float64) solver.Deviation {
	return solver.Deviation{Absolute: relative, Relative: relative, Floor: planFloor, RelativeKnown: true}
}

// rounding compares an exact gradient with itself. That gives its rounding floor, and tells whether it has vanished.
func (a *adviser) rounding(exact *solver.Gradient) solver.Deviation {
	if a.PlanOnly {
		return planDeviation(0)
	}
	return exact.Compare(exact, a.Wrt)
}

// norm returns the norm by which measure divides an absolute error.
func (a *adviser) norm(exact *solver.Gradient) float64 {
	if a.PlanOnly {
		return 1
	}
	return vec.Norm(exact.Of(a.Wrt).RawMatrix().Data)
}

// measureItems returns the error of each item of a batch.
func (a *adviser) measureItems(g, exact *solver.Gradient) []Measurement {
	items := make([]Measurement, g.ItemCount())
	for i := range items {
		items[i] = a.measure(g.Item(i), exact.Item(i))
	}
	return items
}

// worstItem returns the index of the largest relative error, or −1 if no item has a relative error.
func worstItem(items []Measurement) int {
	worst := -1
	for i, m := range items {
		if m.RelativeKnown && (worst < 0 || m.Relative > items[worst].Relative) {
			worst = i
		}
	}
	return worst
}

// medianError returns the median of the relative errors that are known, or 0 if none is.
func medianError(items []Measurement) float64 {
	var relative []float64
	for _, m := range items {
		if m.RelativeKnown {
			relative = append(relative, m.Relative)
		}
	}
	count := len(relative)
	if count == 0 {
		return 0
	}
	slices.Sort(relative)
	return (relative[(count-1)/2] + relative[count/2]) / 2
}
