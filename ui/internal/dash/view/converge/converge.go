// Package converge is the home view: the errors against k, beside the spectrum.
package converge

import (
	"context"
	"image"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

type tab struct {
	birkhoff live.Job[struct{}, float64] // log(1 − κ²)
	stops    live.Job[struct{}, []solver.Stop]

	run    *live.Run // which the cursor and the zoom belong to
	cursor int       // a k, or noCursor
	window widget.Window
	pin    *pin

	hidePlan, hideDerivative, hideResidual, hideSlope bool
	bounds, floors, hideStops                         bool
}

const noCursor = -1

// New returns the view.
func New() view.View { return &tab{cursor: noCursor} }

func (v *tab) Name() string { return "Converge" }

// pin is a run kept on the chart for comparison.
type pin struct {
	name string
	live.Snapshot
}

func (v *tab) Keys() []view.Key {
	return []view.Key{
		view.Bind("left right", "cursor", "move the cursor along k", v.moveCursor),
		view.Bind("enter", "", "take the run to the cursor", v.seekCursor),
		view.Bind("up down", "eigenvalue", "select an eigenvalue", view.MoveSelection(1)),
		view.Bind("z Z", "zoom", "zoom in or out", func(p view.Press) { v.window.Zoom(p.Sign(), float64(v.focus(p.Scene)), v.end(p.Scene)) }),
		view.Bind("l", "log k", "log or linear k axis", view.Toggle(&v.window.Log)),
		view.Bind("x", "pin", "pin this run, or unpin", v.togglePin),
		view.Bind("u", "bounds", "the paper's bounds", view.Toggle(&v.bounds)),
		view.Bind("f", "floor", "the rounding floors", view.Toggle(&v.floors)),
		view.Bind("m", "marks", "OTT's and POT's stops", view.Toggle(&v.hideStops)),
		view.Bind("P D R S", "series", "plan, derivative, residual or slope on or off",
			view.Toggle(&v.hidePlan, &v.hideDerivative, &v.hideResidual, &v.hideSlope)),
		view.Bind(", .", "pan", "pan left or right", func(p view.Press) { v.window.Pan(-p.Sign(), v.end(p.Scene)) }),
		view.Bind("esc", "", "drop the cursor and zoom", func(view.Press) { v.reset() }),
	}
}

func (v *tab) seekCursor(p view.Press) {
	if v.cursor != noCursor {
		p.Host.Seek(v.cursor)
		v.cursor = noCursor
	}
}

func (v *tab) reset() { v.cursor, v.window = noCursor, widget.Window{Log: v.window.Log} }

// Follow keeps the view's state true to the run, whichever view is on show.
func (v *tab) Follow(s view.Scene) {
	if v.run != s.Run || v.cursor >= s.Residuals.Len() {
		v.run = s.Run
		v.reset()
	}
	switch p := v.pin; {
	case p == nil:
	case p.Run == s.Run && s.Errors.Len() >= p.Errors.Len():
		p.Snapshot = *s.Snapshot
	case p.NeedsTol != s.Tol:
		p.NeedsTol = s.Tol
		p.PlanNeeds, p.DerivativeNeeds = p.Counts(s.Tol)
	}
}

func (v *tab) togglePin(s view.Press) {
	switch {
	case v.pin != nil:
		v.pin = nil
	case s.Errors.Len() == 0:
		s.Host.Say("There are no errors to pin until the limit is found.")
	default:
		name := "ε " + words.Short(s.Setup.Problem.Eps) + ", θ " + words.Param(s.Setup.Spec.Wrt)
		v.pin = &pin{widget.Shorten(s.Setup.Name, 16) + ", " + name, *s.Snapshot}
		s.Host.Say("Pinned. Now change ε with + or -, or θ with w, to see both runs together.")
	}
}

// focus returns the k whose values are on show.
func (v *tab) focus(s view.Scene) int {
	if v.cursor == noCursor {
		return s.K
	}
	return v.cursor
}

// end returns the right end of the whole k axis.
func (v *tab) end(s view.Scene) float64 {
	last := s.Residuals.Len() - 1
	if horizonInSight(s) {
		last = max(last, s.Horizon.K)
	}
	if v.pin != nil {
		last = max(last, v.pin.Errors.Len()-1)
	}
	return widget.RoundEnd(last)
}

func (v *tab) moveCursor(p view.Press) {
	s, columns := p.Scene, p.Host.PictureSize().X
	v.cursor = widget.Clamp(v.window.ColumnsFrom(v.focus(s), -p.Sign(), columns, v.end(s)), s.Residuals.Len())
	v.window.Reveal(float64(v.cursor), v.end(s))
}

func (v *tab) Refresh(s view.Scene) {
	s.WantSpectra()
	if s.Limit != nil && (!s.Forecasting() || !view.IsLarge(s.Setup.Problem)) {
		v.stops.Want(s.Run, struct{}{}, live.Once(func(ctx context.Context) ([]solver.Stop, error) {
			return s.Limit.Libraries(ctx, live.MaxK)
		}))
	}
	if s.FindingLimit() || view.IsLarge(s.Setup.Problem) && !v.bounds {
		return
	}
	sol := s.Solver
	v.birkhoff.Want(s.Run, struct{}{}, func(ctx context.Context, publish func(float64)) error {
		logGap, known, err := sol.Birkhoff(ctx)
		if known {
			publish(logGap)
		}
		return err
	})
}

func (v *tab) Leave() {
	v.birkhoff.Stop()
	v.stops.Stop()
}

func (v *tab) Command(s view.Scene) (string, []string) {
	return "run", []string{"--iters", strconv.Itoa(s.K), "--tol", words.Exact(s.Tol)}
}

func (v *tab) Draw(c chart.Canvas, s view.Scene) []widget.Hotspot {
	var eigenvalues widget.Hotspot
	reduced := view.IsReduced(c)
	if !reduced {
		var side chart.Canvas
		c, side = c.SplitX(c.Width() - max(29, min(c.Width()*3/10, 56)))
		eigenvalues = v.drawSide(side, s)
	}
	title := "absolute error against the limit"
	if s.Limit == nil {
		title = "residual ‖P1 − a‖₁"
	}
	const formulas = ": ‖P_k − P*‖ and ‖dP_k/dθ − dP*/dθ‖"
	titles := []string{title + formulas, "error against the limit" + formulas, title}
	switch {
	case v.cursor != noCursor:
		titles = []string{title + ", cursor at " + strconv.Itoa(v.cursor), "cursor at " + strconv.Itoa(v.cursor)}
	case s.Limit == nil:
		titles = []string{title}
	case reduced: // the spectrum has no panel
		rate := "λ₂ " + words.Rate(s.Limit.Gap) + ", gap " + words.Gap(s.Limit.Gap)
		titles = []string{title + "; " + rate, "error; " + rate, "error"}
	}
	f := s.PlotPanel(c, v.plot(s), titles...)
	return []widget.Hotspot{{
		Area:  f.Bounds(),
		Click: func(at image.Point) { v.cursor = widget.Clamp(widget.ValueUnder(f, at), s.Residuals.Len()) },
		Wheel: func(at image.Point, by int) { v.window.Zoom(by, float64(widget.ValueUnder(f, at)), v.end(s)) },
	}, eigenvalues}
}

// horizonInSight reports whether the run has come far enough for the axes to
// span all that is left of it, so that they hold still while the curves fall.
func horizonInSight(s view.Scene) bool {
	const share = 12
	return s.Horizon.Known && s.Horizon.K <= live.MaxK && s.Horizon.K <= share*s.Residuals.Len()
}
