package model_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// maskedScores returns two items of 3 × 3 scores. The last row and column of the second item hold masks.
func maskedScores(mask func(score float64) float64) *model.Batch {
	scores := mat.NewDense(6, 3, nil)
	scores.Apply(func(i, j int, _ float64) float64 {
		score := 20 * math.Sin(float64(3*i+j))
		if i == 5 {
			score = mask(score)
		}
		if i >= 3 && j == 2 {
			score = mask(score)
		}
		return score
	}, scores)
	return &model.Batch{Problem: model.Problem{Scores: scores, Eps: 1}, Size: 2, Stacked: model.Stacked{Cost: true}}
}

func TestMasksBecomePadding(t *testing.T) {
	for _, mask := range []float64{-1e3, -1e4, -65504, -1e9, -math.MaxFloat32, -math.MaxFloat64} {
		fill := func(float64) float64 { return mask }
		add := func(score float64) float64 { return score + mask }
		for _, b := range []*model.Batch{maskedScores(fill), maskedScores(add)} {
			given := b.Problem.Scores
			masked, found := b.FindMaskedPadding()
			if err := b.ForbidMaskedPadding(masked); !found || err != nil {
				t.Fatalf("%g: found is %t, and the error is %v", mask, found, err)
			}
			if n, m := b.Item(1).Counts(); n != 2 || m != 2 || b.Item(0).Padding().Any() {
				t.Errorf("%g: the padded item counts %d × %d", mask, n, m)
			}
			if math.IsInf(given.At(5, 0), 0) {
				t.Errorf("%g: the given scores were changed", mask)
			}
		}
	}
}

func TestMasksAmongLargeCosts(t *testing.T) {
	b := model.BatchOf(&model.Problem{Cost: mat.NewDense(3, 2, []float64{1e9, 1e9, 2e3, 3e4, 5e4, 4e3}), Eps: 1})
	if masked, found := b.FindMaskedPadding(); !found || masked.Mask != 1e9 {
		t.Errorf("found is %t, with %+v", found, masked)
	}
}

func TestLargeCostsAreNotMasks(t *testing.T) {
	for name, costs := range map[string][]float64{
		"all large":         {2e4, 3e4, 5e4, 9e4},
		"a distant point":   {300, 900, 5e3, 6e3},
		"a single mask":     {1, 1e9, 2, 3},
		"forbidden pairs":   {1, 2, math.Inf(1), math.Inf(1)},
		"large of any sign": {-1e9, 2, 1e9, 1e9},
	} {
		b := model.BatchOf(&model.Problem{Cost: mat.NewDense(2, 2, costs), Eps: 1})
		if masked, found := b.FindMaskedPadding(); found {
			t.Errorf("%s: found %+v", name, masked)
		}
	}
}
