package gradient

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// Entropic returns ⟨C, P⟩ − ε Ent(P), for which W = C + ε log P is ε (x_i + y_j). At an empty bin its
// infinite term, ε log 0, is left out. It takes the weights as given, since one too light to carry mass still has its logarithm.
func Entropic(state *loop.State, plan *limit.Plan, given vec.Pair) *Loss {
	l := entropic(state, plan)
	l.addLogWeights(given)
	l.optimal = l.held
	return l
}

// entropic is Entropic with the terms ε f and ε g alone.
func entropic(state *loop.State, plan *limit.Plan) *Loss {
	l, eps := Linear(state, plan, nil), state.Problem.Logits.Eps
	l.entropic, l.held.eps = true, plan.Kernel.SumSpans(1, func(s *geometry.Span, sum []float64) {
		sum[0] += l.dotLogKernel(s, plan.Entries(s.Work, s))
	})[0]-l.total()
	for side, scaling := range plan.Scaling {
		l.held.eps += vec.WeightedSum(plan.Mass[side], vec.Tabulate(len(scaling), func(i int) float64 { return math.Log(scaling[i]) }))
		for i, potential := range state.Halves[side].Potential {
			l.terms[side][i] += eps * finite(potential)
		}
		clear(l.means[side])
	}
	l.Value += l.scale * eps * l.held.eps
	return l
}

func finite(x float64) float64 {
	if math.IsInf(x, -1) {
		return 0
	}
	return x
}

func (l *Loss) addLogWeights(given vec.Pair) {
	for side, weights := range given {
		for i, weight := range weights {
			l.terms[side][i] += l.state.Problem.Logits.Eps * finite(math.Log(weight))
		}
	}
}

// KL returns ⟨C, P⟩ + ε KL(P | r), and the penalties of an unbalanced problem, for the weights as given.
func KL(state *loop.State, plan *limit.Plan, given vec.Pair) *Loss {
	l, p := entropic(state, plan), state.Problem
	eps, product := p.Logits.Eps, p.Product || !p.Unbalanced()
	totals := [2]float64{floats.SumCompensated(given[rows]), floats.SumCompensated(given[cols])}
	// KL(P | r) = −Ent(P) − ⟨P, log r⟩ + Σr.
	rest := totals[rows]*totals[cols] - vec.WeightedSum(l.mass(rows), p.LogWeights[rows]) - vec.WeightedSum(l.mass(cols), p.LogWeights[cols])
	if !product {
		rest = float64(len(given[rows])) * float64(len(given[cols]))
		l.addLogWeights(given)
	}
	l.held.eps += rest
	l.Value += l.scale * eps * rest
	l.optimal.eps = l.held.eps
	for _, side := range vec.Sides {
		d, rho := p.Damping(side), p.Rho[side]
		if p.Unbalanced() { // a penalty fixes the gauge
			floats.AddConst(eps*d.Level(state.Gauge), l.terms[side])
			l.constant = 0
		}
		// The logarithms of the sums over the weights: as they are, and as they would be at the limit.
		gain := l.gain(side)
		held := vec.Tabulate(len(gain), func(i int) float64 { return math.Log(gain[i]) })
		optimal := d.LogMasses(make([]float64, len(gain)), state.Halves[side].Potential, d.Eta, state.Gauge)
		for _, i := range p.Cut[side] {
			optimal[i] = math.Inf(-1)
		}
		slope := func(logRatio float64) float64 { // of the loss in a weight
			if product {
				return eps*(totals[side.Other()]-math.Exp(logRatio)) - rho*math.Expm1(logRatio)
			}
			return -rho * math.Expm1(logRatio)
		}
		l.held.weights[side] = vec.Tabulate(len(gain), func(i int) float64 { return slope(held[i]) })
		l.optimal.weights[side] = vec.Tabulate(len(gain), func(i int) float64 { return slope(optimal[i]) })
		if rho > 0 {
			penalty := divergence(given[side], held)
			l.Value += l.scale * rho * penalty
			l.held.rho += penalty
			l.optimal.rho += divergence(given[side], optimal)
			for i, logRatio := range held {
				l.terms[side][i] += rho * finite(logRatio)
			}
		}
	}
	return l
}

// divergence returns KL(a exp(z) | a) = Σ a (z exp(z) − (exp(z) − 1)).
func divergence(weights, logRatios []float64) (sum float64) {
	for i, z := range logRatios {
		if weights[i] > 0 {
			sum += weights[i] * (finite(z)*math.Exp(z) - math.Expm1(z))
		}
	}
	return sum
}
