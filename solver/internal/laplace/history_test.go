package laplace

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/solver/internal/vec"
)

// bfgs applies the textbook BFGS update to h: H ← (I − d yᵀ/c) H (I − y dᵀ/c) + d dᵀ/c.
func bfgs(h *mat.Dense, s secant) {
	m := len(s.direction)
	d, y := mat.NewVecDense(m, s.direction), mat.NewVecDense(m, s.image)
	var left mat.Dense
	left.RankOne(mat.NewDiagDense(m, vec.Filled(m, 1)), -1/s.curvature, d, y)
	h.Product(&left, mat.DenseCopyOf(h), left.T())
	h.RankOne(h, 1/s.curvature, d, d)
}

func TestCoarseDirectionsActAsTheirFineCopiesWould(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	random := func(m int) []float64 { return vec.Tabulate(m, func(int) float64 { return rng.Float64() - 0.3 }) }
	var history History
	var all []secant // all holds every secant, expanded to the finest level so far.
	sizes := []int{3, 8, 21}
	for level, m := range sizes {
		if level > 0 {
			few := sizes[level-1]
			parents, shares, totals := make([]int32, m), make([]float64, m), make([]float64, few)
			for j := range parents {
				parents[j], shares[j] = int32(j%few), rng.Float64()
				totals[j%few] += shares[j]
			}
			for j := range shares {
				shares[j] /= totals[j%few]
			}
			for k, s := range all {
				all[k].direction = vec.Tabulate(m, func(j int) float64 { return s.direction[j%few] })
				all[k].image = vec.Tabulate(m, func(j int) float64 { return shares[j] * s.image[j%few] })
			}
			history = history.Refined(few, parents, shares)
		}
		for range 2 {
			s := secant{direction: random(m)}
			s.image = floats.AddScaledTo(make([]float64, m), s.direction, 0.2, random(m))
			s.curvature = floats.Dot(s.direction, s.image)
			history.remember([]secant{s}, 9)
			all = append(all, s)
		}
	}
	m := sizes[len(sizes)-1]
	diagonal, rhs, got := vec.Tabulate(m, func(int) float64 { return 1 + rng.Float64() }), random(m), make([]float64, m)
	inverse := mat.DenseCopyOf(mat.NewDiagDense(m, vec.Divide(vec.Filled(m, 1), diagonal)))
	for _, s := range all {
		bfgs(inverse, s)
	}
	var want mat.VecDense
	want.MulVec(inverse, mat.NewVecDense(m, rhs))
	history.precondition(got, rhs, diagonal)
	if !floats.EqualApprox(got, want.RawVector().Data, 1e-12) {
		t.Errorf("got %v, want %v", got, want.RawVector().Data)
	}
}
