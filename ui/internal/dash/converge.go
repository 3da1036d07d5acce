package dash

import (
	"cmp"
	"context"
	"image"
	"math"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// convergeView is the home view: the errors against k, beside the spectrum.
type convergeView struct {
	spectra  *spectra
	birkhoff live.Job[struct{}, float64] // log(1 − κ²)

	run    *live.Run // which the cursor and the zoom belong to
	cursor int       // a k, or noCursor
	window window
	pin    *pin

	hidePlan, hideDerivative, hideResidual, hideSlope bool
	bounds, floors, hideStops                         bool

	frame, eigenFrame chart.Frame // as last drawn
}

const noCursor = -1

// pin is a run kept on the chart for comparison.
type pin struct {
	run    *live.Run
	name   string
	errors live.History
	limit  solver.Limit // its norms and floors, without its State
	counts live.Forecast
}

func convergeKeys() []binding {
	flip := func(settings func(*convergeView) []*bool) action {
		return func(d *dashboard, which int) {
			setting := settings(&d.converge)[which]
			*setting = !*setting
		}
	}
	return []binding{
		{convergeTab, "left right", "cursor", "move the cursor along k", opposite(-1, func(d *dashboard, by int) { d.converge.moveCursor(d.scene, by) })},
		{convergeTab, "enter", "", "take the run to the cursor", plain((*dashboard).rewindToCursor)},
		{convergeTab, "up down", "eigenvalue", "select an eigenvalue", opposite(-1, func(d *dashboard, by int) { d.spectra.move(d.scene, by) })},
		{convergeTab, "z Z", "zoom", "zoom in or out", opposite(1, func(d *dashboard, by int) { d.converge.zoomAt(d.scene, by, d.converge.focus(d.scene)) })},
		{convergeTab, "l", "log k", "log or linear k axis", flip(func(v *convergeView) []*bool { return []*bool{&v.window.log} })},
		{convergeTab, "x", "pin", "pin this run, or unpin", plain((*dashboard).togglePin)},
		{convergeTab, "u", "bounds", "the paper's bounds", flip(func(v *convergeView) []*bool { return []*bool{&v.bounds} })},
		{convergeTab, "f", "floor", "the rounding floors", flip(func(v *convergeView) []*bool { return []*bool{&v.floors} })},
		{convergeTab, "m", "marks", "OTT's and POT's stops", flip(func(v *convergeView) []*bool { return []*bool{&v.hideStops} })},
		{convergeTab, "P D R S", "series", "plan, derivative, residual or slope on or off", flip(func(v *convergeView) []*bool {
			return []*bool{&v.hidePlan, &v.hideDerivative, &v.hideResidual, &v.hideSlope}
		})},
		{convergeTab, ", .", "pan", "pan left or right", opposite(-1, func(d *dashboard, by int) { d.converge.window.pan(by, d.converge.end(d.scene)) })},
		{convergeTab, "esc", "", "drop the cursor and zoom", func(d *dashboard, _ int) { d.converge.reset() }},
	}
}

func (v *convergeView) reset() { v.cursor, v.window = noCursor, window{log: v.window.log} }

// follow keeps the view's state true to the run, whichever view is on show.
func (v *convergeView) follow(s scene) {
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

func (d *dashboard) togglePin() {
	v := &d.converge
	switch {
	case v.pin != nil:
		v.pin = nil
	case d.Errors.Len() == 0:
		d.flash.text = "There are no errors to pin until the limit is found."
	default:
		name := "ε " + words.Short(d.Setup.Problem.Eps) + ", θ " + words.Param(d.Setup.Spec.Wrt)
		v.pin = &pin{d.Run, shorten(d.Setup.Name, 16) + ", " + name, d.Errors, *d.Limit, d.Forecast}
		v.pin.limit.State = nil
		d.flash.text = "Pinned. Now change ε with + or -, or θ with w, to see both runs together."
	}
}

// focus returns the k whose values are on show.
func (v *convergeView) focus(s scene) int {
	if v.cursor == noCursor {
		return s.K
	}
	return v.cursor
}

// end returns the right end of the whole k axis.
func (v *convergeView) end(s scene) float64 {
	last := s.Residuals.Len() - 1
	if horizonInSight(s) {
		last = max(last, s.Horizon.K)
	}
	if v.pin != nil {
		last = max(last, v.pin.errors.Len()-1)
	}
	return roundEnd(last)
}

func (v *convergeView) moveCursor(s scene, by int) {
	v.cursor = clamp(v.window.columnsFrom(v.focus(s), by, v.frame.Width(), v.end(s)), s.Residuals.Len())
	v.window.reveal(float64(v.cursor), v.end(s))
}

func (v *convergeView) zoomAt(s scene, by, k int) { v.window.zoom(by, float64(k), v.end(s)) }

func (d *dashboard) rewindToCursor() {
	if v := &d.converge; v.cursor != noCursor {
		d.runner.Seek(v.cursor)
		v.cursor = noCursor
	}
}

func valueUnder(f chart.Frame, at image.Point) int {
	return int(math.Round(f.ValueAt(at.X - f.Bounds().Min.X)))
}

func (v *convergeView) click(at image.Point, s scene) {
	switch {
	case at.In(v.frame.Bounds()):
		v.cursor = clamp(valueUnder(v.frame, at), s.Residuals.Len())
	case at.In(v.eigenFrame.Bounds()):
		v.spectra.selected = valueUnder(v.eigenFrame, at) - 1
	}
}

func (v *convergeView) refresh(s scene) {
	v.spectra.wantBoth(s)
	if s.FindingLimit() || isLarge(s.Setup.Problem) && !v.bounds {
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

func (v *convergeView) leave() { v.birkhoff.Stop() }

func (v *convergeView) command(s scene) (string, []string) {
	return "run", []string{"--iters", strconv.Itoa(s.K), "--tol", exact(s.Tol)}
}

func (v *convergeView) draw(c chart.Canvas, s scene) {
	v.eigenFrame = chart.Frame{}
	reduced := isReduced(c)
	if !reduced {
		var side chart.Canvas
		c, side = c.SplitX(c.Width() - max(29, min(c.Width()*3/10, 56)))
		v.drawSide(side, s)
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
	v.frame = plotPanel(c, s, v.plot(s), titles...)
}

func (v *convergeView) sentence(s scene) string {
	switch {
	case s.LimitErr != nil:
		return "There are no errors to show, because " + s.LimitErr.Error() +
			". The curve is the residual, which can be far below the error. A larger ε (+) is easier."
	case s.Limit == nil:
		return "The limit is not ready yet (" + progressWords(s.Progress) +
			"), so the curve is the residual. The errors will fill in from k = 0."
	case v.cursor != noCursor:
		return cursorWords(s, v.cursor)
	case s.illConditioned():
		return sentences("The limit is ill-conditioned (gap "+words.Gap(s.Limit.Gap)+"), so its derivative is in doubt: try a larger ε (+).",
			needsWords(s), haltWords(s))
	case s.Filling():
		return sentences(needsWords(s), "The errors are filling in:", words.Int(s.Errors.Len()), "of", words.Int(s.Residuals.Len())+".")
	case v.pin != nil && v.pin.run != s.Run:
		return sentences(needsWords(s), v.pin.words())
	}
	return sentences(needsWords(s), outlookWords(s))
}

func (p *pin) words() string {
	lead := "The pinned run (" + p.name + ")"
	if p.limit.Status == solver.IllConditioned {
		return lead + " is ill-conditioned."
	}
	return sentences(lead, "needs", words.Count(p.counts.PlanNeeds), "and", words.Count(p.counts.DerivativeNeeds)+".")
}

func needsWords(s scene) string { return words.Needs(s.NeedsTol, s.PlanNeeds, s.DerivativeNeeds) }

// slowDigit is the iterations for a digit from which a problem is called slow.
const slowDigit = 500

// haltWords says why a run that is short of the rounding floor has stopped.
func haltWords(s scene) string {
	state := "It has not converged"
	if sample, known := s.Sample(s.K); known && !s.illConditioned() && s.Limit.Reached(sample, s.Tol) {
		state = "It is still above rounding error"
	}
	switch s.Halt {
	case live.OutOfPatience:
		return state + "; space goes on."
	case live.AtMaxK:
		return state + ", and stops here."
	default:
		return ""
	}
}

func floorCaveat(tol float64) string {
	return "Rounding leaves more than " + words.Short(tol) + ", so a count may be to the rounding floor."
}

// outlookWords says where the run stands, and where to look next.
func outlookWords(s scene) string {
	limit, state := s.Limit, haltWords(s)
	if s.Halt == live.AtFloor {
		state = "The run has stopped: only rounding error is left."
	}
	switch perDigit, known := solver.PerDigit(limit.Pace); {
	case limit.Reached(s.Errors.Samples()[0], 0):
		return "The very first iterate is the limit, so the errors have nowhere to fall."
	case !known:
		return sentences(state, "This problem has no linear rate; see the notes (i).")
	case limit.DerivativeNorm <= limit.DerivativeFloor:
		return sentences(state, "The limit's derivative is zero to rounding.")
	case limit.PlanFloor > s.Tol*limit.PlanNorm || limit.DerivativeFloor > s.Tol*limit.DerivativeNorm:
		return sentences(haltWords(s), floorCaveat(s.Tol))
	case perDigit > slowDigit:
		return sentences(state, "The small gap makes it slow: 2 shows why, and 5 what a larger ε buys.")
	}
	return cmp.Or(state, "The tolerance is relative to the limit's norm.")
}

func cursorWords(s scene, k int) string {
	const next = "Enter takes the run there; esc drops the cursor."
	sample, hasErrors := s.Sample(k)
	if !hasErrors {
		return sentences("At", words.Int(k), "the errors have not filled in yet.", next)
	}
	plan, derivative := relativeWords(s.Limit, sample)
	if derivative == noValue {
		return sentences("After", words.Plural(k, "iteration"), "the plan's relative error is", plan+".", next)
	}
	return sentences("After", words.Plural(k, "iteration"), "the relative error is", plan, "in the plan and", derivative, "in its derivative.", next)
}

// noValue fills a cell that has no number.
const noValue = "–"

func relativeWords(limit *solver.Limit, sample solver.Sample) (plan, derivative string) {
	planError, derivativeError, known := limit.Relative(sample)
	if !known {
		return words.Percent(planError), noValue
	}
	return words.Percent(planError), words.Percent(derivativeError)
}
