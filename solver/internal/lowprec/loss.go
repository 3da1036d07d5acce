package lowprec

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// Loss selects which scalar function of the plan P is used as the loss. Set at most one field. With no field set,
// the loss is the transport cost ⟨C, P⟩.
type Loss struct {
	Cotangent    *mat.Dense // Cotangent is the matrix W of the loss ⟨W, P⟩.
	LogCotangent *mat.Dense // LogCotangent is the matrix W of the loss ⟨W, log P⟩.
	Entropic     bool       // Entropic selects the loss ⟨C, P⟩ − ε Ent(P), where Ent is the entropy.
	// KL selects the loss ⟨C, P⟩ + ε KL(P | r), where r is the reference measure. For an unbalanced problem, the loss
	// also includes the marginal penalties.
	KL bool
}

func (l Loss) hasEntropy() bool { return l.Entropic || l.KL }

// afterLoop is the value of tensor.Label.Step for an operation that follows the loop. For a half step, that field
// holds the half step's number. For an operation that precedes the loop, it holds 0.
const afterLoop = -1

// plainOverflow is the cause that is given for an infinite loss when no more specific cause is known.
const plainOverflow = "it overflows"

// plan forms the plan P from the loop's variables. The caller must still multiply P by the mass factor from
// missingMasses. In the log domain, this method also returns log P. State.Reader repeats the same arithmetic one
// row at a time, so the two functions must be changed together.
func (d *loopData) plan(g *tensor.Graph, v variables) (plan, logPlan *tensor.Tensor) {
	g.Label = tensor.Label{Name: planStage, Step: afterLoop}
	if d.inPlace() {
		return d.planInPlace(g, v.matrix)
	}
	rowsApplied := g.Apply(d.combineOp(), d.matrix, v.potentials[rows])
	bothApplied := g.Rewrite(d.combineOp(), rowsApplied, v.potentials[cols])
	if d.expDomain {
		return bothApplied, nil
	}
	return g.Unary(tensor.Exp, bothApplied), bothApplied
}

// loss returns the value of the loss at the plan. It also returns the cause to report if that value is not finite.
func (d *loopData) loss(g *tensor.Graph, loss Loss, plan, logPlan *tensor.Tensor) (*tensor.Tensor, string) {
	g.Label = tensor.Label{Name: lossStage, Step: afterLoop}
	switch {
	case loss.Cotangent != nil:
		w := g.Borrow(d.n, d.m, entriesOf(loss.Cotangent), 1)
		g.Forget(w)
		return g.Dot(nil, w, times(g, plan, d.missingMasses())), plainOverflow
	case loss.LogCotangent != nil:
		return d.logarithmicLoss(g, loss.LogCotangent, plan, logPlan)
	}
	masses := d.missingMasses()
	if loss.hasEntropy() && d.inPlace() {
		// The losses with an entropy term are computed on the plan scaled to mass 1, and are then multiplied by the mass.
		masses = d.masses()
		// masses has only one entry here, because problems that run side by side never have an entropy loss.
		mass := masses[0]
		plan = times(g, plan, []float64{1 / mass})
		if logPlan != nil {
			logPlan = g.Apply(tensor.Sub, logPlan, g.Scalar(math.Log(mass)))
		}
	}
	value := g.Dot(d.forbidden, d.cost, plan)
	likelyCause := plainOverflow
	if math.IsNaN(value.Value[0]) {
		likelyCause = "a cost has overflowed to ∞, and is multiplied by 0"
	}
	if loss.hasEntropy() {
		zeros := markEqual(plan.Value, 0) // These entries are skipped, because 0 log 0 counts as 0.
		logPlan = d.logOfPlan(g, zeros, plan, logPlan)
		var regulariser *tensor.Tensor
		if loss.KL {
			regulariser = d.klRegulariser(g, zeros, plan, logPlan)
		} else {
			minusEntropy := divergence(g, zeros, plan, logPlan, g.Scalar(0))
			regulariser = g.Apply(tensor.Mul, d.inputs[model.Eps], minusEntropy)
		}
		value = g.Apply(tensor.Add, value, regulariser)
	}
	return times(g, value, masses), likelyCause
}

// missingMasses returns, for each problem being run, the factor that scales the loop's plan to the problem's total
// mass. A loop that keeps potentials computes a plan of mass 1, so its factor is the total mass. A loop that
// normalises its matrix in place already includes the mass, so its factor is 1.
func (s Setting) missingMasses() []float64 {
	if s.inPlace() {
		return s.inEachLane(1)
	}
	return s.masses()
}

// times multiplies x by factors, which holds one factor for each of the problems that run side by side.
func times(g *tensor.Graph, x *tensor.Tensor, factors []float64) *tensor.Tensor {
	if allOnes(factors) {
		return x
	}
	return g.Apply(tensor.Mul, x, g.Input(1, 1, factors, nil))
}

func allOnes(values []float64) bool { return floats.Min(values) == 1 && floats.Max(values) == 1 }

// logOfPlan returns the logarithm of the plan. In the log domain, it simply returns logPlan. In the exp domain, it
// takes the logarithm of each entry of the plan, except the entries that `skip` marks.
func (d *loopData) logOfPlan(g *tensor.Graph, skip []bool, plan, logPlan *tensor.Tensor) *tensor.Tensor {
	if d.expDomain {
		return g.Masked(tensor.Mask{Marks: skip}, tensor.Log, plan, nil)
	}
	return logPlan
}

// logarithmicLoss returns ⟨W, log P⟩, where W is the cotangent and P is the plan. The sum skips the entries where W
// is 0. The string is the explanation to show the user if the loss is not finite.
func (d *loopData) logarithmicLoss(
	g *tensor.Graph, cotangent *mat.Dense, plan, logPlan *tensor.Tensor,
) (*tensor.Tensor, string) {
	w := g.Borrow(d.n, d.m, entriesOf(cotangent), 1)
	unused := markEqual(w.Value, 0)
	g.Forget(w)
	logs := d.logOfPlan(g, unused, plan, logPlan)
	if masses := d.missingMasses(); !allOnes(masses) {
		logs = g.Apply(tensor.Add, logs, g.Input(1, 1, logarithms(masses), nil))
	}
	value := g.Dot(unused, w, logs)
	if tensor.Finite(value.Value) {
		return value, plainOverflow
	}
	for at, entry := range logs.Value {
		if math.IsInf(entry, -1) && (unused == nil || !unused[at]) {
			return value, "an entry of the plan has underflowed to 0, and its logarithm is taken"
		}
	}
	return value, plainOverflow
}

// klRegulariser returns ε KL(P | r), where P is the plan and r is the reference measure. For each side that has a
// penalty ρ, it adds ρ KL(marginal | weights). `zeros` marks the entries where the plan is 0.
func (d *loopData) klRegulariser(g *tensor.Graph, zeros []bool, plan, logPlan *tensor.Tensor) *tensor.Tensor {
	// The reference measure r is a ⊗ b, unless an unbalanced problem asks for all ones.
	logRatio := logPlan
	n, m := d.Problem.Counts()
	referenceTotal := g.Scalar(float64(n) * float64(m))
	if !d.Problem.Unbalanced() || d.logitsIncludeWeights() {
		logRatio = g.Apply(tensor.Sub, g.Apply(tensor.Sub, logPlan, d.logWeights[rows]), d.logWeights[cols])
		referenceTotal = g.Apply(tensor.Mul, g.Sum(d.weights[rows]), g.Sum(d.weights[cols]))
	}
	value := g.Apply(tensor.Mul, d.inputs[model.Eps], divergence(g, zeros, plan, logRatio, referenceTotal))
	for _, side := range vec.Sides {
		if d.rho[side] != nil {
			value = g.Apply(tensor.Add, value, d.penalty(g, side, plan))
		}
	}
	return value
}

// penalty returns the marginal penalty ρ KL(sums | weights) of one side, where `sums` holds the plan's row sums or
// column sums.
func (d *loopData) penalty(g *tensor.Graph, side vec.Side, plan *tensor.Tensor) *tensor.Tensor {
	n, m := d.vectorShape(side)
	sums := g.SumTo(n, m, plan)
	zeros := markEqual(sums.Value, 0)
	logSums := g.Masked(tensor.Mask{Marks: zeros}, tensor.Log, sums, nil)
	logRatio := g.Apply(tensor.Sub, logSums, d.logWeights[side])
	return g.Apply(tensor.Mul, d.rho[side], divergence(g, zeros, sums, logRatio, g.Sum(d.weights[side])))
}

// divergence returns KL(p | q) = ⟨p, log(p/q)⟩ − Σp + Σq. `zeros` marks the entries where p is 0.
func divergence(g *tensor.Graph, zeros []bool, p, logRatio, totalQ *tensor.Tensor) *tensor.Tensor {
	return g.Apply(tensor.Add, g.Apply(tensor.Sub, g.Dot(zeros, p, logRatio), g.Sum(p)), totalQ)
}
