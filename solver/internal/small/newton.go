package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// weakestLink is the least pivot, beside its column's weight, that leaves a solve worth trusting.
const weakestLink = 1e-12

// system is the Laplacian diag(c) − Pᵀ diag(1/r) P on the columns, and a right-hand side that becomes the solution.
type system struct {
	links        *kernel.Matrix
	x, pivots, v []float64
}

func newSystem(m int) system {
	return system{kernel.NewMatrix(m, m), make([]float64, m), make([]float64, m), make([]float64, m)}
}

// solve eliminates as package laplace does, with each pivot a sum of links. The last column is held at 0.
// It needs the rows' sums T, and reports whether every link was strong enough.
func (w *Workspace) solve() (strong bool) {
	s, v, weights := w.system, w.scaling[cols], w.scratch[rows]
	for j := range v {
		for i, k := range w.k[cols].Row(j) {
			weights[i] = w.scaling[rows][i] * (k * v[j]) / w.sums[rows][i]
		}
		row := s.links.Row(j)
		w.apply(cols, row, weights)
		floats.Mul(row, v)
	}
	last := len(v) - 1
	for k := range last {
		row := s.links.Row(k)
		if s.pivots[k] = floats.Sum(row[k+1:]); !(s.pivots[k] > weakestLink*w.Weights[cols][k]) {
			return false
		}
		for l := k + 1; l <= last; l++ {
			share := row[l] / s.pivots[k]
			floats.AddScaled(s.links.Row(l)[l+1:], share, row[l+1:])
			s.x[l] += share * s.x[k]
		}
	}
	s.x[last] = 0
	for k := last - 1; k >= 0; k-- {
		s.x[k] = (s.x[k] + floats.Dot(s.links.Row(k)[k+1:], s.x[k+1:])) / s.pivots[k]
	}
	return true
}

// miss fits the rows, sets pull to b − c, and returns its largest entry relative to b.
func (w *Workspace) miss() (worst float64) {
	w.fit(rows)
	w.apply(cols, w.sums[cols], w.scaling[rows])
	for j, weight := range w.Weights[cols] {
		w.pull[cols][j] = weight - w.scaling[cols][j]*w.sums[cols][j]
		worst = max(worst, math.Abs(w.pull[cols][j])/weight)
	}
	return worst
}

// findLimit takes Sinkhorn's steps while they gain more for their cost than Newton's would, and then Newton's.
func (w *Workspace) findLimit() bool {
	const mostSteps, exact = 200, 8 * vec.Roundoff
	v := w.scaling[cols]
	warmUp, quick := 2+len(v)/8, math.Exp(-8/float64(len(v)+8))
	vec.Fill(v, 1)
	worst, newton := w.miss(), false
	for step := 0; step < mostSteps && !(worst <= exact); step++ {
		before := worst
		if !newton || worst > 0.5 {
			floats.DivTo(v, w.Weights[cols], w.sums[cols])
			worst = w.miss()
			newton = newton || step >= warmUp && worst > quick*before
		}
		if newton && worst > exact {
			if before = worst; !w.newtonStep(&worst) {
				return false
			}
			if worst <= 4*exact && worst > before/2 {
				break
			}
		}
	}
	return worst <= 4*exact && floats.Max(v) < widestScaling && floats.Min(v) > 1/widestScaling
}

// newtonStep updates the worst miss. It shortens the step until that falls, or the concave semi-dual is still rising.
func (w *Workspace) newtonStep(worst *float64) bool {
	const reach = 4
	s, v := w.system, w.scaling[cols]
	if copy(s.x, w.pull[cols]); !w.solve() {
		return false
	}
	copy(s.v, v)
	floats.AddConst(-floats.Dot(s.x, w.Weights[cols]), s.x)
	length := min(1, reach/vec.MaxAbs(s.x))
	for range 8 {
		for j, from := range s.v {
			v[j] = from * math.Exp(length*s.x[j])
		}
		if now := w.miss(); now < *worst || now <= 32*vec.Roundoff || floats.Dot(w.pull[cols], s.x) >= 0 {
			*worst = now
			return true
		}
		length /= 3
	}
	return false
}

// implicit takes the multipliers of Theorem 3.3 from L̄ = P ∘ W: with r μ + P ν and Pᵀμ + c ν its sums, L̄ = P ∘ (W − μ ⊕ ν).
func (w *Workspace) implicit(plan []float64) bool {
	m, mu, nu := len(w.mass[cols]), w.pull[rows], w.system.x
	floats.DivTo(w.sums[rows], w.mass[rows], w.scaling[rows])
	floats.Div(mu, w.mass[rows])
	copy(nu, w.pull[cols])
	for i, mean := range mu {
		floats.AddScaled(nu, -mean, plan[i*m:][:m])
	}
	if !w.solve() {
		return false
	}
	floats.AddConst(-floats.Dot(nu, w.Weights[cols]), nu)
	for i := range mu {
		row, bar := plan[i*m:][:m], w.bar.Row(i)
		multiplier := mu[i] - floats.Dot(row, nu)/w.mass[rows][i]
		for j, entry := range row {
			bar[j] -= entry * (multiplier + nu[j])
		}
	}
	clear(w.pull[rows])
	clear(w.pull[cols])
	return true
}
