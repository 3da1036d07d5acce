package solver_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// textbook is Sinkhorn's algorithm on K = exp(−C/ε) in forward mode, with no chunks, no absorption
// and no linear solve. It suits problems whose ε is large enough to converge in textbookSteps.
type textbook struct {
	cost, dcost, k, dk *mat.Dense
	eps, deps          float64
	a, b, start        moving
}

const textbookSteps, methodSteps = 60, 2

// moving is a vector and its derivative.
type moving struct{ x, dx []float64 }

func newTextbook(p *model.Problem, t model.Tangent) *textbook {
	n, m := p.Dims()
	a, b := p.Weights()
	r := &textbook{
		cost: costOf(p), dcost: mat.NewDense(n, m, nil), eps: p.Eps,
		deps: t.Eps, a: movingWeights(a, t.A), b: movingWeights(b, t.B),
	}
	if t.Cost != nil {
		r.dcost.Add(r.dcost, t.Cost)
	}
	for wrt, velocity := range map[model.Param]*mat.Dense{model.Source: t.Source, model.Target: t.Target} {
		if velocity != nil {
			r.dcost.Add(r.dcost, centralDifference(p, wrt, velocity, costOf))
		}
	}
	r.k, r.dk = mat.NewDense(n, m, nil), mat.NewDense(n, m, nil)
	k, dk, dcost := entries(r.k), entries(r.dk), entries(r.dcost)
	for at, c := range entries(r.cost) {
		if e := math.Exp(-c / p.Eps); e > 0 {
			k[at], dk[at] = e, e*(c*t.Eps/p.Eps-dcost[at])/p.Eps
		}
	}
	x0, dx0 := padded(p.X0, n), padded(t.X0, n)
	r.start = moving{make([]float64, n), make([]float64, n)}
	for i, weight := range a {
		if weight > 0 {
			r.start.x[i], r.start.dx[i] = math.Exp(x0[i]), math.Exp(x0[i])*dx0[i]
		}
	}
	return r
}

func entries(a *mat.Dense) []float64 { return a.RawMatrix().Data }

func padded(values []float64, size int) []float64 {
	return append(slices.Clone(values), make([]float64, size-len(values))...)
}

func movingWeights(weights, direction []float64) moving {
	velocity := padded(direction, len(weights))
	floats.AddScaled(velocity, -floats.Sum(velocity), weights)
	return moving{weights, velocity}
}

func times(a mat.Matrix, x []float64) []float64 {
	var out mat.VecDense
	out.MulVec(a, mat.NewVecDense(len(x), x))
	return out.RawVector().Data
}

// fit returns weights / (K z).
func fit(weights moving, k, dk mat.Matrix, z moving) moving {
	sums, dsums := times(k, z.x), times(k, z.dx)
	floats.Add(dsums, times(dk, z.x))
	out := moving{make([]float64, len(sums)), make([]float64, len(sums))}
	for i, sum := range sums {
		out.x[i] = weights.x[i] / sum
		out.dx[i] = (weights.dx[i] - out.x[i]*dsums[i]) / sum
	}
	return out
}

func (r *textbook) v(u moving) moving    { return fit(r.b, r.k.T(), r.dk.T(), u) }
func (r *textbook) step(u moving) moving { return fit(r.a, r.k, r.dk, r.v(u)) }

// after returns u_k.
func (r *textbook) after(k int) moving {
	u := r.start
	for range k {
		u = r.step(u)
	}
	return u
}

// frozen returns u with the derivative that ẋ ← A ẋ + B reaches when A and B are held at u.
func (r *textbook) frozen(u moving) moving {
	u.dx = slices.Clone(u.dx)
	for range textbookSteps {
		next := r.step(u)
		for i, x := range next.x {
			if x > 0 {
				u.dx[i] = u.x[i] * next.dx[i] / x
			}
		}
	}
	return u
}

// outcome is a plan and its derivative, and the value and slope of each loss there.
type outcome struct {
	plan, dplan   *mat.Dense
	value, slope  map[solver.Loss]float64
	envelopeSlope float64
}

func (r *textbook) at(u moving) outcome {
	v := r.v(u)
	n, m := r.k.Dims()
	out := outcome{plan: mat.NewDense(n, m, nil), dplan: mat.NewDense(n, m, nil)}
	var cost, entropy, direct, dcost, dentropy float64
	for i, ui := range u.x {
		plan, dplan, dui := out.plan.RawRowView(i), out.dplan.RawRowView(i), u.dx[i]
		c, dc, dk := r.cost.RawRowView(i), r.dcost.RawRowView(i), r.dk.RawRowView(i)
		for j, k := range r.k.RawRowView(i) {
			if k == 0 {
				continue
			}
			mass, dmass := ui*k*v.x[j], (dui*k+ui*dk[j])*v.x[j]+ui*k*v.dx[j]
			plan[j], dplan[j] = mass, dmass
			cost, dcost, direct = cost+mass*c[j], dcost+dmass*c[j], direct+mass*dc[j]
			if mass > 0 {
				log := math.Log(mass)
				entropy, dentropy = entropy-mass*(log-1), dentropy-dmass*log
			}
		}
	}
	out.value = map[solver.Loss]float64{solver.CostLoss: cost, solver.OTLoss: cost - r.eps*entropy}
	out.slope = map[solver.Loss]float64{
		solver.CostLoss: direct + dcost, solver.OTLoss: direct + dcost - r.deps*entropy - r.eps*dentropy,
	}
	out.envelopeSlope = direct - r.deps*entropy + r.eps*(dotLogs(r.a.dx, u.x)+dotLogs(r.b.dx, v.x))
	return out
}

// dotLogs returns ⟨w, log z⟩ over the nonzero weights.
func dotLogs(w, z []float64) (sum float64) {
	for i, x := range z {
		if x > 0 {
			sum += w[i] * math.Log(x)
		}
	}
	return sum
}

// byMethod returns the outcome that each method should differentiate, with methodSteps steps.
func (r *textbook) byMethod() map[solver.Method]outcome {
	u := r.after(methodSteps)
	unrolled := r.at(u)
	envelope := unrolled
	envelope.slope = map[solver.Loss]float64{solver.OTLoss: unrolled.envelopeSlope}
	return map[solver.Method]outcome{
		solver.AtLimit: r.at(r.after(textbookSteps)), solver.Unrolled: unrolled,
		solver.Implicit: r.at(r.frozen(u)), solver.Envelope: envelope,
	}
}

// leadingEigenvalues finds the top eigenvalues of A = diag(1/r) P diag(1/c) Pᵀ by power iteration with deflation.
func leadingEigenvalues(plan *mat.Dense, count int) (values []float64) {
	n, m := plan.Dims()
	r, c := times(plan, slices.Repeat([]float64{1}, m)), times(plan.T(), slices.Repeat([]float64{1}, n))
	over := func(x, mass []float64) []float64 {
		for i := range x {
			x[i] /= max(mass[i], math.SmallestNonzeroFloat64)
		}
		return x
	}
	dot := func(x, y []float64) float64 { return floats.Dot(floats.MulTo(make([]float64, n), r, x), y) }
	var found [][]float64
	for range count {
		x, value := make([]float64, n), 0.0
		for i := range x {
			x[i] = math.Sin(float64(i * i))
		}
		for range textbookSteps {
			x = over(times(plan, over(times(plan.T(), x), c)), r)
			for _, earlier := range found {
				floats.AddScaled(x, -dot(x, earlier), earlier)
			}
			value = math.Sqrt(dot(x, x))
			floats.Scale(1/value, x)
		}
		found, values = append(found, x), append(values, value)
	}
	return values
}
