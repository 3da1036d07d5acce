package advice

import (
	"sinkscope/solver"
	"sinkscope/solver/recording"
)

// Measured holds the errors that were measured from a recording of the user's layer.
type Measured struct {
	recording.Errors
	// Breakdown is set if the recorded gradient is not finite.
	Breakdown *solver.Breakdown
	// KnowsIters is true if the recorded layer ran the number of iterations that was passed to Advise.
	KnowsIters bool
	// KnowsLoop is true if the recorded layer matches the loop that was passed to Advise in every setting, and not
	// only in the number of iterations.
	KnowsLoop bool
}

// WithMeasured returns a copy of the advice whose Now field holds the errors measured from a recording of the
// user's layer, instead of the errors from rerunning the loop. If the layer's loop is not known, Now has no cost
// and no safety margin, and the options apply to a standard Sinkhorn loop.
func (a Advice) WithMeasured(m *Measured) Advice {
	now := Present{Worst: -1}
	if m.KnowsLoop && a.Now != nil {
		now.Cost = a.Now.Cost
		now.HasMargin = a.Now.HasMargin
	}
	if m.KnowsIters {
		now.Iters = a.Given.Iters
		if a.Now != nil {
			now.Replayed = &a.Now.Gradient
		}
	}
	now.ItersUnknown = !m.KnowsIters
	now.LoopUnknown = !m.KnowsLoop
	now.PlanError = m.Plan
	now.Breakdown = m.Breakdown

	now.Gradient = a.measurementOf(&m.Errors, now.Iters)
	now.Gradient.Broken = m.Breakdown != nil
	if len(m.ItemPlans) > 1 {
		for i := range m.ItemPlans {
			now.Items = append(now.Items, a.measurementOf(m.OfItem(i), now.Iters))
		}
		now.Worst = worstItem(now.Items)
		now.Median = medianError(now.Items)
	}
	a.Now = &now
	now.HasMargin = now.HasMargin && a.Met()
	return a
}

// measurementOf converts recorded errors to a Measurement at iteration k. It uses the plan's error if a.PlanOnly is
// set. Otherwise it uses errors.Gradient, which must not be nil.
func (a Advice) measurementOf(errors *recording.Errors, k int) Measurement {
	if a.PlanOnly {
		return Measurement{K: k, Deviation: planDeviation(errors.Plan), PlanError: errors.Plan}
	}
	return Measurement{K: k, Deviation: *errors.Gradient, PlanError: errors.Plan}
}
