package dash

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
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
				d.session.Seek(ranked[0].Needs(d.Tol).K)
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
	if known.Exact != nil {
		v.measureNow(s, known)
	}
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
		return sentences("Looking for the iterations that reach", tol+": tried up to", words.Int(result.Value.Reach()), "so far…", caveat)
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

func (v *gradientsView) draw(c chart.Canvas, s scene) {
	result, loss := v.study.Result(s.Run), v.chosen(s)
	formula := map[solver.Loss]string{solver.CostLoss: "⟨C, P⟩", solver.OTLoss: "⟨C, P⟩ − ε Ent(P)", solver.Divergence: "ot(a, b) − ½ ot(a, a) − ½ ot(b, b)"}[loss]
	kind := "relative"
	if result.Has && !isRelative(result.Value) {
		kind = "absolute"
	}
	name := fmt.Sprintf("%s error of d(%s)/d(%s)", kind, loss, words.Param(s.Setup.Spec.Wrt))
	if !result.Has || result.Value.Exact.Status == solver.LimitNotFound {
		explain(panel(c, s.theme, name), s.theme, v.sentence(s))
		return
	}
	if !isReduced(c) {
		var foot chart.Canvas
		c, foot = c.SplitY(c.Height() - len(result.Value.Curves) - 3)
		v.drawTable(foot, s, result)
	}
	if result.Busy {
		name = "sampling the " + name
	}
	plotPanel(c, s, v.plot(s, result.Value), name+", where "+string(loss)+" = "+formula, name)
}

func (v *gradientsView) plot(s scene, st study.Study) chart.Plot {
	axis := window{log: v.logK}
	p := chart.Plot{X: axis.axis(roundEnd(worthShowing(st, s.Tol))), Y: chart.Axis{Scale: chart.Log}}
	looks := []chart.Series{{Stroke: chart.Heavy, Style: s.theme.Orange}, {Stroke: chart.Thin, Style: s.theme.Blue}, {Stroke: chart.Double, Style: s.theme.Purple}}
	for i, curve := range st.Curves {
		var points chart.Points
		for _, probe := range curve.Probes {
			points.X, points.Y = append(points.X, float64(probe.K)), append(points.Y, probeError(probe))
		}
		series := looks[i]
		series.Name, series.Data = string(curve.Method), points
		hidden := i > 0 && coincide(curve, st.Curves[i-1])
		if hidden {
			series.Name += " (under " + string(st.Curves[i-1].Method) + ")"
		}
		p.Series = append(p.Series, series)
		if needs := curve.Needs(s.Tol); needs.Known && !needs.Predicted && !hidden {
			p.Rules = append(p.Rules, chart.Rule{X: float64(needs.K), Label: words.Int(needs.K), Style: series.Style})
		}
	}
	if isRelative(st) {
		low, high := p.YRange()
		p.Y.Min, p.Y.Max = max(min(low, s.Tol/2), 1e-17), max(high, 2*s.Tol)
		p.Series = append(p.Series, chart.Series{Name: "tolerance " + words.Short(s.Tol), Stroke: chart.Dotted, Style: s.theme.Muted, Guide: slope(0, s.Tol, 0)})
	}
	p.Rules = append(p.Rules, chart.Rule{X: float64(s.K), Label: "now", Style: s.theme.Green})
	return p
}

// worthShowing returns a k a little past the last count. What lies further would only squash the curves.
func worthShowing(st study.Study, tol float64) int {
	last := 0
	for _, curve := range st.Curves {
		needs := curve.Needs(tol)
		if !needs.Known {
			return st.Reach()
		}
		last = max(last, needs.K)
	}
	return min(last+last/4, st.Reach())
}

// coincide reports whether two curves would be drawn as one, rounding aside.
func coincide(a, b study.Curve) bool {
	return slices.EqualFunc(a.Probes, b.Probes, func(p, q study.Probe) bool {
		return p.K == q.K && math.Abs(p.Absolute-q.Absolute) <= 0.01*p.Absolute+p.Floor
	})
}

func (v *gradientsView) drawTable(c chart.Canvas, s scene, result live.Result[study.Study]) {
	st, now := result.Value, v.now.Result(s.Run).Value
	gradient, size := st.Exact.Of(st.Wrt), "exact gradient "
	if rows, cols := gradient.Dims(); rows*cols == 1 {
		size += words.Number(gradient.At(0, 0), 6)
	} else {
		size += fmt.Sprintf("%d × %d, norm %s", rows, cols, words.Number(mat.Norm(gradient, 2), 6))
	}
	inside := panel(c, s.theme, fmt.Sprintf("%s %s, %s", st.Loss, words.Number(st.Exact.Value, 6), size))
	if st.Loss == solver.CostLoss {
		caption(c, line{{"the envelope method needs the loss ot or divergence (m)", s.theme.Muted}})
	}
	if now.loss != st.Loss {
		now = gradientsNow{nowKey: nowKey{st.Loss, s.K}}
	}
	work := map[solver.Method]string{solver.Unrolled: "a reverse sweep", solver.Implicit: "a linear solve", solver.Envelope: "nothing"}
	table{
		header: []string{"method", "k for " + words.Short(s.Tol), "error at " + strconv.Itoa(now.k), "angle", " work after k"},
		widths: []int{-9, 14, 16, 10, -16}, rows: len(st.Curves), selected: -1,
		row: func(i int) []string {
			curve := st.Curves[i]
			row := []string{string(curve.Method), needsCell(curve, s.Tol, result.Busy), "…", "…", " " + work[curve.Method]}
			if i < len(now.probes) {
				row[2], row[3] = words.Sci(probeError(now.probes[i])), noValue
				if now.probes[i].AngleKnown {
					row[3] = words.Number(now.probes[i].Angle, 3) + "°"
				}
			}
			return row
		},
	}.draw(inside, s.theme)
}
