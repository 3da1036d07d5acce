package pycode

import (
	"fmt"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/words"
)

// dtypeClause returns a clause that tells the user to convert the inputs to the dtype of the recommended loop. It
// returns "" if the user's loop already has that dtype.
func (w *writer) dtypeClause() string {
	if !w.changesDtype() {
		return ""
	}
	return ", with the inputs in " + string(w.option.Loop.Dtype)
}

var ottMethodArguments = map[solver.Method]string{
	solver.Unrolled: "implicit_diff=None, use_danskin=False,",
	solver.Implicit: "use_danskin=False,",
	solver.Envelope: "use_danskin=True,",
}

// writeOTT writes Python that constructs OTT's Sinkhorn solver, and returns the sentence that introduces the code.
//
// The code fixes the number of iterations by setting the threshold to 0. Setting min_iterations = max_iterations
// instead would make the backward pass start at the wrong checkpoint in OTT 0.6.0.
func (w *writer) writeOTT() (lead string) {
	o := w.option
	w.block("sinkhorn.Sinkhorn(", func() {
		w.add("threshold=0, max_iterations=%d, inner_iterations=1,", o.Iters)
		if o.Loop.Relaxed() {
			w.add("momentum=acceleration.Momentum(value=%s),", words.Exact(o.Loop.Omega))
		}
		if !w.PlanOnly {
			w.add("%s", ottMethodArguments[o.Method])
		}
	})
	w.add(")")
	if o.Change == advice.ChangeEps {
		w.writeOTTEps()
	}
	return "In OTT" + w.dtypeClause() + ":"
}

// writeOTTEps writes Python comments that tell the user how to change ε in OTT. For an unbalanced problem, OTT
// takes τ = ρ/(ρ + ε) instead of the penalty ρ. To keep ρ the same, the user must therefore change τ too.
func (w *writer) writeOTTEps() {
	w.add("# Give the geometry epsilon=%s", words.Exact(w.option.Eps))
	var taus []string
	for side, name := range []string{"tau_a", "tau_b"} {
		if w.isDamped(side) {
			rho := w.problem.Rho[side]
			taus = append(taus, name+"="+words.Exact(rho/(rho+w.option.Eps)))
		}
	}
	if taus != nil {
		w.add("# To keep rho as it is, give the LinearProblem\n# %s", strings.Join(taus, ", "))
	}
}

// writePOT writes Python that calls the POT library, and returns the sentence that introduces the code.
func (w *writer) writePOT() (lead string) {
	if w.option.Method == solver.Envelope && !w.PlanOnly {
		w.writePOTEnvelope()
		lead = "In POT 0.9.4 or later" + w.dtypeClause()
	} else {
		w.writePOTPlan()
		lead = "In POT" + w.dtypeClause()
	}
	if w.weighsItems() {
		lead += ", where " + strings.TrimSuffix(batchWeightsSentence, ".")
	}
	return lead + ":"
}

func (w *writer) writePOTPlan() {
	arguments := fmt.Sprintf("%s, numItermax=%d, stopThr=0, warn=False", words.Exact(w.option.Eps), w.option.Iters)
	if w.option.Loop.Domain != model.ExpDomain {
		arguments += `, method="sinkhorn_log"`
	}
	if w.Batch.Size == 1 {
		w.add("P = ot.sinkhorn(a, b, C, %s)", arguments)
	} else {
		w.add("plans = []")
		w.forEachItem(func(a, b, cost string) {
			w.add("plans.append(ot.sinkhorn(%s, %s, %s, %s))", a, b, cost, arguments)
		})
		w.add("P = torch.stack(plans).unflatten(0, %s)", w.batchShape())
	}
	if w.LogOutput {
		w.add("%s", logOfPlan("P"))
	}
}

func (w *writer) writePOTEnvelope() {
	solve := func(a, b, cost string) {
		var entropy string
		if w.Loss == solver.OTLoss {
			entropy = `, reg_type="entropy"`
		}
		w.add("result = ot.solve(%s, %s, %s, reg=%s%s,", cost, a, b, words.Exact(w.option.Eps), entropy)
		w.add(`                  max_iter=%d, tol=0, grad="envelope")`, w.option.Iters)
	}
	if w.Batch.Size == 1 {
		solve("a", "b", "C")
		if w.weighsItems() {
			w.add("(batch_weights * result.value).sum().backward()")
		} else {
			w.add("result.value.backward()")
		}
		return
	}
	w.add("loss = 0")
	w.forEachItem(func(a, b, cost string) {
		solve(a, b, cost)
		if w.weighsItems() {
			w.add("loss = loss + batch_weights.flatten()[i] * result.value")
		} else {
			w.add("loss = loss + result.value")
		}
	})
	w.add("loss.backward()")
}

// forEachItem writes a Python loop over the problems in the batch, because POT solves one problem at a time.
//
// body is a callback that writes the statements inside the loop. It receives the Python names of the current
// problem's weights and cost. An array that all the problems share keeps its original name.
func (w *writer) forEachItem(body func(a, b, cost string)) {
	var names, stacks []string
	itemOf := func(param model.Param, array string, itemDims int) string {
		if !w.Batch.Varies(param) {
			return array
		}
		names = append(names, array+"_i")
		stacks = append(stacks, fmt.Sprintf("%s.flatten(0, %d)", array, -1-itemDims))
		return array + "_i"
	}
	a := itemOf(model.A, "a", 1)
	b := itemOf(model.B, "b", 1)
	cost := itemOf(model.Cost, "C", 2)
	item, items := strings.Join(names, ", "), strings.Join(stacks, ", ")
	switch {
	case len(names) == 0:
		item, items = "_", fmt.Sprintf("range(%d)", w.Batch.Size)
	case len(names) > 1:
		item, items = "("+item+")", "zip("+items+")"
	}
	if w.weighsItems() {
		item, items = "i, "+item, "enumerate("+items+")"
	}
	w.block("for "+item+" in "+items+":  # one item at a time", func() { body(a, b, cost) })
}

// batchShape returns a Python expression for the shape of the batch's leading dimensions.
func (w *writer) batchShape() string {
	switch {
	case w.Batch.Varies(model.Cost):
		return "C.shape[:-2]"
	case w.Batch.Varies(model.A):
		return "a.shape[:-1]"
	case w.Batch.Varies(model.B):
		return "b.shape[:-1]"
	}
	return fmt.Sprintf("(%d,)", w.Batch.Size)
}
