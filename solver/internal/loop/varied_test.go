package loop

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

func TestAVariedProblemSharesItsCostUnlessAMaskDependsOnEps(t *testing.T) {
	for _, c := range []struct {
		name         string
		corner, eps  float64
		wantsSharing bool
	}{
		{name: "ordinary costs", corner: 3, eps: 1e5, wantsSharing: true},
		{name: "a mask, at the same ε", corner: 1e13, eps: 1, wantsSharing: true},
		{name: "a cost that is a mask only at the smaller ε", corner: 1e13, eps: 1e5},
	} {
		given := model.Problem{Cost: mat.NewDense(2, 3, []float64{1, 2, c.corner, 2, 1, 2}), Eps: 1}
		first, err := New(t.Context(), &given)
		if err != nil {
			t.Fatal(err)
		}
		given.Eps = c.eps
		given.X0 = []float64{0.5, -0.5}
		varied, err := first.Varied(t.Context(), &given)
		if err != nil {
			t.Fatal(err)
		}
		if shares := varied.Logits.Cost == first.Logits.Cost; shares != c.wantsSharing {
			t.Errorf("%s: sharing the cost is %v", c.name, shares)
		}
		if wantsMask := c.corner > 1e9*c.eps; math.IsInf(varied.Logits.Cost.MaskThreshold, 1) == wantsMask {
			t.Errorf("%s: the mask's threshold is %v", c.name, varied.Logits.Cost.MaskThreshold)
		}
		if varied.Logits.Eps != c.eps || !slices.Equal(varied.Start, given.X0) || first.Start[0] != 0 {
			t.Errorf("%s: ε is %v and the start is %v; the first problem starts at %v",
				c.name, varied.Logits.Eps, varied.Start, first.Start)
		}
	}
}
