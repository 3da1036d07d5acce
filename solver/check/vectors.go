package check

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// ulp is the spacing of float64 at 1.
const ulp = 0x1p-52

// plus returns x + t d.
func plus(x []float64, t float64, d []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, d)
}

func minus(x, y []float64) []float64 { return plus(x, -1, y) }

func multiple(t float64, x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), t, x) }

func product(x, y []float64) []float64 { return floats.MulTo(make([]float64, len(x)), x, y) }

func quotient(x, y []float64) []float64 { return floats.DivTo(make([]float64, len(x)), x, y) }

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// largest returns ‖x‖∞, and NaN if x has one.
func largest(x []float64) float64 {
	size := 0.0
	for _, v := range x {
		size = max(size, math.Abs(v))
	}
	return size
}

// variation returns ‖x‖var = max x − min x, the Hilbert metric in logarithms.
func variation(x []float64) float64 { return slices.Max(x) - slices.Min(x) }

// centred returns x less its mean.
func centred(x []float64) []float64 { return plus(x, -stat.Mean(x, nil), ones(len(x))) }

// probeDirection returns n seeded numbers in [−1, 1].
func probeDirection(n int) []float64 {
	random := rand.New(rand.NewPCG(uint64(n), 0xc4ec))
	d := make([]float64, n)
	for i := range d {
		d[i] = 2*random.Float64() - 1
	}
	return d
}

func times(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func fill(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	for i := range rows {
		row := a.RawRowView(i)
		for j := range row {
			row[j] = entry(i, j)
		}
	}
	return a
}

// mass returns Σ|a_ij|, the norm in which a plan has size 1 whatever n and m are.
func mass(a *mat.Dense) float64 {
	sum := 0.0
	for i := range a.RawMatrix().Rows {
		sum += floats.Norm(a.RawRowView(i), 1)
	}
	return sum
}

// distance returns the mass of a − b.
func distance(a, b *mat.Dense) float64 {
	sum := 0.0
	for i := range a.RawMatrix().Rows {
		sum += floats.Distance(a.RawRowView(i), b.RawRowView(i), 1)
	}
	return sum
}
