package spectrum

import (
	"strconv"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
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
	case s.ModeCount() <= s.SlowestMode():
		return "With only one source, the only eigenvalue is 1, and there is no error to remove."
	case !hasRate && limit.Value.Gap() < solver.ResolvedGap:
		return "The spectral gap 1 − " + words.Lambda(s.SlowestMode()) + " is " + words.Gap(0) +
			", which is too small for float64 to measure."
	case !hasRate:
		return "No eigenvalue gives the convergence rate, because the errors do not fall by a fixed factor."
	case s.Relaxed():
		return relaxedVerdict(s)
	}
	return "The convergence rate is " + s.RateName() + " = " + words.Rate(gap) + ": " +
		words.PerDigit(gap) + " iterations per digit of accuracy."
}

func (v *tab) Sentence(s view.Scene) string {
	limit := s.LimitSpectrum()
	if !limit.Has {
		return ""
	}
	gaps := limit.Value.Gaps
	mode := s.SelectedMode()
	vector, reason := modeVector(s, mode)
	switch {
	case s.Relaxed() && mode >= s.SlowestMode() && gaps[mode] >= solver.ResolvedGap:
		return rootWords(s)
	case vector == nil:
		return reason
	case mode < s.SlowestMode():
		return "The mode of λ₁ = 1 scales u up and v down by the same factor. That leaves the plan unchanged, " +
			"so it slows nothing. The paper's matrix G is A with this eigenvalue moved to 0."
	}
	if _, known := solver.PerDigit(gaps[mode]); !known {
		return isolatedGroupsWords(gaps, view.IsLarge(s.Setup.Problem))
	}
	pattern := patternWords(vector)
	// If mode is 0 here, the problem is unbalanced. Mode 0 of a balanced problem was handled above.
	if mode == 0 {
		pattern = "scales all the sources by the same factor"
	}
	text := "Mode " + strconv.Itoa(mode+1) + " " + pattern + "."
	return words.Join(text, "Each iteration multiplies this mode by "+words.Lambda(mode)+".", v.shareOfErrorWords(s),
		extremesWords(s.Setup.SourceLabels, s.Setup.SourceRows, vector))
}

// patternWords returns a phrase that names the two groups of sources between which an eigenvector shifts mass. One
// group has the positive entries, and the other has the negative entries. Neither is empty, because the eigenvector
// has weighted mean 0. A group whose entries are all too small to be marked in the plot is called "the rest".
func patternWords(vector []float64) string {
	const start = "shifts mass between the "
	positive, negative := countSigns(vector)
	switch {
	case negative == 0:
		return start + sourcesWords(positive) + " marked ▲+ and the rest"
	case positive == 0:
		return start + sourcesWords(negative) + " marked ▼− and the rest"
	}
	return start + sourcesWords(positive) + " marked ▲+ and the " + words.Int(negative) + " marked ▼−"
}

// sourcesWords returns "source" for a count of 1, and a phrase such as "5 sources" otherwise. The result is meant
// to follow the word "the".
func sourcesWords(count int) string {
	if count == 1 {
		return "source"
	}
	return words.Plural(count, "source")
}

// extremesWords returns a sentence that names the sources at which an eigenvector has its highest and its lowest
// entry. It returns "" if the sources have no labels.
func extremesWords(labels []string, rows []int, vector []float64) string {
	if labels == nil {
		return ""
	}
	highest := widget.PointName(labels, rows, floats.MaxIdx(vector))
	lowest := widget.PointName(labels, rows, floats.MinIdx(vector))
	return "The mode is highest at source " + highest + " and lowest at " + lowest + "."
}

// shareOfErrorWords says how much of the current error lies along the selected mode (eigenvector). If another mode
// holds the largest share, it names that mode too. The mode with the largest share need not be the slowest to
// decay.
func (v *tab) shareOfErrorWords(s view.Scene) string {
	mode := s.SelectedMode()
	shares := v.currentShares(s)
	if mode >= len(shares) {
		if s.Halt == live.AtFloor && s.K > 0 {
			return "Press r to restart and see its share of the error."
		}
		return ""
	}
	text := "It is now " + shareWords(shares[mode]) + " of the error"
	if largest := floats.MaxIdx(shares); largest != mode && shares[largest] >= minShare {
		return text + ", and mode " + strconv.Itoa(largest+1) + " is " + shareWords(shares[largest]) + "."
	}
	return text + "."
}

// A share of the error is printed as a number only if it lies between minShare and mostShare.
const minShare, mostShare = 1e-3, 0.995

func shareWords(share float64) string {
	if share < minShare {
		return "<0.1%"
	}
	if share > mostShare {
		return ">99%"
	}
	return words.Percent(share)
}

// isolatedGroupsWords explains eigenvalues that float64 cannot distinguish from 1. Each such eigenvalue stands for
// a group of sources that exchanges almost no mass with the other sources.
//
// gaps holds 1 − λ for each eigenvalue λ. onlyTop is true if only the largest eigenvalues were computed, in which
// case there may be more groups.
func isolatedGroupsWords(gaps []float64, onlyTop bool) string {
	groups := 0
	for groups < len(gaps) && gaps[groups] < solver.ResolvedGap {
		groups++
	}
	count := words.Int(groups)
	if onlyTop && groups == len(gaps) {
		count = "at least " + count
	}
	return "The sources fall into " + count + " groups that exchange almost no mass. " +
		"Each group adds an eigenvalue that float64 cannot tell from 1. This mode is one mix of those groups."
}
