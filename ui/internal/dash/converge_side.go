package dash

import (
	"math"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

// drawSide draws the spectrum, and under it the rates and the stopping rules as far as there is room.
func (v *convergeView) drawSide(c chart.Canvas, s scene) {
	const spectrumRows, rateRows, stopRows = 15, 9, 6
	var rates, stops chart.Canvas
	if c.Height() >= spectrumRows+stopRows {
		c, stops = c.SplitY(c.Height() - stopRows)
		drawStops(panel(stops, s.theme, "relative error left by default stops", "error left at a stop"), s, v.focus(s))
	}
	if c.Height() >= spectrumRows+rateRows {
		c, rates = c.SplitY(c.Height() - rateRows)
		v.drawRates(panel(rates, s.theme, "rates"), s)
	}
	v.drawSpectrum(panel(c, s.theme, spectrumName(s, "A")), s)
}

func (v *convergeView) drawSpectrum(c chart.Canvas, s scene) {
	iterate, limit := v.spectra.atIterate.Result(s.Run), v.spectra.atLimit.Result(s.Run)
	if !iterate.Has && !limit.Has {
		if s.LimitErr == nil && !iterate.Busy && iterate.Err == nil {
			explain(c, s.theme, waitingWords(s, limit, "the spectrum"))
		} else {
			explain(c, s.theme, waitingWords(s, iterate, "the spectrum"))
		}
		return
	}
	selected := v.spectra.index(s)
	numbers := eigenTable(iterate.Value.Spectrum, limit.Value, selected, c.Width())
	picture, foot := c.SplitY(c.Height() - numbers.rows - 1)
	plot := eigenPlot{iterate: iterate.Value.Spectrum, limit: limit.Value, selected: selected}
	v.eigenFrame = plot.draw(picture, s.theme, v.spectra.count(s))
	if iterate.Has {
		numbers.header[1] = fitting(numbers.widths[1], "● at "+words.Int(iterate.Value.k), "● at k")
	}
	numbers.draw(foot, s.theme)
}

// eigenTable sets λ₂, the gap and the selected eigenvalue at the iterate beside those at the limit.
func eigenTable(iterate, limit *solver.Spectrum, selected, width int) table {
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
			text := eigenvalueWords(sp, i)
			return fitting(column, text, tighten.Replace(text), words.Rate(0))
		}
	}
	add("λ₂", eigenvalue(1))
	add("gap", func(sp *solver.Spectrum) string { return words.Gap(sp.Gap()) })
	add("k/digit", func(sp *solver.Spectrum) string { return words.PerDigit(sp.Gap()) })
	marked := 0
	if selected != 1 {
		marked = len(rows)
		add(lambda(selected), eigenvalue(selected))
	}
	return table{
		header: []string{"", "● at k", "○ limit"}, widths: []int{-7, column, column},
		rows: len(rows), row: func(i int) []string { return rows[i] }, selected: marked,
	}
}

func (v *convergeView) drawRates(c chart.Canvas, s scene) {
	if s.Limit == nil {
		explain(c, s.theme, noLimitWords(s))
		return
	}
	row := func(name string, gap float64) []string { return []string{name, words.Rate(gap), words.PerDigit(gap)} }
	observed := func(name string, rate float64) []string {
		if rate == 0 {
			return []string{name, noValue, noValue}
		}
		return row(name, 1-rate)
	}
	birkhoff := v.birkhoff.Result(s.Run)
	bound := func(name string, gap float64) []string {
		switch {
		case !birkhoff.Has:
			return []string{name, noValue, noValue}
		case gap < solver.ResolvedGap:
			return []string{name, words.Rate(gap), "> " + words.Short(1/solver.ResolvedGap)}
		}
		return row(name, gap)
	}
	// κ² is never below λ₂, so it is the ρ of Remark 3.5.
	rows := [][]string{
		observed("plan", s.PlanRate), observed("derivative", s.DerivativeRate),
		row(paceName(s), s.Limit.Pace), row("√"+paceName(s), rootGap(s.Limit.Pace)),
		bound("κ² bound", math.Exp(birkhoff.Value)), bound("√ρ bound", rootGap(math.Exp(birkhoff.Value))),
	}
	drawRows(c, s.theme, []string{"", "a step", "k/digit"}, rows)
}

// paceName names the eigenvalue that sets the rate. Where forbidden pairs split
// the problem into blocks, λ₂ is 1 and it is the largest within a block.
func paceName(s scene) string {
	if s.Limit.Pace > s.Limit.Gap {
		return "λ(block)"
	}
	return "λ₂"
}

// rootGap returns 1 − √rate from 1 − rate.
func rootGap(gap float64) float64 { return gap / (1 + math.Sqrt(max(1-gap, 0))) }

func drawStops(c chart.Canvas, s scene, k int) {
	if s.Limit == nil {
		explain(c, s.theme, noLimitWords(s))
		return
	}
	row := func(name string, sample solver.Sample, known bool) []string {
		if !known {
			return []string{name + " later", noValue, noValue}
		}
		plan, derivative := relativeWords(s.Limit, sample)
		return []string{name + " " + words.Int(sample.K), plan, derivative}
	}
	var rows [][]string
	for _, stop := range s.Stops {
		rows = append(rows, row(stop.Library, stop.At, stop.Reached))
	}
	if sample, known := s.Sample(k); known {
		rows = append(rows, row("at", sample, true))
	}
	drawRows(c, s.theme, []string{"", "plan", "deriv."}, rows)
}

// drawRows draws a fixed table of a name and two numbers.
func drawRows(c chart.Canvas, theme chart.Theme, header []string, rows [][]string) {
	const nameWidth = 10
	column := min((c.Width()-nameWidth-2)/2, 14)
	table{
		header: header, widths: []int{-nameWidth, column, column}, selected: -1, rows: len(rows),
		row: func(i int) []string { return rows[i] },
	}.draw(c, theme)
}
