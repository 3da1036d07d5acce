package advice

import (
	"slices"

	"sinkscope/solver"
	"sinkscope/solver/internal/vec"
)

// planFloor is the relative error that rounding to float64 leaves in even the best-conditioned plan.
const planFloor = 1e-14

// breakdown returns g's numerical breakdown, or nil if there is none. When only the plan is being judged, a
// breakdown in the backward pass is ignored, because it does not affect the plan.
func (a *adviser) breakdown(g *solver.Gradient) *solver.Breakdown {
	if a.PlanOnly && g.Breakdown != nil && g.Breakdown.Backward {
		return nil
	}
	return g.Breakdown
}

// measure returns the error of the gradient g against the exact gradient. When the exact gradient is zero to within
// rounding, measure also compares g's plan with the exact plan.
//
// With a.PlanOnly, measure compares only the plans. The error is then relative to the norm of the exact plan.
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

// rounding returns the error that rounding alone can cause in the exact gradient. The result also says whether the
// gradient is zero to within rounding. Both facts come from calling Gradient.Compare on the gradient and itself.
func (a *adviser) rounding(exact *solver.Gradient) solver.Deviation {
	if a.PlanOnly {
		return planDeviation(0)
	}
	return exact.Compare(exact, a.Wrt)
}

// norm returns the divisor that turns an absolute error into a relative error: the norm of the exact gradient, or 1
// if only the plan is being judged.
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
