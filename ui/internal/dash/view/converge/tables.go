package converge

import (
	"context"
	"math"
	"math/bits"
	"strconv"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/live"
	"sinkscope/ui/internal/words"
)

var tolerances = []float64{1e-2, 1e-4, 1e-6, 1e-9, 1e-12}

// drawCounts shows that the lag widens as the tolerance tightens.
func (v *tab) drawCounts(c chart.Canvas, s view.Scene) {
	counts := v.counts.Result(s.Run).Value
	var rows [][]string
	for i, tol := range tolerances {
		row := []string{words.Short(tol), "…", "…"}
		if s.Foreseen() != nil {
			row[1], row[2] = widget.NoValue, widget.NoValue
		} else if counts != nil {
			row[1], row[2] = view.BriefCount(counts[i][0]), view.BriefCount(counts[i][1])
		}
		rows = append(rows, row)
	}
	drawRows(c, s.Theme, []string{"tol", "plan", "derivative"}, rows)
}

// wantCounts works in the background, since each count walks the history. While the run moves it waits for that to double.
func (v *tab) wantCounts(s view.Scene) {
	length := s.Errors.Len()
	if s.Moving() {
		length = -bits.Len(uint(length)) // no length of a run at rest
	}
	v.counts.Follow(s.Run, length, s.Moving(), live.Once(func(context.Context) (counts [][2]solver.Count, _ error) {
		for _, tol := range tolerances {
			plan, derivative := s.Counts(tol)
			counts = append(counts, [2]solver.Count{plan, derivative})
		}
		return counts, nil
	}))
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
		observed("plan", s.PlanRate), observed("deriv.", s.DerivativeRate),
		row(s.RateName(), s.Limit.Pace), row("√"+s.RateName(), advice.LocalGap(s.Limit)),
		bound("κ²", math.Exp(birkhoff.Value)), bound("√ρ", math.Exp(advice.GuaranteedLogGap(s.Limit, birkhoff.Value))),
	}
	drawRows(c, s.Theme, []string{"", "rate", "k/digit"}, rows)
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
			return map[solver.Method]string{stop.Default: "*"}[method] + derivativeCell(s, distance)
		}
		k := words.Int(stop.At.K)
		if !stop.Met {
			k = widget.Fitting(width, "cap "+k, "cap "+strconv.Itoa(stop.At.K))
		}
		plan, _, _ := s.Limit.Relative(stop.At)
		add(stopName(stop), k, words.Sci(plan), derivative(solver.Unrolled, stop.At.DerivativeError), derivative(solver.Implicit, stop.ImplicitError))
	}
	if sample, known := s.Sample(v.focus(s)); known && columns > len(stops.Value) {
		plan, _, _ := s.Limit.Relative(sample)
		add("here", widget.Fitting(width, words.Int(sample.K), strconv.Itoa(sample.K)), words.Sci(plan), derivativeCell(s, sample.DerivativeError), widget.NoValue)
	}
	table.Rows, table.Row = len(rows), func(i int) []string { return rows[i] }
	table.Draw(c, s.Theme)
}

func derivativeCell(s view.Scene, distance float64) string {
	if _, relative, known := s.Limit.Relative(solver.Sample{DerivativeError: distance}); known {
		return words.Sci(relative)
	}
	return widget.NoValue
}

func drawMass(c chart.Canvas, s view.Scene) {
	row := func(name string, mass [2]float64) []string {
		return []string{name, massWords(s, mass[0]), massWords(s, mass[1])}
	}
	drawRows(c, s.Theme, []string{"", "sources", "targets"}, [][]string{
		row("moved", [2]float64{s.Limit.Mass, s.Limit.Mass}), row("dropped", s.Limit.Dropped), row("created", s.Limit.Created),
	})
}

// massWords writes a mass, and 0 for what is only the rounding of the plan's.
func massWords(s view.Scene, mass float64) string {
	if mass < 1e-12*s.Limit.Mass {
		return "0"
	}
	return words.Number(mass, 3)
}

// drawRows draws a fixed table of a name and two numbers.
func drawRows(c chart.Canvas, theme chart.Theme, header []string, rows [][]string) {
	nameWidth := 0
	for _, row := range rows {
		nameWidth = max(nameWidth, chart.TextWidth(row[0]))
	}
	column := min((c.Width()-nameWidth-2)/2, 14)
	widget.Table{
		Header: header, Widths: []int{-nameWidth, column, column}, Selected: -1, Rows: len(rows),
		Row: func(i int) []string { return rows[i] },
	}.Draw(c, theme)
}
