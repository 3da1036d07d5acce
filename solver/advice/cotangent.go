package advice

import (
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/memory"
)

// TypicalCotangent returns a seeded matrix W of standard normal entries for each item of a valid batch, stacked by
// rows. Use the loss ⟨W, P⟩ when the real loss is not known.
func TypicalCotangent(b *model.Batch, seed uint64) (*mat.Dense, error) {
	// W has its own random stream, so that it is independent of a preset or a direction drawn from the same seed.
	const stream = 0x7c
	n, m := b.Item(0).Dims()
	w, err := memory.Dense(b.Size*n, m)
	if err != nil {
		return nil, err
	}
	random := rand.New(rand.NewPCG(seed, stream))
	entries := w.RawMatrix().Data
	for i := range entries {
		entries[i] = random.NormFloat64()
	}
	return w, nil
}
