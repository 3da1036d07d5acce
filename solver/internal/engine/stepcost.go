package engine

import "sinkscope/model"

// This file estimates the cost of one iteration, and derives from that estimate every limit on the number of
// iterations. The unit of work is one matrix entry visited by a float64 iteration.

// StepCost estimates the work of one iteration of a problem's loop.
func StepCost(p *model.Problem) float64 {
	const (
		// A step also has a fixed overhead, which matters on small problems. The overhead is given as an equivalent
		// number of matrix entries.
		float64Overhead, lowPrecisionOverhead = 5000, 1000
		// Low precision is emulated in software, which makes each entry this many times as costly.
		lowPrecisionSlowdown = 32
	)
	n, m := p.Dims()
	entries := float64(n) * float64(m)
	if p.Loop.Dtype.LowPrecision() {
		return lowPrecisionSlowdown * (entries + lowPrecisionOverhead)
	}
	return entries + float64Overhead
}

// stepsWithin returns how many whole iterations of the problem's loop fit in the given budget of work. The budget
// is in the units of StepCost.
func stepsWithin(work float64, p *model.Problem) int { return int(work / StepCost(p)) }

// forecastSteps returns the default budget for predicting the errors of later iterates. The budget is counted in
// Sinkhorn iterations.
func forecastSteps(p *model.Problem) int {
	const (
		minSteps         = 300
		lowPrecisionWork = 4.8e9
		usualWork        = 5e9
		// A forecast costs about as much as usefulSteps iterations, even when it skips iterations. To afford that on a
		// large problem, the budget may exceed usualWork, up to maxWork.
		usefulSteps, maxWork = 5000, 1e11
	)
	if p.Loop.Dtype.LowPrecision() {
		return max(stepsWithin(lowPrecisionWork, p), minSteps)
	}
	return max(stepsWithin(usualWork, p), min(usefulSteps, stepsWithin(maxWork, p)), minSteps)
}

// remedyTrialSteps returns the number of iterations for which to test a proposed fix for a low-precision breakdown,
// when the original run had no fixed length.
func remedyTrialSteps(p *model.Problem) int {
	const work, minSteps, maxSteps = 6.4e8, 100, 2000
	return min(max(stepsWithin(work, p), minSteps), maxSteps)
}

// freeLibrarySteps returns how many Sinkhorn iterations can run on the problem without a noticeable delay. It
// assumes the default float64 loop of the libraries OTT and POT, whatever number format the problem asks for.
func freeLibrarySteps(p model.Problem) int {
	const work = 2.1e8
	p.Loop = model.Loop{}
	return stepsWithin(work, &p)
}

// stepsPerReport returns how many steps a run takes between progress reports.
// A step of a small problem takes about a microsecond, so a report after each would slow the run down.
func stepsPerReport(p *model.Problem) int {
	const work = 1e6
	return 1 + stepsWithin(work, p)
}
