package spectrum

import (
	"strconv"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

func (v *tab) Verdict(s view.Scene) string {
	limit := s.LimitSpectrum()
	if !limit.Has {
		return view.WaitingWords(s, limit, "the spectrum")
	}
	gap := s.PlainGap()
	_, hasRate := solver.PerDigit(gap)
	switch {
	case s.Eigenvalues() <= s.Slowest():
		return "With one source there is only the eigenvalue 1, and no error to shrink."
	case !hasRate && limit.Value.Gap() < solver.ResolvedGap:
		return "The gap 1 − " + words.Lambda(s.Slowest()) + " is " + words.Gap(0) + ", so the slowest mode has no rate that float64 can measure."
	case !hasRate:
		return "No eigenvalue sets the pace, as the errors do not shrink by a fixed share a step."
	case s.Relaxed():
		return relaxedVerdict(s)
	}
	return "A step leaves " + s.RateName() + " = " + words.Rate(gap) + " of the slowest mode: " + words.PerDigit(gap) + " iterations a digit."
}

func (v *tab) Sentence(s view.Scene) string {
	i := s.Selected()
	vector, reason := modeVector(s, i)
	switch {
	case !s.LimitSpectrum().Has:
		return ""
	case s.Relaxed() && i >= s.Slowest() && s.LimitSpectrum().Value.Gaps[i] >= solver.ResolvedGap:
		return rootWords(s)
	case vector == nil:
		return reason
	case i < s.Slowest():
		return "λ₁ = 1 adds a constant to x, which leaves the plan alone and so slows nothing. G is A with this eigenvalue moved to 0; the rest are the same."
	}
	gaps := s.LimitSpectrum().Value.Gaps
	if _, known := solver.PerDigit(gaps[i]); !known {
		return isolatedWords(gaps, view.IsLarge(s.Setup.Problem))
	}
	pattern := patternWords(vector)
	if i == 0 {
		pattern = "scales all sources alike, and its λ is τ₁τ₂ where balance would make it 1"
	}
	text := "Mode " + strconv.Itoa(i+1) + " " + pattern + "; a digit takes " + words.PerDigit(gaps[i]) + " iterations."
	return words.Join(text, extremesWords(s.Setup.SourceLabels, s.Setup.SourceRows, vector), v.shareOfErrorWords(s))
}

// patternWords says what a mode is. Its entries have a weighted mean of 0, so one side may be spread too thinly to be marked.
func patternWords(vector []float64) string {
	up, down := sides(vector)
	switch {
	case down == 0:
		return "evens out mass between the " + marked(up, "▲+") + " and the rest"
	case up == 0:
		return "evens out mass between the " + marked(down, "▼−") + " and the rest"
	}
	return "evens out mass between the " + marked(up, "▲+") + " and the " + words.Int(down) + " marked ▼−"
}

func marked(count int, marks string) string {
	return words.Plural(count, "source") + " marked " + marks
}

// shareOfErrorWords says whether the selected mode is the one that matters now, which the slowest need not be.
func (v *tab) shareOfErrorWords(s view.Scene) string {
	i, shares := s.Selected(), v.currentShares(s)
	if i >= len(shares) {
		if s.Halt == live.AtFloor && s.K > 0 {
			return "Restart (r) to see its share of the error."
		}
		return ""
	}
	text := "It holds " + shareWords(shares[i]) + " of the error now"
	if lead := floats.MaxIdx(shares); lead != i && shares[lead] >= leastShare {
		return text + ", less than mode " + strconv.Itoa(lead+1) + " with " + shareWords(shares[lead]) + "."
	}
	return text + "."
}

// isolatedWords explains eigenvalues that float64 cannot tell from 1.
func isolatedWords(gaps []float64, partial bool) string {
	groups := 0
	for groups < len(gaps) && gaps[groups] < solver.ResolvedGap {
		groups++
	}
	count := words.Int(groups)
	if partial && groups == len(gaps) {
		count = "at least " + count
	}
	return "The sources fall into " + count + " groups that trade too little mass to measure: 1 − λ is " +
		words.Gap(0) + " for each. This mode is just one mix of those groups."
}
