package forecast

import (
	"math"
	"sort"
)

// decayLaw gives an error as a function of the number of further iterations.
type decayLaw func(more float64) float64

// extrapolate finishes the curve by formula, if every error that is still above its goal has settled into a known
// decay law. Otherwise it does nothing.
func (f *follower) extrapolate() {
	last := f.Points[len(f.Points)-1]
	var laws [2]decayLaw
	for part, now := range last.Errors {
		laws[part] = func(float64) float64 { return now }
		if now > f.Goals[part] {
			laws[part] = f.fitLaw(part)
		}
		if laws[part] == nil {
			return
		}
	}
	for more := 1; last.K+more < Horizon; more += 1 + more/8 {
		errors := Errors{laws[ofPlan](float64(more)), laws[ofDerivative](float64(more))}
		f.addPoint(Point{K: last.K + more, Errors: errors})
		if f.Arrived {
			return
		}
	}
	f.pastHorizon = true
}

// fitLaw returns the decay law that the error of the plan, or of the derivative, has settled into. It returns nil if
// the error has not settled. The laws are λ₂^k for either error, and (c + k) λ₂^k for the derivative (Lemma 6.4).
func (f *follower) fitLaw(part int) decayLaw {
	const (
		maxGap = 0.99 // This bound keeps the final rate finite.
		// A measured rate matches the final rate if their relative difference is within these tolerances.
		recentTolerance, earlierTolerance = 0.015, 0.03
		// The law with a linear factor is tried only once the rate has reached this fraction of the final rate.
		minRateFraction = 0.75
		// The two estimates of c may differ by this fraction of the iterations that separate them.
		offsetTolerance = 0.3
	)
	last := len(f.Points) - 1
	now := f.Points[last].Errors[part]
	// Measure the rate over the last fall by a factor of e, and over the fall before it.
	middle, recent := f.decayRate(part, last)
	_, earlier := f.decayRate(part, middle)
	if recent == 0 {
		return nil
	}
	final := -math.Log1p(-min(f.Gap, maxGap))
	atRecentRate := func(more float64) float64 { return now * math.Exp(-recent*more) }
	recentMatches := math.Abs(recent-final) <= recentTolerance*final
	earlierMatches := math.Abs(earlier-final) <= earlierTolerance*final
	if f.Gap > 0 && recentMatches && earlierMatches {
		return atRecentRate
	}
	risingToFinal := minRateFraction*final < earlier && earlier < recent && recent < final
	if part == ofDerivative && risingToFinal {
		// Under the law (c + k) λ₂^k, the rate is final − 1/(c + k). Both measured rates must give the same c.
		span := float64(f.Points[last].K - f.Points[middle].K)
		cPlusK := 1 / (final - recent) // This value belongs to the middle of the last fall.
		if math.Abs(cPlusK-span-1/(final-earlier)) <= offsetTolerance*span {
			return func(more float64) float64 { return now * (1 + more/(cPlusK+span/2)) * math.Exp(-final*more) }
		}
	}
	if f.nearFloor(part, now) {
		return atRecentRate
	}
	return nil
}

// nearFloor reports whether an error is so close to its rounding floor that further jumps would be unreliable.
// If the floor is high, the error must come closer to it, because a large error may not have reached its final rate.
func (f *follower) nearFloor(part int, err float64) bool {
	const wideMargin, smallRelativeError = 1000, 1e-4
	floor := f.Floors[part]
	return err <= min(wideMargin*floor, max(smallRelativeError*f.Norms[part], floorMargin*floor))
}

// decayRate finds the last point before the index end at which an error was at least e times as large as at end.
// It returns that point's index, and the mean fall per iteration of the error's logarithm since then.
// It returns zeros if there is no such point.
func (f *follower) decayRate(part, end int) (start int, rate float64) {
	to := f.Points[end]
	start = end - sort.Search(end+1, func(back int) bool {
		return f.Points[end-back].Errors[part] >= math.E*to.Errors[part]
	})
	if start < 0 || start == end {
		return 0, 0
	}
	from := f.Points[start]
	return start, math.Log(from.Errors[part]/to.Errors[part]) / float64(to.K-from.K)
}
