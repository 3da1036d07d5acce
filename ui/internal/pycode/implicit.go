package pycode

import (
	"fmt"
	"math"
)

// writeImplicitFunction writes a PyTorch autograd.Function whose backward pass computes the implicit gradient of
// the plan P with respect to the logits L.
//
// Let G be the loss's gradient with respect to log P, and let r and c be the row and column sums of P. The gradient
// with respect to L is
//
//	G − P ∘ (u ⊕ v),   where   r u + P v = G 1   and   Pᵀu + c v = Gᵀ1.
//
// Eliminating u leaves a linear system for v, whose matrix is the Schur complement S = diag(c) − Pᵀ diag(1/r) P. If
// P has more columns than rows, the generated code transposes P, so that S is as small as possible. The code works
// in float64, since float32 would lose the slowly converging modes.
func (w *writer) writeImplicitFunction() {
	w.block("class ImplicitGradient(torch.autograd.Function):", func() {
		w.add("@staticmethod")
		w.block("def forward(ctx, L, "+w.output()+"):", func() {
			w.add("ctx.save_for_backward(%s)\nreturn %[1]s.clone()", w.output())
		})
		w.add("@staticmethod\n@torch.autograd.function.once_differentiable")
		w.block("def backward(ctx, grad):", w.writeImplicitBackward)
	})
	w.add("")
}

func (w *writer) writeImplicitBackward() {
	var transpose string
	longSide := rows
	if n, m := w.problem.Dims(); n < m {
		transpose = ".mT"
		longSide = columns
	}
	if w.LogOutput {
		w.add("P, G = ctx.saved_tensors[0]%s.double().exp(), grad%[1]s.double()", transpose)
	} else {
		w.add("P = ctx.saved_tensors[0]%s.double()\nG = P * grad%[1]s", transpose)
	}
	// The generated code solves a linear system for v. The system's matrix, the Schur complement S, is singular: its
	// null space contains the constant vector, and one direction for each row or column without mass. The gradient
	// does not depend on the part of v in that null space. A tiny addition to the diagonal of S is therefore enough to
	// make the system solvable.
	w.add("# The tiny terms keep a sharp or padded plan from dividing by 0.")
	w.add("R = P / (%sP.sum(-1, keepdim=True) + 1e-200)", w.inverseDamping(longSide))
	w.add("c = %sP.sum(-2, keepdim=True) * (1 + 1e-14) + 1e-200", w.inverseDamping(1-longSide))
	w.add("G = G - R * G.sum(-1, keepdim=True)")
	if w.code.ConjugateGradients {
		w.writeConjugateGradients()
	} else {
		w.add("S = c[..., 0, :].diag_embed() - P.mT @ R  # the Schur complement")
		w.add("v = torch.linalg.solve(S, G.sum(-2)[..., None]).mT")
	}
	if transpose == "" {
		w.add("return G - P * (v - R @ v.mT), None")
	} else {
		w.add("return (G - P * (v - R @ v.mT)).mT, None")
	}
}

// inverseDamping returns a Python prefix that multiplies the next expression by 1/τ. In an unbalanced problem, τ =
// ρ/(ρ + ε) is the factor that damps an update. side selects the row update or the column update. The result is ""
// if that update is not damped.
func (w *writer) inverseDamping(side int) string {
	if !w.isDamped(side) {
		return ""
	}
	return fmt.Sprintf("(1 + eps / rho%d) * ", side+1)
}

// writeConjugateGradients writes Python that solves the linear system of the implicit backward pass, S v = Gᵀ1, by
// conjugate gradients. S is the Schur complement, which is never formed. G is the gradient with respect to log P,
// where P is the plan. The preconditioner is diag(c), where c holds the column sums of P.
//
// Each problem in the batch stops at a relative residual of w.option.Error/1000. w.option.Error is the error of the
// recommended Sinkhorn loop.
func (w *writer) writeConjugateGradients() {
	const fewestDigits, mostDigits = 5, 12
	digits := min(max(math.Ceil(3-math.Log10(w.option.Error)), fewestDigits), mostDigits)
	w.add(`# Conjugate gradients, on the Schur complement diag(c) - P.mT @ R.
v, residual = torch.zeros_like(c), G.sum(-2, keepdim=True)
direction = residual / c
size = (residual * direction).sum(-1, keepdim=True)
goal = 1e-%d * size
for _ in range(10 * P.shape[-1]):
    if not (size > goal).any():
        break
    image = c * direction - (P @ direction.mT).mT @ R
    curvature = (direction * image).sum(-1, keepdim=True)
    step = (size / curvature).where(size > goal, torch.zeros_like(size))
    v, residual = v + step * direction, residual - step * image
    before, size = size, (residual**2 / c).sum(-1, keepdim=True)
    direction = residual / c + size / (before + 1e-300) * direction`, 2*int(digits))
}
