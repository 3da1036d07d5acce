package engine

import "sinkscope/model"

// This file holds the one model of what a step costs, and every budget of steps that follows from it.
// The unit of work is one matrix entry visited by a float64 step.

// StepCost estimates the work of one iteration of a problem's loop.
func StepCost(p *model.Problem) float64 {
	const (
		// A step also has a fixed overhead, which matters on small problems. It is given here in entries.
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

// stepsWithin returns the number of whole steps of a problem's loop that the given work pays for.
func stepsWithin(work float64, p *model.Problem) int { return int(work / StepCost(p)) }

// forecastSteps returns the default budget of a forecast.
func forecastSteps(p *model.Problem) int {
	const (
		minSteps         = 300
		lowPrecisionWork = 4.8e9
		usualWork        = 5e9
		// A forecast in jumps needs about usefulSteps to get far, so a large problem may spend up to maxWork on them.
		usefulSteps, maxWork = 5000, 1e11
	)
	if p.Loop.Dtype.LowPrecision() {
		return max(stepsWithin(lowPrecisionWork, p), minSteps)
	}
	return max(stepsWithin(usualWork, p), min(usefulSteps, stepsWithin(maxWork, p)), minSteps)
}

// remedyTrialSteps returns how many steps verify a remedy for a run that has no fixed length.
func remedyTrialSteps(p *model.Problem) int {
	const work, minSteps, maxSteps = 6.4e8, 100, 2000
	return min(max(stepsWithin(work, p), minSteps), maxSteps)
}

// freeLibrarySteps returns how many steps of the libraries' loops take too little time to notice.
// Those loops run in float64, whatever the problem's own loop is.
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
