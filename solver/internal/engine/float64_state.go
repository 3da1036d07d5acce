package engine

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// float64State implements State in float64. Package loop works with a plan of total mass 1 and a normalised
// tangent. The methods here scale its results back to the problem's own units.
type float64State struct{ loop *loop.State }

func (st float64State) K() int { return st.loop.K }

func (st float64State) Dims() (n, m int) { return st.loop.Problem.Dims() }

func (st float64State) RowSums() []float64 { return st.timesMass(st.loop.RowSums) }

func (st float64State) ColSums() []float64 { return st.timesMass(st.loop.ColSums()) }

func (st float64State) timesMass(sums []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(sums)), st.loop.Problem.Mass, sums)
}

func (st float64State) Potentials() (x, y []float64) { return st.loop.Potentials() }

func (st float64State) Duals() (f, g []float64) { return st.loop.Duals() }

func (st float64State) Cost() float64 { return st.loop.Cost() }

func (st float64State) Rows() func(i int) (plan, dplan []float64) {
	read := st.loop.Reader()
	return func(i int) (plan, dplan []float64) {
		plan, dplan = read(i)
		st.scaleEntries(plan, dplan)
		return plan, dplan
	}
}

// scaleEntries converts entries of the plan and of its derivative, in place, from the loop's normalised units to
// the problem's own units.
func (st float64State) scaleEntries(plan, dplan []float64) {
	p := st.loop.Problem
	floats.Scale(p.Mass, plan)
	if p.Tangent != nil {
		floats.Scale(p.Mass*p.Tangent.Unit, dplan)
	}
}

func (st float64State) writePlan(dst *mat.Dense) {
	p := st.loop.Problem
	span := p.Logits.NewSpan()
	for i := range dst.RawMatrix().Rows {
		row := dst.RawRowView(i)
		st.loop.Row(row, nil, span, i)
		floats.Scale(p.Mass, row)
	}
}

func (st float64State) inFloat64() (*loop.State, error) { return st.loop, nil }

func (st float64State) rowPotentials(*loop.State) (f []float64, gauge float64) {
	return st.loop.Halves[vec.Rows].Potential, st.loop.Gauge
}
