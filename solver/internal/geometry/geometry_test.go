package geometry

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

// randomClouds returns a problem between n and m seeded points in the unit cube.
func randomClouds(n, m, dimension int) *model.Problem {
	random := rand.New(rand.NewPCG(1, 2))
	cloud := func(count int) *mat.Dense {
		return mat.NewDense(count, dimension, vec.Tabulate(count*dimension, func(int) float64 { return random.Float64() }))
	}
	return &model.Problem{Source: cloud(n), Target: cloud(m), Eps: 1}
}

// uniformCost prepares the cost of p with uniform weights, which it also returns.
func uniformCost(ctx context.Context, p *model.Problem) (*Cost, vec.Pair, error) {
	n, m := p.Dims()
	weights := vec.Pair{vec.Filled(n, 1/float64(n)), vec.Filled(m, 1/float64(m))}
	logWeights := vec.Pair{vec.Filled(n, -math.Log(float64(n))), vec.Filled(m, -math.Log(float64(m)))}
	c, err := NewCost(ctx, p, weights, logWeights)
	return c, weights, err
}

// reducedSquaredDistances returns the squared distances of p, less each column's minimum, by the plain formula.
func reducedSquaredDistances(p *model.Problem) (reduced, full *mat.Dense) {
	n, m := p.Dims()
	reduced, full = mat.NewDense(n, m, nil), mat.NewDense(n, m, nil)
	for j := range m {
		column := vec.Tabulate(n, func(i int) float64 {
			return vec.Square(floats.Distance(p.Source.RawRowView(i), p.Target.RawRowView(j), 2))
		})
		full.SetCol(j, column)
		floats.AddConst(-floats.Min(column), column)
		reduced.SetCol(j, column)
	}
	return reduced, full
}

func TestTheSearchSkipsForbiddenPairs(t *testing.T) {
	const n, m, eps, threshold = 90, 70, 0.01, 0.25
	p := randomClouds(n, m, 2)
	reduced, full := reducedSquaredDistances(p)
	cost, weights, _ := uniformCost(t.Context(), p)
	masked, _ := cost.Forbidding(t.Context(), threshold, weights)
	evenAndOdd := &vec.Blocks{Count: 2}
	evenAndOdd.Label[vec.Rows] = slices.Repeat([]int{0, 1}, n/2)
	evenAndOdd.Label[vec.Cols] = slices.Repeat([]int{0, 1}, m/2)
	// This bias is so large that each row's maximum would be in column 0, if that pair were allowed.
	bias := make([]float64, m)
	bias[0] = 1000

	for name, c := range map[string]struct {
		logits  Logits
		allowed func(i, j int) bool
	}{
		"every pair": {Logits{Cost: cost, Eps: eps}, func(int, int) bool { return true }},
		"masks":      {Logits{Cost: masked, Eps: eps}, func(i, j int) bool { return full.At(i, j) < threshold }},
		"blocks":     {Logits{Cost: cost, Eps: eps, Within: evenAndOdd}, func(i, j int) bool { return i%2 == j%2 }},
	} {
		s := searcher{team: kernel.NewTeam(n, m)}
		s.setLogits(c.logits)
		for i, got := range s.maxima(vec.Pair{vec.Cols: bias})[vec.Rows] {
			want := math.Inf(-1)
			for j := range m {
				if c.allowed(i, j) {
					want = max(want, bias[j]-reduced.At(i, j)/eps)
				}
			}
			if math.Abs(got-want) > 1e-9 {
				t.Errorf("%s: row %d has the maximum %g, want %g", name, i, got, want)
				break
			}
		}
	}
}

// A row far below 1 must keep its own sum, although all its entries are negligible in their columns.
func TestSparseKernelsKeepSmallSums(t *testing.T) {
	const n, m, eps = 200, 300, 1e-3
	p := randomClouds(n, m, 2)
	reduced, _ := reducedSquaredDistances(p)
	absorbed := vec.NewPair(n, m)
	vec.Fill(absorbed[vec.Rows][:n/2], -200)
	for _, choice := range []Choice{{Layout: Tiled}, {Layout: Listed}, {Layout: Tiled, Unstored: true}} {
		restore := Force(choice)
		cost, _, _ := uniformCost(t.Context(), p)
		k, _ := NewKernel(cost, nil)
		k.Absorb(Logits{Cost: cost, Eps: eps}, absorbed)
		sums := make([]float64, n)
		k.Apply(vec.Rows, sums, vec.Filled(m, 1))
		restore()
		for i, got := range sums {
			var want float64
			for _, c := range reduced.RawRowView(i) {
				want += math.Exp(absorbed[vec.Rows][i] - c/eps)
			}
			if math.Abs(got/want-1) > 1e-10 {
				t.Errorf("%+v: row %d sums to %g, want %g", choice, i, got, want)
				break
			}
		}
	}
}

func TestPreparingACostStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for name, p := range map[string]*model.Problem{
		"scanned points":  randomClouds(20, 20, 2),
		"points in trees": randomClouds(700, 700, 2),
		"a stored cost":   randomClouds(20, 20, 30),
		"a masked matrix": {Cost: mat.NewDense(2, 2, []float64{1, 1e30, 1e30, 2}), Eps: 1},
	} {
		if _, _, err := uniformCost(ctx, p); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: got the error %v", name, err)
		}
	}
	scores := &model.Problem{Scores: mat.NewDense(2, 2, nil), Eps: 1}
	if _, _, err := AsCost(ctx, scores); !errors.Is(err, context.Canceled) {
		t.Errorf("scores: got the error %v", err)
	}
}

func TestTheChunksOfASparseKernelNeverOverlap(t *testing.T) {
	var storage panelStorage
	// The sizes pass from a buffer for each chunk to a shared buffer, and back.
	for _, sizes := range [][]int{{64, 0, 128}, {5_000_000, 8, 3_000_000}, {3_000_000, 2_500_000, 3_000_000}, {8, 16, 8}} {
		chunks := storage.resize(sizes)
		for k, size := range sizes {
			vec.Fill(chunks[k][:size], float64(k+1))
		}
		for k, size := range sizes {
			if got, want := vec.Sum(chunks[k][:size]), float64((k+1)*size); got != want {
				t.Errorf("sizes %v: chunk %d sums to %v, want %v", sizes, k, got, want)
			}
		}
	}
}
