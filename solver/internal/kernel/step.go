package kernel

// minRowSum keeps U finite on a row whose entries have all been flushed to zero.
const minRowSum = 1e-300

// Scaling describes a plan P = diag(U) K diag(V) and its derivative
// Ṗ_ij = K_ij (DU_i V_j + U_i DV_j) + M_ij U_i V_j.
type Scaling struct{ U, V, DU, DV []float64 }

// Step is the input and output of one fused pass: a row update of the plan and of its derivative,
// the column sums that follow from it, and optionally the distance of Now from the limit.
type Step struct {
	K, M *Matrix // M may be nil, for zero

	// Now is the current iterate. If DV is nil there is no derivative, and M, DA, DU and DS are unused.
	// Its U and DU are read only for the errors.
	Now   Scaling
	A, DA []float64

	// Out, per row: T = K V and, with τ = max(T, 1e-300), U = A/τ and DU = (DA − U (K DV + M V))/τ.
	T, U, DU []float64
	// Out, per column: S = Kᵀ U and DS = Kᵀ DU + Mᵀ U.
	S, DS []float64

	// Limit, if set, is the limit as another scaling of K and M, so that the errors cost no memory traffic.
	Limit *Scaling
	// Plan and DPlan, if set instead of Limit, are the limit's entries. DPlan is nil without a derivative.
	Plan, DPlan *Matrix

	// Out: the squared Frobenius distances of Now from the limit, summed entry by entry.
	PlanSq, DerivativeSq float64
}

// Step makes the pass that s describes. It does not allocate.
func (t *Team) Step(s *Step) {
	clear(s.S)
	clear(s.DS)
	s.PlanSq, s.DerivativeSq = 0, 0
	for i := range t.n {
		if s.Limit != nil || s.Plan != nil {
			s.addErrors(i)
		}
		k := s.K.Row(i)
		s.T[i] = Dot(k, s.Now.V)
		tau := max(s.T[i], minRowSum)
		s.U[i] = s.A[i] / tau
		Axpy(s.S, s.U[i], k)
		if s.Now.DV == nil {
			continue
		}
		dt := Dot(k, s.Now.DV)
		if s.M != nil {
			dt += Dot(s.M.Row(i), s.Now.V)
			Axpy(s.DS, s.U[i], s.M.Row(i))
		}
		s.DU[i] = (s.DA[i] - s.U[i]*dt) / tau
		Axpy(s.DS, s.DU[i], k)
	}
}

func (s *Step) addErrors(i int) {
	now, lim := &s.Now, s.Limit
	for j, k := range s.K.Row(i) {
		w := now.U[i] * now.V[j]
		var e, de float64
		if lim != nil {
			w -= lim.U[i] * lim.V[j]
		} else {
			e = -s.Plan.Row(i)[j]
		}
		e += k * w
		s.PlanSq += e * e
		if now.DV == nil {
			continue
		}
		dw := now.DU[i]*now.V[j] + now.U[i]*now.DV[j]
		if lim != nil {
			dw -= lim.DU[i]*lim.V[j] + lim.U[i]*lim.DV[j]
		} else {
			de = -s.DPlan.Row(i)[j]
		}
		de += k * dw
		if s.M != nil {
			de += s.M.Row(i)[j] * w
		}
		s.DerivativeSq += de * de
	}
}
