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
	counts   live.Job[int, [][2]solver.Count] // to each of the tolerances, by the length of the history

	run         *live.Run // which the cursor and the zoom belong to
	cursor      int       // a k, or noCursor
	window      widget.Window
	logIsChosen bool // by the user; otherwise it suits the run
	pin         *pin

	measure                            measure
	hidden                             [2]bool
	hideResidual, hideSlope, flipStops bool
	bounds, floors                     bool
}

// measure is what the chart draws.
type measure int

const (
	relative measure = iota
	absolute
	ratio
	measures // their number
)

var nextMeasure = [measures]string{"absolute", "ratio", "relative"}

const noCursor = -1

// New returns the view.
func New() view.View { return &tab{cursor: noCursor} }

func (v *tab) Name() string { return "Converge" }

func (v *tab) Keys() []view.Key {
	return append(view.OmegaKeys(),
		view.Bind("m", "", "relative or absolute errors, or their ratio", func(view.Press) { v.measure = widget.Cycle(v.measure, 1, measures) }),
		view.Bind("u", "bounds", "the paper's bounds", view.Toggle(&v.bounds)).IfRoom(),
		view.Bind("left right", "cursor", "move the cursor", v.moveCursor).IfRoom(),
		view.Bind("enter", "", "go to the cursor's k", v.seekCursor),
		view.Bind("x", "pin", "pin or unpin this run", v.togglePin).IfRoom(),
		view.Bind("z Z", "zoom", "zoom in or out", func(p view.Press) { v.window.Zoom(p.Sign(), float64(v.focus(p.Scene)), v.end(p.Scene)) }).IfRoom(),
		view.Bind(", .", "", "pan left or right", func(p view.Press) { v.window.Pan(-p.Sign(), v.end(p.Scene)) }),
		view.Bind("l", "", "log or linear k", func(view.Press) { v.window.Log, v.logIsChosen = !v.window.Log, true }),
		view.Bind("esc", "", "drop cursor and zoom", func(view.Press) { v.reset() }),
		view.Bind("up down", "", "select an eigenvalue", view.MoveSelection(1)),
		view.Bind("P D R S", "", "plan, derivative, residual or slopes on or off",
			view.Toggle(&v.hidden[live.PlanError], &v.hidden[live.DerivativeError], &v.hideResidual, &v.hideSlope)),
		view.Bind("F O", "", "rounding floors, or OTT's and POT's stops", view.Toggle(&v.floors, &v.flipStops)),
	)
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
	if v.pin != nil {
		v.pin.follow(s)
	}
	if !v.logIsChosen && !v.window.Zoomed() {
		v.window.Log = wantsLog(s, v.end(s))
	}
}

// wantsLog reports whether a linear axis would squeeze a k of the verdict into its first few columns.
func wantsLog(s view.Scene, end float64) bool {
	const share, few = 20, 5
	first := live.MaxK
	if s.Own.Known {
		first = s.Own.K
	}
	for _, needs := range []solver.Count{s.PlanNeeds, s.DerivativeNeeds} {
		if needs.Known {
			first = min(first, needs.K)
		}
	}
	return end > float64(share*max(first, few))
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
	last := s.LastWorthShowing()
	if v.pin != nil {
		last = max(last, view.Scene{Snapshot: v.pin.Snapshot}.LastWorthShowing())
	} else {
		last = s.WithPlain(last)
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
	s.WantPlain()
	if s.Limit != nil && (!s.Forecasting() || !view.IsLarge(s.Setup.Problem)) {
		v.stops.Want(s.Run, struct{}{}, live.Once(func(ctx context.Context) ([]solver.Stop, error) {
			return s.Limit.Libraries(ctx, live.MaxK)
		}))
	}
	if s.Errors.Len() > 0 && !s.Forecasting() {
		v.wantCounts(s)
	}
	if s.FindingLimit() || !v.bounds || !hasBounds(s) {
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
	const tall = 40 // rows, from which the ratio gets a chart of its own
	var eigenvalues widget.Hotspot
	names, plot := titles(s, v.measure), v.plot(s, v.measure, true)
	if !s.Reduced() {
		var side chart.Canvas
		c, side = c.SplitX(c.Width() - max(27, min(c.Width()*3/10, 56)))
		eigenvalues = v.drawSide(side, s)
		if s.Room.Y >= tall && v.measure != ratio && s.Errors.Len() > 0 && hasRatio(s) && !s.Relaxed() {
			var under chart.Canvas
			c, under = c.SplitY(c.Height() - s.Room.Y/3)
			ratios := v.plot(s, ratio, true)
			plot.Y.Margin, ratios.Y.Margin = len("1e-15"), len("1e-15")
			s.PlotPanel(under, ratios, titles(s, ratio)...)
		}
	}
	brief := names[len(names)-1]
	switch {
	case v.cursor != noCursor:
		at := "cursor at " + strconv.Itoa(v.cursor)
		names = []string{names[0] + ", " + at, brief + ", " + at, at}
	case s.Errors.Len() == 0:
	case s.Reduced(): // the spectrum has no panel
		names = []string{brief + "; " + s.RateName() + " " + words.Rate(s.PlainGap()), brief}
	default:
		hint := " (m: " + nextMeasure[v.measure] + ")"
		names = []string{names[0] + hint, brief + hint, brief}
	}
	f := s.PlotPanel(c, plot, names...)
	return []widget.Hotspot{{
		Area:  f.Bounds(),
		Click: func(at image.Point) { v.cursor = widget.Clamp(widget.ValueUnder(f, at), s.Residuals.Len()) },
		Wheel: func(at image.Point, by int) { v.window.Zoom(by, float64(widget.ValueUnder(f, at)), v.end(s)) },
	}, eigenvalues}
}

// titles returns those of the chart, the longest first.
func titles(s view.Scene, m measure) []string {
	switch {
	case s.Errors.Len() == 0:
		return []string{"residual: " + words.Residual(s.Setup.Problem), "residual"}
	case m == ratio && hasRatio(s):
		return []string{"the derivative's relative error over the plan's", "ratio of the errors"}
	case m == absolute:
		return []string{"absolute error against the limit", "absolute error"}
	}
	return []string{"relative error against the limit", "relative error"}
}
