package converge

import (
	"slices"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

const spectrumRows, stopRows, massRows = 13, 7, 6

// sidePanel is a table under the spectrum.
type sidePanel struct {
	rows    int
	draw    func(chart.Canvas, view.Scene)
	caption string
	titles  []string
}

// drawSide draws the spectrum, and under it as many tables as there is room for. The rates, once asked for, come before all else.
func (v *tab) drawSide(c chart.Canvas, s view.Scene) widget.Hotspot {
	wanted := []sidePanel{
		{stopRows, v.drawStops, "* its default gradient", []string{"relative error left by default stops", "error left at a stop"}},
		{len(tolerances) + 3, v.drawCounts, "", []string{"iterations to each tolerance"}},
	}
	if s.Setup.Problem.Unbalanced() { // the libraries' balanced rules do not apply
		wanted[0] = sidePanel{massRows, drawMass, "", []string{"mass at the limit, against the weights", "mass at the limit"}}
	}
	rates := sidePanel{9, v.drawRates, "", []string{"rates and their bounds"}}
	if v.bounds && hasBounds(s) {
		if s.Room.Y < spectrumRows+rates.rows {
			rates.drawOn(c, s)
			return widget.Hotspot{}
		}
		wanted = slices.Insert(wanted, 0, rates)
	}
	spare, count := s.Room.Y-spectrumRows, 0
	for ; count < len(wanted) && wanted[count].rows <= spare; count++ {
		spare -= wanted[count].rows
	}
	for _, panel := range slices.Backward(wanted[:count]) {
		var place chart.Canvas
		c, place = c.SplitY(c.Height() - panel.rows)
		panel.drawOn(place, s)
	}
	if plane, has := s.PlanePlot(); has {
		inside := widget.Panel(c, s.Theme, s.PlaneTitles()...)
		lines := rateLines(s, inside.Width())
		picture, foot := inside.SplitY(inside.Height() - len(lines))
		plane.Draw(picture, s.Theme)
		widget.DrawLines(foot, lines)
		widget.Caption(c, plane.Legend(s.Theme, c.Width()-4))
		return widget.Hotspot{}
	}
	return drawSpectrum(c, s, s.Room.Y >= 3*spectrumRows)
}

func (p sidePanel) drawOn(c chart.Canvas, s view.Scene) {
	if inside := widget.Panel(c, s.Theme, p.titles...); s.Errors.Len() == 0 {
		widget.Explain(inside, s.Theme, view.NoLimitWords(s))
	} else {
		p.draw(inside, s)
		widget.Caption(c, widget.Styled(p.caption, s.Theme.Muted))
	}
}

// drawSpectrum puts the rate under the eigenvalues. In full, it does so for the iterate as well as the limit.
func drawSpectrum(panel chart.Canvas, s view.Scene, inFull bool) widget.Hotspot {
	c := widget.Panel(panel, s.Theme, view.SpectrumName(s, "A"), "top of A's spectrum")
	iterate, limit := s.IterateSpectrum(), s.LimitSpectrum()
	if !iterate.Has && !limit.Has {
		if s.LimitErr == nil && !iterate.Busy && iterate.Err == nil {
			widget.Explain(c, s.Theme, view.WaitingWords(s, limit, "the spectrum"))
		} else {
			widget.Explain(c, s.Theme, view.WaitingWords(s, iterate, "the spectrum"))
		}
		return widget.Hotspot{}
	}
	widget.Caption(panel, s.EigenLegend())
	var picture, foot chart.Canvas
	if inFull || s.Limit == nil || s.Selected() != s.Slowest() {
		numbers := eigenTable(s, iterate.Value.Spectrum, limit.Value, c.Width())
		picture, foot = c.SplitY(c.Height() - numbers.Rows - 1)
		numbers.Draw(foot, s.Theme)
	} else {
		lines := rateLines(s, c.Width())
		picture, foot = c.SplitY(c.Height() - len(lines))
		widget.DrawLines(foot, lines)
	}
	return s.EigenPlot(iterate.Value.Spectrum, limit.Value).Draw(picture, s.Theme)
}

func rateLines(s view.Scene, width int) []widget.Line {
	pace, name, aside := s.Pace(), s.RateName(), [2]string{"  gap ", words.Gap(s.PlainGap())}
	if s.Relaxed() {
		name, aside = "|μ|", [2]string{"  " + s.RateName() + " ", words.Rate(s.PlainGap())}
	}
	rate := widget.Styled(name+" ", s.Theme.Muted).Add(words.Rate(pace), widget.Bold)
	if whole := slices.Clone(rate).Add(aside[0], s.Theme.Muted).Add(aside[1], widget.Normal); whole.Width() <= width {
		rate = whole
	}
	if _, known := solver.PerDigit(pace); !known {
		return []widget.Line{rate, widget.Styled("no steady rate is known", s.Theme.Muted)}
	}
	count := words.PerDigit(pace)
	return []widget.Line{rate, widget.Styled(count, widget.Bold).Add(widget.Fitting(width-len(count), " iterations for each digit", " iterations a digit", " steps a digit", " a digit"), s.Theme.Muted)}
}

// eigenTable sets λ₂, the gap and the selected eigenvalue at the iterate beside those at the limit.
func eigenTable(s view.Scene, iterate, limit *solver.Spectrum, width int) widget.Table {
	selected := s.Selected()
	column := min((width-9)/2, 14)
	var rows [][]string
	add := func(name string, value func(*solver.Spectrum) string) {
		row := []string{name, "…", "…"}
		for i, spectrum := range []*solver.Spectrum{iterate, limit} {
			if spectrum != nil {
				row[i+1] = value(spectrum)
			}
		}
		rows = append(rows, row)
	}
	eigenvalue := func(i int) func(*solver.Spectrum) string {
		return func(sp *solver.Spectrum) string {
			if i >= len(sp.Values) {
				return "none"
			}
			text := words.Eigenvalue(sp, i)
			return widget.Fitting(column, text, widget.Tighten.Replace(text), words.Rate(0))
		}
	}
	add(words.Lambda(s.Slowest()), eigenvalue(s.Slowest()))
	add("gap", func(sp *solver.Spectrum) string { return words.Gap(sp.Gap()) })
	add("k/digit", func(sp *solver.Spectrum) string { return words.PerDigit(sp.Gap()) })
	marked := 0
	if selected != s.Slowest() {
		marked = len(rows)
		add(words.Lambda(selected), eigenvalue(selected))
	}
	return widget.Table{
		Header: []string{"", "● at k", "○ limit"}, Widths: []int{-7, column, column},
		Rows: len(rows), Row: func(i int) []string { return rows[i] }, Selected: marked,
	}
}
