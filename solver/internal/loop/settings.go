package loop

import "sinkscope/model"

// Settings holds the numeric settings of the loop. The zero value gives plain Sinkhorn iterations.
//
// To add a setting, give it a field here whose zero value means "off", and fill the field in NewSettings. Then pass
// the value through stepSettings, and apply it in HalfStep.adjustedGain. HalfStep.adjustedTangent and undoHalfStep
// hold the matching tangent and adjoint.
type Settings struct {
	// Omega is the over-relaxation factor ω. A half step sets the potential to (1 − ω)·old + ω·new. A value of 0 or 1
	// turns over-relaxation off.
	Omega float64
	// PlainIters is the number of iterations that run before over-relaxation starts. An iteration is two half steps.
	PlainIters int
}

// NewSettings returns the numeric settings of the loop l. If l.AutoOmega is set, the caller must choose the
// over-relaxation factor and store it in the result's Omega field.
func NewSettings(l model.Loop) Settings {
	return Settings{Omega: l.Omega, PlainIters: l.PlainIters()}
}

// Relaxed reports whether the loop is over-relaxed, which means that ω is not 1.
func (s Settings) Relaxed() bool { return s.Omega != 0 && s.Omega != 1 }

// Plain reports whether the settings give plain Sinkhorn iterations. It compares the whole struct, so it also
// covers any field that is added later.
func (s Settings) Plain() bool {
	if !s.Relaxed() {
		s.Omega, s.PlainIters = 0, 0
	}
	return s == Settings{}
}

// stepSettings holds the settings that apply to one half step.
type stepSettings struct {
	omega float64 // omega is the over-relaxation factor ω, which is 1 for a plain step.
}

// plainStep holds the settings of a half step that is not over-relaxed.
var plainStep = stepSettings{omega: 1}

// forStep returns the settings of one half step. `position` is the index of the step's result in the sequence of
// row and column potentials x₀, y₀, x₁, y₁, … (see Order).
func (s Settings) forStep(order Order, position int) stepSettings {
	step := plainStep
	halfSteps := position - int(order.StartSide())
	if s.Relaxed() && halfSteps > 2*s.PlainIters {
		step.omega = s.Omega
	}
	return step
}
