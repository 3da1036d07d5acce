package forecast

import (
	"math"
	"sort"
)

// decayLaw gives an error as a function of the number of further iterations.
type decayLaw func(more float64) float64

// extrapolate completes the predicted error curve from a closed formula, without running the loop further. Each
// error must either have reached its target or be decaying by a known law. Otherwise extrapolate does nothing.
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

// fitLaw returns a formula for the future decay of an error, or nil if the decay does not yet follow a known
// formula. part selects the plan's error or the derivative's error.
//
// Either error may decay like λ₂^k, where λ₂ is the asymptotic convergence rate. The derivative's error may also
// decay like (c + k) λ₂^k for a constant c (Lemma 6.4 of the paper).
func (f *follower) fitLaw(part int) decayLaw {
	const (
		maxGap = 0.99 // Capping the spectral gap keeps the logarithm of the asymptotic rate finite.
		// A measured decay rate matches the asymptotic rate if their relative difference is within these tolerances.
		recentTolerance, earlierTolerance = 0.015, 0.03
		// The law (c + k) λ₂^k is tried only if the measured decay rate has reached this fraction of the asymptotic rate.
		minRateFraction = 0.75
		// offsetTolerance limits the disagreement between two estimates of the constant c in the law (c + k) λ₂^k. It is
		// a fraction of the number of iterations between the two estimates.
		offsetTolerance = 0.3
	)
	last := len(f.Points) - 1
	now := f.Points[last].Errors[part]
	// Measure the decay rate over two consecutive ranges of iterations, the second of which ends at the last point. In
	// each range, the error falls by a factor of about e.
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
		// Under the law (c + k) λ₂^k, the decay rate at iterate k is the asymptotic rate minus 1/(c + k). Each of the two
		// measured rates therefore gives an estimate of c, and the estimates must agree.
		span := float64(f.Points[last].K - f.Points[middle].K)
		// cPlusK estimates c + k, where k is the middle of the range of iterations that gave the recent decay rate.
		cPlusK := 1 / (final - recent)
		if math.Abs(cPlusK-span-1/(final-earlier)) <= offsetTolerance*span {
			return func(more float64) float64 { return now * (1 + more/(cPlusK+span/2)) * math.Exp(-final*more) }
		}
	}
	if f.nearFloor(part, now) {
		return atRecentRate
	}
	return nil
}

// nearFloor reports whether err is too close to its floor (the error that rounding alone causes) to be forecast
// reliably. part selects the plan's error or the derivative's error.
//
// Normally, close means within a factor of wideMargin. If the floor is high, the error would get that close before
// settling to its asymptotic rate, so a smaller factor is used.
func (f *follower) nearFloor(part int, err float64) bool {
	const wideMargin, smallRelativeError = 1000, 1e-4
	floor := f.Floors[part]
	return err <= min(wideMargin*floor, max(smallRelativeError*f.Norms[part], floorMargin*floor))
}

// decayRate measures how fast an error was falling just before f.Points[end]. part selects the plan's error or the
// derivative's error.
//
// start is the index of the latest earlier point whose error is at least e ≈ 2.718 times the error at end. rate is
// the mean fall of log(error) per iteration, from start to end. Both are zero if there is no such point.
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
