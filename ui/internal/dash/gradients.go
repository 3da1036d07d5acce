package dash

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"
	"strconv"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/dash/study"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// gradientsView compares the ways to take the gradient of a loss.
type gradientsView struct {
	study live.Job[studyKey, study.Study]
	now   live.Job[nowKey, gradientsNow]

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

// gradientsNow is the error of each method at the live run's k.
type gradientsNow struct {
	nowKey
	probes []study.Probe
}

func gradientsKeys() []binding {
	return []binding{
		{gradientsTab, "m", "next loss", "next loss", func(d *dashboard, _ int) {
			d.gradients.loss = neighbour(losses(d.scene), d.gradients.chosen(d.scene), 1)
		}},
		{gradientsTab, "t", "tolerance", "set the tolerance", plain((*dashboard).askTolerance)},
		{gradientsTab, "l", "log k", "log or linear k axis", toggle(func(d *dashboard) *bool { return &d.gradients.logK })},
		{gradientsTab, "enter", "go to the advised k", "take the run to the advised k", func(d *dashboard, _ int) {
			if ranked := d.gradients.ranked(d.scene); len(ranked) > 0 && ranked[0].Needs(d.Tol).Known {
				d.runner.Seek(ranked[0].Needs(d.Tol).K)
			}
		}},
	}
}

// losses lists those that the problem has: the divergence needs points.
func losses(s scene) []solver.Loss {
	return slices.DeleteFunc(solver.Losses(), func(loss solver.Loss) bool {
		return loss == solver.Divergence && (s.Setup.Problem.Source == nil || s.Setup.Spec.Wrt == model.Cost)
	})
}

func (v *gradientsView) chosen(s scene) solver.Loss {
	if slices.Contains(losses(s), v.loss) {
		return v.loss
	}
	return solver.CostLoss
}

func (v *gradientsView) refresh(s scene) {
	if s.FindingLimit() {
		return
	}
	key, sol := studyKey{v.chosen(s), s.Tol}, s.Solver
	known := v.study.Result(s.Run).Value
	if known.Loss != key.loss {
		known = study.New(key.loss, s.Setup.Spec.Wrt)
	}
	v.study.Want(s.Run, key, ifRoom(s, "comparing gradients", func(ctx context.Context, publish func(study.Study)) error {
		return known.Extend(ctx, sol, key.tol, publish)
	}))
	// On a large problem the counts come first.
	counting := slices.ContainsFunc(known.Curves, func(c study.Curve) bool { return !c.Needs(s.Tol).Known || c.Needs(s.Tol).Predicted })
	if known.Exact == nil || counting && isLarge(s.Setup.Problem) && v.study.Result(s.Run).Busy {
		v.now.Stop()
		return
	}
	v.measureNow(s, known)
}

// measureNow costs a whole run for each method, so it trails a run that is moving.
func (v *gradientsView) measureNow(s scene, st study.Study) {
	now, sol := gradientsNow{nowKey: nowKey{st.Loss, s.K}}, s.Solver
	work := func(ctx context.Context, publish func(gradientsNow)) error {
		for _, curve := range st.Curves {
			probe, err := st.Measure(ctx, sol, curve.Method, now.k)
			if err != nil {
				return err
			}
			now.probes = append(now.probes, probe)
		}
		publish(now)
		return nil
	}
	if s.moving() {
		v.now.Follow(s.Run, now.nowKey, true, work)
	} else {
		v.now.Want(s.Run, now.nowKey, work)
	}
}

func (v *gradientsView) leave() {
	v.study.Stop()
	v.now.Stop()
}

func (v *gradientsView) click(image.Point, scene) {}

func (v *gradientsView) command(s scene) (string, []string) {
	flags := []string{"--loss", string(v.chosen(s))}
	if ranked := v.ranked(s); len(ranked) > 0 && ranked[0].Needs(s.Tol).Known {
		flags = append(flags, "--method", string(ranked[0].Method), "--iters", strconv.Itoa(ranked[0].Needs(s.Tol).K))
	}
	return "grad", flags
}

// ranked returns the methods from the fewest iterations to the most. Of two
// that tie, the one with less work after its iterations comes first.
func (v *gradientsView) ranked(s scene) []study.Curve {
	cheapest := []solver.Method{solver.Envelope, solver.Unrolled, solver.Implicit}
	count := func(c study.Curve) int {
		if needs := c.Needs(s.Tol); needs.Known {
			return needs.K
		}
		return study.MaxK + 1
	}
	return slices.SortedFunc(slices.Values(v.study.Result(s.Run).Value.Curves), func(a, b study.Curve) int {
		return cmp.Or(count(a)-count(b), slices.Index(cheapest, a.Method)-slices.Index(cheapest, b.Method))
	})
}

func (v *gradientsView) sentence(s scene) string {
	result := v.study.Result(s.Run)
	if !result.Has || result.Err != nil {
		return waitingWords(s, result, "the exact gradient")
	}
	exactly, ranked, tol := result.Value.Exact, v.ranked(s), words.Short(s.Tol)
	var caveat string
	switch {
	case exactly.Status == solver.LimitNotFound:
		return "The limit was not found, so there is no exact gradient to compare with. Try a larger ε (+)."
	case exactly.Status == solver.IllConditioned || s.illConditioned():
		caveat = "The limit is ill-conditioned at this ε, so the exact gradient is itself in doubt."
	case !isRelative(result.Value):
		caveat = "The exact gradient is zero to rounding, so these counts are to the rounding floor."
	case slices.ContainsFunc(ranked, func(c study.Curve) bool { return c.StopsAtFloor(s.Tol) }):
		caveat = floorCaveat(s.Tol)
	}
	best := ranked[0].Needs(s.Tol)
	switch {
	case result.Busy && (!best.Known || best.Predicted):
		return sentences("Looking for the iterations that reach", tol+": tried up to", words.Int(result.Value.Reach()), "so far…", cmp.Or(caveat, guideWords(s)))
	case !best.Known:
		return sentences("No method reaches", tol, "within", words.Plural(study.MaxK, "iteration")+". Use a larger ε (+), or sinkscope grad, which solves for the limit.", caveat)
	}
	var others []string
	for _, curve := range ranked[1:] {
		others = append(others, string(curve.Method)+" needs "+needsCell(curve, s.Tol, result.Busy))
	}
	return sentences(fmt.Sprintf("For a gradient within %s, use the %s method with %s; %s.",
		tol, ranked[0].Method, words.Plural(best.K, "iteration"), strings.Join(others, " and ")), caveat)
}

// guideWords offers the live run's count until the gradient's own is in.
func guideWords(s scene) string {
	if !s.DerivativeNeeds.Known {
		return ""
	}
	return "As a guide, the plan's derivative needs " + words.Count(s.DerivativeNeeds) + "."
}

func needsCell(curve study.Curve, tol float64, busy bool) string {
	switch needs := curve.Needs(tol); {
	case !needs.Known && busy:
		return "…"
	case !needs.Known:
		return "over " + words.Int(study.MaxK)
	case needs.Predicted:
		return "≤ " + words.Int(needs.K)
	default:
		return words.Int(needs.K)
	}
}

// isRelative reports whether the exact gradient has a norm to divide by.
func isRelative(st study.Study) bool {
	probes := st.Curves[0].Probes
	return len(probes) == 0 || probes[0].RelativeKnown
}

func probeError(probe study.Probe) float64 {
	if probe.RelativeKnown {
		return probe.Relative
	}
	return probe.Absolute
}
