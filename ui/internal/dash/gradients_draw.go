package dash

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/study"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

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
