package model

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Param names an input of a problem that can serve as θ, the variable with respect to which derivatives are taken.
type Param string

// These are the inputs with respect to which a problem can be differentiated. Problem.Params lists the ones that
// apply to a given problem.
const (
	Eps     Param = "eps"
	A       Param = "a"
	B       Param = "b"
	Cost    Param = "cost"
	Source  Param = "source"
	Target  Param = "target"
	Scores  Param = "scores"
	Dustbin Param = "dustbin"
	// Rho stands for the penalties ρ of an unbalanced problem. Every finite ρ changes by the same amount.
	Rho Param = "rho"
)

// Params lists the parameters of a balanced problem between points, the default first.
//
// Deprecated: This list leaves out Scores, Dustbin and Rho. Use [AllParams], or [Problem.Params] for one problem.
func Params() []Param { return []Param{Eps, A, B, Cost, Source, Target} }

// AllParams lists every parameter that a problem can have, the default first.
func AllParams() []Param { return []Param{Eps, A, B, Cost, Source, Target, Scores, Dustbin, Rho} }

// Params lists the parameters that p has.
func (p *Problem) Params() []Param {
	return slices.DeleteFunc(AllParams(), func(wrt Param) bool { return p.whyNotParam(wrt) != "" })
}

// Data returns the Param that names the problem's main input: Scores, Source or Cost. This is the input that a
// neural network would pass to a Sinkhorn layer.
func (p *Problem) Data() Param {
	switch {
	case p.Scores != nil:
		return Scores
	case p.Source != nil:
		return Source
	}
	return Cost
}

// Scalar reports whether the parameter is one number.
func (wrt Param) Scalar() bool { return wrt == Eps || wrt == Dustbin || wrt == Rho }

// Tangent is the derivative of a problem's data with respect to θ, along one direction.
// A field that is left at its zero value does not depend on θ.
type Tangent struct {
	// A and B are directions for the row weights and the column weights. A direction d moves the normalised weights as
	// a(θ) = (a + θd)/Σ(a + θd). So ȧ = d − a Σd, which equals d when d sums to zero. An unbalanced problem does not
	// normalise its weights, so it has ȧ = d. With Problem.RawWeights, d is first divided by the sum of the weights.
	A, B []float64

	// Cost is Ċ, the n × m derivative of the cost matrix. If Scores, Source or Target is also set, its effect on the
	// cost is added to Ċ.
	Cost *mat.Dense
	// Scores is the derivative of the scores.
	Scores *mat.Dense

	// Source and Target are the derivatives of the points' coordinates.
	Source, Target *mat.Dense

	// Eps, Dustbin and Rho are the derivatives of ε, of the dustbin's score, and of each finite ρ.
	Eps, Dustbin, Rho float64

	// X0 is the derivative of the starting point.
	X0 []float64
}

// Shape returns the shape of a direction or a gradient for the parameter wrt. The shape is 1 × 1 for a scalar, one
// column for weights, and 0 × 0 for a parameter that p does not have. The dustbin's row and column are not counted.
func (p *Problem) Shape(wrt Param) (rows, cols int) {
	n, m := p.dataDims()
	switch {
	case p.whyNotParam(wrt) != "":
		return 0, 0
	case wrt.Scalar():
		return 1, 1
	case wrt == A:
		return n, 1
	case wrt == B:
		return m, 1
	case wrt == Source:
		return dims(p.Source)
	case wrt == Target:
		return dims(p.Target)
	default:
		return n, m
	}
}

// whyNotParam returns the reason why wrt is not a parameter of p. It returns "" if wrt is a parameter.
func (p *Problem) whyNotParam(wrt Param) string {
	var needs string
	switch {
	case !slices.Contains(AllParams(), wrt):
		return fmt.Sprintf("%q is not a parameter", wrt)
	case (wrt == Source || wrt == Target) && p.Source == nil:
		needs = "a problem given by points"
	case wrt == Scores && p.Scores == nil:
		needs = "a problem given by scores"
	case wrt == Dustbin && p.Dustbin == nil:
		needs = "a dustbin"
	case wrt == Rho && !p.Unbalanced():
		needs = "an unbalanced problem"
	case (wrt == A || wrt == B) && p.Dustbin != nil:
		needs = "weights that can move, and a dustbin fixes them"
	case p.Reference == Ones && p.hasPenalisedZeroWeight(wrt):
		needs = "weights above zero with the reference ones, where a zero has an infinite slope"
	default:
		return ""
	}
	return fmt.Sprintf("θ = %s needs %s", wrt, needs)
}

// hasPenalisedZeroWeight reports whether wrt names the weights of an unbalanced side, and one of those weights is
// zero.
func (p *Problem) hasPenalisedZeroWeight(wrt Param) bool {
	switch wrt {
	case A:
		return penalises(p.Rho[0]) && slices.Contains(p.A, 0)
	case B:
		return penalises(p.Rho[1]) && slices.Contains(p.B, 0)
	}
	return false
}

// ValidateParam returns an *InputError unless wrt is a parameter of p.
func (p *Problem) ValidateParam(wrt Param) error {
	if cause := p.whyNotParam(wrt); cause != "" {
		return invalid("wrt", "%s; use %s", cause, either(p.Params())).involving(p.settingAgainst(wrt))
	}
	return nil
}

// Along returns the tangent in which only the parameter wrt changes, in the given direction. The direction must
// have the shape p.Shape(wrt). If wrt is a weight vector, a row vector is accepted too. For a scalar parameter, a
// nil direction means 1.
func (p *Problem) Along(wrt Param, direction *mat.Dense) (Tangent, error) {
	if err := p.ValidateParam(wrt); err != nil {
		return Tangent{}, err
	}
	if wrt.Scalar() && direction == nil {
		direction = mat.NewDense(1, 1, []float64{1})
	}
	if rows, _ := dims(direction); rows == 1 && (wrt == A || wrt == B) {
		direction = mat.DenseCopyOf(direction.T())
	}
	if err := p.validateDirection(wrt, direction); err != nil {
		return Tangent{}, err
	}
	var t Tangent
	switch wrt {
	case Eps:
		t.Eps = direction.At(0, 0)
	case Dustbin:
		t.Dustbin = direction.At(0, 0)
	case Rho:
		t.Rho = direction.At(0, 0)
	case Scores:
		t.Scores = direction
	case A:
		t.A = mat.Col(nil, 0, direction)
	case B:
		t.B = mat.Col(nil, 0, direction)
	case Cost:
		t.Cost = direction
	case Source:
		t.Source = direction
	case Target:
		t.Target = direction
	}
	return t, nil
}

// SeededDirection returns a reproducible direction for the parameter wrt. The direction is 1 for a scalar, and
// otherwise has standard normal entries. If wrt names weights, each entry is multiplied by its weight, so that
// small weights move little and zero weights stay zero.
func (p *Problem) SeededDirection(wrt Param, seed uint64) (*mat.Dense, error) {
	if err := p.ValidateParam(wrt); err != nil {
		return nil, err
	}
	if wrt.Scalar() {
		return mat.NewDense(1, 1, []float64{1}), nil
	}
	rows, cols := p.Shape(wrt)
	if err := CheckMemory("the direction of θ", 8*float64(rows)*float64(cols)); err != nil {
		return nil, err
	}
	// The presets draw their points from random stream 0. Using another stream keeps the direction independent of
	// those points.
	const stream = 0xd1
	random := rand.New(rand.NewPCG(seed, stream))
	entries := make([]float64, rows*cols)
	for i := range entries {
		entries[i] = random.NormFloat64()
	}
	a, b := p.Weights()
	unit := p.WeightUnit(wrt)
	for i, weight := range map[Param][]float64{A: a, B: b}[wrt] {
		entries[i] *= weight * unit
	}
	return mat.NewDense(rows, cols, entries), nil
}

// Validate returns an *InputError unless t is finite and fits the problem p.
func (t Tangent) Validate(p *Problem) error {
	moved := map[Param]bool{A: t.A != nil, B: t.B != nil, Dustbin: t.Dustbin != 0, Rho: t.Rho != 0}
	for wrt, moves := range moved {
		if moves && p.whyNotParam(wrt) != "" {
			return p.ValidateParam(wrt)
		}
	}
	n, m := p.Dims()
	for _, err := range []error{
		validateVector("direction", []float64{t.Eps}, 1, "ε"),
		validateVector("direction", []float64{t.Dustbin}, 1, "dustbin"),
		validateVector("direction", []float64{t.Rho}, 1, "ρ"),
		validateVector("direction", t.A, n, "sources"),
		validateVector("direction", t.B, m, "targets"),
		p.validateStart("direction", t.X0),
		p.validateOptionalDirection(Scores, t.Scores),
		p.validateOptionalDirection(Cost, t.Cost),
		p.validateOptionalDirection(Source, t.Source),
		p.validateOptionalDirection(Target, t.Target),
	} {
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *Problem) validateOptionalDirection(wrt Param, direction *mat.Dense) error {
	if direction == nil {
		return nil
	}
	if err := p.ValidateParam(wrt); err != nil {
		return err
	}
	return p.validateDirection(wrt, direction)
}

func (p *Problem) validateDirection(wrt Param, direction *mat.Dense) error {
	wantRows, wantCols := p.Shape(wrt)
	if rows, cols := dims(direction); rows != wantRows || cols != wantCols {
		return invalid("direction", "it is %d × %d but θ = %s is %d × %d; give it that shape",
			rows, cols, wrt, wantRows, wantCols)
	}
	if i, j, found := find(direction, notFinite); found {
		return invalid("direction", "the value is %v; give a finite number", direction.At(i, j)).at(i, j)
	}
	return nil
}

// settingAgainst explains why wrt is not a parameter of p, by naming the setting that rules it out. Call it only
// after finding that wrt is not a parameter. A setting can rule out only the weights, so the result is "" for any
// other wrt.
func (p *Problem) settingAgainst(wrt Param) string {
	switch {
	case wrt != A && wrt != B:
		return ""
	case p.Dustbin != nil:
		return "dustbin"
	}
	return "reference"
}
