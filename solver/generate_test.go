package solver_test

import (
	"flag"
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"sinkscope/model"
)

// TestMain seeds the property tests. Flags on the command line still win.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "60", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// drawProblem draws a well-conditioned problem, tall or wide, of points or of costs.
func drawProblem(t *rapid.T) (*model.Problem, *rand.Rand) {
	sizes := rapid.SampledFrom([]int{1, 2, 3, 5, 10, 70})
	n, m := sizes.Draw(t, "n"), sizes.Draw(t, "m")
	random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
	p := &model.Problem{
		A: uniform(random, n, 0.2, 1), B: uniform(random, m, 0.2, 1), Eps: rapid.Float64Range(0.15, 2).Draw(t, "eps"),
	}
	p.A, p.B = scaled(p.A), scaled(p.B)
	if rapid.Bool().Draw(t, "points") {
		dimension := rapid.SampledFrom([]int{2, 3, 20}).Draw(t, "dimension")
		reach := 1 / math.Sqrt(float64(dimension))
		p.Source = mat.NewDense(n, dimension, uniform(random, n*dimension, -reach, reach))
		p.Target = mat.NewDense(m, dimension, uniform(random, m*dimension, -reach, reach))
		p.Metric = rapid.SampledFrom(model.Metrics()).Draw(t, "metric")
	} else {
		p.Cost = mat.NewDense(n, m, uniform(random, n*m, -1, 1))
	}
	if rapid.Bool().Draw(t, "x0") {
		p.X0 = uniform(random, n, -2, 2)
	}
	return p, random
}

// drawDirection draws a parameter of p and a direction for it.
func drawDirection(t *rapid.T, p *model.Problem) (model.Param, *mat.Dense) {
	wrt := rapid.SampledFrom(paramsOf(p)).Draw(t, "wrt")
	return wrt, must(p.SeededDirection(wrt, rapid.Uint64().Draw(t, "direction")))
}

func uniform(random *rand.Rand, size int, low, high float64) []float64 {
	values := make([]float64, size)
	for i := range values {
		values[i] = low + (high-low)*random.Float64()
	}
	return values
}

func scaled(weights []float64) []float64 {
	return floats.ScaleTo(make([]float64, len(weights)), 1/floats.Sum(weights), weights)
}

// costOf computes C from the definitions of the metrics.
func costOf(p *model.Problem) *mat.Dense {
	if p.Cost != nil {
		return p.Cost
	}
	n, m := p.Dims()
	cost := mat.NewDense(n, m, nil)
	cost.Apply(func(i, j int, _ float64) float64 {
		x, y := p.Source.RawRowView(i), p.Target.RawRowView(j)
		switch p.Metric {
		case model.Euclidean:
			return floats.Distance(x, y, 2)
		case model.Cosine:
			return 1 - floats.Dot(x, y)/floats.Norm(x, 2)/floats.Norm(y, 2)
		default:
			return math.Pow(floats.Distance(x, y, 2), 2)
		}
	}, cost)
	return cost
}

// nudged returns p with wrt moved by h along the direction.
func nudged(p *model.Problem, wrt model.Param, direction *mat.Dense, h float64) *model.Problem {
	move := func(from mat.Matrix) *mat.Dense {
		var out mat.Dense
		out.Scale(h, direction)
		out.Add(&out, from)
		return &out
	}
	q := *p
	a, b := p.Weights()
	switch wrt {
	case model.Eps:
		q.Eps += h * direction.At(0, 0)
	case model.A:
		q.A = move(column(a)).RawMatrix().Data
	case model.B:
		q.B = move(column(b)).RawMatrix().Data
	case model.Cost:
		q.Cost, q.Source, q.Target = move(costOf(p)), nil, nil
	case model.Source:
		q.Source = move(p.Source)
	case model.Target:
		q.Target = move(p.Target)
	}
	return &q
}

// centralDifference differentiates f along the direction.
func centralDifference(p *model.Problem, wrt model.Param,
	direction *mat.Dense, f func(*model.Problem) *mat.Dense) *mat.Dense {
	const h = 1e-6
	out := difference(f(nudged(p, wrt, direction, h)), f(nudged(p, wrt, direction, -h)))
	out.Scale(1/(2*h), out)
	return out
}
