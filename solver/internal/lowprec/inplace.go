package lowprec

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

// This file has the loop that normalises its matrix in place. For the rows, a half step is
//
//	Z = Z − logsumexp(Z) + log a   in the log domain, and   P = P / sum(P) · a   in the exp domain.
//
// Here the weights a include the total mass, so a layer whose rows each sum to 1 skips the final operation with a.
// An over-relaxed half step is
//
//	Z = Z + ω (log a − logsumexp(Z)),   or   P = P · (a / sum(P))^ω.
//
// In exact arithmetic, this loop has the same iterates as the loop that keeps potentials x and y. With rounding,
// the two loops differ. The entries of Z that matter are near 0, where floating-point numbers are dense, so each
// step has less rounding error than the sum L + x + y has. But no later step corrects that error, because this loop
// never reads the logits L again.

// inPlaceData holds the constant tensors that only the in-place loop needs. Its arrays are indexed by side.
type inPlaceData struct {
	// targets holds the sums that the rows and the columns should have: the weights times the total mass. In the log
	// domain, it holds their logarithms.
	targets [2]*tensor.Tensor
	// sumsToOne is true for a side whose target sums are all the constant 1. A half step without over-relaxation then
	// need not multiply by the targets.
	sumsToOne [2]bool
	// neutral holds vectors that leave the matrix unchanged: zeros in the log domain, and ones in the exp domain.
	neutral [2]*tensor.Tensor
	// keepEvery is the checkpoint interval, in half steps. The backpropagation tape stores the matrix at each
	// checkpoint, and discards the matrices in between.
	keepEvery int
}

// setTargets sets the target sums of the rows and the columns, which are the weights times the total mass. It also
// sets two other fields for each side. b.sumsToOne says whether every target is the constant 1. b.neutral holds
// zeros in the log domain, and ones in the exp domain.
func (b builder) setTargets() {
	g := b.g
	g.Label = tensor.Label{Name: "scaling the weights by the mass"}
	masses := b.masses()
	for side, weights := range b.exactWeights() {
		targets := g.Apply(tensor.Mul, b.weights[side], g.Input(1, 1, masses, nil))
		// A user's code would be given these target sums directly. To match that, recompute them from the exact weights,
		// so that they are rounded only once.
		g.MulTo(targets.Value, weights, slices.Repeat(masses, len(weights)/len(masses)))
		b.require(tensor.Finite(targets.Value), g.Label.Name, "a product overflows")
		constant := !targets.Tracked && targets.Tangent == nil
		b.sumsToOne[side] = constant && allOnes(targets.Value)
		if !b.expDomain {
			targets = g.Masked(tensor.Mask{Marks: markEqual(weights, 0), Fill: math.Inf(-1)}, tensor.Log, targets, nil)
		}
		b.targets[side] = targets
		b.neutral[side] = g.Input(targets.Rows, targets.Cols, vec.Filled(len(weights), b.neutralValue()), nil)
	}
}

func (d *loopData) neutralValue() float64 {
	if d.expDomain {
		return 1
	}
	return 0
}

// combineOp returns the operation that applies a potential or a scaling to the matrix.
func (d *loopData) combineOp() *tensor.Op {
	if d.expDomain {
		return tensor.Mul
	}
	return tensor.Add
}

// setStartMatrix builds the first matrix of a loop that normalises in place, by applying the starting potentials to
// the logits or the kernel. It then stores the starting potentials in log form, even if the loop works in the exp
// domain.
func (b builder) setStartMatrix() {
	g := b.g
	g.Label = tensor.Label{Name: "applying x₀"}
	matrix := b.matrix
	for _, side := range vec.Sides {
		start := b.start.potentials[side]
		if start.Tangent != nil || !slices.Equal(start.Value, b.neutral[side].Value) {
			matrix = g.Apply(b.combineOp(), matrix, start)
		}
		zeros := &tensor.Tensor{Rows: start.Rows, Cols: start.Cols, Value: make([]float64, len(start.Value))}
		b.start.potentials[side] = b.movedPotential(g, zeros, start, 1)
	}
	logMass := math.Log(b.Problem.TotalMass())
	if b.relaxes(1) && logMass != 0 {
		// An over-relaxed half step does not reset the row or column sums to their targets. So the starting matrix must
		// already be scaled by the total mass.
		mass := logMass
		if b.expDomain {
			mass = b.Problem.TotalMass()
		}
		matrix = g.Apply(b.combineOp(), matrix, g.Scalar(mass))
	} else {
		// The first half step will multiply the matrix by the total mass, but the potentials must not include that
		// factor. So subtract log(mass) from the potential in advance.
		floats.AddConst(-logMass, b.start.potentials[b.sideOf(1)].Value)
	}
	b.require(validLogs(matrix.Value), g.Label.Name, "an entry overflows")
	b.start.matrix = matrix
}

// halfStepInPlace normalises the rows or the columns of the matrix.
func (d *loopData) halfStepInPlace(g *tensor.Graph, v variables, half int) (variables, *Breakdown) {
	side := d.sideOf(half)
	g.Label = tensor.Label{Name: halfStepNames[side], Step: half}
	old := d.reattached(g, v.matrix)
	// These variables hold the operations for the loop's domain, log or exp. `combine` applies a potential to the
	// matrix, `remove` is its inverse, and `scale` multiplies a potential by a number.
	combine, remove, scale := tensor.Add, tensor.Sub, tensor.Mul
	sum := g.LogSumExp
	if d.expDomain {
		combine, remove, scale = tensor.Mul, tensor.Div, tensor.Pow
		sum = g.MatVec
	}
	// The row or column of a point with no mass is empty already, and is left as it is.
	massless := tensor.Mask{Marks: d.massless[side], Fill: d.neutralValue()}
	sums := g.Masked(massless, combine, sum(side, old, d.neutral[side.Other()]), d.neutral[side])
	if cause := d.invalidSumCause(sums); cause != "" {
		return v, d.halfStepBreakdown(half, cause)
	}
	if g.Recording && (half-1)%d.keepEvery == 0 {
		old.Pin()
	}
	if d.relaxes(half) {
		step := g.Masked(massless, scale, g.Masked(massless, remove, d.targets[side], sums), g.Scalar(d.Omega))
		v.matrix = g.Rewrite(combine, old, step)
		v.potentials[side] = d.movedPotential(g, v.potentials[side], step, 1)
	} else {
		v.matrix = g.Rewrite(remove, old, sums)
		v.potentials[side] = d.movedPotential(g, v.potentials[side], sums, -1)
		if !d.sumsToOne[side] {
			v.matrix = g.Rewrite(combine, v.matrix, d.targets[side])
			v.potentials[side] = d.movedPotential(g, v.potentials[side], d.targets[side], 1)
		}
	}
	if cause := invalidStepCause(side, v.potentials[side]); cause != "" {
		return v, d.halfStepBreakdown(half, cause)
	}
	return v, nil
}

// invalidSumCause explains why the matrix cannot be normalised by the given sums. It returns "" if the sums are
// usable.
func (d *loopData) invalidSumCause(sums *tensor.Tensor) string {
	switch {
	case d.expDomain && slices.Contains(sums.Value, 0):
		return "a sum of the matrix underflows to 0, and the matrix is divided by it"
	case tensor.Finite(sums.Value):
		return ""
	case slices.Contains(sums.Value, math.Inf(-1)):
		return "every term of a log-sum-exp has overflowed to −∞"
	}
	return "a sum of the matrix overflows"
}

// invalidStepCause checks the potential that a half step has just produced. If the potential or its derivative has
// overflowed, it returns the cause as a phrase for the user. Otherwise it returns "".
func invalidStepCause(side vec.Side, potential *tensor.Tensor) string {
	if !validLogs(potential.Value) {
		return "a scaling overflows"
	}
	return derivativeOverflowCause(side, potential)
}

// movedPotential adds one normalising step to the running total in `potential`, in float64. It returns potential +
// sign · step in the log domain, and potential + sign · log(step) in the exp domain. A loop that normalises in
// place never reads this total. The total only measures how far the loop has moved.
func (d *loopData) movedPotential(g *tensor.Graph, potential, step *tensor.Tensor, sign float64) *tensor.Tensor {
	moved := g.Constant(potential.Rows, potential.Cols, step.Value)
	if d.expDomain {
		for i, value := range moved.Value {
			moved.Value[i] = math.Log(value)
		}
	}
	floats.AddScaledTo(moved.Value, potential.Value, sign, moved.Value)
	moved.Tangent = potential.Tangent
	if step.Tangent != nil {
		moved.Tangent = vec.Tabulate(len(step.Value), func(i int) float64 {
			return tangentOfLog(potential, i, false) + sign*tangentOfLog(step, i, d.expDomain)
		})
	}
	return moved
}

// reattached reconnects the loop's current matrix to the logits L, so that gradients can flow back to L. Truncated
// backpropagation breaks that connection, because it does not record the early steps. Those steps are treated as a
// constant scaling of the rows and columns. In PyTorch's notation, the result is
//
//	Z.detach() + (L − L.detach())      for the matrix Z in the log domain,
//	P.detach() · exp(L − L.detach())   for the matrix P in the exp domain.
func (d *loopData) reattached(g *tensor.Graph, matrix *tensor.Tensor) *tensor.Tensor {
	switch {
	case !g.Recording || matrix.Tracked || !d.logits.Tracked:
		return matrix
	case d.expDomain:
		ones := g.Unary(tensor.Exp, g.StraightThrough(make([]float64, len(matrix.Value)), d.logits))
		return g.Apply(tensor.Mul, matrix, ones)
	}
	return g.StraightThrough(matrix.Value, d.logits)
}

// planInPlace returns the plan P, including its total mass, from the final matrix of a loop that normalises in
// place. In the log domain it also returns log P. planRow.fromMatrix repeats the same arithmetic one row at a time,
// so the two functions must be changed together.
func (d *loopData) planInPlace(g *tensor.Graph, matrix *tensor.Tensor) (plan, logPlan *tensor.Tensor) {
	matrix = d.reattached(g, matrix)
	if d.expDomain {
		return matrix, nil
	}
	return g.Unary(tensor.Exp, matrix), matrix
}

// checkpointSpacing returns the number of half steps between checkpoints, for a run of iters iterations. At each
// checkpoint, the loop's matrix is stored for backpropagation. A larger spacing needs less memory, but makes each
// backward step slower.
func checkpointSpacing(iters int) int {
	// With checkpoints at most minSpacing half steps apart, recomputing a row of the matrix costs about as much as
	// reading a stored row from memory.
	const minSpacing = 6
	return max(minSpacing, int(math.Sqrt(float64(iters))))
}
