package converge

import (
	"math"
	"strconv"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

// drawSide draws the spectrum, and under it the rates and the stopping rules as far as there is room.
func (v *tab) drawSide(c chart.Canvas, s view.Scene) widget.Hotspot {
	const spectrumRows, rateRows, stopRows = 14, 9, 7
	foot := func(rows int, draw func(chart.Canvas, view.Scene), caption string, titles ...string) {
		if c.Height() < spectrumRows+rows {
			return
		}
		var panel chart.Canvas
		c, panel = c.SplitY(c.Height() - rows)
		if inside := widget.Panel(panel, s.Theme, titles...); s.Limit == nil {
			widget.Explain(inside, s.Theme, view.NoLimitWords(s))
		} else {
			draw(inside, s)
			widget.Caption(panel, widget.Styled(caption, s.Theme.Muted))
		}
	}
	foot(stopRows, v.drawStops, "* its default gradient", "relative error left by default stops", "error left at a stop")
	foot(rateRows, v.drawRates, "", "rates")
	return drawSpectrum(widget.Panel(c, s.Theme, view.SpectrumName(s, "A")), s)
}

func drawSpectrum(c chart.Canvas, s view.Scene) widget.Hotspot {
	iterate, limit := s.IterateSpectrum(), s.LimitSpectrum()
	if !iterate.Has && !limit.Has {
		if s.LimitErr == nil && !iterate.Busy && iterate.Err == nil {
			widget.Explain(c, s.Theme, view.WaitingWords(s, limit, "the spectrum"))
		} else {
			widget.Explain(c, s.Theme, view.WaitingWords(s, iterate, "the spectrum"))
		}
		return widget.Hotspot{}
	}
	numbers := eigenTable(iterate.Value.Spectrum, limit.Value, s.Selected(), c.Width())
	picture, foot := c.SplitY(c.Height() - numbers.Rows - 1)
	if iterate.Has {
		numbers.Header[1] = widget.Fitting(numbers.Widths[1], "● at "+words.Int(iterate.Value.K), "● at k")
	}
	numbers.Draw(foot, s.Theme)
	return s.EigenPlot(iterate.Value.Spectrum, limit.Value).Draw(picture, s.Theme)
}

// eigenTable sets λ₂, the gap and the selected eigenvalue at the iterate beside those at the limit.
func eigenTable(iterate, limit *solver.Spectrum, selected, width int) widget.Table {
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
	add("λ₂", eigenvalue(1))
	add("gap", func(sp *solver.Spectrum) string { return words.Gap(sp.Gap()) })
	add("k/digit", func(sp *solver.Spectrum) string { return words.PerDigit(sp.Gap()) })
	marked := 0
	if selected != 1 {
		marked = len(rows)
		add(words.Lambda(selected), eigenvalue(selected))
	}
	return widget.Table{
		Header: []string{"", "● at k", "○ limit"}, Widths: []int{-7, column, column},
		Rows: len(rows), Row: func(i int) []string { return rows[i] }, Selected: marked,
	}
}

func (v *tab) drawRates(c chart.Canvas, s view.Scene) {
	row := func(name string, gap float64) []string { return []string{name, words.Rate(gap), words.PerDigit(gap)} }
	observed := func(name string, rate float64) []string {
		if rate == 0 {
			return []string{name, widget.NoValue, widget.NoValue}
		}
		return row(name, 1-rate)
	}
	birkhoff := v.birkhoff.Result(s.Run)
	bound := func(name string, gap float64) []string {
		switch {
		case !birkhoff.Has:
			return []string{name, widget.NoValue, widget.NoValue}
		case gap < solver.ResolvedGap:
			return []string{name, words.Rate(gap), "> " + words.Short(1/solver.ResolvedGap)}
		}
		return row(name, gap)
	}
	rows := [][]string{
		observed("plan", s.PlanRate), observed("derivative", s.DerivativeRate),
		row(rateName(s), s.Limit.Pace), row("√"+rateName(s), advice.LocalGap(s.Limit)),
		bound("κ² bound", math.Exp(birkhoff.Value)), bound("√ρ bound", math.Exp(advice.GuaranteedLogGap(s.Limit, birkhoff.Value))),
	}
	drawRows(c, s.Theme, []string{"", "a step", "k/digit"}, rows)
}

// rateName names the eigenvalue that sets the rate. Where forbidden pairs split
// the problem into blocks, λ₂ is 1 and it is the largest within a block.
func rateName(s view.Scene) string {
	if s.Limit.Pace > s.Limit.Gap {
		return "λ(block)"
	}
	return "λ₂"
}

// drawStops gives a column to each library and, if there is room, one to the run itself.
func (v *tab) drawStops(c chart.Canvas, s view.Scene) {
	const nameWidth, leastColumn = 8, 8
	stops := v.stops.Result(s.Run)
	if !stops.Has {
		stops.Busy = stops.Busy || stops.Err == nil // it may be waiting for the forecast
		widget.Explain(c, s.Theme, view.WaitingWords(s, stops, "the stops"))
		return
	}
	columns := min(len(stops.Value)+1, (c.Width()-nameWidth)/(leastColumn+1))
	width := min((c.Width()-nameWidth)/max(columns, 1)-1, 14)
	table := widget.Table{Header: []string{""}, Widths: []int{-nameWidth}, Selected: -1}
	rows := [][]string{{"k"}, {"plan"}, {"unrolled"}, {"implicit"}}
	add := func(name string, cells ...string) {
		table.Header, table.Widths = append(table.Header, name), append(table.Widths, width)
		for i, cell := range cells {
			rows[i] = append(rows[i], cell)
		}
	}
	for _, stop := range stops.Value {
		derivative := func(method solver.Method, distance float64) string {
			_, relative, known := s.Limit.Relative(solver.Sample{DerivativeError: distance})
			mark := map[solver.Method]string{stop.Default: "*"}[method]
			if !known {
				return mark + widget.NoValue
			}
			return widget.Fitting(width, mark+words.Percent(relative), mark+words.Number(relative, 1))
		}
		k := words.Int(stop.At.K)
		if !stop.Met {
			k = widget.Fitting(width, "cap "+k, "cap "+strconv.Itoa(stop.At.K))
		}
		plan, _ := words.Relative(s.Limit, stop.At, "")
		add(stopName(stop), k, plan, derivative(solver.Unrolled, stop.At.DerivativeError), derivative(solver.Implicit, stop.ImplicitError))
	}
	if sample, known := s.Sample(v.focus(s)); known && columns > len(stops.Value) {
		plan, derivative := words.Relative(s.Limit, sample, widget.NoValue)
		add("here", widget.Fitting(width, words.Int(sample.K), strconv.Itoa(sample.K)), plan, derivative, widget.NoValue)
	}
	table.Rows, table.Row = len(rows), func(i int) []string { return rows[i] }
	table.Draw(c, s.Theme)
}

// drawRows draws a fixed table of a name and two numbers.
func drawRows(c chart.Canvas, theme chart.Theme, header []string, rows [][]string) {
	const nameWidth = 10
	column := min((c.Width()-nameWidth-2)/2, 14)
	widget.Table{
		Header: header, Widths: []int{-nameWidth, column, column}, Selected: -1, Rows: len(rows),
		Row: func(i int) []string { return rows[i] },
	}.Draw(c, theme)
}
