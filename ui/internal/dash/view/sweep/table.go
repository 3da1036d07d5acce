package sweep

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/dash/widget"
	"sinkscope/ui/internal/words"
)

func (v *tab) drawTable(c chart.Canvas, s view.Scene) widget.Hotspot {
	const minWideTable = 72
	inside := widget.Panel(c, s.Theme, "iterations to reach "+tolName(s)+" at each ε", "iterations at each ε")
	isWide := inside.Width() >= minWideTable
	countWidth := 8
	table := widget.Table{
		Header: []string{"", "ε", "gap", "plan", "deriv."},
		Widths: []int{1, 9, 7, countWidth, countWidth},
	}
	if isWide {
		countWidth = 14
		eigenvalue := words.Lambda(s.SlowestMode())
		table.Header = []string{"", "ε", "spectral gap", "plan", "derivative", eigenvalue, "iterations/digit", "  status"}
		table.Widths = []int{1, 9, 13, countWidth, countWidth, 12, 17, -20}
	}
	table.Rows = len(v.rows)
	table.Row = func(i int) []string { return v.cells(v.rows[i], countWidth)[:len(table.Header)] }
	table.Selected = v.findRow(v.selectedEps, sameEps)
	table.Select = func(i int) { v.selectedEps = v.rows[i].Eps }
	s.Caption(c, v.tableCaption(s, view.CaptionWidth(c), isWide))
	return table.Draw(inside, s.Theme)
}

// tableCaption returns the caption under the table of the ε sweep. The caption is an error message if the sweep
// failed, a progress count while the sweep runs, and otherwise the table's legend.
func (v *tab) tableCaption(s view.Scene, width int, isWide bool) string {
	if err := v.job.Result(s.Run).Err; err != nil {
		return widget.Shorten(err.Error(), width)
	}
	done := 0
	for _, r := range v.rows {
		if r.done {
			done++
		}
	}
	if done < len(v.rows) {
		return fmt.Sprintf("computing: %d of %d done", done, len(v.rows))
	}
	long, short := v.legend(isWide)
	return widget.FirstThatFits(width, long, short)
}

// legend explains the symbols that appear in the table, in a long and a short form. A wide table uses words in
// place of the symbols for "at least" and "not reachable", so its legend omits those two symbols.
func (v *tab) legend(isWide bool) (long, short string) {
	var longEntries, shortEntries []string
	add := func(symbol, longMeaning, shortMeaning string) {
		longEntries = append(longEntries, symbol+" "+longMeaning)
		shortEntries = append(shortEntries, symbol+" "+shortMeaning)
	}
	longEntries = append(longEntries, "▶ your ε")
	if v.anyCount(func(c solver.Count) bool { return c.Predicted }) {
		add("~", "marks a forecast", "forecast")
	}
	if !isWide && v.anyCount(func(c solver.Count) bool { return c.AtLeast }) {
		add("≥", "at least", "or more")
	}
	if !isWide && v.anyCount(func(c solver.Count) bool { return c.Unreachable }) {
		add(widget.NoValue, "not reachable", "none")
	}
	if slices.ContainsFunc(v.rows, row.isIllConditioned) {
		add("?", "in doubt", "in doubt")
	}
	if i := slices.IndexFunc(v.rows, row.brokeDown); i >= 0 {
		status := words.Status(v.rows[i].Status)
		add("✗", status, status)
	}
	if len(shortEntries) == 0 {
		shortEntries = longEntries
	}
	return strings.Join(longEntries, "  "), strings.Join(shortEntries, "  ")
}

// anyCount reports whether any iteration count in the table, for the plan or for the derivative, satisfies the
// given predicate.
func (v *tab) anyCount(test func(solver.Count) bool) bool {
	return slices.ContainsFunc(v.rows, func(r row) bool { return test(r.Plan) || test(r.Derivative) })
}

// cells formats the sweep's result at one ε as a row of table cells. It returns every column. A narrow table uses
// only the first few.
func (v *tab) cells(r row, countWidth int) []string {
	marker := ""
	if r.isNear(v.liveEps, sameEps) {
		marker = "▶"
	}
	if r.isPending() {
		return []string{marker, words.Short(r.Eps), "…", "…", "…", "…", "…", ""}
	}
	plan := countCell(r.Plan, countWidth)
	derivative := countCell(r.Derivative, countWidth)
	if r.brokeDown() {
		plan, derivative = "✗", "✗"
	}
	if r.isIllConditioned() {
		derivative += "?"
	}
	return []string{
		marker, words.Short(r.Eps), words.Gap(r.Gap), plan, derivative,
		words.Rate(r.Gap), words.PerDigit(r.Pace), "  " + words.Status(r.Status),
	}
}

// countCell writes an iteration count in the longest form that fits the width.
func countCell(c solver.Count, width int) string {
	switch {
	case c.Unreachable:
		return widget.FirstThatFits(width, words.Count(c), widget.NoValue)
	case c.AtLeast:
		// The shortest form has two significant digits. The count is rounded down, so that the printed number is still a
		// lower bound.
		unit := math.Pow10(max(len(strconv.Itoa(c.K))-2, 0))
		roundedDown := unit * math.Floor(float64(c.K)/unit)
		return widget.FirstThatFits(width, words.Count(c), words.BriefCount(c), "≥"+words.Sci(roundedDown))
	}
	return widget.FirstThatFits(width, words.BriefCount(c), "~"+words.Sci(float64(c.K)))
}
