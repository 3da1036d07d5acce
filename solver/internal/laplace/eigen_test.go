package laplace

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/kernel"
)

func lowerTriangle(a *mat.SymDense) *kernel.Matrix {
	size := a.SymmetricDim()
	out := kernel.NewMatrix(size, size)
	for i := range size {
		for j := range i + 1 {
			out.Row(i)[j] = a.At(i, j)
		}
	}
	return out
}

func symmetricMatrices() map[string]*mat.SymDense {
	random := rand.New(rand.NewPCG(1, 2))
	build := func(size int, entry func(i, j int) float64) *mat.SymDense {
		a := mat.NewSymDense(size, nil)
		for i := range size {
			for j := i; j < size; j++ {
				a.SetSym(i, j, entry(i, j))
			}
		}
		return a
	}
	normal := func(int, int) float64 { return random.NormFloat64() }
	return map[string]*mat.SymDense{
		"one": build(1, normal), "two": build(2, normal), "normal": build(67, normal),
		"zero":     build(5, func(int, int) float64 { return 0 }),
		"rank one": build(40, func(int, int) float64 { return 1 }),
		"graded":   build(40, func(i, j int) float64 { return math.Pow10(-8*(i+j)) * random.NormFloat64() }),
		"repeated": build(30, func(i, j int) float64 {
			return float64(i/3/(j/3+1)+i%3*(j%3)) * math.Exp(-800*float64(j/3-i/3))
		}),
	}
}

func TestEigenpairsMatchGonum(t *testing.T) {
	for name, a := range symmetricMatrices() {
		var want mat.EigenSym
		want.Factorize(a, false)
		size, tolerance := a.SymmetricDim(), 1e-14*(1+mat.Norm(a, 2))
		for _, wantVectors := range []bool{false, true} {
			values, vectors, err := lowestEigenpairs(t.Context(), lowerTriangle(a), size, wantVectors)
			if err != nil || len(values) != size || !(floats.Distance(values, want.Values(nil), math.Inf(1)) <= tolerance) {
				t.Fatalf("%s: values %v (%v), want %v", name, values, err, want.Values(nil))
			}
			for k, vector := range vectors {
				var image mat.VecDense
				image.MulVec(a, mat.NewVecDense(size, vector))
				floats.AddScaled(image.RawVector().Data, -values[k], vector)
				if defect := image.Norm(2) + math.Abs(floats.Norm(vector, 2)-1); !(defect <= tolerance) {
					t.Errorf("%s: eigenvector %d is off by %.1e", name, k, defect)
				}
				if k > 0 && !(math.Abs(floats.Dot(vector, vectors[k-1])) <= 1e-14) {
					t.Errorf("%s: eigenvectors %d and %d are not orthogonal", name, k-1, k)
				}
			}
		}
	}
}

// expiring is a context that is cancelled after a given number of calls to Err.
type expiring struct {
	context.Context
	left int
}

func (c *expiring) Err() error {
	c.left--
	if c.left < 0 {
		return context.Canceled
	}
	return nil
}

func TestEveryPhaseOfTheEigenpairsCanBeCancelled(t *testing.T) {
	a := symmetricMatrices()["normal"]
	for phase, polls := range map[string]int{"reflections": 5, "rotations": 100, "vectors": 1000} {
		ctx := &expiring{t.Context(), polls}
		_, _, err := lowestEigenpairs(ctx, lowerTriangle(a), 67, true)
		if !errors.Is(err, context.Canceled) || ctx.left < -70 {
			t.Errorf("in the %s: error %v, after %d more polls", phase, err, -ctx.left)
		}
	}
}
