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

// maxColumnWidth limits the width of a column of numbers in the side tables.
const maxColumnWidth = 14

// tableTolerances lists the tolerances for which the side column counts the iterations.
var tableTolerances = []float64{1e-2, 1e-4, 1e-6, 1e-9, 1e-12}

// countPair holds the iterations that the plan and its derivative need to reach one tolerance.
type countPair struct{ plan, derivative solver.Count }

// wantCounts starts a job that counts the iterations needed to reach each tolerance in tableTolerances. The job
// runs in the background, because each count scans the run's whole history of errors.
func (v *tab) wantCounts(s view.Scene) {
	// The background job runs again whenever key changes. While the solver is paused, key is the length of the error
	// history. While it runs, key changes only when that length doubles, and is negative so that pausing always
	// changes key.
	key := s.Errors.Len()
	if s.Moving() {
		key = -bits.Len(uint(s.Errors.Len()))
	}
	v.counts.Follow(s.Run, key, s.Moving(), live.Once(func(context.Context) ([]countPair, error) {
		counts := make([]countPair, len(tableTolerances))
		for i, tol := range tableTolerances {
			counts[i].plan, counts[i].derivative = s.Counts(tol)
		}
		return counts, nil
	}))
}

// drawCounts draws a table of the iterations that the plan and its derivative need to reach each tolerance. The
// table shows that the derivative lags further behind the plan at tighter tolerances.
func (v *tab) drawCounts(c chart.Canvas, s view.Scene) {
	counts := v.counts.Result(s.Run).Value
	var rows [][]string
	for i, tol := range tableTolerances {
		plan, derivative := "…", "…"
		if s.KnownBreakdown() != nil {
			plan, derivative = widget.NoValue, widget.NoValue
		} else if counts != nil {
			plan = view.BriefCount(counts[i].plan)
			derivative = view.BriefCount(counts[i].derivative)
		}
		rows = append(rows, []string{words.RelativeError(tol), plan, derivative})
	}
	drawSmallTable(c, s.Theme, []string{"", "plan", "derivative"}, rows)
}

// countsLegend explains up to two of the symbols in the table of iteration counts. It returns "" if there are none.
func (v *tab) countsLegend(s view.Scene) string {
	if s.KnownBreakdown() != nil {
		return ""
	}
	var hasForecast, hasBound, hasUnreachable bool
	for _, pair := range v.counts.Result(s.Run).Value {
		hasForecast = hasForecast || pair.plan.Predicted || pair.derivative.Predicted
		hasBound = hasBound || pair.plan.AtLeast || pair.derivative.AtLeast
		hasUnreachable = hasUnreachable || pair.plan.Unreachable || pair.derivative.Unreachable
	}
	switch {
	case hasForecast && hasBound:
		return "~ forecast  ≥ at least"
	case hasForecast && hasUnreachable:
		return "~ forecast  " + widget.NoValue + " unreachable"
	case hasForecast:
		return "~ marks a forecast"
	case hasBound:
		return "≥ marks a lower bound"
	case hasUnreachable:
		return widget.NoValue + " unreachable"
	}
	return ""
}

// drawRates lists the observed convergence rates, the rates that the spectrum predicts, and the paper's bounds.
func (v *tab) drawRates(c chart.Canvas, s view.Scene) {
	emptyRow := func(name string) []string { return []string{name, widget.NoValue, widget.NoValue} }
	gapRow := func(name string, gap float64) []string { return []string{name, words.Rate(gap), words.PerDigit(gap)} }
	observedRow := func(name string, rate float64) []string {
		if rate == 0 {
			return emptyRow(name)
		}
		return gapRow(name, 1-rate)
	}
	birkhoff := v.birkhoff.Result(s.Run)
	boundRow := func(name string, logGap float64) []string {
		gap := math.Exp(logGap)
		switch {
		case !birkhoff.Has:
			return emptyRow(name)
		case math.IsInf(logGap, -1):
			return []string{name, "1", widget.NoValue}
		}
		perDigit, _ := boundPerDigit(logGap)
		return []string{name, words.Rate(gap), perDigit}
	}
	drawSmallTable(c, s.Theme, []string{"", "rate", "per digit"}, [][]string{
		observedRow("plan", s.PlanRate),
		observedRow("deriv.", s.DerivativeRate),
		gapRow(s.RateName(), s.Limit.Pace),
		boundRow("√ρ", advice.GuaranteedLogGap(s.Limit, birkhoff.Value)),
		boundRow("κ²", birkhoff.Value),
		gapRow("√"+s.RateName(), advice.LocalGap(s.Limit)),
	})
}

// drawStops draws a table of the errors that remain when the default loop of each library (OTT and POT) stops. Each
// library has one column. If the panel is wide enough, a last column gives this run's errors at the cursor, or at
// the current iteration if there is no cursor.
func (v *tab) drawStops(c chart.Canvas, s view.Scene) {
	const nameWidth, minColumnWidth = 8, 8
	stops := v.stops.Result(s.Run)
	if !stops.Has {
		// If the background job has neither a result nor an error, show it as busy. The job may not have started yet,
		// because it waits for the forecast of the run's errors.
		stops.Busy = stops.Busy || stops.Err == nil
		widget.Explain(c, s.Theme, view.WaitingWords(s, stops, "the stops"))
		return
	}
	columnCount := min(len(stops.Value)+1, (c.Width()-nameWidth)/(minColumnWidth+1))
	width := min((c.Width()-nameWidth)/max(columnCount, 1)-1, maxColumnWidth)
	rows := [][]string{{"k"}, {"plan"}, {"unrolled"}, {"implicit"}}
	table := widget.Table{
		Header:   []string{""},
		Widths:   []int{-nameWidth},
		Rows:     len(rows),
		Row:      func(i int) []string { return rows[i] },
		Selected: -1,
	}
	addColumn := func(name string, cells []string) {
		table.Header = append(table.Header, name)
		table.Widths = append(table.Widths, width)
		for i, cell := range cells {
			rows[i] = append(rows[i], cell)
		}
	}
	for _, stop := range stops.Value {
		addColumn(stopName(stop), stopCells(s, stop, width))
	}
	if sample, known := s.Sample(v.focusedK(s)); known && columnCount > len(stops.Value) {
		k := widget.FirstThatFits(width, words.Int(sample.K), strconv.Itoa(sample.K))
		plan, _, _ := s.Limit.Relative(sample)
		derivative := derivativeCell(s, sample.DerivativeError)
		addColumn("this run", []string{k, words.RelativeError(plan), derivative, widget.NoValue})
	}
	table.Draw(c, s.Theme)
}

// stopCells returns the table cells that describe where one library, such as POT, stops. The cells are the
// iteration, the plan's error, the error of the unrolled derivative, and the error of the implicit derivative. A
// star marks the derivative that the library uses by default.
func stopCells(s view.Scene, stop solver.Stop, width int) []string {
	k := words.Int(stop.At.K)
	if !stop.Met {
		k = widget.FirstThatFits(width, "cap "+k, "cap "+strconv.Itoa(stop.At.K))
	}
	plan, _, _ := s.Limit.Relative(stop.At)
	unrolled := derivativeCell(s, stop.At.DerivativeError)
	implicit := derivativeCell(s, stop.ImplicitError)
	if stop.Default == solver.Unrolled {
		unrolled = "*" + unrolled
	}
	if stop.Default == solver.Implicit {
		implicit = "*" + implicit
	}
	return []string{k, words.RelativeError(plan), unrolled, implicit}
}

// derivativeCell converts the derivative's absolute error to a relative error, and formats it for a table. It
// returns a dash if the relative error is not defined.
func derivativeCell(s view.Scene, absoluteError float64) string {
	if _, relative, known := s.Limit.Relative(solver.Sample{DerivativeError: absoluteError}); known {
		return words.RelativeError(relative)
	}
	return widget.NoValue
}

// drawMass lists the mass that an unbalanced plan moves, drops and creates at the limit.
func drawMass(c chart.Canvas, s view.Scene) {
	row := func(name string, sources, targets float64) []string {
		return []string{name, massCell(s, sources), massCell(s, targets)}
	}
	limit := s.Limit
	drawSmallTable(c, s.Theme, []string{"", "sources", "targets"}, [][]string{
		row("moved", limit.Mass, limit.Mass),
		row("dropped", limit.Dropped[0], limit.Dropped[1]),
		row("created", limit.Created[0], limit.Created[1]),
	})
}

// massCell formats a mass for a table. A mass that is negligible compared with the plan's total mass is shown as 0,
// because it is only rounding error.
func massCell(s view.Scene, mass float64) string {
	const negligibleShare = 1e-12
	if mass < negligibleShare*s.Limit.Mass {
		return "0"
	}
	return words.Number(mass, 3)
}

// drawSmallTable draws a table in which each row holds a name and two numbers.
func drawSmallTable(c chart.Canvas, theme chart.Theme, header []string, rows [][]string) {
	nameWidth := 0
	for _, row := range rows {
		nameWidth = max(nameWidth, chart.TextWidth(row[0]))
	}
	columnWidth := min((c.Width()-nameWidth-2)/2, maxColumnWidth)
	widget.Table{
		Header:   header,
		Widths:   []int{-nameWidth, columnWidth, columnWidth},
		Rows:     len(rows),
		Row:      func(i int) []string { return rows[i] },
		Selected: -1,
	}.Draw(c, theme)
}
