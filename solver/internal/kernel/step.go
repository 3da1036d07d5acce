package kernel

import "cmp"

// Scaling describes a plan and its derivative in terms of the kernel K and the kernel's tangent M:
//
//	P_ij = K_ij U_i V_j
//	Ṗ_ij = K_ij (DU_i V_j + U_i DV_j) + M_ij U_i V_j
type Scaling struct{ U, V, DU, DV []float64 }

// Update is the half step on the rows: it turns row sums into new scalings. A pass calls it for a few consecutive rows
// at a time, starting at row first. The calls for different rows may come from several goroutines at once.
type Update interface {
	// Scale computes the scalings U from the row sums T = K V.
	Scale(first int, sums, scalings []float64)
	// Differentiate computes the tangents DU from the tangents of the sums, K DV + M V. It is called after Scale.
	Differentiate(first int, sumTangents, scalingTangents []float64)
	// Placeholder returns an Update that works on a private copy of the given rows, renumbered from 0.
	// The argument reuse is nil or an earlier result of Placeholder, whose memory may be used again.
	Placeholder(rows []int32, reuse Update) Update
}

// Step holds the input and output of one fused pass over K and M. The pass updates the row scalings and their tangents,
// and computes the column sums for the updated rows. It can also measure the iterate's distance from the limit.
type Step struct {
	K *Matrix // K is the kernel.
	M *Matrix // M is the kernel's tangent. A nil M means zero.

	// Now is the current iterate. Its U and DU are read only to measure the errors.
	// If its DV is nil, the pass takes no derivative and does not use M or DS.
	Now    Scaling
	Update Update

	// S and DS receive the column sums for the updated U and DU: S = Kᵀ U, and DS = Kᵀ DU + Mᵀ U.
	S, DS []float64

	// Limit, if it is not nil, makes the pass measure the errors. It gives the limit as another scaling of K and M,
	// so measuring reads no further matrix.
	Limit *Scaling
	// ByEntries makes the pass measure the errors against Plan and DPlan. It is the alternative to Limit.
	ByEntries bool
	// Plan and DPlan hold the entries of the limit and of its derivative. DPlan is nil if the pass takes no derivative.
	Plan, DPlan *Matrix

	// MeasuresUpdate makes the errors use the updated U and DU, in place of the current iterate's.
	MeasuresUpdate bool

	// PlanSq and DerivativeSq receive the squared Frobenius errors of the plan and of its derivative.
	PlanSq, DerivativeSq float64
}

// Step makes the fused pass that s describes. It does not allocate.
// Its other results are the same, to the last bit, whether or not it measures the errors.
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

// gatherErrors adds up the chunks' squared errors, and stores the totals in s.
func (t *Team) gatherErrors(s *Step) {
	s.PlanSq, s.DerivativeSq = 0, 0
	for c := range t.blocks {
		s.PlanSq += t.blocks[c].planSq
		s.DerivativeSq += t.blocks[c].derivativeSq
	}
}

// inputs returns the column vectors that the pass reads, in the order of block.inputs. An unused vector is nil.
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

// stages holds the routines that a fused pass runs on each block, in order. A stage that is not needed is nil.
type stages struct {
	terms      terms
	errorMode  errorMode
	inputsUsed int // inputsUsed is 1 + the index of the last input vector that the pass reads.

	sumK          func(*block) // sumK takes the row sums of K.
	sumM          func(*block) // sumM takes the row sums and the column sums of M.
	columnSums    func(*block) // columnSums takes the column sums of K.
	measureUpdate func(*block) // measureUpdate measures the errors after the update, for Step.MeasuresUpdate.
}

// stagesFor chooses the routines for the pass that s describes.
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
	// The errors are normally measured along with the last row sums. The updated scalings are not known by then,
	// so their errors need a stage of their own.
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

// stepRows makes the fused pass on one chunk, which has the rows lo ≤ i < hi.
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

// step runs every stage of the fused pass on one block of rows. The block starts at matrixRow in its matrices, and at
// updateRow in the update. If the rows have been reordered, rowIndices gives their indices in the scalings of s.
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
		// The rows are still in the cache, so a row-sum routine runs again just for its errors. Setting u to zero stops
		// that routine from adding to DS, and the row sums that it changes are restored afterwards.
		t, dt := b.t, b.dt
		b.nowU, b.nowDU = b.u, b.du
		b.u = [blockRows]float64{}
		b.overColumns(matrixRow, st.measureUpdate)
		b.t, b.dt = t, dt
	}
}

// loadScalings copies the row scalings of the iterate and of the limit into the block, for measuring the errors.
// It takes the rows listed in rowIndices. If rowIndices is nil, it takes consecutive rows from row first.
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
