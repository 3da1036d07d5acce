package presets

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
)

// paper builds the example of the paper's Remark 3.8. The sources are uniform in the square [−½, ½]², and the
// targets are uniform on its inscribed circle.
func paper(n, m int, random *rand.Rand) *model.Problem {
	return &model.Problem{
		Source: matrix(n, 2, func(int, int) float64 { return random.Float64() - 0.5 }),
		Target: plane(m, func(int) (x, y float64) {
			sin, cos := math.Sincos(2 * math.Pi * random.Float64())
			return cos / 2, sin / 2
		}),
	}
}

// gaussians builds the transport from a narrow Gaussian histogram to a wider Gaussian histogram, both on [0, 1].
// The seed moves their means a little.
func gaussians(n, m int, random *rand.Rand) *model.Problem {
	bell := func(bins int, mean, deviation float64) []float64 {
		mean += 0.1 * (random.Float64() - 0.5)
		weights := make([]float64, bins)
		for i := range weights {
			z := (binCentre(i, bins) - mean) / deviation
			weights[i] = math.Exp(-z * z / 2)
		}
		return weights
	}
	p := &model.Problem{Source: grid(n), Target: grid(m), A: bell(n, 0.35, 0.1), B: bell(m, 0.6, 0.15)}
	p.A, p.B = p.Weights()
	return p
}

// clusters builds a problem with a tiny spectral gap. The sources and the targets are both split between two
// distant discs, with the first half of the points in the left disc. Each disc holds half of the source mass and
// half of the target mass, so almost no mass crosses between the discs.
func clusters(n, m int, random *rand.Rand) *model.Problem {
	const radius, separation = 0.15, 0.8
	cloud := func(size int) (*mat.Dense, []float64) {
		left := (size + 1) / 2
		weights := make([]float64, size)
		return plane(size, func(i int) (x, y float64) {
			centre, members := -separation/2, left
			if i >= left {
				centre, members = separation/2, size-left
			}
			weights[i] = 0.5 / float64(members)
			sin, cos := math.Sincos(2 * math.Pi * random.Float64())
			distance := radius * math.Sqrt(random.Float64())
			return centre + distance*cos, distance * sin
		}), weights
	}
	p := &model.Problem{}
	p.Source, p.A = cloud(n)
	p.Target, p.B = cloud(m)
	p.A, p.B = p.Weights()
	return p
}

// sorting builds a problem that transports n values in [0, 1] to m increasing ranks. As ε → 0, the plan sorts the
// values.
func sorting(n, m int, random *rand.Rand) *model.Problem {
	return &model.Problem{Source: matrix(n, 1, func(int, int) float64 { return random.Float64() }), Target: grid(m)}
}

// randomCosts builds a problem whose costs are independent and uniform in [0, 1].
func randomCosts(n, m int, random *rand.Rand) *model.Problem {
	return &model.Problem{Cost: matrix(n, m, func(int, int) float64 { return random.Float64() })}
}

// tiny builds a problem with the cost (i − j)², and ignores the seed. At size 2 × 2, the weights are a = (⅔, ⅓) and
// b = (⅓, ⅔). The optimal plan is then P* = [[p, ⅔ − p], [⅓ − p, p]], where p is the root in (0, ⅓) of
//
//	p² = exp(2/ε) (⅔ − p)(⅓ − p).
func tiny(n, m int, _ *rand.Rand) *model.Problem {
	position := func(i, _ int) float64 { return float64(i) }
	p := &model.Problem{Source: matrix(n, 1, position), Target: matrix(m, 1, position)}
	for i := range n {
		p.A = append(p.A, float64(n-i))
	}
	for j := range m {
		p.B = append(p.B, float64(j+1))
	}
	p.A, p.B = p.Weights()
	return p
}

// layer builds one problem like those that a neural network's Sinkhorn layer solves. Its logits are normally
// distributed, with a standard deviation drawn between 2 and 8. The loop scales the rows first, and makes the
// matrix doubly stochastic.
func layer(n, m int, random *rand.Rand) *model.Problem {
	deviation := 2 + 6*random.Float64()
	scores := matrix(n, m, func(int, int) float64 { return deviation * random.NormFloat64() })
	return &model.Problem{Scores: scores, Mass: float64(n), Loop: model.Loop{Order: model.RowsCols}}
}

// matching builds a problem that matches the keypoints of two images. In the image with fewer keypoints, the first
// three quarters of the keypoints have a partner. The partner of keypoint i is keypoint i of the other image, and
// the score of such a pair is well above the noise.
func matching(n, m int, random *rand.Rand) *model.Problem {
	const noise, stranger, partner = 2, -4, 8
	scores := matrix(n, m, func(i, j int) float64 {
		if i == j && 4*i < 3*min(n, m) {
			return partner + noise*random.NormFloat64()
		}
		return stranger + noise*random.NormFloat64()
	})
	return &model.Problem{Scores: scores, Dustbin: new(1.0), Loop: model.Loop{Order: model.RowsCols}}
}

// outliers builds two discs of points side by side, with the last sixth of the sources placed far away. Balanced
// transport would have to move the distant sources at great cost. This problem is unbalanced, so it drops them.
func outliers(n, m int, random *rand.Rand) *model.Problem {
	const rho = 0.3
	disc := func(x, y, radius float64) (float64, float64) {
		sin, cos := math.Sincos(2 * math.Pi * random.Float64())
		distance := radius * math.Sqrt(random.Float64())
		return x + distance*cos, y + distance*sin
	}
	source := plane(n, func(i int) (x, y float64) {
		if i >= n-n/6 {
			return disc(1.5, 0.9, 0.15)
		}
		return disc(-0.1, 0, 0.4)
	})
	target := plane(m, func(int) (x, y float64) { return disc(0.1, 0, 0.4) })
	return &model.Problem{Source: source, Target: target, Rho: [2]float64{rho, rho}}
}

func binCentre(i, bins int) float64 { return (float64(i) + 0.5) / float64(bins) }

func grid(bins int) *mat.Dense {
	return matrix(bins, 1, func(i, _ int) float64 { return binCentre(i, bins) })
}

func matrix(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	out := mat.NewDense(rows, cols, nil)
	out.Apply(func(i, j int, _ float64) float64 { return entry(i, j) }, out)
	return out
}

func plane(size int, point func(i int) (x, y float64)) *mat.Dense {
	out := mat.NewDense(size, 2, nil)
	for i := range size {
		row := out.RawRowView(i)
		row[0], row[1] = point(i)
	}
	return out
}
