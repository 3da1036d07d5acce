package lowprec

import (
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// loopData holds the tensors that stay the same in every step of a run. Each array of length two is indexed by side
// (rows or columns).
type loopData struct {
	Setting
	n, m      int
	expDomain bool

	// inputs maps each parameter to its tensor. The key model.Cost gives the cost matrix C without the dustbin's extra
	// row and column. This key is present even if the problem was given as scores, a kernel or points.
	inputs     map[model.Param]*tensor.Tensor
	weights    [2]*tensor.Tensor
	logWeights [2]*tensor.Tensor
	// rho and tau hold each side's penalty ρ and damping factor τ. They are nil for a side with an exact marginal.
	rho, tau [2]*tensor.Tensor
	start    variables
	// logits holds the logits L. It is set only for the backward pass of a loop that normalises its matrix in place.
	logits *tensor.Tensor
	// cost is the cost matrix C, including any dustbin (an extra row and column for unmatched points). Only a loss
	// reads this field, so Setting.Start, which computes no loss, sets it to nil.
	cost   *tensor.Tensor
	matrix *tensor.Tensor // matrix holds the logits L, or the kernel exp(L) in the exp domain.

	inPlaceData

	forbidden []bool // forbidden marks the forbidden pairs in row-major order. It is nil if there are none.
	// padding marks the rows and columns that are padding. It is nil for a side that has none.
	padding [2][]bool
	// zeroSum marks the points whose row or column of the scaled kernel sums to 0 by design, such as points with no
	// allowed partner.
	zeroSum [2][]bool
	// massless marks the points that carry no mass: the points marked in zeroSum, and the points of zero weight. If
	// every point on a side carries mass, both massless and zeroSum are nil for that side.
	massless [2][]bool

	// breakdown describes the first value that was not finite when these tensors were built. It is nil if there was
	// none.
	breakdown *Breakdown

	// teams holds idle teams of workers (*kernel.Team), which are reused to compute the sums and norms of plans.
	teams sync.Pool
}

// builder computes the tensors that stay the same in every step of a run, and stores them in a loopData.
type builder struct {
	*loopData
	g       *tensor.Graph
	tangent model.Tangent // tangent is the direction for forward mode.
	wrt     []model.Param // wrt lists the parameters that reverse mode must track.
}

// build rounds the problem's data to the dtype. It then uses the graph g to compute everything that the loop needs
// before its first step.
func (s Setting) build(g *tensor.Graph, tangent model.Tangent, wrt []model.Param) *loopData {
	d := &loopData{
		Setting:   s,
		expDomain: s.Problem.Loop.Domain == model.ExpDomain,
		inputs:    map[model.Param]*tensor.Tensor{},
	}
	d.n, d.m = s.Problem.Dims()
	padding := s.Problem.Padding()
	d.padding = [2][]bool{rows: padding.Rows, cols: padding.Cols}
	b := builder{loopData: d, g: g, tangent: tangent, wrt: wrt}
	b.setWeights()
	b.setCost()
	b.setLogits()
	g.Forget(d.inputs[model.Cost])
	if d.inPlace() {
		d.logits = d.matrix
	}
	if d.expDomain {
		b.setKernel()
	}
	d.matrix.Pin() // Pinning keeps the matrix's values in memory, because each State reads them.
	b.setDamping()
	b.setStart()
	if d.inPlace() {
		b.setTargets()
		b.setStartMatrix()
	}
	b.findMasslessPoints()
	b.checkZeroWeights()
	return d
}

// input creates the tensor of a parameter, with its values rounded to the dtype, and stores it in b.inputs. It
// marks the tensor for reverse mode if the parameter's gradient is wanted.
func (b builder) input(param model.Param, rows, cols int, value, tangent []float64) *tensor.Tensor {
	t := b.g.Input(rows, cols, value, tangent)
	t.Tracked = slices.Contains(b.wrt, param)
	b.inputs[param] = t
	return t
}

func (b builder) scalarInput(param model.Param, value, tangent float64) *tensor.Tensor {
	if tangent == 0 {
		return b.input(param, 1, 1, b.inEachLane(value), nil)
	}
	return b.input(param, 1, 1, b.inEachLane(value), b.inEachLane(tangent))
}

// vectorShape returns the shape of one side's vectors: n × 1 for the rows, and 1 × m for the columns.
func (d *loopData) vectorShape(side vec.Side) (int, int) {
	if side == rows {
		return d.n, 1
	}
	return 1, d.m
}

var weightParams = [2]model.Param{rows: model.A, cols: model.B}

// clearPadding zeroes the entries of `values` that belong to one side's padding points, because the weights of
// those points are not parameters. `values` may be nil.
func (d *loopData) clearPadding(side int, values []float64) {
	for i := range min(len(values), len(d.padding[side])) {
		if d.padding[side][i] {
			values[i] = 0
		}
	}
}

func (b builder) setWeights() {
	b.g.Label = tensor.Label{Name: "taking the logarithms of the weights"}
	directions := vec.Pair{b.tangent.A, b.tangent.B}
	for side, weights := range b.exactWeights() {
		direction := slices.Clone(directions[side])
		b.clearPadding(side, direction)
		if direction != nil && !b.Problem.Unbalanced() {
			// Balanced weights are divided by their sum, so their tangent must be carried through that division.
			floats.Scale(1/b.Problem.WeightUnit(weightParams[side]), direction)
			floats.AddScaled(direction, -floats.Sum(direction), weights)
		}
		n, m := b.vectorShape(vec.Side(side))
		b.weights[side] = b.input(weightParams[side], n, m, weights, direction)
		zeroWeights := tensor.Mask{Marks: markEqual(weights, 0), Fill: math.Inf(-1)}
		b.logWeights[side] = b.g.Masked(zeroWeights, tensor.Log, b.weights[side], nil)
		b.require(tensor.Finite(b.weights[side].Value), "reading the weights", "one is out of range")
	}
}

// setLogits sets b.matrix to the logits L = −C/ε. It adds log a and log b if the reference measure is a ⊗ b.
func (b builder) setLogits() {
	g := b.g
	g.Label = tensor.Label{Name: "dividing by ε"}
	eps := b.scalarInput(model.Eps, b.Problem.Eps, b.tangent.Eps)
	minusEps := g.Apply(tensor.Mul, eps, g.Scalar(-1))
	b.matrix = g.Masked(tensor.Mask{Marks: b.forbidden, Fill: math.Inf(-1)}, tensor.Div, b.cost, minusEps)
	b.require(eps.Value[0] > 0 && tensor.Finite(eps.Value), "reading ε", "it is out of range")
	b.require(validLogs(b.matrix.Value), g.Label.Name, "the quotient overflows")
	if b.logitsIncludeWeights() {
		g.Label = tensor.Label{Name: "adding log a and log b to the logits"}
		b.matrix = g.Apply(tensor.Add, b.matrix, b.logWeights[rows])
		b.matrix = g.Apply(tensor.Add, b.matrix, b.logWeights[cols])
	}
}

// setKernel replaces the logits in b.matrix by their exponentials.
func (b builder) setKernel() {
	g, p := b.g, &b.Problem
	g.Label = tensor.Label{Name: "forming the kernel exp(−C/ε)"}
	logits := b.matrix
	b.matrix = g.Unary(tensor.Exp, logits)
	g.Forget(logits)
	if p.Kernel != nil && p.Eps == 1 && p.Dustbin == nil && !b.logitsIncludeWeights() {
		// A user's code would scale the given kernel directly, without the rounding errors of a logarithm and an
		// exponential.
		b.matrix.Value = g.RoundAll(scaledEntries(p.Kernel, 1))
	}
	b.require(tensor.Finite(b.matrix.Value), g.Label.Name, "it overflows")
}

// setDamping sets τ = ρ/(ρ + ε) for each side that has a penalty.
func (b builder) setDamping() {
	g := b.g
	g.Label = tensor.Label{Name: "forming τ = ρ/(ρ + ε)"}
	// The derivative with respect to ρ moves the ρ of both sides together. To get it, add a shared offset of 0 to each
	// side's ρ, and differentiate with respect to that offset.
	offset := b.scalarInput(model.Rho, 0, b.tangent.Rho)
	for side, rho := range b.Problem.Rho {
		if rho > 0 && !math.IsInf(rho, 1) {
			b.rho[side] = g.Apply(tensor.Add, g.Scalar(rho), offset)
			b.tau[side] = g.Apply(tensor.Div, b.rho[side], g.Apply(tensor.Add, b.rho[side], b.inputs[model.Eps]))
			b.require(tensor.Finite(b.tau[side].Value), g.Label.Name, "ρ is out of range")
		}
	}
}

// setStart sets the starting potentials. The user's starting point X0 becomes the potential of the side that is
// updated second.
func (b builder) setStart() {
	for _, side := range vec.Sides {
		n, m := b.vectorShape(side)
		start := make([]float64, n*m*b.lanes())
		var tangent []float64
		if side != b.sideOf(1) {
			copy(start, b.Problem.X0)
			tangent = b.tangent.X0
		}
		for i, weight := range b.exactWeights()[side] {
			if weight == 0 {
				start[i] = math.Inf(-1) // A point of zero weight starts with no mass, as in the float64 solver.
			}
		}
		potential := b.g.Input(n, m, start, tangent)
		if b.expDomain {
			potential = b.g.Unary(tensor.Exp, potential)
		}
		b.require(validLogs(potential.Value), "reading x₀", "it is out of range")
		b.start.potentials[side] = potential
	}
}

// findMasslessPoints marks the points that carry no mass, in two masks. b.zeroSum marks the points whose row or
// column of the kernel is meant to sum to 0, such as points whose pairs are all forbidden. b.massless marks those
// points and also the points of zero weight.
func (b builder) findMasslessPoints() {
	weights := b.exactWeights()
	// If any pair is forbidden, start by marking every point in b.zeroSum. Then unmark each point that has an allowed
	// partner of positive weight.
	anyForbidden := b.forbidden != nil
	lanes := b.lanes()
	b.zeroSum[rows] = slices.Repeat([]bool{anyForbidden}, b.n*lanes)
	b.zeroSum[cols] = slices.Repeat([]bool{anyForbidden}, b.m*lanes)
	for at, forbidden := range b.forbidden {
		if !forbidden {
			j := at % (b.m * lanes)
			i := at/(b.m*lanes)*lanes + j%lanes
			b.zeroSum[rows][i] = b.zeroSum[rows][i] && weights[cols][j] == 0
			b.zeroSum[cols][j] = b.zeroSum[cols][j] && weights[rows][i] == 0
		}
	}
	weightsInLogits := b.logitsIncludeWeights()
	for side, zeroSum := range b.zeroSum {
		b.massless[side] = make([]bool, len(zeroSum))
		for i, weight := range weights[side] {
			if weightsInLogits && weight == 0 {
				zeroSum[i] = true
			}
			b.massless[side][i] = zeroSum[i] || weight == 0
		}
		if !slices.Contains(b.massless[side], true) { // Operations are quicker with no mask.
			b.massless[side] = nil
			b.zeroSum[side] = nil
		}
	}
}

// needsPositiveWeights reports whether the loop's steps are differentiable only at positive weights. That is so if
// the steps take a logarithm or a power of the weights. It is also so if they normalise the matrix in place,
// because a row of zero weight is then divided by its own sum.
func (d *loopData) needsPositiveWeights() bool {
	return !d.expDomain || d.Omega != 1 || d.Problem.Unbalanced() || d.inPlace()
}

// checkZeroWeights records a breakdown if a zero weight has a nonzero tangent. The check applies only to loops
// whose steps are not differentiable at a zero weight.
func (b builder) checkZeroWeights() {
	if b.breakdown != nil || !b.needsPositiveWeights() {
		return
	}
	for side, weights := range b.exactWeights() {
		for i, direction := range b.weights[side].Tangent {
			if direction != 0 && weights[i] == 0 {
				b.breakdown = b.zeroWeightBreakdown(false)
				return
			}
		}
	}
}

// require records a breakdown, with the given stage and cause, if the condition is false. Only the first breakdown
// is kept.
func (d *loopData) require(holds bool, stage, cause string) {
	if !holds && d.breakdown == nil {
		d.breakdown = &Breakdown{Stage: stage, Cause: cause}
	}
}
