package sweep

import (
	"fmt"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/words"
)

func (v *tab) Sentence(s view.Scene) string {
	if v.showFigure {
		return v.figure.Sentence(s)
	}
	result := v.job.Result(s.Run)
	result.Progress = solver.Progress{} // of one batch; the table counts the whole
	here, there, verb := v.find(v.liveEps, sameEps), v.find(v.selected, sameEps), "Taking ε to "
	if here == there {
		there, verb = v.find(2*v.liveEps, sameEps), "Doubling ε to "
	}
	if here < 0 || there < 0 || !v.points[here].done || !v.points[there].done {
		return view.WaitingWords(s, result, "the sweep")
	}
	now, then := v.points[here], v.points[there]
	if !then.Derivative.Known && !then.Plan.Known {
		return verb + words.Short(then.Eps) + " leaves the gap " + words.Gap(then.Gap) + ", with no count to predict. " + v.leastCountedWords()
	}
	for _, p := range []sweepRow{now, then} {
		if p.inDoubt() {
			return fmt.Sprintf("%s%s takes the plan's iterations for %s from %s to %s. At ε = %s the limit is ill-conditioned, so the derivative's count is in doubt.",
				verb, words.Short(then.Eps), words.Short(s.Tol), words.Count(now.Plan), words.Count(then.Plan), words.Short(p.Eps))
		}
	}
	if now.Plan == then.Plan && now.Derivative == then.Derivative {
		return verb + words.Short(then.Eps) + " changes neither count. " + words.Needs(s.Tol, now.Plan, now.Derivative)
	}
	text := fmt.Sprintf("%s%s takes the iterations for %s from %s to %s for the plan, and from %s to %s for its derivative",
		verb, words.Short(then.Eps), words.Short(s.Tol), words.Count(now.Plan), words.Count(then.Plan), words.Count(now.Derivative), words.Count(then.Derivative))
	return text + ratioWords(now.Derivative, then.Derivative) + map[bool]string{true: ", for a blurrier plan.", false: ", for a sharper plan."}[then.Eps > now.Eps]
}

// leastCountedWords names the least ε that has a count.
func (v *tab) leastCountedWords() string {
	for _, p := range slices.Backward(v.points) {
		if p.Plan.Known {
			return "At ε = " + words.Short(p.Eps) + " the plan needs " + words.Count(p.Plan) + " iterations."
		}
	}
	return "Try a far larger ε."
}

func ratioWords(now, then solver.Count) string {
	switch {
	case !now.Known || !then.Known || now.K == 0 || then.K == 0 || now.K == then.K:
		return ""
	case then.K < now.K:
		return ": " + words.Number(float64(now.K)/float64(then.K), 3) + "× fewer"
	}
	return ": " + words.Number(float64(then.K)/float64(now.K), 3) + "× more"
}
