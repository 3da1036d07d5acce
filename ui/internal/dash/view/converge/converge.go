// Package converge is the home view: the errors against k, beside the spectrum.
package converge

import (
	"cmp"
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
	run    *live.Run
	name   string
	errors live.History
	limit  solver.Limit // its norms and floors, without its State
	counts live.Forecast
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
	case p.run == s.Run && s.Errors.Len() > p.errors.Len():
		p.errors, p.counts = s.Errors, s.Forecast
	case p.counts.NeedsTol != s.Tol:
		p.counts.NeedsTol = s.Tol
		p.counts.PlanNeeds, p.counts.DerivativeNeeds = p.limit.Needs(p.errors.Samples(), s.Tol)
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
		v.pin = &pin{s.Run, widget.Shorten(s.Setup.Name, 16) + ", " + name, s.Errors, *s.Limit, s.Forecast}
		v.pin.limit.State = nil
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
		last = max(last, v.pin.errors.Len()-1)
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

func (v *tab) Leave() { v.birkhoff.Stop() }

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

func (v *tab) Sentence(s view.Scene) string {
	switch {
	case s.LimitErr != nil:
		return "There are no errors to show, because " + s.LimitErr.Error() +
			". The curve is the residual, which can be far below the error. A larger ε (+) is easier."
	case s.Limit == nil:
		return "The limit is not ready yet (" + view.ProgressWords(s.Progress) +
			"), so the curve is the residual. The errors will fill in from k = 0."
	case v.cursor != noCursor:
		return cursorWords(s, v.cursor)
	case s.IllConditioned():
		return words.Join("The limit is ill-conditioned (gap "+words.Gap(s.Limit.Gap)+"), so its derivative is in doubt: try a larger ε (+).",
			needsWords(s), haltWords(s))
	case s.Filling():
		return words.Join(needsWords(s), "The errors are filling in:", words.Int(s.Errors.Len()), "of", words.Int(s.Residuals.Len())+".")
	case v.pin != nil && v.pin.run != s.Run:
		return words.Join(needsWords(s), v.pin.words())
	}
	return words.Join(needsWords(s), outlookWords(s))
}

func (p *pin) words() string {
	lead := "The pinned run (" + p.name + ")"
	if p.limit.Status == solver.IllConditioned {
		return lead + " is ill-conditioned."
	}
	return words.Join(lead, "needs", words.Count(p.counts.PlanNeeds), "and", words.Count(p.counts.DerivativeNeeds)+".")
}

func needsWords(s view.Scene) string { return words.Needs(s.NeedsTol, s.PlanNeeds, s.DerivativeNeeds) }

// haltWords says why a run that is short of the rounding floor has stopped.
func haltWords(s view.Scene) string {
	state := "It has not converged"
	if sample, known := s.Sample(s.K); known && !s.IllConditioned() && s.Limit.Reached(sample, s.Tol) {
		state = "It is still above rounding error"
	}
	switch s.Halt {
	case live.AtPauseK:
		return state + "; space goes on."
	case live.AtMaxK:
		return state + ", and stops here."
	default:
		return ""
	}
}

// outlookWords says where the run stands, and where to look next.
func outlookWords(s view.Scene) string {
	limit, state := s.Limit, haltWords(s)
	if s.Halt == live.AtFloor {
		state = "The run has stopped: only rounding error is left."
	}
	switch perDigit, known := solver.PerDigit(limit.Pace); {
	case limit.Reached(s.Errors.Samples()[0], 0):
		return "The very first iterate is the limit, so the errors have nowhere to fall."
	case !known:
		return words.Join(state, "This problem has no linear rate; see the notes (i).")
	case limit.DerivativeNorm <= limit.DerivativeFloor:
		return words.Join(state, "The limit's derivative is zero to rounding.")
	case s.Tol > 0 && (limit.PlanFloor > s.Tol*limit.PlanNorm || limit.DerivativeFloor > s.Tol*limit.DerivativeNorm):
		return words.Join(haltWords(s), view.FloorCaveat(s.Tol))
	case perDigit > view.SlowDigit:
		return words.Join(state, "The small gap makes it slow: 2 shows why, and 5 what a larger ε buys.")
	}
	return cmp.Or(state, "The tolerance is relative to the limit's norm.")
}

func cursorWords(s view.Scene, k int) string {
	const next = "Enter takes the run there; esc drops the cursor."
	sample, hasErrors := s.Sample(k)
	if !hasErrors {
		return words.Join("At", words.Int(k), "the errors have not filled in yet.", next)
	}
	plan, derivative := words.Relative(s.Limit, sample, widget.NoValue)
	if derivative == widget.NoValue {
		return words.Join("After", words.Plural(k, "iteration"), "the plan's relative error is", plan+".", next)
	}
	return words.Join("After", words.Plural(k, "iteration"), "the relative error is", plan, "in the plan and", derivative, "in its derivative.", next)
}
