package gradients

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

func (v *tab) Draw(c chart.Canvas, s view.Scene) []widget.Hotspot {
	result, loss := v.study.Result(s.Run), v.chosen(s)
	formula := map[solver.Loss]string{solver.CostLoss: "⟨C, P⟩", solver.OTLoss: "⟨C, P⟩ − ε Ent(P)", solver.Divergence: "ot(a, b) − ½ ot(a, a) − ½ ot(b, b)"}[loss]
	kind := "relative"
	if result.Value.Vanished() {
		kind = "absolute"
	}
	name := fmt.Sprintf("%s error of d(%s)/d(%s)", kind, loss, words.Param(s.Setup.Spec.Wrt))
	if !result.Has || result.Value.Exact.Status == solver.LimitNotFound {
		widget.Explain(widget.Panel(c, s.Theme, name), s.Theme, v.Sentence(s))
		return nil
	}
	if !s.Reduced() {
		var foot chart.Canvas
		c, foot = c.SplitY(c.Height() - len(result.Value.Curves) - 3)
		v.drawTable(foot, s, result)
	}
	if result.Busy {
		name = "sampling the " + name
	}
	s.PlotPanel(c, v.plot(s, result.Value), name+", where "+string(loss)+" = "+formula, name)
	return nil
}

func (v *tab) plot(s view.Scene, study advice.Study) chart.Plot {
	axis := widget.Window{Log: v.logK}
	p := chart.Plot{X: axis.Axis(widget.RoundEnd(worthShowing(study, s.Tol))), Y: chart.Axis{Scale: chart.Log}}
	looks := []chart.Series{{Stroke: chart.Heavy, Style: s.Theme.Orange}, {Stroke: chart.Thin, Style: s.Theme.Blue}, {Stroke: chart.Double, Style: s.Theme.Purple}}
	for i, curve := range study.Curves {
		var points chart.Points
		for _, measured := range curve.Errors {
			points.X, points.Y = append(points.X, float64(measured.K)), append(points.Y, shownError(measured))
		}
		series := looks[i]
		series.Name, series.Data = string(curve.Method), points
		hidden := i > 0 && coincide(curve, study.Curves[i-1])
		if hidden {
			series.Name += " (under " + string(study.Curves[i-1].Method) + ")"
		}
		p.Series = append(p.Series, series)
		if needs := curve.Needs(s.Tol); needs.Known && !needs.Predicted && !hidden {
			p.Rules = append(p.Rules, chart.Rule{X: float64(needs.K), Label: words.Int(needs.K), Style: series.Style})
		}
	}
	if !study.Vanished() && s.Tol > 0 {
		low, high := p.YRange()
		p.Y.Min, p.Y.Max = max(min(low, s.Tol/2), 1e-17), max(high, 2*s.Tol)
		p.Series = append(p.Series, chart.Series{Name: "tolerance " + words.Short(s.Tol), Stroke: chart.Dotted, Style: s.Theme.Muted, Guide: func(float64) float64 { return s.Tol }})
	}
	p.Rules = append(p.Rules, chart.Rule{X: float64(s.K), Label: "now", Style: s.Theme.Green})
	return p
}

// worthShowing returns a k a little past the last count. What lies further would only squash the curves.
func worthShowing(study advice.Study, tol float64) int {
	last := 0
	for _, curve := range study.Curves {
		needs := curve.Needs(tol)
		if !needs.Known {
			return lastMeasured(study)
		}
		last = max(last, needs.K)
	}
	return min(last+last/4, lastMeasured(study))
}

// coincide reports whether two curves would be drawn as one, rounding aside.
func coincide(a, b advice.Curve) bool {
	return slices.EqualFunc(a.Errors, b.Errors, func(p, q advice.Measurement) bool {
		return p.K == q.K && math.Abs(p.Absolute-q.Absolute) <= 0.01*p.Absolute+p.Floor
	})
}

func (v *tab) drawTable(c chart.Canvas, s view.Scene, result live.Result[advice.Study]) {
	study, now := result.Value, v.now.Result(s.Run).Value
	gradient, size := study.Exact.Of(study.Wrt), "exact gradient "
	if rows, cols := gradient.Dims(); rows*cols == 1 {
		size += words.Number(gradient.At(0, 0), 6)
	} else {
		size += fmt.Sprintf("%d × %d, norm %s", rows, cols, words.Number(mat.Norm(gradient, 2), 6))
	}
	inside := widget.Panel(c, s.Theme, fmt.Sprintf("%s %s, %s", study.Loss, words.Number(study.Exact.Value, 6), size))
	if !slices.Contains(study.Loss.Methods(), solver.Envelope) {
		widget.Caption(c, widget.Styled("the envelope method needs the loss ot or divergence (m)", s.Theme.Muted))
	}
	if now.loss != study.Loss {
		now = errorsNow{nowKey: nowKey{study.Loss, s.K}}
	}
	work := map[solver.Method]string{solver.Unrolled: "a reverse sweep", solver.Implicit: "a linear solve", solver.Envelope: "nothing"}
	widget.Table{
		Header: []string{"method", "k for " + s.TolName("floor"), "error at " + strconv.Itoa(now.k), "angle", " work after k"},
		Widths: []int{-9, 16, 16, 10, -16}, Rows: len(study.Curves), Selected: -1,
		Row: func(i int) []string {
			curve := study.Curves[i]
			row := []string{string(curve.Method), needsCell(curve, s.Tol, result.Busy), "…", "…", " " + work[curve.Method]}
			if i < len(now.errors) {
				row[2], row[3] = words.Sci(shownError(now.errors[i])), widget.NoValue
				if now.errors[i].AngleKnown {
					row[3] = words.Number(now.errors[i].Angle, 3) + "°"
				}
			}
			return row
		},
	}.Draw(inside, s.Theme)
}
