package solver_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"sinkscope/model"
	"sinkscope/solver"
)

// jacobianOf forms A = diag(1/r) P diag(1/b) Pᵀ.
func jacobianOf(plan *mat.Dense) *mat.Dense {
	r, b := rowSums(plan), rowSums(plan.T())
	var left, a mat.Dense
	left.Apply(func(i, j int, p float64) float64 { return p / r.At(i, 0) / b.At(j, 0) }, plan)
	a.Mul(&left, plan.T())
	return &a
}

func checkEigenpairs(t reporter, state *solver.State, spectrum *solver.Spectrum) {
	t.Helper()
	var image, stretched, weighted, gram mat.Dense
	image.Mul(jacobianOf(state.Plan()), spectrum.Vectors)
	stretched.Apply(func(_, k int, v float64) float64 { return spectrum.Values[k] * v }, spectrum.Vectors)
	checkClose(t, "A v − λ v", &image, &stretched, 1e-7)
	r := state.RowSums()
	weighted.Apply(func(i, _ int, v float64) float64 { return r[i] * v }, spectrum.Vectors)
	gram.Mul(spectrum.Vectors.T(), &weighted)
	for k := range gram.RawMatrix().Rows {
		gram.Set(k, k, gram.At(k, k)-1)
	}
	checkNear(t, "the defect in orthonormality", largest(&gram), 0, 1e-3)
}

func TestSpectrumIsThatOfA(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, _ := drawProblem(t)
		state := stateOrLimit(withoutTangent(p), rapid.IntRange(-1, 3).Draw(t, "k"))
		var eigen mat.Eigen
		eigen.Factorize(jacobianOf(state.Plan()), mat.EigenNone)
		var want []float64
		for _, value := range eigen.Values(nil) {
			want = append(want, real(value))
		}
		slices.Sort(want)
		slices.Reverse(want)
		spectrum := must(state.Spectrum(t.Context(), solver.SpectrumSettings{Vectors: true}))
		checkClose(t, "the eigenvalues", column(spectrum.Values), column(want), 1e-11)
		checkEigenpairs(t, state, spectrum)
	})
}

func TestLanczosFindsRepeatedEigenvalues(t *testing.T) {
	// Points evenly spaced on a circle make A circulant: each eigenvalue after the
	// first is a squared Fourier coefficient of the kernel, and comes twice.
	const size, eps = 200, 0.05
	points, row := mat.NewDense(size, 2, nil), make([]float64, size)
	for i := range size {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / size)
		points.SetRow(i, []float64{cos, sin})
		row[i] = math.Exp((2*cos - 2) / eps)
	}
	want := make([]float64, 8)
	for k := range want {
		for i, weight := range row {
			want[k] += weight / floats.Sum(row) * math.Cos(2*math.Pi*float64(i*((k+1)/2))/size)
		}
		want[k] *= want[k]
	}
	limit := limitOf(withoutTangent(&model.Problem{Source: points, Target: points, Eps: eps}))
	spectrum := must(limit.Spectrum(t.Context(), solver.SpectrumSettings{Top: 8, Vectors: true}))
	checkClose(t, "the eigenvalues", column(spectrum.Values), column(want), 1e-12)
	checkEigenpairs(t, limit.State, spectrum)
}

func TestLeadingEigenvaluesAgreeWithAllOfThem(t *testing.T) {
	for _, p := range []*model.Problem{
		preset("paper", 260, 140, 1, 2e-3), preset("clusters", 140, 260, 1, 0), preset("gaussians", 150, 150, 1, 0),
		preset("random", 150, 150, 1, 0), preset("paper", 150, 150, 1, 1e3),
	} {
		for _, k := range []int{0, -1} {
			state := stateOrLimit(withoutTangent(p), k)
			all := must(state.Spectrum(t.Context(), solver.SpectrumSettings{}))
			top := must(state.Spectrum(t.Context(), solver.SpectrumSettings{Top: 6}))
			checkClose(t, "the leading eigenvalues", column(top.Values), column(all.Values[:6]), 1e-11)
		}
	}
}

func TestLateErrorLiesInTheSlowestMode(t *testing.T) {
	s := withoutTangent(preset("clusters", 0, 0, 1, 0))
	spectrum := must(limitOf(s).Spectrum(t.Context(), solver.SpectrumSettings{Top: 4, Vectors: true}))
	checkClose(t, "the shares", column(spectrum.Shares(stateAt(s, 200))), column([]float64{0, 1, 0, 0}), 1e-3)
	for i, value := range mat.Col(nil, 1, spectrum.Vectors) {
		if sameSide := value*spectrum.Vectors.At(0, 1) > 0; sameSide != (i < 30) {
			t.Errorf("the second eigenvector puts point %d in the wrong cluster", i)
		}
	}
}

// On the corners of a cube the plan is a product of 2 × 2 plans, so tanh²(1/2ε) is repeated once for each dimension.
func TestEigenvalueOfHighMultiplicity(t *testing.T) {
	const dimension, eps = 8, 0.3
	corners := mat.NewDense(1<<dimension, dimension, nil)
	corners.Apply(func(i, d int, _ float64) float64 { return float64(i >> d & 1) }, corners)
	limit := limitOf(withoutTangent(&model.Problem{Source: corners, Target: corners, Eps: eps}))
	value := math.Pow(math.Tanh(0.5/eps), 2)
	want := slices.Concat([]float64{1}, slices.Repeat([]float64{value}, dimension), []float64{value * value})
	checkClose(t, "the eigenvalues",
		column(must(limit.Spectrum(t.Context(), solver.SpectrumSettings{Top: len(want)})).Values), column(want), 1e-12)
}
