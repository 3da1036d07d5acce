package gradient

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/limit"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/vec"
)

// Entropic returns the loss ⟨C, P⟩ − ε Ent(P). Its derivative with respect to P is
//
//	W = C + ε log P = ε (x_i + y_j),
//
// where x and y are the potentials. At a zero weight, the infinite term ε log 0 is left out of W.
//
// givenWeights must hold the weights as the user gave them. The solver treats a tiny weight as 0, but the logarithm
// of such a weight still belongs in W.
func Entropic(state *loop.State, plan *limit.Plan, givenWeights vec.Pair) *Loss {
	l := entropicWithoutLogWeights(state, plan)
	l.addLogWeights(givenWeights)
	l.atLimit = l.atIterate
	return l
}

// entropicWithoutLogWeights returns the loss ⟨C, P⟩ − ε Ent(P). Its derivative ∂loss/∂P is incomplete: the terms ε
// log a and ε log b are left out. With x and y for the potentials, l.offsets holds the remaining row and column
// terms:
//
//	ε (x − log a) and ε (y − log b).
func entropicWithoutLogWeights(state *loop.State, plan *limit.Plan) *Loss {
	eps := state.Problem.Logits.Eps
	l := Linear(state, plan, nil)
	l.entropic = true
	// −Ent(P) = ⟨P, log P⟩ − ΣP, where log P_ij = log K_ij + log U_i + log V_j. K is the kernel, and U and V are the
	// row and column scalings.
	planDotLogKernel := plan.Kernel.SumSpans(1, func(s *geometry.Span, sum []float64) {
		sum[0] += l.dotLogKernel(s, plan.Entries(s.Work, s))
	})[0]
	minusEntropy := planDotLogKernel - l.total()
	for side, scaling := range plan.Scaling {
		minusEntropy += vec.WeightedSum(plan.Mass[side], logs(scaling))
		for i, potential := range state.Halves[side].Potential {
			l.offsets[side][i] += eps * zeroIfMinusInf(potential)
		}
		clear(l.means[side])
	}
	l.atIterate.eps = minusEntropy
	l.Value += l.scale * eps * minusEntropy
	return l
}

func logs(x []float64) []float64 {
	return vec.Tabulate(len(x), func(i int) float64 { return math.Log(x[i]) })
}

func zeroIfMinusInf(x float64) float64 {
	if math.IsInf(x, -1) {
		return 0
	}
	return x
}

// addLogWeights adds ε log a_i + ε log b_j to the loss's derivative ∂loss/∂P_ij, where a and b are the given
// weights. It does so by updating the row terms and column terms in l.offsets. It skips zero weights.
func (l *Loss) addLogWeights(givenWeights vec.Pair) {
	for side, weights := range givenWeights {
		for i, weight := range weights {
			l.offsets[side][i] += l.state.Problem.Logits.Eps * zeroIfMinusInf(math.Log(weight))
		}
	}
}

// KL returns the loss ⟨C, P⟩ + ε KL(P | r), plus the marginal penalties if the problem is unbalanced. The reference
// measure r is a ⊗ b, unless an unbalanced problem asks for a matrix of ones.
//
// `pairs` is the number of source-target pairs, excluding padding. It is the total mass of r when r is all ones.
// givenWeights must hold the weights as the user gave them.
func KL(state *loop.State, plan *limit.Plan, givenWeights vec.Pair, pairs float64) *Loss {
	p := state.Problem
	eps := p.Logits.Eps
	l := entropicWithoutLogWeights(state, plan)
	totals := [2]float64{floats.SumCompensated(givenWeights[rows]), floats.SumCompensated(givenWeights[cols])}
	// KL(P | r) = −Ent(P) + referenceTerms, where referenceTerms = Σr − ⟨P, log r⟩.
	var referenceTerms float64
	if l.hasProductReference() {
		ofRows := vec.WeightedSum(l.marginal(rows), p.LogWeights[rows])
		ofCols := vec.WeightedSum(l.marginal(cols), p.LogWeights[cols])
		referenceTerms = totals[rows]*totals[cols] - ofRows - ofCols
	} else {
		referenceTerms = pairs
		l.addLogWeights(givenWeights)
	}
	l.Value += l.scale * eps * referenceTerms
	l.atIterate.eps += referenceTerms
	l.atLimit.eps = l.atIterate.eps
	for _, side := range vec.Sides {
		if p.Unbalanced() {
			// The potentials are stored without their shared constant (the gauge). In an unbalanced problem, ∂loss/∂P
			// depends on that constant, so it is added back here.
			floats.AddConst(eps*p.Damping(side).CommonAnchor(state.Gauge), l.offsets[side])
			l.constant = 0
		}
		l.addMarginalTerms(side, givenWeights[side], totals[side.Other()])
	}
	return l
}

// hasProductReference reports whether the reference measure of the KL loss is a ⊗ b.
func (l *Loss) hasProductReference() bool {
	return l.state.Problem.ProductReference || !l.state.Problem.Unbalanced()
}

// addMarginalTerms adds the parts of the KL loss that depend on the plan's marginal on the given side. It records
// the partial derivatives with respect to that side's weights, and adds the penalty ρ KL(marginal | weights).
// otherTotal is the sum of the other side's weights.
func (l *Loss) addMarginalTerms(side vec.Side, weights []float64, otherTotal float64) {
	p := l.state.Problem
	eps, rho := p.Logits.Eps, p.Rho[side]
	// logRatios holds log(marginal/weights) for the current plan. Below, optimalLogRatios holds the same quantity for
	// the marginal that the optimality conditions require.
	logRatios := logs(l.massPerWeight(side))
	damping := p.Damping(side)
	zeros := make([]float64, len(logRatios))
	optimalLogRatios := damping.LogMasses(zeros, l.state.Halves[side].Potential, damping.Eta, l.state.Gauge)
	for _, i := range p.Partnerless[side] {
		optimalLogRatios[i] = math.Inf(-1)
	}
	product := l.hasProductReference()
	weightDerivatives := func(logRatios []float64) []float64 {
		return vec.Tabulate(len(logRatios), func(i int) float64 {
			if product {
				return eps*(otherTotal-math.Exp(logRatios[i])) - rho*math.Expm1(logRatios[i])
			}
			return -rho * math.Expm1(logRatios[i])
		})
	}
	l.atIterate.weights[side] = weightDerivatives(logRatios)
	l.atLimit.weights[side] = weightDerivatives(optimalLogRatios)
	if rho > 0 {
		penalty := divergence(weights, logRatios)
		l.Value += l.scale * rho * penalty
		l.atIterate.rho += penalty
		l.atLimit.rho += divergence(weights, optimalLogRatios)
		for i, logRatio := range logRatios {
			l.offsets[side][i] += rho * zeroIfMinusInf(logRatio)
		}
	}
}

// divergence returns KL(a exp(z) | a) = Σ a (z exp(z) − (exp(z) − 1)), for the weights a and the log-ratios z.
func divergence(weights, logRatios []float64) (sum float64) {
	for i, z := range logRatios {
		if weights[i] > 0 {
			sum += weights[i] * (zeroIfMinusInf(z)*math.Exp(z) - math.Expm1(z))
		}
	}
	return sum
}
