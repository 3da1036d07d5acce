package mask

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

var inf = math.Inf(1)

func TestObviousMasks(t *testing.T) {
	for name, c := range map[string]struct {
		costs     []float64
		eps, want float64
	}{
		"one huge value":                     {[]float64{1, 2, 1e12, 1e12}, 1, 1e12},
		"too small in itself":                {[]float64{1e-3, 2e-3, 1e11, 1e11}, 1e-3, inf},
		"too near the ordinary costs":        {[]float64{1, 1e4, 1e12, 1e12}, 1, inf},
		"too near ε":                         {[]float64{1, 2, 1e12, 1e12}, 1e4, inf},
		"unequal, above rounding errors":     {[]float64{1e-3, 2e-3, 1e13, 3e13}, 1, inf},
		"unequal but enormous":               {[]float64{1, 2, 1e25, 1e30}, 1, 1e25},
		"beside zeros only":                  {[]float64{0, 0, 1e30, 1e30}, 1, 1e30},
		"a constant cost":                    {[]float64{1e30, 1e30, 1e30, 1e30}, 1, inf},
		"near the largest float, at any ε":   {[]float64{1e299, 1e299, 1e308, 1e308}, 1e299, 1e308},
		"an infinite cost is not a mask too": {[]float64{1, 2, 3, inf}, 1, inf},
	} {
		got, err := Obvious(t.Context(), mat.NewDense(2, 2, c.costs), c.eps)
		if err != nil || got != c.want {
			t.Errorf("%s: got the threshold %g and the error %v, want %g", name, got, err, c.want)
		}
	}
}

// column describes a cost matrix with one column, whose costs are ascending.
func column(costs ...float64) Costs {
	lowest, highest := costs[0], costs[len(costs)-1]
	return Costs{
		N: len(costs), M: 1,
		Row:    func(_ []float64, i int) []float64 { return costs[i : i+1] },
		Lowest: lowest, Highest: highest, HighestMinimum: lowest, Spread: highest - lowest,
	}
}

func TestCandidates(t *testing.T) {
	for name, c := range map[string]struct {
		costs Costs
		eps   float64
		want  []float64
	}{
		"two gaps":                          {column(0, 1, 1e4, 1e9), 1, []float64{1e4, 1e9}},
		"the lower gap does not underflow":  {column(0, 1, 700, 1e9), 1, []float64{1e9}},
		"a gap under ten ranges":            {column(0, 1, 3, 9, 27, 81), 1e-6, nil},
		"a small ε alone":                   {column(0, 0, 1, 1), 1e-6, nil},
		"a large gap above one value":       {column(0, 0, 1e4, 1e4), 1, []float64{1e4}},
		"a gap is measured from the lowest": {column(1e6, 1e6+1, 1e6+1e4), 1, []float64{1e6 + 1e4}},
	} {
		candidates, _ := Candidates(t.Context(), c.costs, c.eps)
		var got []float64
		for _, candidate := range candidates {
			got = append(got, candidate.Threshold)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got the thresholds %v, want %v", name, got, c.want)
		}
	}
}

func TestForbidPenalty(t *testing.T) {
	for _, c := range []struct{ costs, want []float64 }{
		{[]float64{1, 1e6, 2, 1e6}, []float64{1, inf, 2, inf}},
		{[]float64{1, 1e6, 2e3, inf}, []float64{1, 1e6, 2e3, inf}},
		{[]float64{1e-9, 1e6, 1e6, 0}, []float64{1e-9, 1e6, 1e6, 0}},
		{[]float64{1e-3, 100, 100, 0}, []float64{1e-3, 100, 100, 0}},
	} {
		got := slices.Clone(c.costs)
		ForbidPenalty(got)
		if !slices.Equal(got, c.want) {
			t.Errorf("%v became %v, want %v", c.costs, got, c.want)
		}
	}
}
