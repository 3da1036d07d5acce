package recording

import "math"

// rounding holds estimates of how far a recorded layer's results can be from the results of the same loop in exact
// arithmetic.
type rounding struct {
	// perStep is the relative error that one half step can cause in the plan P. It is the roundoff times the size of
	// the logits.
	perStep float64
	// measured bounds the plan's rounding error. It is based on how far the recorded output is from an exact scaling
	// of the kernel. In a 16-bit format, measured is far tighter than perStep. With perStep alone, almost any loop
	// would match such a recording.
	measured float64
	// ofEps is the relative error in P that comes from the error in the inferred ε.
	ofEps float64
	// ofEpsInGradient is the relative error in the gradient that comes from the error in the inferred ε. The gradient
	// has a factor 1/ε, so this error matters even where the plan hardly depends on ε.
	ofEpsInGradient float64
	// gradientRoundoff is the rounding error of the recorded gradient's number format.
	gradientRoundoff float64
}

func newRounding(output *layerOutput, fit scaling, epsUncertainty float64) rounding {
	const (
		misfits, roundings = 2, 2
		// fit.misfit is a residual that is computed by subtracting sums of squares. The subtraction loses precision, so
		// any value below smallestMisfit is only rounding noise.
		smallestMisfit = 1e-6
	)
	return rounding{
		perStep:  output.roundoff * fit.logitSize(),
		measured: misfits*max(fit.misfit, smallestMisfit) + roundings*roundoff(output.dtype),
		// Cap ofEps at the error that rounding can explain. Any further uncertainty in ε means that the layer is not a
		// plain Sinkhorn loop, and must not widen the tolerance.
		ofEps:           min(epsUncertainty, output.roundingMisfit(fit)),
		ofEpsInGradient: epsUncertainty,
	}
}

// tolerance returns the relative error that rounding can cause in the plan, for a loop that takes halfSteps half
// steps. The steps' errors are independent, so they add up like a random walk.
func (inf *Inference) tolerance(halfSteps int) float64 {
	// outsideTheLoop counts the roundings outside the loop: dividing the input by ε, adding each of the two
	// potentials, and exponentiating.
	const outsideTheLoop = 4
	r := inf.rounding
	return min(r.perStep*(outsideTheLoop+math.Sqrt(float64(halfSteps))), r.measured) + r.ofEps
}
