package advice

import "sinkscope/model"

// This file estimates the work of the adviser's own trials, which sets how far its searches go.

// defaultReach returns the default maximum number of Sinkhorn iterations to try. The maximum is chosen so that
// computing one gradient takes a few seconds, and is then clamped between minReach and maxReach.
func (a *adviser) defaultReach() int {
	const (
		workBudget         = 1e10
		sampleIters        = 1000
		minReach, maxReach = 2000, 100_000
	)
	affordable := workBudget / a.trialWork(sampleIters) * sampleIters
	return int(min(max(affordable, minReach), maxReach))
}

// trialWork estimates the cost of one gradient after k iterations, as the number of matrix entries that are read.
func (a *adviser) trialWork(k int) float64 {
	const (
		// Each pass over the matrix has a fixed overhead, equal to the cost of reading this many entries.
		overheadPerPass    = 1500
		passesPerIteration = 4
		setUpPasses        = 60
		// Pulling the gradient back to the points costs one pass for every so many coordinates.
		coordinatesPerPass = 4
	)
	n, m := a.batch.Item(0).Dims()
	perPass := float64(n)*float64(m) + overheadPerPass
	passes := passesPerIteration*float64(k) + setUpPasses
	if points := a.batch.Problem.Source; points != nil && (a.Wrt == model.Source || a.Wrt == model.Target) {
		passes += float64(points.RawMatrix().Cols / coordinatesPerPass)
	}
	return float64(a.batch.Size) * perPass * passes
}

// entries returns the total number of plan entries, over all the items of the batch.
func (a *adviser) entries() float64 {
	n, m := a.batch.Item(0).Dims()
	return float64(a.batch.Size) * float64(n) * float64(m)
}
