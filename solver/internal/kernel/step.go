package kernel

import "cmp"

// Scaling describes a plan P = diag(U) K diag(V) and its derivative
// Ṗ_ij = K_ij (DU_i V_j + U_i DV_j) + M_ij U_i V_j.
type Scaling struct{ U, V, DU, DV []float64 }

// Update turns the sums of a few rows, from first on, into their new scalings. A pass calls it from several
// goroutines, for different rows.
type Update interface {
	// Scale sets U from T = K V.
	Scale(first int, sums, scalings []float64)
	// Differentiate then sets DU from K DV + M V.
	Differentiate(first int, dsums, velocities []float64)
	// StandIn returns an update whose first rows are the given ones, and which changes nothing in this one.
	// It may reuse one that it returned before.
	StandIn(rows []int32, spare Update) Update
}

// Step is the input and output of one fused pass: an update of the rows and of their derivative,
// the column sums that follow from it, and optionally the distance of Now from the limit.
type Step struct {
	K, M *Matrix // M may be nil, for zero

	// Now is the current iterate. If DV is nil there is no derivative, and M and DS are unused.
	// Its U and DU are read only for the errors.
	Now    Scaling
	Update Update

	// Out, per column, for the updated U: S = Kᵀ U and DS = Kᵀ DU + Mᵀ U.
	S, DS []float64

	// Limit, if set, is the limit as another scaling of K and M, so that the errors cost no memory traffic.
	Limit *Scaling
	// ByEntries, instead of Limit, measures against Plan and DPlan, the limit's entries. DPlan is nil without a derivative.
	ByEntries   bool
	Plan, DPlan *Matrix

	// MeasuresUpdate takes the errors with the updated U and DU in place of those of Now.
	MeasuresUpdate bool

	// Out: the squared Frobenius distances of Now from the limit, summed entry by entry.
	PlanSq, DerivativeSq float64
}

// Step makes the pass that s describes. It does not allocate, and the errors change no digit of its other results.
func (t *Team) Step(s *Step) {
	t.routines, t.step = active.Load(), *s
	t.stages = t.routines.stages(s, s.M != nil)
	for which, v := range s.inputs() {
		if v != nil {
			t.setInput(which, v)
		}
	}
	t.Each(t.stepChunk)
	t.step = Step{}

	if t.gather(s.S, sumS); s.Now.DV != nil {
		t.gather(s.DS, sumDS)
	}
	t.gatherErrors(s)
}

func (t *Team) gatherErrors(s *Step) {
	s.PlanSq, s.DerivativeSq = 0, 0
	for c := range t.blocks {
		s.PlanSq += t.blocks[c].planSq
		s.DerivativeSq += t.blocks[c].derivativeSq
	}
}

// inputs returns the vectors over the columns. Those not in use are nil.
func (s *Step) inputs() (inputs [inputCount][]float64) {
	if inputs[inputV], inputs[inputDV] = s.Now.V, s.Now.DV; s.Limit != nil {
		if inputs[inputLimitV] = s.Limit.V; s.Now.DV != nil {
			inputs[inputLimitDV] = s.Limit.DV
		}
	}
	return inputs
}

// stages are the routines that a step runs on each block, in order. Those not needed are nil.
type stages struct {
	terms     terms
	reference reference
	inputs    int // up to the last in use

	sumK, sumM, columnSums, measure func(*block)
}

func (r *routines) stages(s *Step, hasM bool) (st stages) {
	switch {
	case s.Now.DV != nil && hasM:
		st.terms = tangentM
	case s.Now.DV != nil:
		st.terms = tangent
	}
	switch {
	case s.Limit != nil:
		st.reference = byScaling
	case s.ByEntries:
		st.reference = byEntries
	}
	for which, v := range s.inputs() {
		if v != nil {
			st.inputs = which + 1
		}
	}
	fused := st.reference
	if s.MeasuresUpdate && fused != noErrors {
		st.measure, fused = r.rowSums[st.terms][fused], noErrors
	}
	st.sumK, st.columnSums = r.rowSums[st.terms][fused], r.columnSums[min(st.terms, tangent)]
	if st.terms == tangentM {
		st.sumK, st.sumM = r.rowSums[tangent][noErrors], st.sumK
	}
	return st
}

func (t *Team) stepRows(chunk, lo, hi int) {
	b, s := &t.blocks[chunk], &t.step
	b.k, b.m, b.plan, b.dplan = t.data(s.K), t.data(s.M), t.data(s.Plan), t.data(s.DPlan)
	defer b.release()
	b.planSq, b.derivativeSq = 0, 0
	clear(b.sums)
	for i := lo; i < hi; i += blockRows {
		b.moveTo(i, hi)
		b.step(s, &t.stages, i, i, nil, s.Update)
	}
}

// step takes the block that is at row top of its matrices, and at row first of the update.
// If bins is not nil, those are its rows in the scalings.
func (b *block) step(s *Step, st *stages, top, first int, bins []int32, update Update) {
	if st.reference != noErrors {
		s.loadScalings(b, first, bins)
	}
	b.across(top, st.sumK)
	update.Scale(first, b.t[:b.rows], b.u[:b.rows])
	if st.sumM != nil {
		b.across(top, st.sumM)
	}
	if st.terms != planOnly {
		update.Differentiate(first, b.dt[:b.rows], b.du[:b.rows])
	}
	b.across(top, st.columnSums)
	if st.measure != nil { // on rows that are still in cache; with u = 0 it adds nothing to DS
		t, dt := b.t, b.dt
		b.nowU, b.nowDU, b.u = b.u, b.du, [blockRows]float64{}
		b.across(top, st.measure)
		b.t, b.dt = t, dt
	}
}

// loadScalings gives the block the row factors that its errors need.
func (s *Step) loadScalings(b *block, first int, bins []int32) {
	now, limit := &s.Now, cmp.Or(s.Limit, &s.Now)
	u, du, limitU, limitDU := now.U, now.DU, limit.U, limit.DU
	if now.DV == nil {
		du, limitDU = u, u // not read
	}
	du, limitU, limitDU = du[:len(u)], limitU[:len(u)], limitDU[:len(u)]
	for r := range min(b.rows, blockRows) {
		i := first + r
		if r < len(bins) {
			i = int(bins[r])
		}
		b.nowU[r], b.nowDU[r], b.limitU[r], b.limitDU[r] = u[i], du[i], limitU[i], limitDU[i]
	}
}
