package small

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// weakestLink is the least pivot, beside its column's weight, that leaves a solve worth trusting.
const weakestLink = 1e-12

// system is the Laplacian diag(c) − Pᵀ diag(1/r) P on the columns, factored at the present plan or an earlier one.
type system struct {
	links    *kernel.Matrix
	pivots   []float64
	factored bool

	x, v, rhs, nu []float64 // scratch; substitute turns x from a right-hand side into its solution
	scaled        []float64 // u/T
}

func newSystem(n, m int) system {
	zeros := func() []float64 { return make([]float64, m) }
	return system{links: kernel.NewMatrix(m, m), pivots: zeros(), x: zeros(), v: zeros(), rhs: zeros(), nu: zeros(), scaled: make([]float64, n)}
}

// factor eliminates as package laplace does, with each pivot a sum of links. It needs
// the rows' sums T, and reports whether every link was strong enough.
func (w *Workspace) factor() (strong bool) {
	s, v, weights := &w.system, w.scaling[cols], w.scratch[rows]
	scaled := s.scaled
	for i, u := range w.scaling[rows] {
		scaled[i] = u / w.sums[rows][i]
	}
	for j := range len(v) - 1 {
		for i, k := range w.k[cols].Row(j) {
			weights[i] = (k * v[j]) * scaled[i]
		}
		row := s.links.Row(j)
		w.apply(cols, row, weights)
		for l := j + 1; l < len(v); l++ {
			row[l] *= v[l]
		}
	}
	for k := range len(v) - 1 {
		row := s.links.Row(k)
		if s.pivots[k] = floats.Sum(row[k+1:]); !(s.pivots[k] > weakestLink*w.Weights[cols][k]) {
			return false
		}
		for l := k + 1; l < len(v)-1; l++ {
			floats.AddScaled(s.links.Row(l)[l+1:], row[l]/s.pivots[k], row[l+1:])
		}
	}
	s.factored = true
	return true
}

// substitute solves for x, with mean 0 under b.
func (w *Workspace) substitute() {
	s, last := &w.system, len(w.system.x)-1
	for k := range last {
		floats.AddScaled(s.x[k+1:], s.x[k]/s.pivots[k], s.links.Row(k)[k+1:])
	}
	s.x[last] = 0
	for k := last - 1; k >= 0; k-- {
		s.x[k] = (s.x[k] + floats.Dot(s.links.Row(k)[k+1:], s.x[k+1:])) / s.pivots[k]
	}
	floats.AddConst(-floats.Dot(s.x, w.Weights[cols]), s.x)
}

// reuses reports whether a factor costs so much that an earlier one is worth iterating with.
func (w *Workspace) reuses() bool { return len(w.system.x) >= 24 }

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
	// At the rate quick, the steps that the limit and then refine take cost about as much as a factor.
	warmUp, quick := 2+len(v)/8, math.Exp(-48/float64(len(v)+8))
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
			before = worst
			if fresh := !w.system.factored; !w.newtonStep(&worst) && fresh {
				return false
			}
			w.system.factored = w.system.factored && w.reuses() && (worst < before/4 || worst <= 4*exact)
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
	s, v := &w.system, w.scaling[cols]
	if !s.factored && !w.factor() {
		return false
	}
	// The sum of b − c is rounding. Left in, it would all land on the column that is eliminated last.
	floats.AddScaledTo(s.x, w.pull[cols], -floats.Sum(w.pull[cols]), w.Weights[cols])
	w.substitute()
	copy(s.v, v)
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
	copy(v, s.v)
	w.miss()
	return false
}

// implicit takes the multipliers of Theorem 3.3 from L̄ = P ∘ W: with r μ + P ν and Pᵀμ + c ν its sums, L̄ = P ∘ (W − μ ⊕ ν).
func (w *Workspace) implicit(plan []float64) bool {
	m, mu, rhs, nu := len(w.mass[cols]), w.pull[rows], w.system.rhs, w.system.nu
	floats.DivTo(w.sums[rows], w.mass[rows], w.scaling[rows])
	floats.Div(mu, w.mass[rows])
	copy(rhs, w.pull[cols])
	for i, mean := range mu {
		floats.AddScaled(rhs, -mean, plan[i*m:][:m])
	}
	if !w.AtLimit || !w.reuses() || !w.refine() {
		if copy(w.system.x, rhs); !w.factor() {
			return false
		}
		w.substitute()
		copy(nu, w.system.x)
	}
	for i := range mu {
		row, bar := plan[i*m:][:m], w.bar.Row(i)
		multiplier := mu[i] - floats.Dot(row, nu)/w.mass[rows][i]
		for j, entry := range row {
			bar[j] -= entry * (nu[j] + multiplier)
		}
	}
	clear(w.pull[rows])
	clear(w.pull[cols])
	return true
}

// refine finds ν by iterating on its residual, with Newton's last factor, or with the diagonal if Sinkhorn's
// steps were quick enough to need none. It gives up unless the corrections shrink fast, down to rounding.
func (w *Workspace) refine() bool {
	s, v, c := &w.system, w.scaling[cols], w.mass[cols]
	clear(s.nu)
	copy(s.x, s.rhs)
	for before := math.Inf(1); ; {
		if floats.AddScaled(s.x, -floats.Sum(s.x), w.Weights[cols]); s.factored {
			w.substitute()
		} else {
			floats.Div(s.x, c)
		}
		floats.Add(s.nu, s.x)
		change := vec.MaxAbs(s.x)
		if change <= 16*vec.Roundoff*vec.MaxAbs(s.nu) {
			return true
		} else if !(change < 0.7*before) {
			return change <= 256*vec.Roundoff*vec.MaxAbs(s.nu)
		}
		before = change
		w.apply(rows, w.scratch[rows], floats.MulTo(s.v, v, s.nu))
		for i, u := range w.scaling[rows] {
			w.scratch[rows][i] *= u / w.sums[rows][i]
		}
		w.apply(cols, s.v, w.scratch[rows])
		for j, back := range s.v {
			s.x[j] = s.rhs[j] - (c[j]*s.nu[j] - v[j]*back)
		}
	}
}
