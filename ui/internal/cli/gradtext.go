package cli

import (
	"fmt"
	"strconv"

	"github.com/charmbracelet/x/ansi"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

func (r *gradReport) text(p *page) {
	const digits = 10
	p.problem(r.setup, true)
	name, size := "gradient", func(g *mat.Dense) float64 { return g.At(0, 0) }
	wrt := r.setup.Spec.Wrt
	if wrt != model.Eps {
		name, size = "gradient's norm", func(g *mat.Dense) float64 { return mat.Norm(g, 2) }
	}
	table := [][]string{
		{"Loss: " + r.loss(), string(r.settings.Method)},
		{"  value", words.Number(r.Value, digits)},
		{"  " + name, words.Number(size(r.values()), digits)},
	}
	if r.exact == nil {
		p.paragraph(limitCaveat(r.Status))
	} else {
		p.paragraph(r.verdict(), limitCaveat(r.exact.Status))
		table[0] = append(table[0], string(solver.AtLimit))
		table[1] = append(table[1], words.Number(r.exact.Value, digits))
		table[2] = append(table[2], words.Number(size(r.exact.Of(wrt)), digits))
	}
	p.table(table...)
	if wrt != model.Eps {
		r.writeEntries(p)
	}
}

func (r *gradReport) verdict() string {
	d := r.Compare(r.exact, r.setup.Spec.Wrt)
	start := fmt.Sprintf("After %s the %s gradient is", words.Plural(r.settings.Iters, "iteration"), r.settings.Method)
	switch {
	case d.Vanished:
		return words.Vanished(r.planError)
	case d.Absolute <= d.Floor:
		return start + " exact to within rounding."
	case !d.RelativeKnown:
		return fmt.Sprintf("%s %s from the exact one, which is zero to within rounding (%s).", start, words.Sci(d.Absolute), words.Sci(d.Floor))
	}
	sentence := fmt.Sprintf("%s off by %s (a distance of %s)", start, words.Percent(d.Relative), words.Sci(d.Absolute))
	switch {
	case !d.AngleKnown:
		return sentence + "."
	case r.setup.Spec.Wrt != model.Eps:
		return fmt.Sprintf("%s, at an angle of %s° to the exact one.", sentence, words.Number(d.Angle, 3))
	case d.Angle > 90:
		return sentence + ", and has the wrong sign."
	}
	return sentence + ", and has the right sign."
}

// writeEntries shows as much of the gradient as fits a screen.
func (r *gradReport) writeEntries(p *page) {
	const mostRows, mostCols, digits = 12, 4, 6
	g := r.values()
	n, m := g.Dims()
	rowNames, colNames := r.setup.ThetaLabels()
	rowNumbers, colNumbers := r.setup.ThetaRows()
	table := [][]string{{"Gradient"}}
	for j := 0; m > 1 && j < min(m, mostCols); j++ {
		table[0] = append(table[0], " "+label(colNames, colNumbers, j))
	}
	for i := range min(n, mostRows) {
		row := []string{"  " + label(rowNames, rowNumbers, i)}
		for _, entry := range g.RawRowView(i)[:min(m, mostCols)] {
			number := words.Number(entry, digits)
			if !(entry < 0) {
				number = " " + number
			}
			row = append(row, number)
		}
		table = append(table, row)
	}
	p.table(table...)
	if n > mostRows || m > mostCols {
		p.paragraph(fmt.Sprintf("That is the start of %d × %d entries: --format csv or --out FILE gives all.", n, m))
	}
}

// label names a point, with its row number if the name or the place would not find it in its file.
func label(names []string, numbers []int, i int) string {
	const widest = 13
	number := strconv.Itoa(setup.RowNumber(numbers, i))
	switch {
	case names == nil:
		return number
	case numbers != nil:
		return ansi.Truncate(number+" "+names[i], widest, "…")
	}
	return ansi.Truncate(names[i], widest, "…")
}
