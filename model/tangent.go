package model

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Param names a part of a problem that θ can be.
type Param string

// The parameters. Source and Target need a problem given by points.
const (
	Eps    Param = "eps"
	A      Param = "a"
	B      Param = "b"
	Cost   Param = "cost"
	Source Param = "source"
	Target Param = "target"
)

// Params lists the parameters, the default first.
func Params() []Param { return []Param{Eps, A, B, Cost, Source, Target} }

// Tangent is the derivative of a problem's data along one direction of θ, for
// any parameterisation. A field left at its zero value does not move.
type Tangent struct {
	// A is a direction d for the normalised weights: a(θ) = (a + θd)/Σ(a + θd),
	// so ȧ = d − a Σd, which is d if it sums to zero. B is the same for b.
	A, B []float64

	// Cost is Ċ, n × m. It adds to what Source and Target contribute.
	Cost *mat.Dense

	// Source and Target are the velocities of the points.
	Source, Target *mat.Dense

	// Eps is the derivative of ε.
	Eps float64

	// X0 is the derivative of the starting point.
	X0 []float64
}

// Shape returns the shape of a direction or a gradient for wrt: 1 × 1 for ε,
// a column for weights, and 0 × 0 for a parameter that p does not have.
func (p *Problem) Shape(wrt Param) (rows, cols int) {
	n, m := p.Dims()
	switch wrt {
	case Eps:
		return 1, 1
	case A:
		return n, 1
	case B:
		return m, 1
	case Cost:
		return n, m
	case Source:
		return dims(p.Source)
	case Target:
		return dims(p.Target)
	}
	return 0, 0
}

// ValidateParam returns an *InputError unless wrt is a parameter of p.
func (p *Problem) ValidateParam(wrt Param) error {
	if !slices.Contains(Params(), wrt) {
		return invalid("wrt", "%q is not a parameter; use eps, a, b, cost, source or target", wrt)
	}
	if rows, _ := p.Shape(wrt); rows == 0 {
		return invalid("wrt", "θ = %s needs a problem given by points; use eps, a, b or cost", wrt)
	}
	return nil
}

// Along returns the tangent in which wrt alone moves, in the given direction.
// The direction has the Shape of wrt; for weights it may also be a row, and
// for ε nil means 1.
func (p *Problem) Along(wrt Param, direction *mat.Dense) (Tangent, error) {
	if err := p.ValidateParam(wrt); err != nil {
		return Tangent{}, err
	}
	if wrt == Eps && direction == nil {
		return Tangent{Eps: 1}, nil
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

// SeededDirection returns a reproducible direction for wrt: 1 for ε, and
// otherwise standard normal entries. For weights each entry is multiplied by
// its weight, so that small weights move little and empty bins stay empty.
func (p *Problem) SeededDirection(wrt Param, seed uint64) (*mat.Dense, error) {
	if err := p.ValidateParam(wrt); err != nil {
		return nil, err
	}
	if wrt == Eps {
		return mat.NewDense(1, 1, []float64{1}), nil
	}
	rows, cols := p.Shape(wrt)
	if err := CheckMemory("the direction of θ", 8*float64(rows)*float64(cols)); err != nil {
		return nil, err
	}
	const stream = 0xd1 // apart from the stream that presets draw their points from
	random := rand.New(rand.NewPCG(seed, stream))
	entries := make([]float64, rows*cols)
	for i := range entries {
		entries[i] = random.NormFloat64()
	}
	a, b := p.Weights()
	for i, weight := range map[Param][]float64{A: a, B: b}[wrt] {
		entries[i] *= weight
	}
	return mat.NewDense(rows, cols, entries), nil
}

// Validate returns an *InputError unless t is finite and fits the problem p.
func (t Tangent) Validate(p *Problem) error {
	n, m := p.Dims()
	for _, err := range []error{
		validateVector("direction", []float64{t.Eps}, 1, "ε"),
		validateVector("direction", t.A, n, "sources"),
		validateVector("direction", t.B, m, "targets"),
		validateVector("direction", t.X0, n, "sources"),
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
		return invalid("direction", "it is %d × %d but θ = %s is %d × %d; give it that shape", rows, cols, wrt, wantRows, wantCols)
	}
	if i, j, found := find(direction, notFinite); found {
		return invalid("direction", "the value is %v; give a finite number", direction.At(i, j)).at(i, j)
	}
	return nil
}
