package cli

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
	"sinkscope/ui/internal/words"
)

const noGradientTaken = "That loop's authors take no gradient through it. The rest applies only if you do."

// isPlanOnly reports whether the --like flag names a published Sinkhorn loop whose authors use only the transport
// plan, and do not differentiate through the loop.
func isPlanOnly(s *setup.Setup) bool { return s.Like != nil && s.Like.PlanOnly }

func (r *gradReport) text(p *page) {
	p.problem(r.setup, true)
	p.paragraph(r.summary()...)
	r.writeLossTable(p)
	if r.values() == nil {
		return
	}
	if !r.setup.Spec.Wrt.Scalar() {
		r.writeEntries(p)
	}
	unrolling := explainUnrolling(r.setup.Problem.Loop, r.settings.Method, r.Iters, r.settings.Backprop)
	p.paragraph(unrolling, autoOmegaSentence(r.autoOmega))
}

// summary returns the sentences that open the report. Some of them may be empty.
func (r *gradReport) summary() []string {
	if r.exact == nil {
		return []string{limitWarnings[r.Status]}
	}
	warning := limitWarnings[r.exact.Status]
	hasCustomSettings := len(r.setup.Phrases()) > 0
	switch {
	case r.Breakdown != nil:
		return []string{r.Breakdown.Reason, r.brokenItemsSentence(), r.planVerdict(), warning}
	case isPlanOnly(r.setup):
		return []string{r.planVerdict(), noGradientTaken, r.verdict(), r.bestAndWorstItems(), warning}
	case hasCustomSettings || r.isBatch():
		return []string{r.verdict(), r.bestAndWorstItems(), r.planErrorSentence(), warning}
	}
	return []string{r.verdict(), warning}
}

// writeLossTable writes the loss and the size of its gradient, with one column for each method that was run.
func (r *gradReport) writeLossTable(p *page) {
	methods := []string{"Loss: " + lossName(r.setup)}
	if r.isBatch() {
		methods[0] += ", summed"
	}
	losses := []string{"  value"}
	gradients := []string{"  gradient's norm"}
	if r.setup.Spec.Wrt.Scalar() {
		gradients[0] = "  gradient"
	}
	addColumn := func(g *solver.Gradient, method solver.Method) {
		methods = append(methods, string(method))
		losses = append(losses, lossCell(g))
		gradients = append(gradients, gradientCell(g, r.setup.Spec.Wrt))
	}
	addColumn(r.Gradient, r.settings.Method)
	if r.exact != nil {
		addColumn(r.exact, solver.AtLimit)
	}
	p.table(methods, losses, gradients)
}

const lossTableDigits = 10

// lossCell returns the table cell that shows the value of the loss. If the forward pass broke down, the cell shows
// the solver's status instead.
func lossCell(g *solver.Gradient) string {
	if !forwardPassSucceeded(g.Breakdown) {
		return words.Status(g.Status)
	}
	return words.Number(g.Value, lossTableDigits)
}

// gradientCell returns the table cell for the gradient with respect to the parameter wrt. The cell shows the
// gradient if wrt is a scalar, and the gradient's norm otherwise. If the loop broke down, the cell shows the
// solver's status instead.
func gradientCell(g *solver.Gradient, wrt model.Param) string {
	values := g.Of(wrt)
	switch {
	case values == nil:
		return words.Status(g.Status)
	case wrt.Scalar():
		return words.Number(values.At(0, 0), lossTableDigits)
	}
	return words.Number(euclideanNorm(values.RawMatrix().Data), lossTableDigits)
}

// euclideanNorm is floats.Norm(x, 2), but it uses that slow, scaled method only if the squares leave float64's range.
func euclideanNorm(x []float64) float64 {
	const safeRange = 1e200
	if squares := floats.Dot(x, x); squares > 1/safeRange && squares < safeRange {
		return math.Sqrt(squares)
	}
	return floats.Norm(x, 2)
}

// afterIterations returns the start of a sentence, such as "After 20 iterations". If a batch's items stopped at
// different iterations, it says "After up to 20 iterations".
func (r *gradReport) afterIterations() string {
	for i := range r.ItemCount() {
		if r.Item(i).Iters != r.Iters {
			return "After up to " + words.Plural(r.Iters, "iteration")
		}
	}
	return "After " + words.Plural(r.Iters, "iteration")
}

func (r *gradReport) planVerdict() string {
	if !forwardPassSucceeded(r.Breakdown) {
		return ""
	}
	return fmt.Sprintf("%s, the plan is off by %s.", r.afterIterations(), words.RelativeError(r.planError))
}

// planErrorSentence returns a sentence that gives the error of the transport plan. It returns "" if the gradient
// has vanished, because the message about a vanished gradient already includes the plan's error.
func (r *gradReport) planErrorSentence() string {
	if r.deviation.Vanished {
		return ""
	}
	return "The plan is off by " + words.RelativeError(r.planError) + "."
}

// verdict says how far the loop's gradient is from the exact gradient.
func (r *gradReport) verdict() string {
	const rightAngle = 90
	d := r.deviation
	start := fmt.Sprintf("%s, the %s gradient is", r.afterIterations(), r.settings.Method)
	switch {
	case d.Vanished:
		return words.Vanished(r.planError)
	case d.Absolute <= d.Floor:
		return start + " exact to within rounding."
	case !d.RelativeKnown:
		return fmt.Sprintf("%s %s away from the exact gradient, which is zero to within rounding (%s).",
			start, words.Sci(d.Absolute), words.Sci(d.Floor))
	}
	sentence := fmt.Sprintf("%s off by %s (an absolute error of %s)",
		start, words.RelativeError(d.Relative), words.Sci(d.Absolute))
	switch {
	case !d.AngleKnown:
		return sentence + "."
	case !r.setup.Spec.Wrt.Scalar():
		return fmt.Sprintf("%s. Its angle to the exact gradient is %s°.", sentence, words.Number(d.Angle, 3))
	case d.Angle > rightAngle:
		return sentence + ", and has the wrong sign."
	}
	return sentence + ", and has the right sign."
}

// bestAndWorstItems names the items of a batch with the smallest and the largest relative error in their gradients.
// It skips items whose exact gradient is zero, and returns "" if fewer than two items remain.
func (r *gradReport) bestAndWorstItems() string {
	type itemError struct {
		number   int
		relative float64
	}
	items := make([]itemError, 0, r.ItemCount())
	for i := range r.ItemCount() {
		if d := r.itemDeviation(i); d.RelativeKnown {
			items = append(items, itemError{number: i + 1, relative: d.Relative})
		}
	}
	if len(items) < 2 {
		return ""
	}
	byError := func(a, b itemError) int { return cmp.Compare(a.relative, b.relative) }
	best := slices.MinFunc(items, byError)
	worst := slices.MaxFunc(items, byError)
	return fmt.Sprintf("Item %d is the worst, off by %s. Item %d is the best, off by %s.",
		worst.number, words.RelativeError(worst.relative), best.number, words.RelativeError(best.relative))
}

func (r *gradReport) brokenItemsSentence() string {
	if !r.isBatch() {
		return ""
	}
	broken := 0
	for i := range r.ItemCount() {
		if r.Item(i).Breakdown != nil {
			broken++
		}
	}
	return fmt.Sprintf("The loop broke down in %s of the %s items.", words.Int(broken), words.Int(r.ItemCount()))
}

// explainUnrolling returns a paragraph that says what an unrolled gradient is compared with, and when its error
// matters. It returns "" for any other method. *backprop is the number of iterations that the backward pass covers,
// and nil means all of them.
func explainUnrolling(loop model.Loop, method solver.Method, iters int, backprop *int) string {
	const (
		errorMeaning = " The error above compares it with the gradient of the converged plan. That error matters " +
			"if you treat the output as a transport plan, change the number of iterations later, " +
			"or differentiate implicitly."
		truncated = ", so this is not the true gradient of the loop that you run." + errorMeaning
		complete  = "Unrolling gives the true gradient of the loop that you run"
	)
	switch {
	case method != solver.Unrolled:
		return ""
	case backprop != nil && *backprop == 0:
		return "The backward pass goes through none of the iterations" + truncated
	case backprop != nil && 2*(*backprop) < loop.Order.HalfSteps(iters):
		return "The backward pass goes through only the last " + words.Plural(2*(*backprop), "half step") + truncated
	case loop.Dtype.LowPrecision():
		return complete + ", apart from rounding in " + string(loop.Dtype) + " (" + words.FormName(loop) + ")." +
			errorMeaning
	}
	return complete + "." + errorMeaning
}

// autoOmegaSentence returns a sentence that gives the over-relaxation factor ω chosen by --omega auto. If omega is
// 0, it returns "".
func autoOmegaSentence(omega float64) string {
	if omega == 0 {
		return ""
	}
	return "--omega auto chose ω = " + words.Number(omega, 6) + ". The derivative treats ω as a constant."
}

// writeEntries writes the top left corner of the gradient. For a batch it shows the first item.
func (r *gradReport) writeEntries(p *page) {
	const (
		maxRows    = 12
		maxCols    = 4
		digits     = 6
		labelWidth = 13
	)
	n, m := r.setup.Problem.Shape(r.setup.Spec.Wrt)
	heading := "Gradient"
	size := fmt.Sprintf("%d × %d", n, m)
	batchShape, _ := r.setup.GradientShape()
	if batchShape != nil {
		heading = "Gradient, item 1"
		size = words.Plural(r.ItemCount(), "item") + " of " + size
	}
	rowNames, colNames := r.setup.ThetaLabels()
	rowNumbers, colNumbers := r.setup.ThetaRows()
	header := []string{heading}
	if m > 1 {
		for j := range min(m, maxCols) {
			header = append(header, " "+pointLabel(colNames, colNumbers, j, labelWidth))
		}
	}
	table := [][]string{header}
	gradient := r.values()
	for i := range min(n, maxRows) {
		row := []string{"  " + pointLabel(rowNames, rowNumbers, i, labelWidth)}
		for j := range min(m, maxCols) {
			row = append(row, signAligned(gradient.At(i, j), digits))
		}
		table = append(table, row)
	}
	p.table(table...)
	if n > maxRows || m > maxCols || batchShape != nil {
		p.paragraph("The whole gradient has " + size + " entries. To get them all, use --format csv or --out FILE.")
	}
}
