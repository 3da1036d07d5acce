package sweep

import (
	"fmt"
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/words"
)

// compared returns the live run's row and the selected one, or else that of twice its ε, once both are in.
func (v *tab) compared() (now, then sweepRow, verb string, ready bool) {
	here, there, verb := v.find(v.liveEps, sameEps), v.find(v.selected, sameEps), "Taking ε to "
	if here == there {
		there, verb = v.find(2*v.liveEps, sameEps), "Doubling ε to "
	}
	if here < 0 || there < 0 {
		return now, then, "", false
	}
	return v.points[here], v.points[there], verb, v.points[here].done && v.points[there].done
}

func (v *tab) Sentence(s view.Scene) string {
	if v.showFigure {
		return v.figure.Sentence(s)
	}
	now, then, _, ready := v.compared()
	if !ready || now.Status == solver.LimitNotFound || then.Status == solver.LimitNotFound {
		return ""
	}
	text := map[bool]string{true: "A larger ε blurs the plan", false: "A smaller ε sharpens the plan"}[then.Eps > now.Eps]
	if from, to := words.Gap(now.Gap), words.Gap(then.Gap); from != to {
		text += ", and takes the gap from " + from + " to " + to + "."
		switch loop := s.Setup.Problem.Loop; {
		case loop.AutoOmega:
			return text + " Each ε runs at its own ω*."
		case loop.Relaxed():
			return text + " Each ε runs at ω = " + s.OmegaWords() + ", though the best ω moves with the gap."
		case s.Setup.Problem.Unbalanced():
			return text + " That is 1 − τ₁τ₂, with τ = ρ/(ρ + ε)."
		}
		return text + " Near the limit a digit takes at most 2.3/gap iterations."
	}
	return text + ", but the gap stays " + words.Gap(now.Gap) + "."
}

func (v *tab) Verdict(s view.Scene) string {
	if v.showFigure {
		return v.figure.Verdict(s)
	}
	now, then, verb, ready := v.compared()
	if !ready {
		result := v.job.Result(s.Run)
		result.Progress = solver.Progress{} // of one batch; the table counts the whole
		return view.WaitingWords(s, result, "the sweep")
	}
	for _, p := range []sweepRow{then, now} {
		at := "At ε = " + words.Short(p.Eps)
		switch {
		case p.Status == solver.LimitNotFound:
			return words.Join(at, "the limit was not found, so there is nothing to count to.", v.leastCountedWords())
		case p.Status == solver.Diverged:
			return words.Join(at, "the relaxed loop diverges, so it has no count.", v.leastCountedWords())
		case p.broke():
			return words.Join(at, "the loop breaks down in", s.Format()+", so it has no count.", v.leastCountedWords())
		case p.Plan.Unreachable || p.Derivative.Unreachable:
			return words.Join(at+":", s.CountsWords(s.Tol, p.Plan, p.Derivative), map[bool]string{true: "The limit is ill-conditioned."}[p.inDoubt()])
		}
	}
	for _, p := range []sweepRow{now, then} {
		if p.inDoubt() {
			return fmt.Sprintf("%s%s takes the plan's iterations for %s from %s to %s. At ε = %s the limit is ill-conditioned, so the derivative's count is in doubt.",
				verb, words.Short(then.Eps), s.TolName("the floor"), words.Count(now.Plan), words.Count(then.Plan), words.Short(p.Eps))
		}
	}
	if then.Plan.AtLeast && then.Derivative.AtLeast {
		return words.Join(verb+words.Short(then.Eps), "leaves only lower bounds:", words.Count(then.Plan), "iterations for the plan, and", words.Count(then.Derivative), "for its derivative.", v.leastCountedWords())
	}
	if now.Plan == then.Plan && now.Derivative == then.Derivative && now.Plan.Known && now.Derivative.Known {
		return verb + words.Short(then.Eps) + " changes neither count. " + s.CountsWords(s.Tol, now.Plan, now.Derivative)
	}
	text := fmt.Sprintf("%s%s takes the iterations for %s from %s to %s for the plan, and from %s to %s for its derivative",
		verb, words.Short(then.Eps), s.TolName("the floor"), words.Count(now.Plan), words.Count(then.Plan), words.Count(now.Derivative), words.Count(then.Derivative))
	return text + ratioWords(now.Derivative, then.Derivative) + "."
}

// leastCountedWords names the least ε that has a count.
func (v *tab) leastCountedWords() string {
	for _, p := range slices.Backward(v.points) {
		if p.Plan.Known {
			return "At ε = " + words.Short(p.Eps) + " the plan needs " + words.Count(p.Plan) + " iterations."
		}
	}
	return "No ε here has a count."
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
