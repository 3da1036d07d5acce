package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/vec"
)

// differentiateImplicitly computes L̄, the cotangent of the logits, by implicit differentiation (Theorem 3.3 of the
// paper). On entry, w.logitBar holds P ∘ W, where P is the plan and W is the plan's cotangent. On return, it holds
//
//	L̄ = P ∘ (W − μ ⊕ ν),   where   r μ + P ν = x̄   and   Pᵀμ + c ν = ȳ.
//
// Here r and c are the row and column sums of P, and x̄ and ȳ are the row and column sums of P ∘ W. Eliminating μ
// leaves a Laplacian system for ν. The result is false if that system is too ill-conditioned to solve.
func (w *workspace) differentiateImplicitly() bool {
	l := &w.laplacian
	plan := w.result.plan
	m := len(w.marginals[cols])

	floats.DivTo(w.kernelSums[rows], w.marginals[rows], w.scaling[rows])
	// rowMeans starts as the row sums of P ∘ W. Dividing by the row sums of P turns them into means.
	rowMeans := w.adjoints[rows]
	floats.Div(rowMeans, w.marginals[rows])
	copy(l.rhs, w.adjoints[cols])
	for i, mean := range rowMeans {
		floats.AddScaled(l.rhs, -mean, plan[i*m:][:m])
	}
	if !w.solveForNu() {
		return false
	}

	nu := l.nu
	for i, mean := range rowMeans {
		row := plan[i*m:][:m]
		barRow := w.logitBar.Row(i)
		mu := mean - floats.Dot(row, nu)/w.marginals[rows][i]
		for j, entry := range row {
			barRow[j] -= entry * (nu[j] + mu)
		}
	}
	// By construction, the row and column sums of L̄ are now 0.
	clear(w.adjoints[rows])
	clear(w.adjoints[cols])
	return true
}

// solveForNu solves the Laplacian system of implicit differentiation, and reports whether it succeeded. The
// solution is ν, the vector of Lagrange multipliers of the column constraints. For a large problem that is
// differentiated at its limit, solveForNu first tries iterative refinement, which avoids a new factorisation.
func (w *workspace) solveForNu() bool {
	l := &w.laplacian
	if w.atLimit && l.worthReusing() && w.refine() {
		return true
	}
	copy(l.x, l.rhs)
	if !w.factor() {
		return false
	}
	w.solve()
	copy(l.nu, l.x)
	return true
}

// refine solves the Laplacian system of implicit differentiation by iterative refinement, and stores the solution
// in w.laplacian.nu. The preconditioner is the factorisation left by Newton's method, or a diagonal matrix if there
// is no factorisation. refine reports true only if the corrections shrink quickly until they are as small as
// rounding errors.
func (w *workspace) refine() bool {
	const (
		slowestRate = 0.7
		// exactChange and acceptableChange are thresholds for the size of a correction, relative to the size of the
		// solution ν.
		exactChange      = 16 * vec.Roundoff
		acceptableChange = 256 * vec.Roundoff
	)
	l := &w.laplacian
	clear(l.nu)
	copy(l.x, l.rhs)
	previousChange := math.Inf(1)
	for {
		floats.AddScaled(l.x, -floats.Sum(l.x), w.weights[cols])
		if l.factored {
			w.solve()
		} else {
			floats.Div(l.x, w.marginals[cols])
		}
		floats.Add(l.nu, l.x)
		change := vec.MaxAbs(l.x)
		if change <= exactChange*vec.MaxAbs(l.nu) {
			return true
		}
		if !(change < slowestRate*previousChange) {
			return change <= acceptableChange*vec.MaxAbs(l.nu)
		}
		previousChange = change
		w.computeSystemResidual()
	}
}

// computeSystemResidual sets w.laplacian.x to the residual of the Laplacian system:
//
//	rhs − (diag(c) − Pᵀ diag(1/r) P) ν.
//
// Here r and c are the row and column sums of the plan P, and ν is the current solution.
func (w *workspace) computeSystemResidual() {
	l := &w.laplacian
	v := w.scaling[cols]
	colSums := w.marginals[cols]
	w.apply(rows, w.scratch[rows], floats.MulTo(l.colScratch, v, l.nu))
	for i, u := range w.scaling[rows] {
		w.scratch[rows][i] *= u / w.kernelSums[rows][i]
	}
	w.apply(cols, l.colScratch, w.scratch[rows])
	for j, product := range l.colScratch {
		l.x[j] = l.rhs[j] - (colSums[j]*l.nu[j] - v[j]*product)
	}
}
