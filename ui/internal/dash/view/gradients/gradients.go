// Package gradients is the view that compares the ways to take the gradient of a loss.
package gradients

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"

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
	counting := slices.ContainsFunc(known.Curves, func(c advice.Curve) bool {
		return len(c.Errors) == 0 || c.Needs(s.Tol).AtLeast || c.Needs(s.Tol).Predicted
	})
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
		flags = append(flags, "--method", string(method), "--backprop", "all", "--iters", strconv.Itoa(needs.K))
	}
	return "grad", flags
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
	caveat := words.Join(exact.Notes...)
	best := ranked[0].Needs(s.Tol)
	switch {
	case exact.Status == solver.LimitNotFound:
		return words.Join("There is no exact gradient to compare with.", caveat)
	case result.Value.Vanished() && exact.Status == solver.Converged:
		return v.vanishedWords(s)
	case result.Value.Vanished():
		return words.Join(v.vanishedWords(s), caveat)
	case best.Unreachable:
		return words.Join("A gradient within", tol, "is not reachable in float64: rounding can leave", words.Sci(ranked[0].Floor), "of it. t sets another tolerance.", caveat)
	case result.Busy && (!best.Known || best.Predicted):
		return words.Join("Looking for the iterations that reach", tol+": tried up to", words.Int(lastMeasured(result.Value)), "so far…", cmp.Or(caveat, guideWords(s)))
	case !best.Known:
		return words.Join("For a gradient within", tol, "every method needs", words.Count(best), "iterations (a lower bound); sinkscope grad solves for the limit instead.", cmp.Or(caveat, guideWords(s)))
	}
	var others []string
	for _, curve := range ranked[1:] {
		others = append(others, string(curve.Method)+" needs "+needsCell(curve, s.Tol, result.Busy))
	}
	return words.Join(fmt.Sprintf("For a gradient within %s, use the %s method with %s; %s.",
		tol, ranked[0].Method, words.Plural(best.K, "iteration"), strings.Join(others, " and ")), caveat)
}

// vanishedWords stands in for counts where the exact gradient is zero to rounding.
func (v *tab) vanishedWords(s view.Scene) string {
	const noCount = "The exact gradient has vanished: it is zero to rounding, so no count meets a relative tolerance."
	now := v.now.Result(s.Run).Value
	if now.loss != v.chosen(s) || len(now.errors) == 0 {
		return noCount
	}
	at, unrolled := "At k = "+words.Int(now.k), now.errors[0]
	if slices.ContainsFunc(now.errors, func(m advice.Measurement) bool { return !m.Vanished }) {
		return words.Join(noCount, at, "the plan is off by", words.Percent(unrolled.PlanError)+".")
	}
	return words.Join(at+":", words.Vanished(unrolled.PlanError))
}

// guideWords offers the live run's count where the gradient's own is not in.
func guideWords(s view.Scene) string {
	if needs := s.DerivativeNeeds; needs.Known || needs.AtLeast && !s.Forecasting() {
		return "As a guide, the plan's derivative needs " + words.Count(needs) + "."
	}
	return ""
}

func needsCell(curve advice.Curve, tol float64, busy bool) string {
	switch needs := curve.Needs(tol); {
	case needs.AtLeast && busy || len(curve.Errors) == 0:
		return "…"
	case needs == solver.Count{}:
		return "vanished"
	case needs.Predicted:
		return "≤ " + words.Int(needs.K)
	default:
		return words.Count(needs)
	}
}
