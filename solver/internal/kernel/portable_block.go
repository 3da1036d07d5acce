package kernel

// This file holds the portable versions of the routines that work on a block of rows.

// row returns row r of the block, restricted to the columns that are being processed. matrix must be b.k, b.m,
// b.plan or b.dplan.
func (b *block) row(matrix []float64, r int) []float64 {
	return matrix[b.offset+r*b.stride:][:b.width]
}

// vector returns the vector with index `which`, restricted to the columns being processed. The argument vectors is
// either b.inputs or b.sums.
func (b *block) vector(vectors []float64, which int) []float64 {
	return vectors[b.column+which*b.stride:][:b.width]
}

// addRowSums accumulates the block's row sums, their derivatives, or both, depending on t. Unless mode is noErrors,
// it also accumulates the squared errors against the converged solution. It is the portable version of
// routines.rowSums.
func (b *block) addRowSums(t terms, mode errorMode) {
	v, dv := b.vector(b.inputs, inputV), b.vector(b.inputs, inputDV)
	if t == tangentM {
		combine(b.vector(b.sums, sumDS), b.u[:b.rows], b.m[b.offset:], b.stride)
	}
	for r := range b.rows {
		if t == tangentM {
			b.dt[r] += dot(b.row(b.m, r), v)
		} else {
			b.t[r] += dot(b.row(b.k, r), v)
		}
		if t == tangent {
			b.dt[r] += dot(b.row(b.k, r), dv)
		}
		switch mode {
		case byScaling:
			b.addScalingErrors(t, r)
		case byEntries:
			b.addEntryErrors(t, r)
		default:
		}
	}
}

// errorRows returns the data needed to measure the errors of row r: that row of the kernel K, that row of the
// kernel's derivative M, and a factor for the terms that involve M. The factor is normally 1. If there is no M, the
// factor is 0 and m aliases k, so that the caller's loop needs no branch.
func (b *block) errorRows(t terms, r int) (k, m []float64, mFactor float64) {
	if t == tangentM {
		return b.row(b.k, r), b.row(b.m, r), 1
	}
	return b.row(b.k, r), b.row(b.k, r), 0
}

// addScalingErrors adds row r's squared errors to b.planSq (for the plan) and b.derivativeSq (for its derivative).
// The errors are measured against the converged plan, which is given as row and column scalings of the current
// kernel. The explicit float64() conversions prevent fused multiply-adds, so that equal scalings give an error of
// exactly zero.
func (b *block) addScalingErrors(t terms, r int) {
	k, m, mFactor := b.errorRows(t, r)
	v, dv := b.vector(b.inputs, inputV), b.vector(b.inputs, inputDV)
	limitV, limitDV := b.vector(b.inputs, inputLimitV), b.vector(b.inputs, inputLimitDV)
	u, du := b.nowU[r], b.nowDU[r]
	limitU, limitDU := b.limitU[r], b.limitDU[r]
	var planSq, derivativeSq float64
	for j := range v {
		w := float64(u*v[j]) - float64(limitU*limitV[j])
		e := k[j] * w
		planSq += e * e
		if t != planOnly {
			dw := (float64(du*v[j]) + float64(u*dv[j])) - (float64(limitDU*limitV[j]) + float64(limitU*limitDV[j]))
			e = k[j]*dw + mFactor*m[j]*w
			derivativeSq += e * e
		}
	}
	b.planSq += planSq
	b.derivativeSq += derivativeSq
}

// addEntryErrors adds the squared errors of the plan and of its derivative, in row r, to b.planSq and
// b.derivativeSq. The errors are measured against the converged values in b.plan and b.dplan.
func (b *block) addEntryErrors(t terms, r int) {
	k, m, mFactor := b.errorRows(t, r)
	v, dv := b.vector(b.inputs, inputV), b.vector(b.inputs, inputDV)
	u, du := b.nowU[r], b.nowDU[r]
	var planSq, derivativeSq float64
	for j, limit := range b.row(b.plan, r) {
		e := k[j]*(u*v[j]) - limit
		planSq += e * e
	}
	if t != planOnly {
		for j, limit := range b.row(b.dplan, r) {
			e := k[j]*(du*v[j]+u*dv[j]) + mFactor*m[j]*(u*v[j]) - limit
			derivativeSq += e * e
		}
	}
	b.planSq += planSq
	b.derivativeSq += derivativeSq
}

// addColumnSums adds the block's rows of the kernel, weighted by b.u, to the column sums. Unless t is planOnly, it
// also adds the rows, weighted by b.du, to the derivative of the column sums. It is the portable version of
// routines.columnSums.
func (b *block) addColumnSums(t terms) {
	u, du := b.u[:b.rows], b.du[:b.rows]
	combine(b.vector(b.sums, sumS), u, b.k[b.offset:], b.stride)
	if t != planOnly {
		combine(b.vector(b.sums, sumDS), du, b.k[b.offset:], b.stride)
	}
}
