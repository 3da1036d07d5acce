package loop

import (
	"context"
	"math"
	"reflect"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/vec"
)

func smallProblem(order model.Order, eps float64) *model.Problem {
	return &model.Problem{
		Cost: mat.NewDense(2, 3, []float64{0.1, 0.9, 0.4, 0.8, 0.2, 1.3}),
		A:    []float64{0.3, 0.7},
		B:    []float64{0.2, 0.5, 0.3},
		Eps:  eps,
		Loop: model.Loop{Order: order},
	}
}

// textbookPlan returns iterate k of the over-relaxed recursion, computed directly in the log domain.
func textbookPlan(p *model.Problem, settings Settings, k int) *mat.Dense {
	weights := vec.Pair{p.A, p.B}
	costs := [2]mat.Matrix{rows: p.Cost, cols: p.Cost.T()}
	potentials := vec.NewPair(weights.Dims())
	side := cols
	if p.Loop.Order.RowsFirst() {
		side = rows
	}
	for half := range p.Loop.Order.HalfSteps(k) {
		omega := 1.0
		if half >= 2*settings.PlainIters {
			omega = settings.Omega
		}
		other := potentials[side.Other()]
		for i, old := range potentials[side] {
			terms := vec.Tabulate(len(other), func(j int) float64 { return other[j] - costs[side].At(i, j)/p.Eps })
			potentials[side][i] = (1-omega)*old + omega*(math.Log(weights[side][i])-floats.LogSumExp(terms))
		}
		side = side.Other()
	}
	var plan mat.Dense
	plan.Apply(func(i, j int, cost float64) float64 {
		return math.Exp(potentials[rows][i] + potentials[cols][j] - cost/p.Eps)
	}, p.Cost)
	return &plan
}

// marginalError returns the 1-norm of the difference between both of a plan's marginals and the weights.
func marginalError(p *model.Problem, plan *mat.Dense) (total float64) {
	for i, a := range p.A {
		total += math.Abs(mat.Sum(plan.RowView(i)) - a)
	}
	for j, b := range p.B {
		total += math.Abs(mat.Sum(plan.ColView(j)) - b)
	}
	return total
}

func TestOverRelaxedIteratesMatchTheTextbookRecursion(t *testing.T) {
	const eps, h = 0.1, 1e-6
	settings := Settings{Omega: 1.4, PlainIters: 2}
	for _, order := range model.Orders() {
		given := smallProblem(order, eps)
		p := must(must(New(context.Background(), given)).WithTangent(context.Background(), model.Tangent{Eps: 1}))
		it := must(p.NewIterator(settings))
		for k := range 2*recentreEvery + 3 {
			want := textbookPlan(given, settings, k)
			above := textbookPlan(smallProblem(order, eps+h), settings, k)
			below := textbookPlan(smallProblem(order, eps-h), settings, k)
			read := it.State().Reader()
			for i := range given.A {
				plan, dplan := read(i)
				for j := range plan {
					wantDerivative := (above.At(i, j) - below.At(i, j)) / (2 * h)
					derivative := p.Tangent.Unit * dplan[j]
					if !(math.Abs(plan[j]-want.At(i, j)) < 1e-12 && math.Abs(derivative-wantDerivative) < 1e-6) {
						t.Fatalf("%s, iterate %d: entry (%d, %d) is %v with derivative %v, want %v and %v",
							order, k, i, j, plan[j], derivative, want.At(i, j), wantDerivative)
					}
				}
			}
			if residual, _ := it.Residuals(); !(math.Abs(residual-marginalError(given, want)) < 1e-12) {
				t.Fatalf("%s, iterate %d: the residual is %v, want %v", order, k, residual, marginalError(given, want))
			}
			it.Step()
		}
	}
}

func TestATapeOfShortSegmentsReplaysEveryIterate(t *testing.T) {
	const iters = 30
	for _, order := range model.Orders() {
		p := must(New(t.Context(), smallProblem(order, 0.1)))
		record := func(budgetBytes int) *Tape {
			tape := must(must(p.NewIterator(Settings{})).NewTape(iters, budgetBytes))
			if err := tape.Record(t.Context(), iters); err != nil {
				t.Fatal(err)
			}
			return tape
		}
		whole, segmented := record(1<<20), record(0)
		for k := iters; k >= 0; k-- {
			got, want := must(segmented.State(t.Context(), k)), must(whole.State(t.Context(), k))
			if !reflect.DeepEqual(got, want) {
				t.Fatalf("%s: iterate %d differs when it is recomputed from a checkpoint", order, k)
			}
		}
	}
}
