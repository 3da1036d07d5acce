package solver_test

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/num/dual"

	"sinkscope/model"
	"sinkscope/solver"
)

// written is the loop as a user would write it in the log domain, on dual numbers.
type written struct {
	p       *model.Problem
	cost    [][]dual.Number
	logits  [][]dual.Number // The logits include log r.
	weights [2][]dual.Number
	rho     [2]dual.Number
	eps     dual.Number
	start   []dual.Number
}

func number(x, dx float64) dual.Number { return dual.Number{Real: x, Emag: dx} }

func over(x, y dual.Number) dual.Number { return dual.Mul(x, dual.Inv(y)) }

func entryOf(a *mat.Dense, i, j int) float64 {
	if a == nil {
		return 0
	}
	return a.At(i, j)
}

func writeOut(p *model.Problem, t model.Tangent) *written {
	n, m := p.Dims()
	w := &written{p: p, eps: number(p.Eps, t.Eps)}
	a, b := p.Weights()
	for side, weights := range [][]float64{a, b} {
		velocity := padded([][]float64{t.A, t.B}[side], len(weights))
		if !p.Unbalanced() {
			velocity = movingWeights(weights, velocity).dx
			if p.RawWeights {
				floats.Scale(1/floats.Sum([][]float64{p.A, p.B}[side]), velocity)
			}
		}
		for i, weight := range weights {
			w.weights[side] = append(w.weights[side], number(weight, velocity[i]))
		}
		w.rho[side] = number(p.Rho[side], t.Rho)
	}
	x0, dx0 := padded(p.X0, n+m), padded(t.X0, n+m)
	for i := range x0 {
		w.start = append(w.start, number(x0[i], dx0[i]))
	}
	for i := range n {
		var costs, logits []dual.Number
		for j := range m {
			cost := writtenCost(p, t, i, j)
			costs, logits = append(costs, cost), append(logits, dual.Sub(w.logReference(i, j), over(cost, w.eps)))
		}
		w.cost, w.logits = append(w.cost, costs), append(w.logits, logits)
	}
	return w
}

func writtenCost(p *model.Problem, t model.Tangent, i, j int) dual.Number {
	if n, m := p.Shape(model.Cost); i == n || j == m {
		return number(-*p.Dustbin, -t.Dustbin)
	}
	cost := number(entryOf(p.Cost, i, j)-entryOf(p.Scores, i, j), entryOf(t.Cost, i, j)-entryOf(t.Scores, i, j))
	if p.Kernel != nil {
		cost.Real = -math.Log(p.Kernel.At(i, j))
	}
	for d := 0; p.Source != nil && d < p.Source.RawMatrix().Cols; d++ {
		apart := number(p.Source.At(i, d)-p.Target.At(j, d), entryOf(t.Source, i, d)-entryOf(t.Target, j, d))
		cost = dual.Add(cost, dual.Mul(apart, apart))
	}
	return cost
}

func (w *written) damped(side int) bool { return w.p.Rho[side] > 0 && !math.IsInf(w.p.Rho[side], 1) }

func (w *written) logReference(i, j int) dual.Number {
	if w.p.Unbalanced() && w.p.Reference != model.Ones {
		return dual.Log(dual.Mul(w.weights[0][i], w.weights[1][j]))
	}
	return dual.Number{}
}

func (w *written) allowed(i, j int) bool { return !math.IsInf(w.cost[i][j].Real, 1) }

// fitted returns τ (log a − lse(L + y)) at point i of one side.
func (w *written) fitted(side, i int, other []dual.Number) dual.Number {
	var terms []dual.Number
	top := math.Inf(-1)
	for j, y := range other {
		if at := [][2]int{{i, j}, {j, i}}[side]; w.allowed(at[0], at[1]) {
			terms = append(terms, dual.Add(w.logits[at[0]][at[1]], y))
			top = max(top, terms[len(terms)-1].Real)
		}
	}
	var sum dual.Number
	for _, term := range terms {
		sum = dual.Add(sum, dual.Exp(dual.Sub(term, number(top, 0))))
	}
	x := dual.Sub(dual.Log(over(w.weights[side][i], sum)), number(top, 0))
	if w.damped(side) {
		x = dual.Mul(x, over(w.rho[side], dual.Add(w.rho[side], w.eps)))
	}
	return x
}

// logPlan returns log P after k iterations, without the mass. Only the last 2 × backprop half steps are differentiated.
func (w *written) logPlan(loop model.Loop, k, backprop int) [][]dual.Number {
	potentials := [2][]dual.Number{make([]dual.Number, len(w.weights[0])), make([]dual.Number, len(w.weights[1]))}
	side, halves := 1, loop.Order.HalfSteps(k)
	if loop.Order.RowsFirst() {
		side = 0
	}
	copy(potentials[1-side], w.start)
	for half := 1; half <= halves; half, side = half+1, 1-side {
		omega := 1.0
		if loop.Omega != 0 && half > 2*loop.PlainIters() {
			omega = loop.Omega
		}
		for i, old := range potentials[side] {
			potentials[side][i] = dual.Add(dual.Scale(1-omega, old), dual.Scale(omega, w.fitted(side, i, potentials[1-side])))
		}
		for s := 0; s < 2 && half == halves-2*backprop; s++ {
			for i := range potentials[s] {
				potentials[s][i].Emag = 0
			}
		}
	}
	logs := make([][]dual.Number, len(w.logits))
	for i, row := range w.logits {
		for j, logit := range row {
			logs[i] = append(logs[i], dual.Add(logit, dual.Add(potentials[0][i], potentials[1][j])))
		}
	}
	return logs
}

// plan returns P and its derivative.
func (w *written) plan(logs [][]dual.Number) (plan, dplan *mat.Dense) {
	plan, dplan = mat.NewDense(len(logs), len(logs[0]), nil), mat.NewDense(len(logs), len(logs[0]), nil)
	for i, row := range logs {
		for j, log := range row {
			if w.allowed(i, j) {
				plan.Set(i, j, w.p.TotalMass()*math.Exp(log.Real))
				dplan.Set(i, j, plan.At(i, j)*log.Emag)
			}
		}
	}
	return plan, dplan
}

func (w *written) loss(logs [][]dual.Number, g solver.GradSettings) (loss dual.Number) {
	add := func(x, y dual.Number) { loss = dual.Add(loss, dual.Mul(x, y)) }
	sums := [2][]dual.Number{make([]dual.Number, len(logs)), make([]dual.Number, len(logs[0]))}
	for i, row := range logs {
		for j, log := range row {
			reference := dual.Mul(w.weights[0][i], w.weights[1][j])
			if w.p.Unbalanced() && w.p.Reference == model.Ones {
				reference = number(1, 0)
			}
			if g.Loss == solver.KLLoss {
				add(w.eps, reference)
			}
			if !w.allowed(i, j) {
				continue
			}
			mass := dual.Exp(log)
			sums[0][i], sums[1][j] = dual.Add(sums[0][i], mass), dual.Add(sums[1][j], mass)
			switch {
			case g.LogCotangent != nil:
				add(number(g.LogCotangent.At(i, j)/w.p.TotalMass(), 0), dual.Add(log, number(math.Log(w.p.TotalMass()), 0)))
			case g.Cotangent != nil:
				add(number(g.Cotangent.At(i, j), 0), mass)
			case g.Loss == solver.KLLoss:
				log = dual.Sub(log, dual.Log(reference))
				fallthrough
			case g.Loss == solver.OTLoss:
				add(dual.Mul(w.eps, mass), dual.Sub(log, number(1, 0)))
				fallthrough
			default:
				add(w.cost[i][j], mass)
			}
		}
	}
	for side := 0; side < 2 && g.Loss == solver.KLLoss; side++ {
		for i, mass := range sums[side] {
			if weight := w.weights[side][i]; w.damped(side) {
				add(w.rho[side], dual.Add(dual.Mul(mass, dual.Log(over(mass, weight))), dual.Sub(weight, mass)))
			}
		}
	}
	return dual.Scale(w.p.TotalMass(), loss)
}
