package cli

import (
	"io"
	"math/rand/v2"
	"testing"

	"sinkscope/ui/internal/setup"
)

// BenchmarkLargeBatch times what grad spends outside the solver on many small items.
func BenchmarkLargeBatch(b *testing.B) {
	const items, n = 16384, 4
	random, values := rand.New(rand.NewPCG(1, 1)), make([]float64, items*n*n)
	for i := range values {
		values[i] = random.NormFloat64()
	}
	path := npyFile(b, values, items, n, n)
	spec := setup.Spec{Scores: path, Cotangent: path, Like: "gumbel", NoDirection: true}
	s, err := setup.Build(spec, nil)
	if err != nil {
		b.Fatal(err)
	}
	a := &app{stdout: io.Discard, stderr: newConsole(io.Discard)}
	result, err := (&gradJob{app: a, flagGiven: func(string) bool { return false }}).compute(b.Context(), s)
	if err != nil {
		b.Fatal(err)
	}
	b.Run("reading", func(b *testing.B) {
		for b.Loop() {
			if _, err := setup.Build(spec, nil); err != nil {
				b.Fatal(err)
			}
		}
	})
	for _, a.format = range []string{formatText, formatJSON, formatCSV} {
		b.Run(a.format, func(b *testing.B) {
			for b.Loop() {
				if err := a.print(result); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
