package pycode

import (
	"fmt"

	"sinkscope/ui/internal/words"
)

// logOfZero is a Python expression for a huge negative number that stands for log 0. The number's exponential is 0,
// and adding an ordinary number does not change it. Unlike −inf, it gives no NaN when it is subtracted from itself.
const logOfZero = "torch.finfo(L.dtype).min / 8"

// countsWeights reports whether the generated code computes uniform marginals itself, by counting the rows and
// columns that are not padding. It is false for an unbalanced problem, whose logits the user builds from marginals
// that they have already computed.
func (w *writer) countsWeights() bool {
	p := w.problem
	return w.code.Masked && p.A == nil && p.B == nil && !p.Unbalanced() && !w.thetaIsWeights()
}

// isAllowed returns a Python expression for a boolean mask of the logits. The mask is false where a logit is −inf,
// or is a large negative value that marks padding.
func (w *writer) isAllowed(logits string) string {
	if w.MaskFrom == 0 {
		return logits + " > -torch.inf"
	}
	return fmt.Sprintf("%s > %.4g", logits, -w.MaskFrom/w.option.Eps)
}

// writeCountedTargets writes Python that sets log_r and log_c, the logarithms of the target marginals. The code
// derives the marginals by counting the rows and columns that are not padding.
func (w *writer) writeCountedTargets() {
	p := w.problem
	logits := "L"
	if p.Dustbin != nil {
		logits = "L[..., :-1, :-1]"
	}
	w.add("real = %s", w.isAllowed(logits))
	w.add("%s", markLines)
	w.add("n = rows.sum(-2, keepdim=True).to(L.dtype)  # each item's own counts")
	w.add("m = cols.sum(-1, keepdim=True).to(L.dtype)")

	mass := words.Exact(p.TotalMass())
	if p.MassOf != "" {
		mass = string(p.MassOf)
	}
	if p.Dustbin == nil {
		w.add("log_r, log_c = (%s).log(), (%s).log()", share("rows", mass, "n"), share("cols", mass, "m"))
		return
	}
	var scale string
	if p.Mass != 0 || p.MassOf != "" {
		scale = " + (" + mass + " / (n + m)).log()"
	}
	w.add("log_r = torch.cat([rows, m], -2).log()%s", scale)
	w.add("log_c = torch.cat([cols, n], -1).log()%s", scale)
}

// share returns a Python expression that divides a total mass equally among the rows (or columns) that are not
// padding. The arguments are Python expressions too:
//   - marks is a boolean mask that is true for the rows that are not padding.
//   - mass is the total mass.
//   - count is the number of true entries in the mask.
func share(marks, mass, count string) string {
	switch mass {
	case count:
		return marks + ".to(L.dtype)"
	case "1":
		return marks + " / " + count
	}
	return mass + " / " + count + " * " + marks
}

const markLines = "rows, cols = real.any(-1, keepdim=True), real.any(-2, keepdim=True)"

// writeMasks writes Python that prepares a padded problem, so that the Sinkhorn loop itself needs no mask.
//
// The Python first marks the entries, rows and columns that have mass. Normalising must leave an empty row or
// column unchanged, so its target marginal is set to its current sum. In the exp domain, the sum of an empty row or
// column is taken to be 1.
func (w *writer) writeMasks() {
	alreadyMarked := w.countsWeights() && w.problem.Dustbin == nil
	if !alreadyMarked {
		w.add("real = (%s) & log_r.isfinite() & log_c.isfinite()", w.isAllowed("L"))
		w.add("%s", markLines)
	}
	w.add("log_0 = L.new_tensor(%s)  # -inf would give NaN", logOfZero)
	empty := "log_0"
	if w.inExpDomain() {
		empty = "log_1"
		w.add("log_1 = L.new_zeros(())")
	}
	w.add("log_r, log_c = log_r.where(rows, %s), log_c.where(cols, %[1]s)", empty)
}
