package engine

import (
	"cmp"
	"fmt"

	"sinkscope/model"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/lowprec"
)

// Breakdown describes a loop that diverged, or gave numbers that are not finite.
type Breakdown struct {
	Status   Status
	K        int
	Backward bool
	Reason   string

	// zeroWeight says that the cause is the logarithm of a zero weight, so no ε or number format would help.
	zeroWeight bool
}

// divergedPart names the quantity that diverged in an over-relaxed loop. Its value is the name used in the error
// message.
type divergedPart string

const (
	divergedPlan     divergedPart = "plan"
	divergedTangent  divergedPart = "potentials' derivative"
	divergedGradient divergedPart = "gradient"
)

// diverged returns the Breakdown of an over-relaxed float64 loop that has diverged by iteration k.
func diverged(relaxation loop.Settings, k int, part divergedPart) *Breakdown {
	b := &Breakdown{Status: Diverged, K: k, Backward: part == divergedGradient}
	if relaxation.PlainIters == 0 && part == divergedPlan {
		b.Reason = fmt.Sprintf("Relaxed by ω = %.4g from the first step, the loop diverged or overshot: "+
			"at iteration %d its plan is off by a factor of more than 1e100. "+
			"From a cold start it may yet come back. Take a plain iteration first, or use an ω nearer to 1.",
			relaxation.Omega, k)
		return b
	}
	b.Reason = fmt.Sprintf("Relaxed by ω = %.4g, the loop diverged: "+
		"by iteration %d its %s is off by a factor of more than 1e100. "+
		"Relaxing is safe only near the limit, so use an ω nearer to 1, or more plain iterations first.",
		relaxation.Omega, k, part)
	return b
}

// notFinite returns the Breakdown of a low-precision loop that produced NaN or Inf. Its Reason says what went
// wrong, but suggests no remedy. Remedies are added later, once they can be tested on the whole loss and on every
// item of the batch.
func notFinite(l model.Loop, failure *lowprec.Breakdown) *Breakdown {
	pass := "forward"
	if failure.Backward {
		pass = "backward"
	}
	form := "keeping potentials"
	if l.InPlace() {
		form = "normalising in place"
	}
	reason := fmt.Sprintf("In %s and the %s domain, %s, the %s pass breaks down in %s: %s.",
		l.Dtype, cmp.Or(l.Domain, model.LogDomain), form, pass, failure.Where(), failure.Cause)
	return &Breakdown{
		Status: NotFinite, K: failure.K, Backward: failure.Backward, Reason: reason,
		zeroWeight: failure.OfZeroWeight,
	}
}

// asInputError returns a breakdown as an error, for callers whose result has no place for a Breakdown.
func (b *Breakdown) asInputError() error {
	if b.Status == Diverged {
		return &model.InputError{Field: "omega", Reason: b.Reason}
	}
	return &model.InputError{Field: "dtype", Reason: b.Reason}
}
