// Package spectrum is the view that lists the eigenvalues, and paints the selected mode on the sources.
package spectrum

import (
	"context"
	"math"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

type tab struct {
	shares live.Job[int, []float64] // of the error at k, in each mode of the limit

	scale          widget.EigenScale
	ofIterate, ofG bool
	relaxed        bool
}

// New returns the view.
func New() view.View { return &tab{} }

func (v *tab) Name() string { return "Spectrum" }

func (v *tab) Keys() []view.Key {
	keys := append(view.OmegaKeys(),
		view.Bind("up down", "mode", "select an eigenvalue", view.MoveSelection(1)),
		view.Bind("left right", "", "the same, along the axis", view.MoveSelection(1)),
		view.Bind("pgup pgdown", "", "move by 10", view.MoveSelection(10)),
		view.Bind("home end", "", "the first or the last", view.MoveSelection(math.MaxInt32)),
		view.Bind("l", "scale", "λ, log λ or log(1 − λ)", func(view.Press) { v.scale = widget.Cycle(v.scale, 1, widget.EigenScales) }).IfRoom(),
		view.Bind("k", "at k/limit", "list A at k or at the limit", view.Toggle(&v.ofIterate)).IfRoom(),
		view.Bind("m", "A/G", "matrix A or G", v.toggleG).IfRoom(),
	)
	for i := len(keys) - 3; v.relaxed && i < len(keys); i++ {
		keys[i].Footer = "" // the picture that they change has given way to the complex plane
	}
	return keys
}

func (v *tab) toggleG(p view.Press) {
	if v.ofG = !v.ofG; p.Setup.Problem.Unbalanced() {
		p.Host.Say("Without balance A has no eigenvalue 1 to move, so there is no G.")
	} else if p.Relaxed() {
		p.Host.Say("G is that of the plain step, at ω = 1.")
	}
}

func (v *tab) Refresh(s view.Scene) {
	v.relaxed = s.Relaxed()
	v.ofG = v.ofG && !s.Setup.Problem.Unbalanced() && !v.relaxed
	s.WantPlain()
	s.WantSpectra()
	s.WantClouds()
	if limit := s.LimitSpectrum(); limit.Has {
		v.shares.Follow(s.Run, s.K, s.Moving(), live.Once(func(context.Context) ([]float64, error) {
			return limit.Value.Shares(s.State), nil
		}))
	}
}

func (v *tab) Leave() {}

func (v *tab) Command(s view.Scene) (string, []string) {
	var flags []string
	if v.ofIterate {
		flags = []string{"--at", strconv.Itoa(s.K)}
	}
	if view.IsLarge(s.Setup.Problem) {
		flags = append(flags, "--top", strconv.Itoa(view.TopOfLarge))
	}
	return "spectrum", flags
}

func (v *tab) matrix() string {
	if v.ofG {
		return "G"
	}
	return "A"
}

// The room from which the view has more panels.
const wideRoom, tallRoom = 160, 28

func (v *tab) Draw(c chart.Canvas, s view.Scene) []widget.Hotspot {
	if s.Reduced() {
		return []widget.Hotspot{v.drawTable(c, s)}
	}
	if plane, has := s.PlanePlot(); has {
		return v.drawRelaxed(c, s, plane)
	}
	// The table is a narrow column of numbers, so the plot goes under it and the mode gets the rest.
	left, right := c.SplitX(max(46, min(c.Width()*9/20, 90)))
	list, plot := left.SplitY(left.Height() / 2)
	if s.Room.X >= wideRoom && s.Room.Y >= tallRoom && s.Selected()+1 < s.Eigenvalues() {
		var under chart.Canvas
		right, under = right.SplitY(right.Height() - s.Room.Y*2/5)
		next, rates := under.SplitX(under.Width() / 2)
		drawMode(next, s, s.Selected()+1)
		drawRates(rates, s)
	}
	drawMode(right, s, s.Selected())
	return []widget.Hotspot{v.drawTable(list, s), v.drawPlot(plot, s)}
}

func (v *tab) drawTable(c chart.Canvas, s view.Scene) widget.Hotspot {
	limit, iterate := s.LimitSpectrum(), s.IterateSpectrum()
	spectrum, where, waiting := limit.Value, " at the limit", view.WaitingWords(s, limit, "the spectrum")
	if v.ofIterate || s.LimitErr != nil {
		spectrum, where, waiting = iterate.Value.Spectrum, " at k "+strconv.Itoa(iterate.Value.K), view.WaitingWords(s, iterate, "the spectrum")
	}
	if spectrum != nil && spectrum.Status != solver.Converged {
		where += ", lower bounds"
	}
	inside := widget.Panel(c, s.Theme, view.SpectrumName(s, v.matrix())+where, v.matrix()+where)
	if spectrum == nil {
		widget.Explain(inside, s.Theme, waiting)
		return widget.Hotspot{}
	}
	shares := v.currentShares(s)
	list := widget.Table{
		Header: []string{"i", "λ", "1 − λ", "k/digit", "share", ""}, Widths: []int{3, 9, 7, 9, 8, -max(inside.Width()-42, 2)},
		Rows: len(spectrum.Values), Selected: s.Selected(), Select: s.Select,
	}
	if inside.Width() >= 64 {
		list.Header[3], list.Header[4], list.Widths = "steps a digit", "error share", []int{4, 11, 11, 15, 13, -(inside.Width() - 61)}
	}
	if s.Relaxed() {
		list.Header[2] = "|μ|"
	}
	list.Row = func(i int) []string { return v.row(s, spectrum, shares, i, -list.Widths[5]) }
	return list.Draw(inside, s.Theme)
}

// currentShares returns nil once the error is only rounding, whose shares mean nothing.
func (v *tab) currentShares(s view.Scene) []float64 {
	if sample, known := s.Sample(s.K); !known || sample.PlanError <= 10*view.TraceOf(s.Snapshot).Floors[live.PlanError] {
		return nil
	}
	return v.shares.Result(s.Run).Value
}

func (v *tab) row(s view.Scene, spectrum *solver.Spectrum, shares []float64, i, barWidth int) []string {
	gap := spectrum.Gaps[i]
	row := []string{strconv.Itoa(i + 1), words.Eigenvalue(spectrum, i), words.Gap(gap), words.PerDigit(s.GapAsRun(gap)), widget.NoValue, ""}
	if s.Relaxed() {
		row[2] = words.Rate(s.GapAsRun(gap))
	}
	switch {
	case i < s.Slowest() && s.Relaxed():
		row[2], row[3] = "1", widget.NoValue
	case i < s.Slowest() && v.ofG:
		row[1], row[2], row[3] = "0", words.Gap(1), words.PerDigit(1)
	case i < s.Slowest():
		row[2], row[3] = "0", widget.NoValue
	case i < len(shares):
		row[4], row[5] = shareWords(shares[i]), strings.Repeat("■", widget.Clamp(int(math.Round(shares[i]*float64(barWidth))), barWidth+1))
	}
	return row
}

const leastShare = 1e-3

func shareWords(share float64) string {
	if share < leastShare {
		return "<0.1%"
	}
	return words.Percent(share)
}

func (v *tab) drawPlot(c chart.Canvas, s view.Scene) widget.Hotspot {
	limit, iterate := s.LimitSpectrum(), s.IterateSpectrum()
	inside := widget.Panel(c, s.Theme, v.scale.Title(v.matrix()))
	if !limit.Has && !iterate.Has {
		widget.Explain(inside, s.Theme, view.WaitingWords(s, limit, "the spectrum"))
		return widget.Hotspot{}
	}
	widget.Caption(c, s.EigenLegend())
	plot := s.EigenPlot(iterate.Value.Spectrum, limit.Value)
	plot.Scale, plot.OfG = v.scale, v.ofG
	return plot.Draw(inside, s.Theme)
}

// modeVector returns eigenvector i at the limit, or the reason why there is none.
func modeVector(s view.Scene, i int) (vector []float64, reason string) {
	limit := s.LimitSpectrum()
	if !limit.Has {
		return nil, view.WaitingWords(s, limit, "the modes")
	}
	if vectors := limit.Value.Vectors; vectors != nil && i < vectors.RawMatrix().Cols {
		return mat.Col(nil, i, vectors), ""
	}
	return nil, words.Lambda(i) + " is 0 to rounding: one step removes this part of the error, so there is no slow pattern to show."
}
