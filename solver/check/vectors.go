package check

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
)

// ulp is the distance from 1 to the next larger float64.
const ulp = 0x1p-52

func finite(x float64) bool { return !math.IsNaN(x) && !math.IsInf(x, 0) }

// addScaled returns x + t d, as a new slice.
func addScaled(x []float64, t float64, d []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(x)), x, t, d)
}

func minus(x, y []float64) []float64 { return addScaled(x, -1, y) }

func scale(t float64, x []float64) []float64 { return floats.ScaleTo(make([]float64, len(x)), t, x) }

func product(x, y []float64) []float64 { return floats.MulTo(make([]float64, len(x)), x, y) }

func quotient(x, y []float64) []float64 { return floats.DivTo(make([]float64, len(x)), x, y) }

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// maxAbs returns ‖x‖∞. It returns NaN if any entry is NaN.
func maxAbs(x []float64) float64 {
	size := 0.0
	for _, v := range x {
		size = max(size, math.Abs(v))
	}
	return size
}

// variation returns ‖x‖var = max x − min x. For a difference of logarithms, this is the Hilbert metric.
func variation(x []float64) float64 { return slices.Max(x) - slices.Min(x) }

// centred returns x minus its mean.
func centred(x []float64) []float64 { return addScaled(x, -stat.Mean(x, nil), ones(len(x))) }

// probeDirection returns n pseudo-random numbers in [−1, 1]. The same n always gives the same numbers.
func probeDirection(n int) []float64 {
	random := rand.New(rand.NewPCG(uint64(n), 0xc4ec))
	d := make([]float64, n)
	for i := range d {
		d[i] = 2*random.Float64() - 1
	}
	return d
}

func matVec(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

// tabulate returns the matrix whose entries are entry(i, j).
func tabulate(rows, cols int, entry func(i, j int) float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	for i := range rows {
		row := a.RawRowView(i)
		for j := range row {
			row[j] = entry(i, j)
		}
	}
	return a
}

// absoluteSum returns Σ|a_ij|. This norm is 1 for any plan of mass 1, regardless of the plan's dimensions.
func absoluteSum(a *mat.Dense) float64 {
	sum := 0.0
	for i := range a.RawMatrix().Rows {
		sum += floats.Norm(a.RawRowView(i), 1)
	}
	return sum
}

// l1Distance returns Σ|a_ij − b_ij|.
func l1Distance(a, b *mat.Dense) float64 {
	sum := 0.0
	for i := range a.RawMatrix().Rows {
		sum += floats.Distance(a.RawRowView(i), b.RawRowView(i), 1)
	}
	return sum
}
