package engine

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/vec"
)

// cloudWithOutlier returns normal points, of which the first is moved by shift in every coordinate.
// The coordinates have so few bits that three times a coordinate is exact.
func cloudWithOutlier(random *rand.Rand, count, dimension int, shift float64) *mat.Dense {
	const grid = 1 << 30
	coordinates := vec.Tabulate(count*dimension, func(int) float64 { return math.Round(random.NormFloat64()*grid) / grid })
	floats.AddConst(shift, coordinates[:dimension])
	return mat.NewDense(count, dimension, coordinates)
}

// checkWithinFloors checks that two gradients, of which the second is growth times the first, differ by no more than
// their floors.
func checkWithinFloors(t *testing.T, first, second *Gradient, wrt model.Param, growth float64) {
	t.Helper()
	want, wantFloor := first.entries(wrt)
	got, gotFloor := second.entries(wrt)
	floats.Scale(1/growth, got)
	distance, floor := vec.Distance(got, want), wantFloor+gotFloor/growth
	if len(want) == 0 || distance > floor {
		t.Errorf("after %d iterations, rounding moves the gradient in %s by %.1e, but the floor is %.1e",
			first.Iters, wrt, distance, floor)
	}
}

// Scaling the points by 3 and ε by 9 leaves every iterate unchanged, and scales each gradient by a power of 3.
// So whatever else differs between the two gradients is rounding error.
func TestTheFloorOfAnUnrolledGradientCoversFarOutliers(t *testing.T) {
	growths := map[model.Param]float64{model.Eps: 1, model.Source: 3, model.A: 9, model.B: 9}
	for _, shape := range []struct{ n, m, dimension int }{{30, 24, 2}, {160, 130, 40}} {
		for _, shifts := range [][2]float64{{30, 0}, {3e4, 0}, {0, 1000}, {100, -100}} {
			random := rand.New(rand.NewPCG(4, 1))
			source := cloudWithOutlier(random, shape.n, shape.dimension, shifts[0])
			target := cloudWithOutlier(random, shape.m, shape.dimension, shifts[1])
			atScale := func(scale float64) *Solver {
				p := &model.Problem{Source: &mat.Dense{}, Target: &mat.Dense{}}
				p.Eps = scale * scale * float64(shape.dimension) / 8
				p.Source.Scale(scale, source)
				p.Target.Scale(scale, target)
				return must(New(t.Context(), p, model.Tangent{}))
			}
			plain, scaled := atScale(1), atScale(3)
			for _, iters := range []int{1, 10, 200} {
				settings := GradSettings{Method: Unrolled, Iters: iters, Wrt: slices.Collect(maps.Keys(growths))}
				first, second := must(plain.Grad(t.Context(), settings)), must(scaled.Grad(t.Context(), settings))
				for wrt, growth := range growths {
					checkWithinFloors(t, first, second, wrt, growth)
				}
			}
		}
	}
}

// A loop that has converged cancels a constant in a row of the cost. So the cost without an outlier's
// constant gives the same gradient, and gives it with small potentials.
func TestTheFloorCoversTheRoundingOfAnOutliersPotential(t *testing.T) {
	const n, m = 160, 130
	params := []model.Param{model.Eps, model.Cost, model.A, model.B}
	for _, far := range []float64{1e3, 1e5, 1e6} {
		cost := cloudWithOutlier(rand.New(rand.NewPCG(1, 2)), n, m, 0)
		withOutlier := mat.DenseCopyOf(cost)
		floats.AddConst(far, withOutlier.RawRowView(0))
		plain := must(New(t.Context(), &model.Problem{Cost: cost, Eps: 0.3}, model.Tangent{}))
		shifted := must(New(t.Context(), &model.Problem{Cost: withOutlier, Eps: 0.3}, model.Tangent{}))
		settings := GradSettings{Method: Unrolled, Iters: 300, Cotangent: withOutlier, Wrt: params}
		first, second := must(plain.Grad(t.Context(), settings)), must(shifted.Grad(t.Context(), settings))
		for _, wrt := range params {
			checkWithinFloors(t, first, second, wrt, 1)
		}
	}
}
