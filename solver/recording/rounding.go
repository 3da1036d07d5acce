package recording

import "math"

// rounding says how far the layer's own rounding errors can move its results from those of an exact replay.
type rounding struct {
	// perStep is the relative error that one half step can put in P. It is the roundoff times the size of the logits.
	perStep float64
	// measured bounds the error in P by how far the output is from an exact scaling. In 16 bits it is far tighter than
	// the bound from perStep, which would let almost any loop pass as the recorded one.
	measured float64
	// ofEps is the relative error in P that comes from the error in the inferred ε.
	ofEps float64
	// ofEpsInGradient is the same for the gradient. The gradient has a factor 1/ε even where P hardly depends on ε.
	ofEpsInGradient float64
	// gradientRoundoff is the rounding error of the recorded gradient's number format.
	gradientRoundoff float64
}

func newRounding(output *layerOutput, fit scaling, epsUncertainty float64) rounding {
	const (
		misfits, roundings = 2, 2
		// A misfit comes from a difference of sums of squares, so one under this size is itself rounding noise.
		smallestMisfit = 1e-6
	)
	return rounding{
		perStep:  output.roundoff * fit.logitSize(),
		measured: misfits*max(fit.misfit, smallestMisfit) + roundings*roundoff(output.dtype),
		// An uncertainty beyond rounding means that the layer is no plain loop, so it must not widen the tolerance.
		ofEps:           min(epsUncertainty, output.roundingMisfit(fit)),
		ofEpsInGradient: epsUncertainty,
	}
}

// tolerance returns the relative error in P that rounding can cause in a loop of that many half steps.
// The steps' errors are independent, so they add up like a random walk.
func (inf *Inference) tolerance(halfSteps int) float64 {
	const outsideTheLoop = 4 // The input is divided by ε, and the potentials are added and exponentiated.
	r := inf.rounding
	return min(r.perStep*(outsideTheLoop+math.Sqrt(float64(halfSteps))), r.measured) + r.ofEps
}
