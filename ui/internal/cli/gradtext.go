package cli

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/charmbracelet/x/ansi"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

const noGradientTaken = "That loop's authors take no gradient through it. If you do:"

func (r *gradReport) text(p *page) {
	p.problem(r.setup, true)
	switch {
	case r.exact == nil:
		p.paragraph(limitCaveat(r.Status))
	case r.Breakdown != nil:
		p.paragraph(r.Breakdown.Reason, r.brokenItems(), r.planVerdict(), limitCaveat(r.exact.Status))
	case r.setup.Like != nil && r.setup.Like.PlanOnly:
		p.paragraph(r.planVerdict(), noGradientTaken, r.verdict(), r.itemSpread(), limitCaveat(r.exact.Status))
	case len(words.Settings(r.setup.Problem)) > 0 || r.isBatch():
		p.paragraph(r.verdict(), r.itemSpread(), r.planAside(), limitCaveat(r.exact.Status))
	default:
		p.paragraph(r.verdict(), limitCaveat(r.exact.Status))
	}
	r.writeSizes(p)
	if r.values() == nil {
		return
	}
	if !r.setup.Spec.Wrt.Scalar() {
		r.writeEntries(p)
	}
	p.paragraph(meaning(r.setup.Problem.Loop, r.settings.Method, r.Iters, r.settings.Backprop), autoOmegaSentence(r.omega))
}

func (r *gradReport) writeSizes(p *page) {
	const digits = 10
	wrt := r.setup.Spec.Wrt
	table := [][]string{{"Loss: " + lossName(r.setup)}, {"  value"}, {"  gradient"}}
	if r.isBatch() {
		table[0][0] += ", summed"
	}
	size := func(g *mat.Dense) float64 { return g.At(0, 0) }
	if !wrt.Scalar() {
		table[2][0], size = "  gradient's norm", func(g *mat.Dense) float64 { return floats.Norm(g.RawMatrix().Data, 2) }
	}
	add := func(g *solver.Gradient, method solver.Method) {
		value, gradient := words.Status(g.Status), words.Status(g.Status)
		if hasPlan(g) {
			value = words.Number(g.Value, digits)
		}
		if g.Of(wrt) != nil {
			gradient = words.Number(size(g.Of(wrt)), digits)
		}
		for i, cell := range []string{string(method), value, gradient} {
			table[i] = append(table[i], cell)
		}
	}
	if add(r.Gradient, r.settings.Method); r.exact != nil {
		add(r.exact, solver.AtLimit)
	}
	p.table(table...)
}

// after opens a sentence with K, which a stopping rule may have set apart for each item.
func (r *gradReport) after() string {
	if slices.ContainsFunc(r.Items(), func(item *solver.Gradient) bool { return item.Iters != r.Iters }) {
		return "After up to " + words.Plural(r.Iters, "iteration")
	}
	return "After " + words.Plural(r.Iters, "iteration")
}

func (r *gradReport) planVerdict() string {
	if !hasPlan(r.Gradient) {
		return ""
	}
	return fmt.Sprintf("%s the plan is off by %s.", r.after(), words.Percent(r.planError))
}

func (r *gradReport) planAside() string {
	if r.deviation.Vanished { // which has said it
		return ""
	}
	return "The plan is off by " + words.Percent(r.planError) + "."
}

func (r *gradReport) verdict() string {
	d := r.deviation
	start := fmt.Sprintf("%s the %s gradient is", r.after(), r.settings.Method)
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
	case !r.setup.Spec.Wrt.Scalar():
		return fmt.Sprintf("%s, at an angle of %s° to the exact one.", sentence, words.Number(d.Angle, 3))
	case d.Angle > 90:
		return sentence + ", and has the wrong sign."
	}
	return sentence + ", and has the right sign."
}

// itemSpread names the best and the worst of the items whose gradient has a size.
func (r *gradReport) itemSpread() string {
	var items []int
	errors := make([]float64, len(r.Items()))
	for i := range errors {
		if d := r.itemDeviation(i); d.RelativeKnown {
			items, errors[i] = append(items, i), d.Relative
		}
	}
	if len(items) < 2 {
		return ""
	}
	byError := func(i, j int) int { return cmp.Compare(errors[i], errors[j]) }
	best, worst := slices.MinFunc(items, byError), slices.MaxFunc(items, byError)
	return fmt.Sprintf("The worst item is %d, off by %s, and the best is %d, off by %s.",
		worst+1, words.Percent(errors[worst]), best+1, words.Percent(errors[best]))
}

func (r *gradReport) brokenItems() string {
	broken := slices.DeleteFunc(slices.Clone(r.Items()), func(item *solver.Gradient) bool { return item.Breakdown == nil })
	if !r.isBatch() {
		return ""
	}
	return fmt.Sprintf("The loop broke down in %s of the %s items.", words.Int(len(broken)), words.Int(len(r.Items())))
}

// meaning says what the error of unrolling is an error of.
func meaning(loop model.Loop, method solver.Method, k int, t *int) string {
	const matters = "the distance from the converged layer's gradient, which matters if you treat the output as a transport plan, change K later, or differentiate implicitly."
	switch {
	case method != solver.Unrolled:
		return ""
	case t != nil && *t == 0:
		return "This goes back through none of the steps, so it is not the true gradient of the K-step layer. Its error is " + matters
	case t != nil && 2**t < loop.Order.HalfSteps(k):
		return fmt.Sprintf("This goes back through only the last %s, so it is not the true gradient of the K-step layer. Its error is %s", words.Plural(2**t, "half step"), matters)
	case loop.Dtype.LowPrecision():
		return fmt.Sprintf("Unrolling gives the true gradient of the K-step layer, but for the rounding of %s. Its \"error\" is %s", loop.Dtype, matters)
	}
	return `Unrolling gives the true gradient of the K-step layer. Its "error" is ` + matters
}

func autoOmegaSentence(omega float64) string {
	if omega == 0 {
		return ""
	}
	return "Here --omega auto is " + words.Number(omega, 6) + ", which is held fixed in the derivative."
}

// writeEntries shows as much of the gradient as fits a screen.
func (r *gradReport) writeEntries(p *page) {
	const mostRows, mostCols, digits = 12, 4, 6
	g, heading, whole := r.values(), "Gradient", ""
	n, m := r.setup.Problem.Shape(r.setup.Spec.Wrt)
	if batch, _ := r.setup.GradientShape(); batch != nil {
		heading, whole = "Gradient, item 1", words.Plural(len(r.Items()), "item")+" of "
	}
	rowNames, colNames := r.setup.ThetaLabels()
	rowNumbers, colNumbers := r.setup.ThetaRows()
	table := [][]string{{heading}}
	for j := 0; m > 1 && j < min(m, mostCols); j++ {
		table[0] = append(table[0], " "+label(colNames, colNumbers, j, narrowLabel))
	}
	for i := range min(n, mostRows) {
		row := []string{"  " + label(rowNames, rowNumbers, i, narrowLabel)}
		for _, entry := range g.RawRowView(i)[:min(m, mostCols)] {
			row = append(row, signed(entry, digits))
		}
		table = append(table, row)
	}
	p.table(table...)
	if n > mostRows || m > mostCols || whole != "" {
		p.paragraph(fmt.Sprintf("That is the start of %s%d × %d entries: --format csv or --out FILE gives all.", whole, n, m))
	}
}

// signed leaves room for a minus, so that a column's digits line up.
func signed(x float64, digits int) string {
	if x < 0 {
		return words.Number(x, digits)
	}
	return " " + words.Number(x, digits)
}

const narrowLabel = 13

// label names a point, with its row number if the name or the place would not find it in its file.
func label(names []string, numbers []int, i, widest int) string {
	number := strconv.Itoa(setup.RowNumber(numbers, i))
	switch {
	case names == nil || names[i] == "":
		return number
	case numbers != nil:
		return ansi.Truncate(number+" "+names[i], widest, "…")
	}
	return ansi.Truncate(names[i], widest, "…")
}
