package advice

import (
	"slices"
	"testing"
)

func TestTheOrderAndTheDecisionFollowTheTimes(t *testing.T) {
	option := func(change Change, seconds float64, hasMargin bool) Option {
		return Option{Change: change, Recommended: Recommendation{HasMargin: hasMargin, Cost: Cost{Seconds: seconds}}}
	}
	iters := func(seconds float64) Option { return option(ChangeIters, seconds, true) }
	method := func(seconds float64) Option { return option(ChangeMethod, seconds, true) }
	present := func(relative float64, hasMargin bool) *Present {
		measured := Measurement{Deviation: planDeviation(relative)}
		return &Present{Gradient: measured, HasMargin: hasMargin, Cost: Cost{Seconds: 1}}
	}
	safe, thin, missing := present(0.001, true), present(0.009, false), present(0.5, false)
	for name, c := range map[string]struct {
		now      *Present
		options  []Option
		lead     Change
		decision Decision
	}{
		"a large saving":            {safe, []Option{iters(0.9), method(0.5)}, ChangeMethod, SaveTime},
		"a small saving":            {safe, []Option{iters(1), method(0.85)}, ChangeMethod, Keep},
		"near equals":               {safe, []Option{method(0.5), iters(0.54)}, ChangeIters, SaveTime},
		"only one near equal saves": {safe, []Option{method(0.78), iters(0.82)}, ChangeMethod, SaveTime},
		"a saving that is less safe": {
			safe, []Option{option(ChangeOmega, 0.3, false)}, ChangeOmega, Keep,
		},
		"a margin that costs time": {thin, []Option{iters(1.5), method(1.2)}, ChangeMethod, AddMargin},
		"a margin that saves time": {thin, []Option{iters(1.5), method(0.6)}, ChangeMethod, SaveTime},
		"a cure that is slower": {
			missing, []Option{option(ChangeEps, 1, true), option(ChangeOmega, 2, false), iters(3)}, ChangeIters, MeetTolerance,
		},
		"no present setting": {nil, []Option{iters(3), method(1)}, ChangeMethod, MeetTolerance},
	} {
		a := Advice{Tol: 0.01, Now: c.now}
		given := slices.Clone(c.options)
		a.Options = a.ranked(c.options)
		if a.Best().Change != c.lead || a.Decision() != c.decision || len(a.Options) != len(given) {
			t.Errorf("%s: %s leads and the decision is %s", name, a.Best().Change, a.Decision())
		}
		if c.options[0].Change != given[0].Change {
			t.Errorf("%s: ranking has changed a slice that may have been published", name)
		}
	}
}
