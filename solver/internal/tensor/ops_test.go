package tensor

import (
	"math"
	"testing"

	"sinkscope/model"
)

// The derivative of x·y is dx·y + x·dy. If y is constant, an infinite x must not turn the second term into NaN.
func TestAConstantFactorAddsNothingToATangent(t *testing.T) {
	g := NewGraph(t.Context(), FormatOf(model.Float32), 1, 1)
	x := g.Input(1, 1, []float64{math.Inf(-1)}, []float64{3})
	if got := g.Apply(Mul, x, g.Scalar(2)).Tangent[0]; got != 6 {
		t.Errorf("the tangent is %v, want 6", got)
	}
}
