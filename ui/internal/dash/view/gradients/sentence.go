package gradients

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/words"
)

func (v *tab) Sentence(s view.Scene) string {
	result := v.study.Result(s.Run)
	if !result.Has || result.Err != nil {
		return view.WaitingWords(s, result, "the exact gradient")
	}
	exact, ranked, tol := result.Value.Exact, result.Value.Ranked(s.Tol), words.Short(s.Tol)
	var caveat string
	switch {
	case exact.Status == solver.LimitNotFound:
		return "The limit was not found, so there is no exact gradient to compare with. Try a larger ε (+)."
	case exact.Status == solver.IllConditioned || s.IllConditioned():
		caveat = "The limit is ill-conditioned at this ε, so the exact gradient is itself in doubt."
	case !isRelative(result.Value):
		caveat = "The exact gradient is zero to rounding, so these counts are to the rounding floor."
	case slices.ContainsFunc(ranked, func(c advice.Curve) bool { return c.StopsAtFloor(s.Tol) }):
		caveat = view.FloorCaveat(s.Tol)
	case result.Value.Loss == solver.Divergence && result.Value.Wrt == model.Cost:
		caveat = words.Join(exact.Notes...) // which say what θ moves
	}
	best := ranked[0].Needs(s.Tol)
	switch {
	case result.Busy && (!best.Known || best.Predicted):
		return words.Join("Looking for the iterations that reach", tol+": tried up to", words.Int(result.Value.Reach()), "so far…", cmp.Or(caveat, guideWords(s)))
	case !best.Known:
		return words.Join("No method reaches", tol, "within", words.Plural(advice.MaxIters, "iteration")+". Use a larger ε (+), or sinkscope grad, which solves for the limit.", caveat)
	}
	var others []string
	for _, curve := range ranked[1:] {
		others = append(others, string(curve.Method)+" needs "+needsCell(curve, s.Tol, result.Busy))
	}
	return words.Join(fmt.Sprintf("For a gradient within %s, use the %s method with %s; %s.",
		tol, ranked[0].Method, words.Plural(best.K, "iteration"), strings.Join(others, " and ")), caveat)
}

// guideWords offers the live run's count until the gradient's own is in.
func guideWords(s view.Scene) string {
	if !s.DerivativeNeeds.Known {
		return ""
	}
	return "As a guide, the plan's derivative needs " + words.Count(s.DerivativeNeeds) + "."
}

func needsCell(curve advice.Curve, tol float64, busy bool) string {
	switch needs := curve.Needs(tol); {
	case !needs.Known && busy:
		return "…"
	case !needs.Known:
		return "over " + words.Int(advice.MaxIters)
	case needs.Predicted:
		return "≤ " + words.Int(needs.K)
	default:
		return words.Int(needs.K)
	}
}
