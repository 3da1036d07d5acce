package kernel

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func ones(n int) []float64 { return slices.Repeat([]float64{1}, n) }

// BenchmarkPass times each pass on each kernel. The reported bytes count the matrices that the pass reads.
func BenchmarkPass(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][2]int{{100, 50}, {1000, 1000}, {2000, 2000}, {4000, 4000}, {1e6, 1}, {3, 1e6}} {
		b.Run(fmt.Sprintf("%dx%d", shape[0], shape[1]), func(b *testing.B) {
			n, m := shape[0], shape[1]
			matrix := func() *Matrix { return randomMatrix(rng, n, m, 0, 1) }
			team, now := NewTeam(n, m), Scaling{U: ones(n), V: ones(m), DU: ones(n), DV: ones(m)}
			s := rowStep{
				Step: Step{K: matrix(), M: matrix(), Now: now, S: ones(m), DS: ones(m)},
				A:    ones(n), DA: ones(n), T: ones(n), U: ones(n), DU: ones(n),
			}
			scaling, entries := s, s
			scaling.Limit = &now
			entries.ByEntries = true
			entries.Plan, entries.DPlan = matrix(), matrix()
			bytes := int64(floatBytes * n * m)
			benchmarkKernels(b, "Gram", bytes, func() { team.Gram(s.T, s.S, s.K, now.V, s.A) })
			benchmarkKernels(b, "Step", 2*bytes, func() { s.on(team) })
			benchmarkKernels(b, "StepWithLimit", 2*bytes, func() { scaling.on(team) })
			benchmarkKernels(b, "StepWithPlan", 4*bytes, func() { entries.on(team) })
		})
	}
}

func BenchmarkRow(b *testing.B) {
	const m = 2000
	rows, dst, x := randomMatrix(rand.New(rand.NewPCG(1, 2)), 32, m, -50, 0), ones(m), ones(m)
	benchmarkKernels(b, "Exp", floatBytes*m, func() { Exp(dst, rows.Row(0), x, 1) })
	benchmarkKernels(b, "SqDist", floatBytes*m, func() { SqDist(dst, x[:2], rows) })
	benchmarkKernels(b, "Combine", floatBytes*m*32, func() { Combine(dst, x[:32], rows) })
	benchmarkKernels(b, "ShortDot", floatBytes*50, func() { Dot(x[:50], x) })
}

func benchmarkKernels(b *testing.B, name string, bytes int64, work func()) {
	for _, kernel := range Names() {
		b.Run(name+"/"+kernel, func(b *testing.B) {
			defer Use(kernel)()
			b.SetBytes(bytes)
			for b.Loop() {
				work()
			}
		})
	}
}
