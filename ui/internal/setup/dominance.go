package setup

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"sinkscope/model"
)

// dominanceNotices warns of one coordinate that makes up nearly all of the cost
// between points from files, as grams do beside millimetres.
func (s *Setup) dominanceNotices() []string {
	const nearlyAll = 0.95
	p := &s.Batch.Problem
	if s.Spec.Source == "" || s.Spec.Standardize || p.Metric == model.Cosine {
		return nil
	}
	// Over all pairs, the mean of (x − y)² is var x + var y + (mean x − mean y)².
	_, dim := p.Source.Dims()
	spread, cost := make([]float64, dim), make([]float64, dim)
	for j := range dim {
		sourceMean, sourceVariance := meanAndVariance(p.Source, j)
		targetMean, targetVariance := meanAndVariance(p.Target, j)
		spread[j] = sourceVariance + targetVariance
		cost[j] = spread[j] + (sourceMean-targetMean)*(sourceMean-targetMean)
	}
	// A column that is large only by a shift between the clouds does not decide the plan.
	top := floats.MaxIdx(cost)
	share, spreadShare := cost[top]/floats.Sum(cost), spread[top]/floats.Sum(spread)
	othersVary := floats.Count(func(variance float64) bool { return variance > 0 }, spread) > 1
	if !othersVary || !(share >= nearlyAll && spreadShare >= nearlyAll) {
		return nil
	}
	name := fmt.Sprintf("coordinate %d", top+1)
	if s.Coordinates != nil && s.Coordinates[top] != "" {
		name = s.Coordinates[top]
	}
	percent := fmt.Sprintf("%.1f%%", 100*share)
	if math.Round(1000*share) == 1000 {
		percent = "over 99.9%"
	}
	return []string{fmt.Sprintf("%s makes up %s of the mean squared distance, so the other coordinates hardly count; --standardize gives all the same scale", name, percent)}
}

func meanAndVariance(points *mat.Dense, col int) (mean, variance float64) {
	column := mat.Col(nil, col, points)
	first := column[0]
	floats.AddConst(-first, column) // makes a constant column exactly 0
	mean = stat.Mean(column, nil)
	return first + mean, stat.MomentAbout(2, column, mean, nil)
}
