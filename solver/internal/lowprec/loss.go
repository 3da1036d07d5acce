package lowprec

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// Loss is a function of the plan. The zero Loss is ⟨C, P⟩. Set at most one field.
type Loss struct {
	Cotangent    *mat.Dense // ⟨W, P⟩
	LogCotangent *mat.Dense // ⟨W, log P⟩
	Entropic     bool       // ⟨C, P⟩ − ε Ent(P)
	KL           bool       // ⟨C, P⟩ + ε KL(P | r), and the penalties
}

const (
	planStage = "forming the plan"
	lossStage = "the loss"
)

// plan returns P before it is multiplied by the mass, and in the log domain its logarithm.
// State.Reader has the same arithmetic, a row at a time.
func (l *layer) plan(g *tensor.Graph, p potentials) (plan, logPlan *tensor.Tensor) {
	g.Label = tensor.Label{Name: planStage}
	if l.exp {
		return g.Apply(tensor.Mul, g.Apply(tensor.Mul, p[rows], l.matrix), p[cols]), nil
	}
	logPlan = g.Apply(tensor.Add, g.Apply(tensor.Add, p[rows], l.matrix), p[cols])
	return g.Of(tensor.Exp, logPlan), logPlan
}

// loss returns the loss of that plan, and what most likely makes it infinite, if it is.
func (l *layer) loss(g *tensor.Graph, loss Loss, plan, logPlan *tensor.Tensor) (value *tensor.Tensor, suspect string) {
	g.Label = tensor.Label{Name: lossStage}
	mass := l.Problem.TotalMass()
	withMass := func(op *tensor.Op, x *tensor.Tensor, factor float64) *tensor.Tensor {
		if mass == 1 {
			return x
		}
		return g.Apply(op, x, g.Scalar(factor))
	}
	logOutside := func(marks []bool) *tensor.Tensor {
		if l.exp {
			return g.Masked(tensor.Mask{Marks: marks}, tensor.Log, plan, nil)
		}
		return logPlan
	}
	switch {
	case loss.Cotangent != nil:
		return dot(g, nil, g.Input(l.n, l.m, entries(loss.Cotangent, 1), nil), withMass(tensor.Mul, plan, mass)), "it overflows"
	case loss.LogCotangent != nil:
		w := g.Input(l.n, l.m, entries(loss.LogCotangent, 1), nil)
		unused := zerosOf(w.Value)
		logs := withMass(tensor.Add, logOutside(unused), math.Log(mass))
		for at, entry := range logs.Value {
			if math.IsInf(entry, -1) && w.Value[at] != 0 {
				return dot(g, unused, w, logs), "an entry of the plan has underflowed to 0, and its logarithm is taken"
			}
		}
		return dot(g, unused, w, logs), "it overflows"
	}
	value = dot(g, l.forbidden, l.cost, plan)
	if suspect = "it overflows"; math.IsNaN(value.Value[0]) {
		suspect = "a cost has overflowed to ∞, and is multiplied by 0"
	}
	if loss.Entropic || loss.KL {
		empty := zerosOf(plan.Value) // 0 log 0 is 0
		value = g.Apply(tensor.Add, value, l.regulariser(g, loss.KL, plan, logOutside(empty), empty))
	}
	return withMass(tensor.Mul, value, mass), suspect
}

// regulariser returns −ε Ent(P), or ε KL(P | r) and the penalties.
func (l *layer) regulariser(g *tensor.Graph, relative bool, plan, logPlan *tensor.Tensor, empty []bool) *tensor.Tensor {
	eps := l.inputs[model.Eps]
	if !relative {
		return g.Apply(tensor.Mul, eps, divergence(g, empty, plan, logPlan, g.Scalar(0)))
	}
	total := g.Scalar(float64(l.n) * float64(l.m))
	if !l.Problem.Unbalanced() || l.logitsHoldWeights() {
		logPlan = g.Apply(tensor.Sub, g.Apply(tensor.Sub, logPlan, l.logWeights[rows]), l.logWeights[cols])
		total = g.Apply(tensor.Mul, g.Sum(l.weights[rows]), g.Sum(l.weights[cols]))
	}
	value := g.Apply(tensor.Mul, eps, divergence(g, empty, plan, logPlan, total))
	for _, side := range vec.Sides {
		if l.rho[side] != nil {
			n, m := l.shape(side)
			sums := g.SumTo(n, m, plan)
			none := zerosOf(sums.Value)
			logRatio := g.Apply(tensor.Sub, g.Masked(tensor.Mask{Marks: none}, tensor.Log, sums, nil), l.logWeights[side])
			value = g.Apply(tensor.Add, value, g.Apply(tensor.Mul, l.rho[side], divergence(g, none, sums, logRatio, g.Sum(l.weights[side]))))
		}
	}
	return value
}

// divergence returns KL(p | q) = ⟨p, log(p/q)⟩ − Σp + Σq.
func divergence(g *tensor.Graph, empty []bool, p, logRatio, totalQ *tensor.Tensor) *tensor.Tensor {
	return g.Apply(tensor.Add, g.Apply(tensor.Sub, dot(g, empty, p, logRatio), g.Sum(p)), totalQ)
}

// dot returns (x * y).sum() over the entries that are not marked.
func dot(g *tensor.Graph, marks []bool, x, y *tensor.Tensor) *tensor.Tensor {
	return g.Sum(g.Masked(tensor.Mask{Marks: marks}, tensor.Mul, x, y))
}
