package solver_test

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

// reporter is what testing.T and rapid.T share.
type reporter interface {
	Helper()
	Errorf(format string, args ...any)
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func dense(rows ...[]float64) *mat.Dense {
	return mat.NewDense(len(rows), len(rows[0]), slices.Concat(rows...))
}

func column(values []float64) *mat.Dense { return mat.NewDense(len(values), 1, values) }

// largest returns the largest absolute value of an entry, or NaN if any entry is NaN.
func largest(a mat.Matrix) float64 {
	var size float64
	for _, entry := range mat.DenseCopyOf(a).RawMatrix().Data {
		size = max(size, math.Abs(entry))
	}
	return size
}

func difference(a, b mat.Matrix) *mat.Dense {
	var out mat.Dense
	out.Sub(a, b)
	return &out
}

func inner(a, b mat.Matrix) float64 {
	var out mat.Dense
	out.MulElem(a, b)
	return mat.Sum(&out)
}

func checkClose(t reporter, what string, got, want mat.Matrix, tolerance float64) {
	t.Helper()
	if distance := largest(difference(got, want)); !(distance <= tolerance) {
		t.Errorf("%s is off by %.3g, more than %.3g", what, distance, tolerance)
	}
}

func checkNear(t reporter, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.15g, want %.15g within %.3g", what, got, want, tolerance)
	}
}

func stateAt(s *solver.Solver, k int) *solver.State {
	it := must(s.Start())
	for it.K() < k {
		it.Step()
	}
	return it.State()
}

func paramsOf(p *model.Problem) []model.Param {
	return slices.DeleteFunc(slices.Clone(pointParams), func(wrt model.Param) bool {
		return p.ValidateParam(wrt) != nil
	})
}

// preset returns a built-in problem. A size or an ε of 0 keeps the preset's default.
func preset(name string, n, m int, seed uint64, eps float64) *model.Problem {
	p := must(must(presets.Find(name)).Problem(n, m, seed))
	if eps > 0 {
		p.Eps = eps
	}
	return p
}

// seeded returns a solver along the seeded direction of wrt.
func seeded(p *model.Problem, wrt model.Param) *solver.Solver {
	return must(solver.New(p, must(p.Along(wrt, must(p.SeededDirection(wrt, 1))))))
}
