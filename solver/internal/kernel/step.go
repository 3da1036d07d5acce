package kernel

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
	// Plan and DPlan, if set instead of Limit, are the limit's entries. DPlan is nil without a derivative.
	Plan, DPlan *Matrix

	// MeasuresUpdate takes the errors with the updated U and DU in place of those of Now.
	MeasuresUpdate bool

	// Out: the squared Frobenius distances of Now from the limit, summed entry by entry.
	PlanSq, DerivativeSq float64
}

// Step makes the pass that s describes. It does not allocate, and the errors change no digit of its other results.
func (t *Team) Step(s *Step) {
	t.routines, t.step = active.Load(), *s
	t.setInputs(s)
	t.Each(t.stepChunk)
	t.step = Step{}

	t.gather(s.S, sumS)
	if s.terms() != planOnly {
		t.gather(s.DS, sumDS)
	}
	s.PlanSq, s.DerivativeSq = 0, 0
	for c := range t.blocks {
		s.PlanSq += t.blocks[c].planSq
		s.DerivativeSq += t.blocks[c].derivativeSq
	}
}

func (s *Step) terms() terms {
	switch {
	case s.Now.DV == nil:
		return planOnly
	case s.M == nil:
		return tangent
	}
	return tangentM
}

func (s *Step) reference() reference {
	switch {
	case s.Limit != nil:
		return byScaling
	case s.Plan != nil:
		return byEntries
	}
	return noErrors
}

func (t *Team) setInputs(s *Step) {
	t.setInput(inputV, s.Now.V)
	if s.Limit != nil {
		t.setInput(inputLimitV, s.Limit.V)
	}
	if s.terms() == planOnly {
		return
	}
	t.setInput(inputDV, s.Now.DV)
	if s.Limit != nil {
		t.setInput(inputLimitDV, s.Limit.DV)
	}
}

func (t *Team) stepRows(chunk, lo, hi int) {
	b, s := &t.blocks[chunk], &t.step
	b.k, b.m, b.plan, b.dplan = t.data(s.K), t.data(s.M), t.data(s.Plan), t.data(s.DPlan)
	defer b.release()
	b.planSq, b.derivativeSq = 0, 0
	clear(b.sums)

	which, ref := s.terms(), s.reference()
	var measure func(*block)
	if s.MeasuresUpdate && ref != noErrors {
		measure, ref = t.routines.rowSums[which][ref], noErrors
	}
	sumK, columnSums := t.routines.rowSums[which][ref], t.routines.columnSums[min(which, tangent)]
	var sumM func(*block)
	if which == tangentM {
		sumK, sumM = t.routines.rowSums[tangent][noErrors], sumK
	}
	for i := lo; i < hi; i += blockRows {
		b.moveTo(i, hi)
		if ref != noErrors {
			s.loadScalings(b, i)
		}
		b.across(i, sumK)
		s.Update.Scale(i, b.t[:b.rows], b.u[:b.rows])
		if sumM != nil {
			b.across(i, sumM)
		}
		if which != planOnly {
			s.Update.Differentiate(i, b.dt[:b.rows], b.du[:b.rows])
		}
		b.across(i, columnSums)
		if measure != nil { // on rows that are still in cache; with u = 0 it adds nothing to DS
			s.loadScalings(b, i)
			b.nowU, b.nowDU, b.u = b.u, b.du, [blockRows]float64{}
			b.across(i, measure)
		}
	}
}

// loadScalings gives the block at row i the row factors that its errors need.
func (s *Step) loadScalings(b *block, i int) {
	derivative := s.Now.DV != nil
	for r := range b.rows {
		b.nowU[r] = s.Now.U[i+r]
		if derivative {
			b.nowDU[r] = s.Now.DU[i+r]
		}
		if s.Limit != nil {
			b.limitU[r] = s.Limit.U[i+r]
		}
		if s.Limit != nil && derivative {
			b.limitDU[r] = s.Limit.DU[i+r]
		}
	}
}
