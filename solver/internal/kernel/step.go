package kernel

import "cmp"

// Scaling describes a plan and its derivative in terms of the kernel K and the kernel's tangent M:
//
//	P_ij = K_ij U_i V_j
//	Ṗ_ij = K_ij (DU_i V_j + U_i DV_j) + M_ij U_i V_j
type Scaling struct{ U, V, DU, DV []float64 }

// Update is the Sinkhorn half step on the rows, which turns row sums into new row scalings. Its methods are called
// on a few consecutive rows at a time, starting at the row whose index is given. Several goroutines may call the
// methods at once, for different rows.
type Update interface {
	// Scale computes the scalings U from the row sums T = K V.
	Scale(first int, sums, scalings []float64)
	// Differentiate computes the derivatives of the row scalings from the derivatives of the row sums. It is called
	// after Scale.
	Differentiate(first int, sumTangents, scalingTangents []float64)
	// Placeholder returns an Update that works on a private copy of the given rows, renumbered from 0. `reuse` is nil,
	// or an earlier result of Placeholder whose memory can be recycled.
	Placeholder(rows []int32, reuse Update) Update
}

// Step holds the input and output of one fused Sinkhorn pass over the kernel K and its derivative M. The pass
// updates the row scalings and their derivatives, and computes the column sums for the updated rows. The pass can
// also measure the iterate's distance from the converged plan.
type Step struct {
	K *Matrix // K is the kernel.
	M *Matrix // M is the kernel's tangent. A nil M means zero.

	// Now is the current iterate. The row scalings Now.U and Now.DU are read only when errors are measured. If Now.DV
	// is nil, the pass computes no derivative, and uses neither M nor DS.
	Now    Scaling
	Update Update

	// S and DS receive the column sums for the updated U and DU: S = Kᵀ U, and DS = Kᵀ DU + Mᵀ U.
	S, DS []float64

	// Limit is the converged plan, given as row and column scalings of the same K and M, so that no further matrix
	// needs to be read. If Limit is not nil, the pass measures the iterate's errors against it.
	Limit *Scaling
	// ByEntries makes the pass measure the errors against the matrices Plan and DPlan. It is ignored if Limit is not
	// nil.
	ByEntries bool
	// Plan and DPlan hold the entries of the converged plan and of its derivative. DPlan is nil if the pass computes
	// no derivative.
	Plan, DPlan *Matrix

	// MeasuresUpdate makes the pass measure the errors after the row update, with the new row scalings in place of
	// Now.U and Now.DU.
	MeasuresUpdate bool

	// PlanSq and DerivativeSq receive the squared Frobenius errors of the plan and of its derivative.
	PlanSq, DerivativeSq float64
}

// Step runs the fused pass that s describes: it updates the row scalings, computes the column sums, and may measure
// the errors. It does not allocate. Measuring the errors does not change the scalings or the sums, even in the last
// bit.
func (t *Team) Step(s *Step) {
	t.routines = active.Load()
	t.step = *s
	t.stages = t.routines.stagesFor(s, s.M != nil)
	for which, v := range s.inputs() {
		if v != nil {
			t.setInput(which, v)
		}
	}
	t.Each(t.stepChunk)
	t.step = Step{}

	t.gather(s.S, sumS)
	if s.Now.DV != nil {
		t.gather(s.DS, sumDS)
	}
	t.gatherErrors(s)
}

// gatherErrors adds up the squared errors of the plan and of its derivative over all chunks of rows, and stores the
// totals in s.
func (t *Team) gatherErrors(s *Step) {
	s.PlanSq, s.DerivativeSq = 0, 0
	for c := range t.blocks {
		s.PlanSq += t.blocks[c].planSq
		s.DerivativeSq += t.blocks[c].derivativeSq
	}
}

// inputs returns the column scalings, and their derivatives, that the Sinkhorn step s reads. They are in the same
// order as in block.inputs. An unused vector is nil.
func (s *Step) inputs() (inputs [inputCount][]float64) {
	inputs[inputV] = s.Now.V
	inputs[inputDV] = s.Now.DV
	if s.Limit != nil {
		inputs[inputLimitV] = s.Limit.V
		if s.Now.DV != nil {
			inputs[inputLimitDV] = s.Limit.DV
		}
	}
	return inputs
}

// stages holds the routines that one Sinkhorn step runs on each block of rows, in order. A routine that is not
// needed is nil.
type stages struct {
	terms      terms
	errorMode  errorMode
	inputsUsed int // inputsUsed is 1 + the index of the last input vector that the pass reads.

	sumK       func(*block) // sumK computes the row sums of the kernel K.
	sumM       func(*block) // sumM computes the row sums and the column sums of the kernel's derivative M.
	columnSums func(*block) // columnSums computes the column sums of the kernel K.
	// measureUpdate measures the errors after the row update. It is set only if Step.MeasuresUpdate is true.
	measureUpdate func(*block)
}

// stagesFor chooses the inner loops for the Sinkhorn step s. The choice depends on which derivatives and errors the
// step computes. hasM is true if the kernel has a derivative, the matrix M.
func (r *routines) stagesFor(s *Step, hasM bool) (st stages) {
	switch {
	case s.Now.DV != nil && hasM:
		st.terms = tangentM
	case s.Now.DV != nil:
		st.terms = tangent
	}
	switch {
	case s.Limit != nil:
		st.errorMode = byScaling
	case s.ByEntries:
		st.errorMode = byEntries
	}
	for which, v := range s.inputs() {
		if v != nil {
			st.inputsUsed = which + 1
		}
	}
	// The errors are normally measured together with the row sums, before the row scalings are updated. So measuring
	// the errors after the update needs a separate stage.
	errorsWithSums := st.errorMode
	if s.MeasuresUpdate && st.errorMode != noErrors {
		st.measureUpdate = r.rowSums[st.terms][st.errorMode]
		errorsWithSums = noErrors
	}
	if st.terms == tangentM {
		st.sumK = r.rowSums[tangent][noErrors]
		st.sumM = r.rowSums[tangentM][errorsWithSums]
	} else {
		st.sumK = r.rowSums[st.terms][errorsWithSums]
	}
	st.columnSums = r.columnSums[min(st.terms, tangent)]
	return st
}

// stepRows runs the current Sinkhorn step on one chunk of a dense matrix, consisting of rows lo to hi − 1. It
// updates the rows' scalings, and computes their contribution to the column sums.
func (t *Team) stepRows(chunk, lo, hi int) {
	b, s := &t.blocks[chunk], &t.step
	b.k = t.checkedData(s.K)
	b.m = t.checkedData(s.M)
	b.plan = t.checkedData(s.Plan)
	b.dplan = t.checkedData(s.DPlan)
	defer b.release()
	b.planSq, b.derivativeSq = 0, 0
	clear(b.sums)
	for i := lo; i < hi; i += blockRows {
		b.start(i, hi)
		b.step(s, &t.stages, i, i, nil, s.Update)
	}
}

// step runs one Sinkhorn step on one block of rows: it computes the row sums, updates the row scalings, and adds
// the rows to the column sums.
//
// The block's first row has two indices: matrixRow in the block's matrices, and updateRow in calls of update.Scale
// and update.Differentiate. If the rows have been reordered, rowIndices holds their original indices, which are
// needed to look up their scalings in s.
func (b *block) step(s *Step, st *stages, matrixRow, updateRow int, rowIndices []int32, update Update) {
	if st.errorMode != noErrors {
		s.loadScalings(b, updateRow, rowIndices)
	}
	b.overColumns(matrixRow, st.sumK)
	update.Scale(updateRow, b.t[:b.rows], b.u[:b.rows])
	if st.sumM != nil {
		b.overColumns(matrixRow, st.sumM)
	}
	if st.terms != planOnly {
		update.Differentiate(updateRow, b.dt[:b.rows], b.du[:b.rows])
	}
	b.overColumns(matrixRow, st.columnSums)
	if st.measureUpdate != nil {
		// The rows are still in the cache, so run a row-sum routine again, only to measure the errors. Setting b.u to
		// zero stops the routine from changing the derivative of the column sums. The routine does change the row sums,
		// so they are restored afterwards.
		t, dt := b.t, b.dt
		b.nowU, b.nowDU = b.u, b.du
		b.u = [blockRows]float64{}
		b.overColumns(matrixRow, st.measureUpdate)
		b.t, b.dt = t, dt
	}
}

// loadScalings copies the current and the converged row scalings into b, for measuring the errors. It copies the
// rows listed in rowIndices. If rowIndices is nil, it copies consecutive rows, starting at row `first`.
func (s *Step) loadScalings(b *block, first int, rowIndices []int32) {
	now, limit := &s.Now, cmp.Or(s.Limit, &s.Now)
	u, du := now.U, now.DU
	limitU, limitDU := limit.U, limit.DU
	if now.DV == nil {
		du, limitDU = u, u // The pass will not read the tangents, so any slice of the right length serves.
	}
	// Reslicing lets the compiler drop bounds checks in the loop.
	du, limitU, limitDU = du[:len(u)], limitU[:len(u)], limitDU[:len(u)]
	for r := range min(b.rows, blockRows) {
		i := first + r
		if r < len(rowIndices) {
			i = int(rowIndices[r])
		}
		b.nowU[r], b.nowDU[r] = u[i], du[i]
		b.limitU[r], b.limitDU[r] = limitU[i], limitDU[i]
	}
}
