package lowprec

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// State is one iterate of a low-precision run, with its derivative. If the loop keeps potentials, all the states of
// a run share one matrix, and each state owns only vectors. A State never changes after it has been returned.
type State struct {
	K int

	data *loopData
	variables
	previous potentials // previous holds the potentials of iterate K − 1. Only Iterator.Step sets it.
	stall    stallDetector
	// breakdown is set if a step that led to this iterate produced a value that is not finite.
	breakdown *Breakdown
}

// FindBreakdown checks this iterate for a value that is not finite. It returns a description of the failure, or nil
// if the iterate is valid. `measures` must be the result of st.MeasurePlan. The norms in `measures` are checked
// too, because the plan can overflow while the potentials are finite.
func (st *State) FindBreakdown(measures PlanMeasures) *Breakdown {
	switch {
	case st.breakdown != nil:
		return st.breakdown
	case !tensor.Finite(measures.Norms[:1]):
		return planOverflow(st.K)
	case !tensor.Finite(measures.Norms[1:]):
		return &Breakdown{K: st.K, Stage: planStage, Cause: "an entry of its derivative overflows"}
	}
	return nil
}

// BrokeDown reports whether a step that led to this iterate produced a value that is not finite. The call is cheap,
// because it does not examine the plan.
func (st *State) BrokeDown() bool { return st.breakdown != nil }

// WithZeroPlan returns a placeholder for this iterate, with the given breakdown and a plan of zeros. Reading the
// placeholder's plan never gives NaN.
func (st *State) WithZeroPlan(breakdown *Breakdown) *State {
	placeholder := &State{K: st.K, data: st.data, breakdown: breakdown}
	for _, side := range vec.Sides {
		n, m := st.data.vectorShape(side)
		values := make([]float64, n*m)
		if !st.data.keepsScalings() {
			vec.Fill(values, math.Inf(-1))
		}
		placeholder.potentials[side] = &tensor.Tensor{Rows: n, Cols: m, Value: values}
	}
	return placeholder
}

// detached returns a copy of the state that keeps only what is needed to read the plan.
// The gradients and the other tensors of the backward pass can then be freed.
func (st *State) detached() *State {
	valuesOnly := func(t *tensor.Tensor) *tensor.Tensor {
		return &tensor.Tensor{Rows: t.Rows, Cols: t.Cols, Value: t.Value}
	}
	d := st.data
	detached := &State{
		K:    st.K,
		data: &loopData{Setting: d.Setting, n: d.n, m: d.m, expDomain: d.expDomain, matrix: valuesOnly(d.matrix)},
	}
	detached.potentials = potentials{valuesOnly(st.potentials[rows]), valuesOnly(st.potentials[cols])}
	if st.matrix != nil {
		detached.matrix = valuesOnly(st.matrix)
	}
	return detached
}

// Potentials returns x and y such that P = mass · exp(x + L + y). The logits L include the logarithm of the
// reference measure. If the loop normalises its matrix in place, P has this form only up to rounding, so x and y
// are fitted to the matrix.
func (st *State) Potentials() vec.Pair {
	if st.matrix != nil && st.breakdown == nil {
		return st.fittedPotentials()
	}
	return st.logPotentials()
}

// keepsScalings reports whether a state's potentials field holds the scalings u and v, instead of their logarithms.
func (d *loopData) keepsScalings() bool { return d.expDomain && !d.inPlace() }

// logPotentials returns the potentials that the state stores. If the state stores scalings, it returns their
// logarithms.
func (st *State) logPotentials() (potentials vec.Pair) {
	for side, t := range st.potentials {
		potentials[side] = vec.Tabulate(len(t.Value), func(i int) float64 {
			if st.data.keepsScalings() {
				return math.Log(t.Value[i])
			}
			return t.Value[i]
		})
	}
	return potentials
}

func (st *State) hasTangent() bool {
	return st.data.matrix.Tangent != nil || st.potentials[rows].Tangent != nil || st.potentials[cols].Tangent != nil
}

// Reader returns a function that gives row i of the plan P and of its derivative Ṗ, both multiplied by the mass.
// Each call of that function overwrites the slices that the previous call returned.
func (st *State) Reader() func(i int) (plan, dplan []float64) {
	d := st.data
	format := d.format()
	mass := d.missingMasses()[0]
	matrix := cmp.Or(st.matrix, d.matrix)
	masses := vec.Filled(d.m, format.Round(mass))
	zeros := make([]float64, d.m)
	plan, dplan := make([]float64, d.m), make([]float64, d.m)
	x, y := st.potentials[rows], st.potentials[cols]
	return func(i int) ([]float64, []float64) {
		if st.breakdown != nil {
			clear(plan)
			clear(dplan)
			return plan, dplan
		}
		row := planRow{
			format: format, plan: plan,
			matrix: matrix.Row(matrix.Value, i), dmatrix: zeros,
			x: x.Value[i], y: y.Value, dy: zeros,
		}
		if st.hasTangent() {
			row.dplan = dplan
		} else {
			clear(dplan)
		}
		if matrix.Tangent != nil {
			row.dmatrix = matrix.Row(matrix.Tangent, i)
		}
		if x.Tangent != nil {
			row.dx = x.Tangent[i]
		}
		if y.Tangent != nil {
			row.dy = y.Tangent
		}
		switch {
		case d.inPlace():
			row.fromMatrix(d.expDomain, zeros)
		case d.expDomain:
			row.fromScalings()
		default:
			row.fromPotentials(zeros)
		}
		if mass != 1 {
			format.MulTo(plan, plan, masses)
			format.MulTo(row.dplan, row.dplan, masses)
		}
		return plan, dplan
	}
}

// planRow holds one row of the plan, and the values from which that row is computed. In a field's name, the prefix
// d marks a tangent.
type planRow struct {
	format                 *tensor.Format
	plan, dplan            []float64 // dplan is nil if the state has no tangent.
	matrix, dmatrix, y, dy []float64
	x, dx                  float64
}

// fromMatrix computes the plan's row for a loop that normalises its matrix in place. That matrix is the plan P in
// the exp domain, and log P in the log domain.
func (r *planRow) fromMatrix(expDomain bool, zeros []float64) {
	if expDomain {
		copy(r.plan, r.matrix)
		copy(r.dplan, r.dmatrix)
	} else {
		kernel.Exp(r.plan, r.matrix, zeros, 0)
		r.format.RoundAll(r.plan)
		r.format.MulTo(r.dplan, r.plan, r.dmatrix)
	}
	floats.AddConst(0, r.dplan) // Adding 0 turns −0 into 0.
}

// fromScalings computes one row of the plan diag(u) K diag(v) and its tangent, rounding after each operation.
// r.matrix holds the row of the kernel K, r.x holds the row's entry of u, and r.y holds v.
func (r *planRow) fromScalings() {
	f := r.format
	for j, k := range r.matrix {
		scaled := f.Round(r.x * k)
		r.plan[j] = f.Round(scaled * r.y[j])
		if r.dplan != nil {
			dscaled := f.Round(f.Round(r.dx*k) + f.Round(r.x*r.dmatrix[j]))
			r.dplan[j] = f.Round(f.Round(dscaled*r.y[j])+f.Round(scaled*r.dy[j])) + 0 // Adding 0 turns −0 into 0.
		}
	}
}

// fromPotentials computes one row of the plan, exp((x + L) + y), and its tangent, rounding after each operation. x
// and y are the potentials, and r.matrix holds the row of the logits L.
func (r *planRow) fromPotentials(zeros []float64) {
	f := r.format
	for j, logit := range r.matrix {
		r.plan[j] = f.Round(f.Round(r.x+logit) + r.y[j])
	}
	kernel.Exp(r.plan, r.plan, zeros, 0)
	f.RoundAll(r.plan)
	for j := range r.dplan {
		dexponent := f.Round(f.Round(r.dx+r.dmatrix[j]) + r.dy[j])
		r.dplan[j] = f.Round(r.plan[j]*dexponent) + 0 // Adding 0 turns −0 into 0.
	}
}
