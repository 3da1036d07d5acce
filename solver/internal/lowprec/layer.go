// Package lowprec runs Sinkhorn's loop as a tensor library would, in a number format narrower than
// float64 and with no care for the range of its numbers. It shows how much such code loses, and where it breaks.
//
// What is zero by design, a forbidden pair or an empty bin, is masked, as working code must do in any format.
package lowprec

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/tensor"
	"sinkscope/solver/internal/vec"
)

const rows, cols = vec.Rows, vec.Cols

// Setting is a valid problem, whose Loop names the format and the domain.
type Setting struct {
	Problem model.Problem
	Omega   float64 // the ω in use, which replaces the Loop's
}

// layer holds the tensors that do not change from step to step.
type layer struct {
	Setting
	n, m int
	exp  bool // the domain

	inputs       map[model.Param]*tensor.Tensor // Cost is C without a dustbin, however it was given
	weights      [2]*tensor.Tensor
	logWeights   [2]*tensor.Tensor
	rho, damping [2]*tensor.Tensor // nil for a side that is exact
	start        [2]*tensor.Tensor // potentials or scalings
	cost         *tensor.Tensor    // dropped unless a loss needs it
	matrix       *tensor.Tensor    // L, or exp(L)

	forbidden []bool    // nil if no pair is
	cut, dead [2][]bool // bins with no partner to trade with; those and the empty ones

	fault *Fault // that of the tensors above

	teams sync.Pool // of *kernel.Team, for surveys of its states
}

// builder makes a layer that moves along a tangent, and tracks the gradients in some parameters.
type builder struct {
	*layer
	g       *tensor.Graph
	tangent model.Tangent
	wrt     []model.Param
}

func (s Setting) newGraph(ctx context.Context) *tensor.Graph {
	n, m := s.Problem.Dims()
	return tensor.NewGraph(ctx, tensor.FormatOf(s.Problem.Loop.Dtype), n, m)
}

func (s Setting) build(g *tensor.Graph, tangent model.Tangent, wrt []model.Param) *layer {
	b := builder{&layer{Setting: s, exp: s.Problem.Loop.Domain == model.ExpDomain, inputs: map[model.Param]*tensor.Tensor{}}, g, tangent, wrt}
	b.n, b.m = s.Problem.Dims()
	b.setWeights()
	b.setCost()
	b.setMatrix()
	b.setDamping()
	b.setStart()
	b.findDeadBins()
	b.checkEmptyBins()
	return b.layer
}

func (b builder) input(wrt model.Param, rows, cols int, value, tangent []float64) *tensor.Tensor {
	t := b.g.Input(rows, cols, value, tangent)
	t.Tracked, b.inputs[wrt] = slices.Contains(b.wrt, wrt), t
	return t
}

func (b builder) scalar(wrt model.Param, value, tangent float64) *tensor.Tensor {
	if tangent == 0 {
		return b.input(wrt, 1, 1, []float64{value}, nil)
	}
	return b.input(wrt, 1, 1, []float64{value}, []float64{tangent})
}

// shape returns that of a vector for one side.
func (l *layer) shape(side vec.Side) (int, int) {
	if side == rows {
		return l.n, 1
	}
	return 1, l.m
}

var weightParams = [2]model.Param{model.A, model.B}

func (b builder) setWeights() {
	b.g.Label = tensor.Label{Name: "taking the logarithms of the weights"}
	directions := vec.Pair{b.tangent.A, b.tangent.B}
	for side, weights := range b.exactWeights() {
		direction := slices.Clone(directions[side])
		if direction != nil && !b.Problem.Unbalanced() {
			floats.Scale(1/b.Problem.WeightUnit(weightParams[side]), direction)
			floats.AddScaled(direction, -floats.Sum(direction), weights)
		}
		n, m := b.shape(vec.Side(side))
		b.weights[side] = b.input(weightParams[side], n, m, weights, direction)
		b.logWeights[side] = b.g.Masked(tensor.Mask{Marks: zerosOf(weights), Fill: math.Inf(-1)}, tensor.Log, b.weights[side], nil)
		b.require(tensor.Finite(b.weights[side].Value), "reading the weights", "one is out of range")
	}
}

func (s Setting) exactWeights() vec.Pair {
	a, b := s.Problem.Weights()
	return vec.Pair{a, b}
}

// logitsHoldWeights reports whether L gains log(a ⊗ b).
func (s Setting) logitsHoldWeights() bool {
	return s.Problem.Unbalanced() && s.Problem.Reference != model.Ones
}

func (b builder) setMatrix() {
	g, p := b.g, &b.Problem
	g.Label = tensor.Label{Name: "dividing by ε"}
	eps := b.scalar(model.Eps, p.Eps, b.tangent.Eps)
	b.matrix = g.Masked(tensor.Mask{Marks: b.forbidden, Fill: math.Inf(-1)}, tensor.Div, b.cost, g.Apply(tensor.Mul, eps, g.Scalar(-1)))
	b.require(eps.Value[0] > 0 && tensor.Finite(eps.Value), "reading ε", "it is out of range")
	b.require(belowInf(b.matrix.Value), g.Label.Name, "the quotient overflows")
	product := b.logitsHoldWeights()
	if product {
		g.Label = tensor.Label{Name: "adding log a and log b to the logits"}
		b.matrix = g.Apply(tensor.Add, g.Apply(tensor.Add, b.matrix, b.logWeights[rows]), b.logWeights[cols])
	}
	if !b.exp {
		return
	}
	g.Label = tensor.Label{Name: "forming the kernel exp(−C/ε)"}
	if b.matrix = g.Of(tensor.Exp, b.matrix); p.Kernel != nil && p.Eps == 1 && p.Dustbin == nil && !product {
		b.matrix.Value = g.RoundAll(entries(p.Kernel, 1)) // code that scales a table takes no logarithm of it
	}
	b.require(tensor.Finite(b.matrix.Value), g.Label.Name, "it overflows")
}

// setDamping finds τ = ρ/(ρ + ε).
func (b builder) setDamping() {
	g := b.g
	g.Label = tensor.Label{Name: "forming τ = ρ/(ρ + ε)"}
	change := b.scalar(model.Rho, 0, b.tangent.Rho) // which the finite ones share
	for side, rho := range b.Problem.Rho {
		if rho > 0 && !math.IsInf(rho, 1) {
			b.rho[side] = g.Apply(tensor.Add, g.Scalar(rho), change)
			b.damping[side] = g.Apply(tensor.Div, b.rho[side], g.Apply(tensor.Add, b.rho[side], b.inputs[model.Eps]))
			b.require(tensor.Finite(b.damping[side].Value), g.Label.Name, "ρ is out of range")
		}
	}
}

func (b builder) setStart() {
	for _, side := range vec.Sides {
		n, m := b.shape(side)
		start, tangent := make([]float64, n*m), []float64(nil)
		if side != b.sideOf(1) {
			copy(start, b.Problem.X0)
			tangent = b.tangent.X0
		}
		for i, weight := range b.exactWeights()[side] {
			if weight == 0 {
				start[i] = math.Inf(-1) // an empty bin starts empty, as in float64
			}
		}
		if b.start[side] = b.g.Input(n, m, start, tangent); b.exp {
			b.start[side] = b.g.Of(tensor.Exp, b.start[side])
		}
		b.require(belowInf(b.start[side].Value), "reading x₀", "it is out of range")
	}
}

func (b builder) findDeadBins() {
	weights, product := b.exactWeights(), b.logitsHoldWeights()
	b.cut = [2][]bool{slices.Repeat([]bool{b.forbidden != nil}, b.n), slices.Repeat([]bool{b.forbidden != nil}, b.m)}
	for at, forbidden := range b.forbidden {
		if i, j := at/b.m, at%b.m; !forbidden {
			b.cut[rows][i] = b.cut[rows][i] && weights[cols][j] == 0
			b.cut[cols][j] = b.cut[cols][j] && weights[rows][i] == 0
		}
	}
	for side, cut := range b.cut {
		b.dead[side] = make([]bool, len(cut))
		for i, weight := range weights[side] {
			cut[i] = cut[i] || product && weight == 0
			b.dead[side][i] = cut[i] || weight == 0
		}
	}
}

// takesLogOfWeights reports whether the steps take a logarithm or a power of a weight, which has no slope at 0.
func (l *layer) takesLogOfWeights() bool { return !l.exp || l.Omega != 1 || l.Problem.Unbalanced() }

// ZeroWeight is the one Cause that has nothing to do with the range of a format.
const ZeroWeight = "a weight is 0, where its logarithm or power has no derivative in any format"

func (b builder) checkEmptyBins() {
	for side, weights := range b.exactWeights() {
		for i, direction := range b.weights[side].Tangent {
			b.require(direction == 0 || weights[i] > 0 || !b.takesLogOfWeights(), "differentiating in the weights", ZeroWeight)
		}
	}
}

// require notes the first fault.
func (l *layer) require(holds bool, stage, cause string) {
	if !holds && l.fault == nil {
		l.fault = &Fault{Stage: stage, Cause: cause}
	}
}

// checkMemory refuses so many n × m tensors, and so many more bytes, if they would not fit.
func (s Setting) checkMemory(matrices int, more float64) error {
	n, m := s.Problem.Dims()
	bytes := 8*float64(matrices)*float64(n)*float64(m) + more
	if bytes < 1<<20 {
		return nil
	}
	return model.CheckMemory(fmt.Sprintf("the %d × %d loop in %s", n, m, cmp.Or(s.Problem.Loop.Dtype, model.Float64)), bytes)
}

// entries returns a matrix's entries times a factor, or nil if it is nil.
func entries(a *mat.Dense, factor float64) []float64 {
	if a == nil {
		return nil
	}
	var scaled mat.Dense
	scaled.Scale(factor, a)
	return scaled.RawMatrix().Data
}

// marksOf marks the entries that pass a test. It returns nil if none does.
func marksOf(values []float64, test func(float64) bool) []bool {
	if !slices.ContainsFunc(values, test) {
		return nil
	}
	marks := make([]bool, len(values))
	for i, value := range values {
		marks[i] = test(value)
	}
	return marks
}

func zerosOf(values []float64) []bool { return marksOf(values, func(x float64) bool { return x == 0 }) }

// belowInf reports whether there is neither a NaN nor a +Inf. A logarithm may be −Inf.
func belowInf(values []float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return !(x <= math.MaxFloat64) })
}
