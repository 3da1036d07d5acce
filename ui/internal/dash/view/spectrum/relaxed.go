package spectrum

import (
	"math"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

const errorsTitle = "relative error, with the plain loop's behind"

// drawRelaxed sets the complex plane beside the errors. A larger window adds the table, the rate against ω and the mode.
func (v *tab) drawRelaxed(c chart.Canvas, s view.Scene, plane widget.PlanePlot) (spots []widget.Hotspot) {
	left, right := c.SplitX(c.Width() * 9 / 20)
	if s.Room.Y >= tallRoom {
		var list, rates chart.Canvas
		left, list = left.SplitY(left.Height() - s.Room.Y/4)
		right, rates = right.SplitY(right.Height() - s.Room.Y*2/5)
		spots = append(spots, v.drawTable(list, s))
		if s.Room.X >= wideRoom {
			var mode chart.Canvas
			rates, mode = rates.SplitX(rates.Width() / 2)
			drawMode(mode, s, s.Selected())
		}
		drawRates(rates, s)
	}
	plane.Draw(widget.Panel(left, s.Theme, s.PlaneTitles()...), s.Theme)
	widget.Caption(left, plane.Legend(s.Theme, left.Width()-4))
	if s.Errors.Len() == 0 {
		widget.Explain(widget.Panel(right, s.Theme, "relative error"), s.Theme, view.NoLimitWords(s))
	} else {
		s.PlotPanel(right, errorsPlot(s, false), errorsTitle, "relative error")
	}
	return spots
}

func errorsPlot(s view.Scene, forPrint bool) chart.Plot {
	errors := view.ErrorChart{ForPrint: forPrint, X: chart.Axis{Label: "k", Max: widget.RoundEnd(s.WithPlain(s.LastWorthShowing()))}}
	if plain, has := s.Plain(); has {
		errors.Other, errors.OtherName = plain, "plain"
	}
	return errors.Plot(s)
}

// drawRates draws the iterations for a digit against ω, which are fewest at the cusp ω*.
func drawRates(c chart.Canvas, s view.Scene) {
	const title, points, last = "iterations for a digit at each ω, near the limit", 200, 1.98
	if s.BestOmega() == 0 {
		reason := "The gap is too small to measure."
		if s.Limit == nil {
			reason = view.NoLimitWords(s)
		}
		widget.Explain(widget.Panel(c, s.Theme, title, "iterations for a digit"), s.Theme, reason)
		return
	}
	perDigit := func(omega float64) float64 {
		iterations, _ := solver.PerDigit(solver.RelaxedGap(s.PlainGap(), omega))
		return max(iterations, 0.1)
	}
	from, to := min(s.Omega(), 1), max(last, s.Omega(), s.BestOmega())
	var curve chart.Points
	for i := range points + 1 {
		omega := from + (to-from)*float64(i)/points
		if math.Abs(omega-s.BestOmega()) < (to-from)/points/2 {
			omega = s.BestOmega() // the cusp is too sharp to be found by chance
		}
		curve.X, curve.Y = append(curve.X, omega), append(curve.Y, perDigit(omega))
	}
	note := func(name string, omega float64, style chart.Style, above bool) chart.Note {
		return chart.Note{X: omega, Y: perDigit(omega), Label: name + words.PerDigit(solver.RelaxedGap(s.PlainGap(), omega)), Style: style.Strong(), Above: above}
	}
	plot := chart.Plot{
		X: chart.Axis{Label: "ω", Scale: chart.Linear, Min: from, Max: 2}, Y: chart.Axis{Scale: chart.Log},
		Series: []chart.Series{{Style: s.Theme.Blue, Data: curve}}, Notes: []chart.Note{note("ω*: ", s.BestOmega(), s.Theme.Green, false)},
	}
	_, plot.Y.Max = plot.YRange()
	if plot.Y.Min = perDigit(s.BestOmega()); !s.AtBestOmega() {
		plot.Notes = append(plot.Notes, note("now: ", s.Omega(), s.Theme.Orange, true))
	}
	s.PlotPanel(c, plot, title, "iterations for a digit at each ω", "iterations for a digit")
}

func relaxedVerdict(s view.Scene) string {
	if breakdown := s.Foreseen(); breakdown != nil {
		return s.BreakdownWords(breakdown) + " The eigenvalues hold only near the limit."
	}
	plain, now := words.PerDigit(s.PlainGap()), words.PerDigit(s.Pace())
	switch {
	case s.BestOmega() == 0:
		return "At ω = " + s.OmegaWords() + " a digit takes " + now + " iterations, against " + plain + " in the plain loop."
	case s.AtBestOmega():
		return "At ω* = " + s.OmegaWords() + " a digit takes " + now + " iterations, against " + plain + " in the plain loop."
	}
	return "At ω = " + s.OmegaWords() + " a digit takes " + now + " iterations: " + plain + " if plain, and " +
		words.PerDigit(solver.RelaxedGap(s.PlainGap(), s.BestOmega())) + " at ω* = " + words.Number(s.BestOmega(), 4) + "."
}

// rootWords says where ω has taken the selected mode.
func rootWords(s view.Scene) string {
	const together = 1e-6 // a double root is found only to the square root of rounding
	plane, has := s.PlanePlot()
	if !has {
		return ""
	}
	mu, mode := plane.Roots[plane.Selected], "mode "+strconv.Itoa(plane.Selected+1)
	radius := "the circle of radius ω − 1 = " + words.Number(plane.Omega-1, 3)
	values := words.Rate(1-real(mu[0])) + " and " + words.Number(real(mu[1]), 3)
	switch isSlowest := plane.Selected == plane.First; {
	case plane.Omega < 1:
		return "Each λ of A gives two μ; those of " + mode + " are " + values + ". An ω under 1 only moves the larger towards 1."
	case math.Abs(real(mu[0]-mu[1]))+math.Abs(imag(mu[0])) < together && isSlowest:
		return "The two μ of the slowest mode have just met, so every μ is on " + radius + ". A larger ω only widens it."
	case imag(mu[0]) == 0 && real(mu[0]) > 0:
		return "Each λ of A gives two μ, which ω draws together: those of " + mode + " are " + values + ". Pairs that have met spread round " + radius + "."
	case isSlowest:
		return "Past ω* even the slowest pair has left the real axis. Every μ is on " + radius + ", so the error swings, and a larger ω is slower."
	}
	return "The two μ of " + mode + " have met and moved on round " + radius + ", so this part of the error swings as it shrinks."
}
