package solver_test

import (
	"fmt"
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
)

// These benchmarks are for profiling. The comparison with other libraries is in bench/.

func BenchmarkStep(b *testing.B) {
	for _, size := range [][2]int{{100, 50}, {1000, 1000}} {
		for _, eps := range []float64{1e-2, 1e-4} {
			for _, withErrors := range []bool{false, true} {
				b.Run(fmt.Sprintf("%dx%d/eps=%g/errors=%t", size[0], size[1], eps, withErrors), func(b *testing.B) {
					s := seeded(preset("paper", size[0], size[1], 1, eps), model.Eps)
					it := must(s.Start())
					if withErrors {
						it.Track(must(s.Limit(b.Context())))
					}
					for b.Loop() {
						it.Step()
					}
				})
			}
		}
	}
}

func BenchmarkGrad(b *testing.B) {
	for _, c := range []struct {
		size int
		eps  float64
	}{{1000, 1e-2}, {2000, 1e-3}} {
		b.Run(fmt.Sprintf("%dx%[1]d/eps=%g", c.size, c.eps), func(b *testing.B) {
			p := preset("paper", c.size, c.size, 1, c.eps)
			for b.Loop() {
				must(must(solver.New(p, model.Tangent{})).Grad(b.Context(), solver.GradSettings{}))
			}
		})
	}
}
