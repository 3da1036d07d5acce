package lowprec

import (
	"math"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// State is an iterate with its derivative. It holds vectors only, beside the matrix
// that all the states of a run share, and never changes once published.
type State struct {
	K int

	layer      *layer
	potentials potentials
	before     potentials // those of iterate K − 1, in an Iterator
	watch      watch
	fault      *Fault // of the steps that led here
}

// detached returns the state without what only a backward pass needs.
func (st *State) detached() *State {
	bare := func(t *tensor.Tensor) *tensor.Tensor {
		return &tensor.Tensor{Rows: t.Rows, Cols: t.Cols, Value: t.Value}
	}
	l := &layer{Setting: st.layer.Setting, n: st.layer.n, m: st.layer.m, exp: st.layer.exp, matrix: bare(st.layer.matrix)}
	return &State{K: st.K, layer: l, potentials: potentials{bare(st.potentials[rows]), bare(st.potentials[cols])}}
}

// Potentials returns x and y, with P = mass · exp(x + L + y). L includes log r.
func (st *State) Potentials() (potentials vec.Pair) {
	for side, t := range st.potentials {
		potentials[side] = vec.Tabulate(len(t.Value), func(i int) float64 {
			if st.layer.exp {
				return math.Log(t.Value[i])
			}
			return t.Value[i]
		})
	}
	return potentials
}

func (st *State) moves() bool {
	return st.layer.matrix.Tangent != nil || st.potentials[rows].Tangent != nil || st.potentials[cols].Tangent != nil
}

// Reader returns a reader of the rows of P and Ṗ, mass included. Each call overwrites the slices of the last.
func (st *State) Reader() func(i int) (plan, dplan []float64) {
	l, f, mass := st.layer, tensor.FormatOf(st.layer.Problem.Loop.Dtype), st.layer.Problem.TotalMass()
	plan, dplan, zeros, masses := make([]float64, l.m), make([]float64, l.m), make([]float64, l.m), vec.Filled(l.m, f.Round(mass))
	x, y := st.potentials[rows], st.potentials[cols]
	return func(i int) ([]float64, []float64) {
		if st.fault != nil {
			clear(plan)
			clear(dplan)
			return plan, dplan
		}
		r := planRow{f: f, plan: plan, matrix: l.matrix.Row(l.matrix.Value, i), x: x.Value[i], y: y.Value, dmatrix: zeros, dy: zeros}
		if st.moves() {
			r.dplan = dplan
		} else {
			clear(dplan)
		}
		if l.matrix.Tangent != nil {
			r.dmatrix = l.matrix.Row(l.matrix.Tangent, i)
		}
		if x.Tangent != nil {
			r.dx = x.Tangent[i]
		}
		if y.Tangent != nil {
			r.dy = y.Tangent
		}
		if l.exp {
			r.multiply()
		} else {
			r.exponentiate(zeros)
		}
		if mass != 1 {
			f.MulTo(plan, plan, masses)
			f.MulTo(r.dplan, r.dplan, masses)
		}
		return plan, dplan
	}
}

// planRow is a row of the plan and what it is made of, with their tangents.
type planRow struct {
	f                      *tensor.Format
	plan, dplan            []float64 // dplan is nil if nothing moves
	matrix, dmatrix, y, dy []float64
	x, dx                  float64
}

// multiply finds (u K) v.
func (r *planRow) multiply() {
	f := r.f
	for j, k := range r.matrix {
		scaled := f.Round(r.x * k)
		if r.plan[j] = f.Round(scaled * r.y[j]); r.dplan != nil {
			dscaled := f.Round(f.Round(r.dx*k) + f.Round(r.x*r.dmatrix[j]))
			r.dplan[j] = f.Round(f.Round(dscaled*r.y[j])+f.Round(scaled*r.dy[j])) + 0
		}
	}
}

// exponentiate finds exp((x + L) + y).
func (r *planRow) exponentiate(zeros []float64) {
	f := r.f
	for j, logit := range r.matrix {
		r.plan[j] = f.Round(f.Round(r.x+logit) + r.y[j])
	}
	kernel.Exp(r.plan, r.plan, zeros, 0)
	f.RoundAll(r.plan)
	for j := range r.dplan {
		r.dplan[j] = f.Round(r.plan[j]*f.Round(f.Round(r.dx+r.dmatrix[j])+r.dy[j])) + 0
	}
}
