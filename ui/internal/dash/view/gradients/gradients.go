// Package gradients is the view that compares the ways to take the gradient of a loss.
package gradients

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

type tab struct {
	study live.Job[studyKey, advice.Study]
	now   live.Job[nowKey, errorsNow]

	loss solver.Loss
	logK bool
}

type studyKey struct {
	loss solver.Loss
	tol  float64
}

type nowKey struct {
	loss solver.Loss
	k    int
}

// errorsNow is the error of each method at the live run's k.
type errorsNow struct {
	nowKey
	errors []advice.Measurement
}

// New returns the view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Gradients" }

func (v *tab) Keys() []view.Key {
	return []view.Key{
		view.Bind("m", "next loss", "next loss", func(p view.Press) {
			v.loss = widget.Neighbour(solver.LossesFor(p.Setup.Problem), v.chosen(p.Scene), 1)
		}),
		view.Bind("t", "tolerance", "set the tolerance", nil), // a reminder: the dashboard takes this key
		view.Bind("l", "log k", "log or linear k axis", view.Toggle(&v.logK)),
		view.Bind("enter", "go to the advised k", "take the run to the advised k", func(p view.Press) {
			if _, needs := v.best(p.Scene); needs.Known {
				p.Host.Seek(needs.K)
			}
		}),
	}
}

// best returns the method that needs the fewest iterations so far, and their number.
func (v *tab) best(s view.Scene) (solver.Method, solver.Count) {
	ranked := v.study.Result(s.Run).Value.Ranked(s.Tol)
	if len(ranked) == 0 {
		return "", solver.Count{}
	}
	return ranked[0].Method, ranked[0].Needs(s.Tol)
}

func (v *tab) chosen(s view.Scene) solver.Loss {
	if slices.Contains(solver.LossesFor(s.Setup.Problem), v.loss) {
		return v.loss
	}
	return solver.CostLoss
}

func (v *tab) Refresh(s view.Scene) {
	if s.FindingLimit() {
		return
	}
	key, sol := studyKey{v.chosen(s), s.Tol}, s.Solver
	known := v.study.Result(s.Run).Value
	if known.Loss != key.loss {
		known = advice.Study{Loss: key.loss, Wrt: s.Setup.Spec.Wrt}
	}
	v.study.Want(s.Run, key, func(ctx context.Context, publish func(advice.Study)) error {
		return known.Extend(ctx, sol, key.tol, publish)
	})
	// On a large problem the counts come first.
	counting := slices.ContainsFunc(known.Curves, func(c advice.Curve) bool { return !c.Needs(s.Tol).Known || c.Needs(s.Tol).Predicted })
	if known.Exact == nil || counting && view.IsLarge(s.Setup.Problem) && v.study.Result(s.Run).Busy {
		v.now.Stop()
		return
	}
	v.measureNow(s, known)
}

// measureNow costs a whole run for each method, so it trails a run that is moving.
func (v *tab) measureNow(s view.Scene, study advice.Study) {
	key := nowKey{study.Loss, s.K}
	work := live.Once(func(ctx context.Context) (errorsNow, error) {
		errors, err := study.ErrorsAt(ctx, s.Solver, s.K)
		return errorsNow{key, errors}, err
	})
	if s.Moving() {
		v.now.Follow(s.Run, key, true, work)
	} else {
		v.now.Want(s.Run, key, work)
	}
}

func (v *tab) Leave() {
	v.study.Stop()
	v.now.Stop()
}

func (v *tab) Command(s view.Scene) (string, []string) {
	flags := []string{"--loss", string(v.chosen(s))}
	if method, needs := v.best(s); needs.Known {
		flags = append(flags, "--method", string(method), "--iters", strconv.Itoa(needs.K))
	}
	return "grad", flags
}

// isRelative reports whether the exact gradient has a norm to divide by.
func isRelative(study advice.Study) bool {
	errors := study.Curves[0].Errors
	return len(errors) == 0 || errors[0].RelativeKnown
}

func shownError(measured advice.Measurement) float64 {
	if measured.RelativeKnown {
		return measured.Relative
	}
	return measured.Absolute
}

// lastMeasured returns the largest k on any curve.
func lastMeasured(study advice.Study) (k int) {
	for _, curve := range study.Curves {
		if count := len(curve.Errors); count > 0 {
			k = max(k, curve.Errors[count-1].K)
		}
	}
	return k
}

func (v *tab) Sentence(s view.Scene) string {
	result := v.study.Result(s.Run)
	if !result.Has || result.Err != nil {
		return view.WaitingWords(s, result, "the exact gradient")
	}
	exact, ranked, tol := result.Value.Exact, result.Value.Ranked(s.Tol), s.TolName("the rounding floor")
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
		return words.Join("Looking for the iterations that reach", tol+": tried up to", words.Int(lastMeasured(result.Value)), "so far…", cmp.Or(caveat, guideWords(s)))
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
