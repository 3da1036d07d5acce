package solver_test

import (
	"testing"

	"sinkscope/solver"
)

func BenchmarkZG(b *testing.B) {
	p := preset("paper", 1000, 1000, 1, 0)
	for b.Loop() {
		must(plain(p).Grad(b.Context(), solver.GradSettings{}))
	}
}
