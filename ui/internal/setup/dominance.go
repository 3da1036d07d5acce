package setup

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"sinkscope/model"
)

// A DominantCoordinate is a coordinate that makes up nearly all of the cost between the points.
// This happens when the coordinates have very different units, such as grams and millimetres.
type DominantCoordinate struct {
	Name  string
	Share float64 // the coordinate's fraction of the mean squared distance
}

// String describes the coordinate's effect. It gives no remedy, because the dashboard and the commands differ in that.
func (c *DominantCoordinate) String() string {
	percent := fmt.Sprintf("%.1f%%", 100*c.Share)
	if math.Round(1000*c.Share) == 1000 {
		percent = "over 99.9%"
	}
	return fmt.Sprintf("%s makes up %s of the mean squared distance, so the other coordinates hardly count",
		c.Name, percent)
}

// notices returns the notice about the coordinate, or nil if c is nil.
func (c *DominantCoordinate) notices() []string {
	if c == nil {
		return nil
	}
	return []string{c.String() + "; --standardize gives all the same scale"}
}

// findDominantCoordinate returns the dominant coordinate of points that came from files, or nil if there is none.
func (s *Setup) findDominantCoordinate() *DominantCoordinate {
	const minShare = 0.95
	p := &s.Batch.Problem
	if s.Spec.Source == "" || s.Spec.Standardize || p.Metric == model.Cosine {
		return nil
	}
	// Over all pairs of a source x and a target y, the mean of (x − y)² is var x + var y + (mean x − mean y)².
	_, dim := p.Source.Dims()
	variance := make([]float64, dim)
	meanSquare := make([]float64, dim)
	for j := range dim {
		sourceMean, sourceVariance := meanAndVariance(p.Source, j)
		targetMean, targetVariance := meanAndVariance(p.Target, j)
		shift := sourceMean - targetMean
		variance[j] = sourceVariance + targetVariance
		meanSquare[j] = variance[j] + shift*shift
	}
	// The coordinate must also dominate the variance, because a shift between the clouds does not change the plan.
	largest := floats.MaxIdx(meanSquare)
	share := meanSquare[largest] / floats.Sum(meanSquare)
	varianceShare := variance[largest] / floats.Sum(variance)
	dominates := share >= minShare && varianceShare >= minShare
	othersVary := floats.Count(func(v float64) bool { return v > 0 }, variance) > 1
	if !dominates || !othersVary {
		return nil
	}
	name := fmt.Sprintf("coordinate %d", largest+1)
	if s.Coordinates != nil && s.Coordinates[largest] != "" {
		name = s.Coordinates[largest]
	}
	return &DominantCoordinate{Name: name, Share: share}
}

// meanAndVariance returns the mean and the population variance of one coordinate of the points.
func meanAndVariance(points *mat.Dense, col int) (mean, variance float64) {
	column := mat.Col(nil, col, points)
	// Subtracting the first value gives a constant column a variance of exactly 0.
	first := column[0]
	floats.AddConst(-first, column)
	mean = stat.Mean(column, nil)
	return first + mean, stat.MomentAbout(2, column, mean, nil)
}
