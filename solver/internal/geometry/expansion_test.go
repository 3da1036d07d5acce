package geometry

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// allowedError is the error allowed in a sum, relative to the size that its terms have by the plain formula.
const allowedError = 2e-14

func normalMatrix(random *rand.Rand, n, m int) *mat.Dense {
	return mat.NewDense(n, m, vec.Tabulate(n*m, func(int) float64 { return random.NormFloat64() }))
}

// awkwardShapes change normal clouds into ones on which the expansion of ‖x − y‖² cancels.
var awkwardShapes = map[string]func(x, y *mat.Dense){
	"normal": func(_, _ *mat.Dense) {},
	"far from the origin": func(x, y *mat.Dense) {
		floats.AddConst(1e7, x.RawMatrix().Data)
		floats.AddConst(1e7, y.RawMatrix().Data)
	},
	"far apart": func(x, _ *mat.Dense) { floats.AddConst(1e5, x.RawMatrix().Data) },
	"duplicates": func(x, y *mat.Dense) {
		for i := range min(x.RawMatrix().Rows, y.RawMatrix().Rows) {
			floats.AddScaledTo(y.RawRowView(i), x.RawRowView(i), float64(i%2)*1e-9, y.RawRowView(i))
		}
	},
	"outliers": func(x, y *mat.Dense) {
		floats.AddConst(1e8, x.RawRowView(0))
		floats.AddConst(1e8, y.RawRowView(0))
	},
	"clusters": func(x, y *mat.Dense) {
		for _, cloud := range []*mat.Dense{x, y} {
			for i := range cloud.RawMatrix().Rows {
				floats.AddConst(1e6*float64(i%3), cloud.RawRowView(i))
			}
		}
	},
}

// onAwkwardClouds runs a test with every kernel and every shape, in 1 to 600 dimensions and at random sizes.
func onAwkwardClouds(t *testing.T, test func(t *testing.T, random *rand.Rand, x, y *mat.Dense)) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, name := range kernel.Names() {
		for _, shape := range slices.Sorted(maps.Keys(awkwardShapes)) {
			for _, dimension := range []int{1, 2, 17, 257, 600, 1 + random.IntN(600)} {
				t.Run(fmt.Sprint(name, "/", shape, "/", dimension), func(t *testing.T) {
					defer kernel.Use(name)()
					x := normalMatrix(random, 1+random.IntN(20), dimension)
					y := normalMatrix(random, 1+random.IntN(70), dimension)
					awkwardShapes[shape](x, y)
					test(t, random, x, y)
				})
			}
		}
	}
}

func plainDifference(x, y *mat.Dense, i, j int) []float64 {
	return floats.SubTo(make([]float64, x.RawMatrix().Cols), x.RawRowView(i), y.RawRowView(j))
}

func expandClouds(t *testing.T, x, y *mat.Dense) (*expansion, *mat.Dense) {
	distances := mat.NewDense(x.RawMatrix().Rows, y.RawMatrix().Rows, nil)
	return expand(t.Context(), distances, [2]*mat.Dense{x, y}), distances
}

func checkEntries(t *testing.T, got *mat.Dense, plain func(i, j int) (want, size float64)) {
	t.Helper()
	n, m := got.Dims()
	for i := range n {
		for j := range m {
			want, size := plain(i, j)
			isNear := math.Abs(got.At(i, j)-want) <= allowedError*size
			if !isNear {
				t.Fatalf("entry (%d, %d) is %v, want %v", i, j, got.At(i, j), want)
			}
		}
	}
}

func TestExpandedDistancesKeepTheirDigits(t *testing.T) {
	onAwkwardClouds(t, func(t *testing.T, _ *rand.Rand, x, y *mat.Dense) {
		_, distances := expandClouds(t, x, y)
		checkEntries(t, distances, func(i, j int) (want, size float64) {
			offset := plainDifference(x, y, i, j)
			want = floats.Dot(offset, offset)
			return want, want
		})
	})
}

func TestExpandedTangentsKeepTheirDigits(t *testing.T) {
	onAwkwardClouds(t, func(t *testing.T, random *rand.Rand, x, y *mat.Dense) {
		e, tangent := expandClouds(t, x, y)
		n, m := tangent.Dims()
		dx, dy := normalMatrix(random, n, e.dimension()), normalMatrix(random, m, e.dimension())
		awkwardShapes["clusters"](dx.Slice(n/2, n, 0, e.dimension()).(*mat.Dense), dy)
		for _, velocities := range [][2]*mat.Dense{{dx, nil}, {nil, dy}, {dx, dy}} {
			tangent.Zero()
			e.writeCrossTerms(t.Context(), tangent, velocities)
			for side, count := range []int{n, m} {
				if velocities[side] == nil {
					velocities[side] = mat.NewDense(count, e.dimension(), nil)
				}
			}
			checkEntries(t, tangent, func(i, j int) (want, size float64) {
				offset, drift := plainDifference(x, y, i, j), plainDifference(velocities[0], velocities[1], i, j)
				return floats.Dot(offset, drift), vec.Norm(offset) * vec.Norm(drift)
			})
		}
	})
}

func TestExpandedPullbacksKeepTheirDigits(t *testing.T) {
	onAwkwardClouds(t, func(t *testing.T, random *rand.Rand, x, y *mat.Dense) {
		e, w := expandClouds(t, x, y)
		n, m := w.Dims()
		// Like a sharp plan, the weights are largest on the nearest pairs.
		w.Apply(func(_, _ int, distance float64) float64 { return random.NormFloat64() / (1e-12 + distance) }, w)
		newBars := func() [2]*mat.Dense {
			return [2]*mat.Dense{mat.NewDense(n, e.dimension(), nil), mat.NewDense(m, e.dimension(), nil)}
		}
		got, want, sizes := newBars(), newBars(), vec.NewPair(n, m)
		for i := range n {
			for j, weight := range w.RawRowView(i) {
				offset := plainDifference(x, y, i, j)
				floats.AddScaled(want[vec.Rows].RawRowView(i), weight, offset)
				floats.AddScaled(want[vec.Cols].RawRowView(j), -weight, offset)
				sizes[vec.Rows][i] += math.Abs(weight) * vec.Norm(offset)
				sizes[vec.Cols][j] += math.Abs(weight) * vec.Norm(offset)
			}
		}
		e.pullBack(got, w, 1)
		for side := range got {
			checkEntries(t, got[side], func(i, d int) (float64, float64) { return want[side].At(i, d), sizes[side][i] })
		}
	})
}

func TestAnOutlierDoesNotMakeOtherPairsNear(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	x, y := normalMatrix(random, 50, 100), normalMatrix(random, 40, 100)
	awkwardShapes["outliers"](x, y)
	e, _ := expandClouds(t, x, y)
	for i, near := range e.near[1:] {
		if len(near) > 0 {
			t.Errorf("source %d is near the targets %v", i+1, near)
		}
	}
}

// The iterator compares absorbed potentials to decide whether it must rebuild the kernel.
func TestAKernelThatAPullbackOverwritesNoLongerClaimsItsPotentials(t *testing.T) {
	const n, m, dimension = 150, 141, 20
	random := rand.New(rand.NewPCG(1, 2))
	p := &model.Problem{Source: normalMatrix(random, n, dimension), Target: normalMatrix(random, m, dimension)}
	c, _, err := uniformCost(t.Context(), p)
	if err != nil {
		t.Fatal(err)
	}
	k, err := NewKernel(c, nil)
	if err != nil {
		t.Fatal(err)
	}
	potentials := vec.NewPair(n, m)
	k.Absorb(Logits{Cost: c, Eps: 10}, potentials)
	pullback, err := c.Pullback([]model.Param{model.Source})
	if err != nil {
		t.Fatal(err)
	}
	pullback.Begin(k.Work(), k)
	if !pullback.overwritesKernel || slices.Equal(k.Absorbed()[vec.Rows], potentials[vec.Rows]) {
		t.Errorf("overwritesKernel is %v, and α is %v", pullback.overwritesKernel, k.Absorbed()[vec.Rows][0])
	}
}

// costResults returns a cost's entries, its tangent along the tangent t, and the pullback of costBar to both clouds.
func costResults(t *testing.T, c *Cost, tangent model.Tangent, costBar *mat.Dense) []*mat.Dense {
	velocity, err := c.Velocity(t.Context(), tangent)
	if err != nil {
		t.Fatal(err)
	}
	pullback, err := c.Pullback([]model.Param{model.Source, model.Target})
	if err != nil {
		t.Fatal(err)
	}
	pullback.Begin(math.Inf(1), nil)
	entries, velocities := mat.NewDense(c.N, c.M, nil), mat.NewDense(c.N, c.M, nil)
	span, sums := Logits{Cost: c, Eps: 1}.NewSpan(), make([]float64, pullback.Sums)
	for i := range c.N {
		span.MoveTo(i)
		entries.SetRow(i, span.Costs(span.Work))
		velocities.SetRow(i, velocity.Logits(span))
		pullback.Add(span, mat.Row(nil, i, costBar), sums)
	}
	gradients := map[model.Param]*mat.Dense{}
	pullback.Finish(gradients, sums, vec.NewPair(c.N, c.M))
	return []*mat.Dense{entries, velocities, gradients[model.Source], gradients[model.Target]}
}

func TestProductsAgreeWithRowsOnAnyNumberOfCores(t *testing.T) {
	const n, m, dimension = 541, 307, 19
	names := []string{"cost", "tangent", "gradient in the sources", "gradient in the targets"}
	for _, metric := range []model.Metric{model.SqEuclidean, model.Euclidean, model.Cosine} {
		random := rand.New(rand.NewPCG(1, 2))
		p := &model.Problem{Source: normalMatrix(random, n, dimension), Target: normalMatrix(random, m, dimension)}
		p.Metric = metric
		awkwardShapes["duplicates"](p.Source, p.Target)
		tangent := model.Tangent{Source: normalMatrix(random, n, dimension), Target: normalMatrix(random, m, dimension)}
		costBar := normalMatrix(random, n, m)
		byProducts := func(cores int) []*mat.Dense {
			defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
			c, _, err := uniformCost(t.Context(), p)
			if err != nil || c.expansion == nil {
				t.Fatalf("%s: the cost took no product; the error is %v", metric, err)
			}
			return costResults(t, c, tangent, costBar)
		}
		onOne, onMany := byProducts(1), byProducts(8)
		for k, want := range costResults(t, uncentredCost(p), tangent, costBar) {
			if !mat.EqualApprox(onMany[k], want, 1e-12) {
				t.Errorf("%s: the %s differs from the one by rows", metric, names[k])
			}
			if !mat.Equal(onOne[k], onMany[k]) {
				t.Errorf("%s: the %s depends on the number of cores", metric, names[k])
			}
		}
	}
}
