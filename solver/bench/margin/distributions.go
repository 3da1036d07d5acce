package main

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// distribution generates random batches of one kind, such as the inputs of one network layer at one stage of
// training.
type distribution struct {
	name string
	draw func(*rand.Rand) *model.Batch
	// loss is the loss to differentiate. If it is empty, the loss is ⟨W, P⟩, where P is the plan and W is a standard
	// normal matrix drawn for each batch.
	loss     solver.Loss
	planOnly bool
}

var distributions = []distribution{
	{name: "32 × 16² logits, deviation 1", draw: logits(32, 16, 16, 1)},
	{name: "32 × 16² logits, deviation 3", draw: logits(32, 16, 16, 3)},
	{name: "8 × 12² logits, deviation 2", draw: logits(8, 12, 12, 2)},
	{name: "256 × 4² logits, deviation 1.5", draw: logits(256, 4, 4, 1.5)},
	{name: "8 × 32 × 8 logits, deviation 3", draw: logits(8, 32, 8, 3)},
	{name: "64² logits, deviation 4", draw: logits(1, 64, 64, 4)},
	{name: "200 × 20 logits, plan alone", draw: logits(1, 200, 20, 5), planOnly: true},
	{name: "16 × 10² noisy permutations", draw: noisyPermutations(16, 10, 4)},
	{name: "8 × 24² attention of rank 4", draw: attention(8, 24, 4)},
	{name: "4 × 20 × 24 with a dustbin", draw: withDustbin(logits(4, 20, 24, 3))},
	{name: "30 × 20 uniform costs", draw: uniformCosts(30, 20, 0.03), loss: solver.CostLoss},
	{name: "40² costs, uneven weights", draw: withWeights(uniformCosts(40, 40, 0.03)), loss: solver.OTLoss},
	{name: "60 × 50 normal points", draw: points(1, 60, 50, 2, 0.2), loss: solver.CostLoss},
	{name: "8 × 24² points in 5 dimensions", draw: points(8, 24, 24, 5, 0.7), loss: solver.OTLoss},
	{name: "40² points, unbalanced", draw: unbalanced(points(1, 40, 40, 2, 0.1)), loss: solver.KLLoss},
	{name: "16 × 12² logits, padded", draw: padded(logits(16, 12, 12, 2))},
}

type drawer = func(*rand.Rand) *model.Batch

func normalMatrix(random *rand.Rand, rows, cols int, deviation float64) *mat.Dense {
	values := mat.NewDense(rows, cols, nil)
	values.Apply(func(int, int, float64) float64 { return deviation * random.NormFloat64() }, values)
	return values
}

// layer wraps the scores in a batch with the settings of a typical Sinkhorn layer: ε = 1, and rows scaled first.
func layer(size int, scores *mat.Dense) *model.Batch {
	problem := model.Problem{Scores: scores, Eps: 1, Loop: model.Loop{Order: model.RowsCols}}
	return &model.Batch{Problem: problem, Size: size, Stacked: model.Stacked{Cost: true}}
}

func logits(size, n, m int, deviation float64) drawer {
	return func(random *rand.Rand) *model.Batch { return layer(size, normalMatrix(random, size*n, m, deviation)) }
}

// noisyPermutations returns a generator of batches that imitate trained logits. Each item has standard normal
// logits, and the entries of one random permutation are raised by the amount given in signal.
func noisyPermutations(size, n int, signal float64) drawer {
	return func(random *rand.Rand) *model.Batch {
		scores := normalMatrix(random, size*n, n, 1)
		for item := range size {
			for i, j := range random.Perm(n) {
				scores.RawRowView(item*n + i)[j] += signal
			}
		}
		return layer(size, scores)
	}
}

// attention draws attention scores: the inner products of normally distributed queries and keys.
func attention(size, n, rank int) drawer {
	return func(random *rand.Rand) *model.Batch {
		scores := mat.NewDense(size*n, n, nil)
		for item := range size {
			queries, keys := normalMatrix(random, n, rank, 1), normalMatrix(random, rank, n, 1)
			scores.Slice(item*n, (item+1)*n, 0, n).(*mat.Dense).Mul(queries, keys)
		}
		return layer(size, scores)
	}
}

func uniformCosts(n, m int, eps float64) drawer {
	return func(random *rand.Rand) *model.Batch {
		cost := mat.NewDense(n, m, nil)
		cost.Apply(func(int, int, float64) float64 { return random.Float64() }, cost)
		return model.BatchOf(&model.Problem{Cost: cost, Eps: eps})
	}
}

func points(size, n, m, dimensions int, eps float64) drawer {
	return func(random *rand.Rand) *model.Batch {
		problem := model.Problem{
			Source: normalMatrix(random, size*n, dimensions, 1),
			Target: normalMatrix(random, size*m, dimensions, 1),
			Eps:    eps,
		}
		return &model.Batch{Problem: problem, Size: size, Stacked: model.Stacked{Source: true, Target: true}}
	}
}

func withDustbin(draw drawer) drawer {
	return func(random *rand.Rand) *model.Batch {
		b := draw(random)
		b.Problem.Dustbin = new(1.0)
		return b
	}
}

// padded returns a generator that adds padding to the square items that draw generates. In each item, a random
// number of the last rows and columns, up to half of them, get the score −Inf.
func padded(draw drawer) drawer {
	return func(random *rand.Rand) *model.Batch {
		b := draw(random)
		for item := range b.Size {
			scores := b.Item(item).Scores
			n, _ := scores.Dims()
			count := n - random.IntN(n/2+1)
			scores.Apply(func(i, j int, score float64) float64 {
				if max(i, j) >= count {
					return math.Inf(-1)
				}
				return score
			}, scores)
		}
		return b
	}
}

func withWeights(draw drawer) drawer {
	return func(random *rand.Rand) *model.Batch {
		b := draw(random)
		n, _ := b.Item(0).Dims()
		for range n {
			b.Problem.A = append(b.Problem.A, random.ExpFloat64())
		}
		return b
	}
}

func unbalanced(draw drawer) drawer {
	return func(random *rand.Rand) *model.Batch {
		b := draw(random)
		b.Problem.Rho = [2]float64{3, 3}
		return b
	}
}
