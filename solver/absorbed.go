package solver

import (
	"math"

	"sinkscope/solver/internal/kernel"
)

// absorbed is the kernel with potentials absorbed into it,
//
//	K_ij = exp(α_i + L_ij + β_j),   M = K ∘ L̇,
//
// so that P = diag(U) K diag(V) with U = exp(x − α) and V = exp(y − β), and a step
// needs no exp. The same α and β always give the same K, to the last bit.
type absorbed struct {
	*instance
	team        *kernel.Team
	k, dk       *kernel.Matrix // dk is M, or nil
	alpha, beta []float64

	// The passes are bound once, so that absorbing allocates nothing.
	buildPass, maxPass func(chunk, lo, hi int)
	buffers            []rowBuffers
	opposite           []float64 // x or y, whichever the pass normalises against
	fitRows            bool
}

// rowBuffers is the scratch of one chunk of rows.
type rowBuffers struct{ logits, work, spare []float64 }

func newRowBuffers(m int) rowBuffers {
	return rowBuffers{make([]float64, m), make([]float64, m), make([]float64, m)}
}

// newAbsorbed allocates K, and M too if withM and the tangent moves the kernel.
func newAbsorbed(p *instance, withM bool) *absorbed {
	k := &absorbed{
		instance: p, team: kernel.NewTeam(p.n, p.m), k: kernel.NewMatrix(p.n, p.m),
		alpha: make([]float64, p.n), beta: make([]float64, p.m), opposite: make([]float64, max(p.n, p.m)),
	}
	if withM && p.tangent.movesKernel() {
		k.dk = kernel.NewMatrix(p.n, p.m)
	}
	for range k.team.Chunks() {
		k.buffers = append(k.buffers, newRowBuffers(p.m))
	}
	k.buildPass, k.maxPass = k.buildRows, k.columnMaxima
	return k
}

// absorb builds the kernel at the given potentials.
func (k *absorbed) absorb(alpha, beta []float64) {
	copy(k.alpha, alpha)
	copy(k.beta, beta)
	k.fitRows = false
	k.team.Each(k.buildPass)
}

// absorbRows builds the kernel at β, choosing α so that the largest term of each
// row of K b is 1. This is the row update in logs: no row can underflow.
func (k *absorbed) absorbRows() {
	for j, beta := range k.beta {
		k.opposite[j] = beta + k.logB[j]
	}
	k.fitRows = true
	k.team.Each(k.buildPass)
}

// absorbColumns builds the kernel at α, choosing β likewise for Kᵀa.
func (k *absorbed) absorbColumns() {
	k.fitColumns(k.beta, k.alpha)
	k.absorb(k.alpha, k.beta)
}

// fitColumns sets β_j = −max_i (L_ij + f_i + log a_i).
func (k *absorbed) fitColumns(beta, f []float64) {
	for i := range f {
		k.opposite[i] = f[i] + k.logA[i]
	}
	k.team.Each(k.maxPass)
	largest := k.buffers[0].work
	for _, chunk := range k.buffers[1:] {
		kernel.MaxInto(largest, chunk.work, 0)
	}
	for j := range beta {
		beta[j] = normaliser(largest[j])
	}
}

// normaliser is −largest, or 0 for a row or column with no allowed pair.
func normaliser(largest float64) float64 {
	if math.IsInf(largest, -1) {
		return 0
	}
	return -largest
}

func (k *absorbed) columnMaxima(chunk, lo, hi int) {
	buffers := k.buffers[chunk]
	fill(buffers.work, math.Inf(-1))
	for i := lo; i < hi; i++ {
		k.logits(buffers.logits, i)
		kernel.MaxInto(buffers.work, buffers.logits, k.opposite[i])
	}
}

func (k *absorbed) buildRows(chunk, lo, hi int) {
	buffers := k.buffers[chunk]
	for i := lo; i < hi; i++ {
		k.logits(buffers.logits, i)
		if k.fitRows {
			k.alpha[i] = normaliser(kernel.MaxSum(buffers.logits, k.opposite[:k.m]))
		}
		kernel.Exp(k.k.Row(i), buffers.logits, k.beta, k.alpha[i])
		if k.dk != nil {
			k.logitVelocities(buffers.work, buffers.logits, buffers.spare, i)
			kernel.MulNonzero(k.dk.Row(i), k.k.Row(i), buffers.work)
		}
	}
}

// sumOverRows calls visit for each row in parallel, with the row's logits in its
// buffers, and returns the total of what it adds to sums. The order of the
// additions is fixed.
func (k *absorbed) sumOverRows(size int, visit func(i int, buffers rowBuffers, sums []float64)) []float64 {
	parts := make([][]float64, len(k.buffers))
	k.team.Each(func(chunk, lo, hi int) {
		parts[chunk] = make([]float64, size)
		for i := lo; i < hi; i++ {
			k.logits(k.buffers[chunk].logits, i)
			visit(i, k.buffers[chunk], parts[chunk])
		}
	})
	for _, part := range parts[1:] {
		kernel.Axpy(parts[0], 1, part)
	}
	return parts[0]
}
