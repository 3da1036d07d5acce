package spectrum

import (
	"math"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

// drawRelaxed draws the view for a run whose relaxation factor ω is not 1. It shows the eigenvalues in the complex
// plane, beside the errors. A tall window also gets the table of eigenvalues and the curve of convergence speed
// against ω. A window that is both tall and wide also gets the selected eigenvector.
func (v *tab) drawRelaxed(c chart.Canvas, s view.Scene, plane widget.PlanePlot) (spots []widget.Hotspot) {
	left, right := c.SplitX(c.Width() * 9 / 20)
	if s.ViewSize.Y >= tallRows {
		var table, omegaCurve chart.Canvas
		left, table = left.SplitY(left.Height() - s.ViewSize.Y/4)
		right, omegaCurve = right.SplitY(right.Height() - s.ViewSize.Y*2/5)
		spots = append(spots, v.drawTable(table, s))
		if s.ViewSize.X >= wideColumns {
			var mode chart.Canvas
			omegaCurve, mode = omegaCurve.SplitX(omegaCurve.Width() / 2)
			drawMode(mode, s, s.SelectedMode())
		}
		drawOmegaCurve(omegaCurve, s)
	}
	plane.Draw(widget.Panel(left, s.Theme, s.PlaneTitles()...), s.Theme)
	widget.Caption(left, plane.Legend(s.Theme, view.CaptionWidth(left)))
	if s.Errors.Len() == 0 {
		s.ExplainInPanel(right, view.NoLimitWords(s), "relative error")
	} else {
		s.PlotPanel(right, errorChart(s).Plot(s), "relative error after k iterations", "relative error")
	}
	return spots
}

// errorChart returns the settings for a chart of an over-relaxed run's errors. For comparison, the chart also shows
// the errors without relaxation (ω = 1).
func errorChart(s view.Scene) view.ErrorChart {
	errors := view.ErrorChart{
		X:     view.IterationAxis(s.ExtendForPlainLoop(s.LastChartedK())),
		Ahead: s.Halt == live.NoHalt,
	}
	if plain, ok := s.Plain(); ok {
		errors.Other = plain
		errors.OtherName = view.PlainLoopName
	}
	return errors
}

// drawOmegaCurve plots the iterations per digit of accuracy against the relaxation factor ω. The curve has a sharp
// minimum at the optimal value ω*.
func drawOmegaCurve(c chart.Canvas, s view.Scene) {
	const title = "iterations per digit at each ω, near the limit"
	if s.BestOmega() == 0 {
		reason := "The spectral gap is too small to measure."
		if s.Limit == nil {
			reason = view.NoLimitWords(s)
		}
		s.ExplainInPanel(c, reason, title, "iterations per digit")
		return
	}
	note := func(name string, omega float64, style chart.Style) chart.Note {
		label := name + words.PerDigit(solver.RelaxedGap(s.PlainGap(), omega))
		return chart.Note{X: omega, Y: perDigitAt(s, omega), Label: label, Style: style.Strong()}
	}
	firstOmega := min(s.Omega(), 1)
	plot := chart.Plot{
		X:      chart.Axis{Label: "ω", Scale: chart.Linear, Min: firstOmega, Max: 2},
		Y:      chart.Axis{Scale: chart.Log, Format: func(count float64) string { return words.Number(count, 5) }},
		Series: []chart.Series{{Style: s.Theme.Blue, Data: omegaCurve(s, firstOmega)}},
		Notes:  []chart.Note{note("best: ", s.BestOmega(), s.Theme.Green)},
	}
	_, plot.Y.Max = plot.YRange()
	plot.Y.Min = perDigitAt(s, s.BestOmega())
	if !s.AtBestOmega() {
		current := note("now: ", s.Omega(), s.Theme.Orange)
		current.Above = true
		plot.Notes = append(plot.Notes, current)
	}
	s.PlotPanel(c, plot, title, "iterations per digit at each ω", "iterations per digit")
}

// omegaCurve computes the iterations per digit of accuracy at evenly spaced values of the relaxation factor ω. The
// values run from the given starting value to just below 2.
func omegaCurve(s view.Scene, from float64) (curve chart.Points) {
	const intervals, usualLastOmega = 200, 1.98
	to := max(usualLastOmega, s.Omega(), s.BestOmega())
	for i := range intervals + 1 {
		omega := from + (to-from)*float64(i)/intervals
		// The minimum at the optimal ω is too sharp for an even grid to show, so the nearest grid point is moved to that
		// ω.
		if math.Abs(omega-s.BestOmega()) < (to-from)/intervals/2 {
			omega = s.BestOmega()
		}
		curve.X = append(curve.X, omega)
		curve.Y = append(curve.Y, perDigitAt(s, omega))
	}
	return curve
}

// perDigitAt returns the number of iterations needed to gain one digit of accuracy at the relaxation factor omega.
// The result is at least 0.1, so that it fits on a log axis.
func perDigitAt(s view.Scene, omega float64) float64 {
	iterations, _ := solver.PerDigit(solver.RelaxedGap(s.PlainGap(), omega))
	return max(iterations, 0.1)
}

// relaxedVerdict returns text that compares the iterations per digit of accuracy at three relaxation factors: the
// run's ω, ω = 1 and the optimal ω*.
func relaxedVerdict(s view.Scene) string {
	if breakdown := s.KnownBreakdown(); breakdown != nil {
		return s.BreakdownWords(breakdown) + " The eigenvalues describe the run only near the limit."
	}
	counts := s.OmegaWords() + ", each digit takes " + words.PerDigit(s.RunGap()) + " iterations instead of " +
		words.PerDigit(s.PlainGap()) + "."
	switch {
	case s.BestOmega() == 0:
		return "At ω = " + counts
	case s.AtBestOmega():
		return "At the best ω, " + counts
	}
	best := words.PerDigit(solver.RelaxedGap(s.PlainGap(), s.BestOmega()))
	return "At ω = " + counts + " At the best ω, ω* = " + words.Number(s.BestOmega(), 4) + ", it takes " + best + "."
}

// rootWords returns text that explains what relaxation does to the selected eigenvalue λ. Each λ of the plain
// iteration becomes two eigenvalues μ of the relaxed iteration. As the relaxation factor ω grows, the two real
// values of μ approach each other, meet, and then become a complex pair with |μ| = ω − 1.
func rootWords(s view.Scene) string {
	// A double root is accurate only to the square root of the rounding error, so this threshold is loose.
	const doubleRootDistance = 1e-6
	plane, ok := s.PlanePlot()
	if !ok {
		return ""
	}
	mu := plane.Roots[plane.Selected]
	isSlowest := plane.Selected == plane.First
	isDoubleRoot := math.Abs(real(mu[0]-mu[1]))+math.Abs(imag(mu[0])) < doubleRootDistance

	lambda := words.Lambda(plane.Selected)
	circle := "the circle of radius ω − 1 = " + words.Number(plane.Omega-1, 3)
	split := "Relaxation turns " + lambda + " into two eigenvalues μ, " +
		words.Rate(1-real(mu[0])) + " and " + words.Number(real(mu[1]), 3) + "."
	switch {
	case plane.Omega < 1:
		return split + " An ω below 1 moves the larger one towards 1, which slows the run."
	case isDoubleRoot && isSlowest:
		return "The two eigenvalues μ that come from " + lambda + " have just met, so every μ lies on " + circle +
			". A larger ω would only widen it."
	case imag(mu[0]) == 0 && real(mu[0]) > 0:
		return split + " A larger ω draws them together, until they meet on " + circle + "."
	case isSlowest:
		return "This ω is past the best one, so every eigenvalue μ lies on " + circle +
			". The error oscillates, and a larger ω is slower."
	}
	return "The two eigenvalues μ that come from " + lambda + " lie on " + circle +
		", so this part of the error oscillates as it shrinks."
}
