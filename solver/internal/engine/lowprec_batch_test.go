package engine

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/kernel"
	"sinkscope/solver/internal/vec"
)

func pick[T any](random *rand.Rand, choices ...T) T { return choices[random.IntN(len(choices))] }

func normalMatrix(random *rand.Rand, rows, cols int, deviation float64) *mat.Dense {
	return tabulate(rows, cols, func(_, _ float64) float64 { return deviation * random.NormFloat64() })
}

// padAtRandom turns the last rows and columns of each n × m item into padding.
func padAtRandom(random *rand.Rand, scores *mat.Dense, n int) {
	rows, m := scores.Dims()
	for top := 0; top < rows; top += n {
		realRows, realCols := 1+random.IntN(n), 1+random.IntN(m)
		for i := range n {
			row := scores.RawRowView(top + i)
			if i < realRows {
				row = row[realCols:]
			}
			vec.Fill(row, math.Inf(-1))
		}
	}
}

// randomLowPrecisionBatch returns a batch of small items with a random loop, and a random gradient to take.
func randomLowPrecisionBatch(random *rand.Rand) (*model.Batch, GradSettings) {
	size, n, m := pick(random, 2, 3, 11, 37), 2+random.IntN(8), 2+random.IntN(8)
	b := &model.Batch{Size: size, Stacked: model.Stacked{Cost: true}}
	p := &b.Problem
	p.Scores = normalMatrix(random, size*n, m, pick(random, 0.5, 2, 5))
	p.Eps = pick(random, 1, 0.7)
	p.MassOf = pick(random, "", model.RowCount, model.ColCount)
	p.Loop = model.Loop{
		Dtype:  pick(random, model.Float32, model.BFloat16, model.Float16),
		Domain: pick(random, model.LogDomain, model.ExpDomain),
		Form:   pick(random, model.PotentialsForm, model.InPlaceForm),
		Order:  pick(random, model.RowsCols, model.ColsRows, model.RowsColsRows, model.ColsRowsCols),
	}
	if random.IntN(4) == 0 {
		p.Loop.Omega = 1.3
		p.Loop.OmegaAfter = new(2)
	}
	settings := GradSettings{Method: Unrolled, Iters: 1 + random.IntN(9)}
	settings.Backprop = pick(random, nil, nil, new(random.IntN(12)))
	wrt := pick(random, model.Scores, model.Scores, model.Eps)
	switch random.IntN(4) {
	case 0:
		b.Stacked.A = true
		p.A = vec.Tabulate(size*n, func(int) float64 { return 0.1 + random.Float64() })
	case 1:
		p.Dustbin = new(0.5)
		p.MassOf = ""
		wrt = pick(random, wrt, model.Dustbin)
	}
	if p.A == nil && random.IntN(2) == 0 {
		padAtRandom(random, p.Scores, n)
	}
	settings.Wrt = []model.Param{wrt}
	planRows, planCols := b.Item(0).Dims()
	cotangent := normalMatrix(random, planRows*pick(random, 1, size), planCols, 1)
	switch random.IntN(3) {
	case 0:
		settings.Cotangent = cotangent
	case 1:
		settings.LogCotangent = cotangent
	}
	return b, settings.withDefaults()
}

// checkItemsAgainstTheGeneralPath compares each item of a batch with that item alone. Both paths round alike, and
// differ only in the order of their sums in float64. It returns how many items took the small-batch path.
func checkItemsAgainstTheGeneralPath(t *testing.T, b *model.Batch, settings GradSettings) (quick int) {
	t.Helper()
	const tolerance = 1e-6
	batch := must(must(NewReplay(b)).Grad(t.Context(), settings))
	for i, got := range batch.Items() {
		s := must(New(t.Context(), b.Item(i), model.Tangent{}))
		want := must(s.gradWithoutRemedies(t.Context(), settings.forItem(b, i)))
		if got.Status != want.Status || got.Iters != want.Iters {
			t.Fatalf("item %d has the status %v at %d, want %v at %d", i, got.Status, got.Iters, want.Status, want.Iters)
		}
		if !got.smallItem.Solved() {
			continue
		}
		quick++
		deviation := got.Compare(want, settings.Wrt[0])
		planError := want.PlanError(got)
		lossError := math.Abs(got.Value-want.Value) / (1 + math.Abs(want.Value))
		if !(max(deviation.Relative, planError, lossError) <= tolerance) || !deviation.RelativeKnown && !deviation.Vanished {
			t.Fatalf("item %d: the loss is off by %g, the plan by %g, and the gradient by %+v",
				i, lossError, planError, deviation)
		}
		if notes := s.notesBeyondPadding(); len(notes) > 0 {
			t.Fatalf("item %d has lost its notes %v", i, notes)
		}
	}
	return quick
}

func TestItemsSideBySideGetTheGeneralEmulation(t *testing.T) {
	for _, name := range kernel.Names() {
		restore := kernel.Use(name)
		quick, total := 0, 0
		for seed := range uint64(120) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				b, settings := randomLowPrecisionBatch(rand.New(rand.NewPCG(seed, 22)))
				quick += checkItemsAgainstTheGeneralPath(t, b, settings)
				total += b.Size
			})
		}
		restore()
		if quick < total*3/4 {
			t.Errorf("%s: only %d of %d items took the small-batch path", name, quick, total)
		}
	}
}

func TestUnusualItemsAreLeftToTheGeneralEmulation(t *testing.T) {
	const size, side = 301, 4
	scores := normalMatrix(rand.New(rand.NewPCG(1, 22)), size*side, side, 1)
	scores.Set(7*side, 1, 100)            // The kernel of this item overflows.
	scores.Set(140*side, 2, math.Inf(-1)) // This item has a forbidden pair.
	scores.Set(299*side, 3, -1e9)         // This item has a mask.
	loop := model.Loop{Dtype: model.BFloat16, Domain: model.ExpDomain, Form: model.InPlaceForm}
	b := &model.Batch{Problem: model.Problem{Scores: scores, Eps: 1, Loop: loop}, Size: size}
	b.Stacked.Cost = true
	settings := GradSettings{Method: Unrolled, Iters: 5, Wrt: []model.Param{model.Scores}}.withDefaults()
	// An item that breaks down may take one neighbour with it.
	if quick := checkItemsAgainstTheGeneralPath(t, b, settings); quick < size-4 || quick > size-3 {
		t.Errorf("%d of %d items took the small-batch path", quick, size)
	}
}

// sideBySideCase returns a batch of two copies of a problem in bfloat16, and a gradient to take.
func sideBySideCase(p *model.Problem) (*model.Batch, GradSettings) {
	b := twice(p)
	b.Problem.Loop.Dtype = model.BFloat16
	b.Problem.Eps *= 4 // The kernel must not underflow.
	return b, GradSettings{Method: Unrolled, Iters: 4}.withDefaults()
}

func acceptsSideBySide(p *model.Problem) bool { return newSmallBatch(sideBySideCase(p)) != nil }

func checkSideBySide(t *testing.T, p *model.Problem) {
	b, settings := sideBySideCase(p)
	if checkItemsAgainstTheGeneralPath(t, b, settings) != b.Size {
		t.Error("the items were declined, so the case tests nothing")
	}
}
