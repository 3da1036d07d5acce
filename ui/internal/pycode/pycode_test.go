package pycode

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

// These tests pin statements that solver/bench/advice.py has run in PyTorch.

// example is a user's program and an option for it.
type example struct {
	Program
	option advice.Option
}

// newExample returns 10 unrolled iterations, rows first, on a batch of n × m scores.
func newExample(items, n, m int) *example {
	e := &example{}
	e.Batch = &model.Batch{
		Problem: model.Problem{Scores: mat.NewDense(items*n, m, nil), Eps: 1},
		Size:    items,
		Stacked: model.Stacked{Cost: true},
	}
	e.Wrt = model.Scores
	e.option = advice.Option{Change: advice.ChangeIters, Error: 0.009}
	e.option.Recipe = advice.Recipe{Eps: 1, Method: solver.Unrolled, Iters: 10, Loop: model.Loop{Order: model.RowsCols}}
	return e
}

func (e *example) withMethod(method solver.Method) *example {
	e.option.Change = advice.ChangeMethod
	e.option.Method = method
	return e
}

func (e *example) withLibrary(library advice.Library) *example {
	e.Library = library
	e.option.Loop.Order = model.ColsRows
	if library == advice.POT {
		e.option.Loop.Domain = model.ExpDomain
	}
	return e
}

func (e *example) text() string {
	lead, lines := e.Code(e.option)
	return lead + "\n" + strings.Join(lines, "\n") + "\n"
}

// expect checks that the introduction and the code have the given pieces, in that order.
func (e *example) expect(t *testing.T, pieces ...string) {
	t.Helper()
	rest := e.text()
	for _, piece := range pieces {
		_, after, found := strings.Cut(rest, piece)
		if !found {
			t.Fatalf("%q is missing or out of order in:\n%s", piece, e.text())
		}
		rest = after
	}
}

func (e *example) refute(t *testing.T, pieces ...string) {
	t.Helper()
	for _, piece := range pieces {
		if strings.Contains(e.text(), piece) {
			t.Errorf("%q should not be in:\n%s", piece, e.text())
		}
	}
}

func TestMoreIterationsKeepTheUsualLoop(t *testing.T) {
	e := newExample(32, 4, 4)
	e.Batch.Problem.Mass = 4
	const want = `In PyTorch, with L = scores / eps:
Z = L
for k in range(10):  # 10 iterations
    Z = Z - Z.logsumexp(-1, keepdim=True)
    Z = Z - Z.logsumexp(-2, keepdim=True)
P = Z.exp()
`
	if e.text() != want {
		t.Errorf("got\n%swant\n%s", e.text(), want)
	}
}

func TestUniformWeightsAreAppliedOnceToTheLastSide(t *testing.T) {
	e := newExample(1, 3, 5)
	e.expect(t, "should sum to", "Z = Z - Z.logsumexp(-2", "P = Z.exp() * log_b[..., None, :].exp()")
	e.option.Loop.Order = model.RowsColsRows
	e.expect(t, "\nZ = Z - Z.logsumexp(-1", "P = Z.exp() * log_a[..., None].exp()")
}

func TestTruncatedCodeAttachesTheGradientBeforeTheLastIterations(t *testing.T) {
	e := newExample(1, 2, 2)
	e.option.Backprop = new(3)
	e.expect(t, "Z = L.detach()\n", `    if k == 7:  # backpropagate from here on
        Z = Z.detach() + (L - L.detach()).nan_to_num()
    Z = Z - Z.logsumexp(-1`)
	e.option.Loop.Order = model.RowsColsRows // Of 21 half steps, the last 6 begin with the columns of round 7.
	e.expect(t, "Z.logsumexp(-1", "if k == 7:", "Z.logsumexp(-2")
	e.option.Backprop = new(0)
	e.expect(t, "\nZ = Z.detach() + (L - L.detach()).nan_to_num()  # no gradient")
}

func TestARewriteMovesALongAxisToTheEndAndBack(t *testing.T) {
	newExample(1000, 4, 4).withMethod(solver.Implicit).expect(t,
		"Z = L.movedim((-2, -1), (0, 1))", "log_softmax(1)", "log_softmax(0)", "Z.movedim((0, 1), (-2, -1))")
	newExample(1, 2000, 4).withMethod(solver.Implicit).expect(t,
		"Z = L.mT.contiguous()", "log_softmax(-2)", "log_softmax(-1)", "Z.mT.contiguous()")
}

func TestRelaxedCodeSurvivesForbiddenPairs(t *testing.T) {
	e := newExample(1, 4, 4)
	e.Batch.Problem.Mass = 4
	e.option.Change = advice.ChangeOmega
	e.option.Loop.Omega = 1.5
	e.expect(t, "Z = L.clamp(min=", "w = 1.5 if k >= 1 else 1.0", "Z = Z.lerp(Z.log_softmax(-1), w)")
	e.option.Loop.OmegaAfter = new(0)
	e.expect(t, "log_r, log_c = ", "Z = L + log_r.detach().logsumexp(-2, keepdim=True)", "if k >= 0")
	e.option.Loop = model.Loop{AutoOmega: true}
	e.expect(t, "Take gap from", "w = 2 / (1 + gap**0.5)")
}

func TestImplicitCodeSolvesOnTheSmallerSideWithoutATape(t *testing.T) {
	tall := newExample(1, 9, 4).withMethod(solver.Implicit)
	tall.expect(t, "torch.autograd.Function", "ctx.saved_tensors[0].double()", "torch.linalg.solve(",
		"with torch.no_grad():", "    for k in range(10)", "\nP = ImplicitGradient.apply(L, P)")

	wide := newExample(1, 4, 9).withMethod(solver.Implicit)
	wide.Batch.Problem.Rho = [2]float64{2, 0}
	wide.expect(t, "ctx.saved_tensors[0].mT.double()", "R = P / (P.sum(", "c = (1 + eps / rho1) * P.sum(", ").mT, None")

	large := newExample(1, 500, 400).withMethod(solver.Implicit)
	large.expect(t, "Conjugate gradients", "goal = 1e-12 * size")
	large.refute(t, "linalg")
}

func TestALogCotangentGetsLogP(t *testing.T) {
	e := newExample(2, 3, 3)
	e.LogOutput = true
	e.expect(t, "\nlogP = Z")
	e.refute(t, "\nP = ")
	e.withMethod(solver.Implicit).expect(t, ".double().exp(), grad.double()", "logP = ImplicitGradient.apply(L, logP)")
}

func TestEnvelopeCodeHonoursBatchWeights(t *testing.T) {
	e := newExample(2, 3, 3).withMethod(solver.Envelope)
	e.Loss = solver.OTLoss
	e.expect(t, "L.backward(-eps * P)")
	e.Batch.Weights = []float64{1, 3}
	e.expect(t, "batch_weights has", "L.backward(-eps * batch_weights[..., None, None] * P)")
	e.Wrt = model.B
	e.expect(t, "dual = eps * (log_b.exp() * y.flatten(-2)).sum(-1)", "dual = batch_weights * dual")
}

func TestZeroWeightsAreMaskedBeforeTheLoop(t *testing.T) {
	e := newExample(1, 3, 3)
	e.Batch.Problem.A = []float64{1, 0, 2}
	e.expect(t, "log_r.isfinite()", "log_r.where(rows, log_0)", "Z = L.where(real, log_0)")
	e.refute(t, "Leave out")
	e.option.Loop.Domain = model.ExpDomain
	e.expect(t, "P.sum(-1, keepdim=True) + ~rows")
}

func TestTheExpDomainIsKeptOnlyWhileFloat32CanHoldIt(t *testing.T) {
	e := newExample(1, 3, 3)
	e.option.Loop.Domain = model.ExpDomain
	e.expect(t, "P = L.exp()", "P = P / P.sum(-1, keepdim=True)")
	e.Batch.Problem.Scores.Set(2, 1, 90)
	e.expect(t, "logsumexp")
}

func TestAnUnbalancedLoopKeepsItsPotentials(t *testing.T) {
	e := newExample(1, 2, 2)
	e.Batch.Problem.Rho = [2]float64{0, 1}
	e.Batch.Problem.Mass = 3
	e.Batch.Problem.X0 = []float64{1, 2}
	e.expect(t, "+ log(a ⊗ b)", "tau2 = rho2 / (rho2 + eps)", "x, y = torch.zeros_like(log_r), x0[..., None, :]",
		"x = log_r - (Z + y)", "y = tau2 * (log_c - (Z + x)", "P = (Z + x + y).exp() * 3")
}

func TestCodeForThePlanAloneTakesNoGradient(t *testing.T) {
	e := newExample(1, 3, 3).withMethod(solver.Implicit)
	e.PlanOnly = true
	e.expect(t, "with torch.no_grad():", "    P = ")
	e.refute(t, "backward")
}

func TestAGradientWithNoShortCodeHasNone(t *testing.T) {
	inWeights := newExample(1, 3, 3).withMethod(solver.Implicit)
	inWeights.Wrt = model.A
	inRho := newExample(1, 3, 3).withMethod(solver.Envelope)
	inRho.Wrt = model.Rho
	inRho.Batch.Problem.Rho = [2]float64{1, 1}
	for _, e := range []*example{inWeights, inRho} {
		if _, lines := e.Code(e.option); lines != nil {
			t.Errorf("θ = %s has code:\n%s", e.Wrt, e.text())
		}
	}
}

func TestPOTGetsOneItemAtATime(t *testing.T) {
	newExample(1, 3, 3).withLibrary(advice.POT).expect(t,
		"P = ot.sinkhorn(a, b, C, 1, numItermax=10, stopThr=0, warn=False)")

	e := newExample(2, 3, 3).withLibrary(advice.POT)
	e.expect(t, "for C_i in C.flatten(0, -3):", "ot.sinkhorn(a, b, C_i, ", "unflatten(0, C.shape[:-2])")
	e.Batch.Problem.B = slices.Repeat([]float64{1}, 6)
	e.Batch.Stacked.B = true
	e.expect(t, "for (b_i, C_i) in zip(b.flatten(0, -2), C.flatten(0, -3)):", "ot.sinkhorn(a, b_i, C_i, ")

	e.Batch.Problem.B[4] = 0 // POT's first half step would count that column.
	e.refute(t, "ot.sinkhorn")
}

func TestPOTHasAnEnvelopeGradient(t *testing.T) {
	e := newExample(1, 3, 3).withLibrary(advice.POT).withMethod(solver.Envelope)
	e.Loss = solver.KLLoss
	e.expect(t, "POT 0.9.4 or later", "ot.solve(C, a, b, reg=1,\n", `max_iter=10, tol=0, grad="envelope")`,
		"result.value.backward()")
	e.withMethod(solver.Implicit).expect(t, "POT cannot run this option", "ImplicitGradient")

	e = newExample(2, 3, 3).withLibrary(advice.POT).withMethod(solver.Envelope)
	e.Loss = solver.OTLoss
	e.Batch.Weights = []float64{1, 3}
	e.expect(t, "for i, C_i in enumerate(", `reg_type="entropy"`, "batch_weights.flatten()[i] * result.value")
}

func TestOTTRunsAllItsIterationsWithoutAMinimum(t *testing.T) {
	e := newExample(1, 3, 3).withLibrary(advice.OTT)
	e.expect(t, "threshold=0, max_iterations=10, inner_iterations=1,", "implicit_diff=None")
	e.refute(t, "min_iterations")
}

func TestALargerEpsKeepsOTTsRho(t *testing.T) {
	e := newExample(1, 3, 3).withLibrary(advice.OTT)
	e.option.Change = advice.ChangeEps
	e.option.Eps = 2
	e.refute(t, "tau")
	e.Batch.Problem.Rho = [2]float64{6, 2}
	e.expect(t, "epsilon=2", "tau_a=0.75, tau_b=0.5")
}

func TestLowPrecisionCodeHasTheFormThatWasMeasured(t *testing.T) {
	e := newExample(32, 3, 5).withMethod(solver.Implicit)
	e.option.Loop.Dtype = model.BFloat16
	e.expect(t, "L = L.to(torch.bfloat16)", "x = log_r - (Z + y).logsumexp(-1")
	e.option.Loop.Form = model.InPlaceForm
	e.expect(t, "Z = Z - Z.logsumexp(-1, keepdim=True) + log_r")
	e.option.Loop.Domain = model.ExpDomain
	e.expect(t, "P = P / P.sum(-1, keepdim=True) * r")
	e.option.Loop.Form = model.PotentialsForm
	e.expect(t, "u = r / (kernel @ v.mT)", "v = c / (u.mT @ kernel)")
}

// padLastColumn fills the last column of the batch's last item with −inf.
func (e *example) padLastColumn() *example {
	scores := e.Batch.Problem.Scores
	allRows, m := scores.Dims()
	for i := allRows - allRows/e.Batch.Size; i < allRows; i++ {
		scores.Set(i, m-1, math.Inf(-1))
	}
	return e
}

func TestPaddedCodeCountsEachItemsWeights(t *testing.T) {
	e := newExample(2, 3, 3).padLastColumn()
	e.expect(t, "real = L > -torch.inf", "log_r, log_c = (rows / n).log(), (cols / m).log()", "Z = L.where(real, log_0)")
	e.refute(t, "log_a")
	e.Batch.SetMassOf(model.ColCount)
	e.expect(t, "log_r, log_c = (m / n * rows).log(), (cols.to(L.dtype)).log()")

	e.MaskFrom = 1e4
	e.option.Eps = 2
	e.expect(t, "real = L > -5000\n")
}

func TestPaddedCodeGivesEachItemItsOwnDustbin(t *testing.T) {
	e := newExample(2, 3, 3).padLastColumn()
	e.Batch.Problem.Dustbin = new(1.0)
	e.LogOutput = true
	e.expect(t, "real = L[..., :-1, :-1] > -torch.inf", "log_r = torch.cat([rows, m], -2).log()\n",
		"log_c = torch.cat([cols, n], -1).log()\n", "log_r.isfinite()", "logP = logP.where(real, log_0)")
}
