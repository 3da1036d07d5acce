package setup

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// A DominantCoordinate is a coordinate that makes up nearly all of the cost between the points.
// This happens when the coordinates have very different units, such as grams and millimetres.
type DominantCoordinate struct {
	Name  string
	Share float64 // the coordinate's fraction of the mean squared distance
}

// String describes how the coordinate dominates the cost. It suggests no remedy, because the dashboard and the
// command line offer different remedies.
func (c *DominantCoordinate) String() string {
	percent := fmt.Sprintf("%.1f%%", 100*c.Share)
	if math.Round(1000*c.Share) == 1000 {
		percent = "over 99.9%"
	}
	return fmt.Sprintf("%s makes up %s of the mean squared distance, so the other coordinates hardly count",
		c.Name, percent)
}

// notices returns a warning that this coordinate dominates the cost, with the remedy --standardize. It returns nil
// if c is nil.
func (c *DominantCoordinate) notices() []string {
	if c == nil {
		return nil
	}
	return []string{c.String() + "; --standardize gives all the same scale"}
}

// findDominantCoordinate returns the coordinate that makes up at least 95% of the mean squared distance between the
// points, or nil if there is none. It examines only points that came from files.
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
	sourceMeans, sourceVariances := meansAndVariances(p.Source)
	targetMeans, targetVariances := meansAndVariances(p.Target)
	for j := range dim {
		shift := sourceMeans[j] - targetMeans[j]
		variance[j] = sourceVariances[j] + targetVariances[j]
		meanSquare[j] = variance[j] + shift*shift
	}
	// The coordinate must also dominate the variance. A coordinate that only shifts one point cloud relative to the
	// other does not change the plan.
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

// meansAndVariances returns the mean and the population variance of each coordinate of the points.
// Welford's running update reads the points once, and gives a constant coordinate a variance of exactly 0.
func meansAndVariances(points *mat.Dense) (means, variances []float64) {
	count, dim := points.Dims()
	means, variances = make([]float64, dim), make([]float64, dim)
	for i := range count {
		share := 1 / float64(i+1)
		for j, x := range points.RawRowView(i) {
			deviation := x - means[j]
			means[j] += share * deviation
			variances[j] += deviation * (x - means[j])
		}
	}
	floats.Scale(1/float64(count), variances)
	return means, variances
}
