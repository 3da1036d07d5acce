package loop

import "sinkscope/model"

// Relaxation holds the numeric settings of the loop. The zero value gives plain Sinkhorn iterations.
//
// To add a setting, give it a field here whose zero value means "off", and fill the field in NewSettings. Then pass
// the value through stepSettings, and apply it in HalfStep.adjustedGain. HalfStep.adjustedTangent and undoHalfStep
// hold the matching tangent and adjoint.
type Relaxation struct {
	// Omega is the over-relaxation factor ω: a half step gives (1 − ω) old + ω new. Both 0 and 1 turn it off.
	Omega float64
	// After delays over-relaxation by that many iterations, of two half steps each.
	After int
}

// NewSettings returns the numeric settings of a loop. If the loop has AutoOmega, the caller must set Omega.
func NewSettings(l model.Loop) Relaxation {
	return Relaxation{Omega: l.Omega, After: l.PlainIters()}
}

// Active reports whether the loop is over-relaxed, which means that ω is not 1.
func (s Relaxation) Active() bool { return s.Omega != 0 && s.Omega != 1 }

// Plain reports whether the settings leave every half step unchanged.
// It compares the whole struct, so it also covers any field that is added later.
func (s Relaxation) Plain() bool {
	if !s.Active() {
		s.Omega, s.After = 0, 0
	}
	return s == Relaxation{}
}

// stepSettings holds the settings that apply to one half step.
type stepSettings struct {
	omega float64 // omega is the over-relaxation factor ω, which is 1 for a plain step.
}

// plainStep holds the settings of a half step that is not over-relaxed.
var plainStep = stepSettings{omega: 1}

// forStep returns the settings of the half step that produces the potential at the given position (see Order).
func (s Relaxation) forStep(order Order, position int) stepSettings {
	step := plainStep
	halfSteps := position - int(order.Given())
	if s.Active() && halfSteps > 2*s.After {
		step.omega = s.Omega
	}
	return step
}
