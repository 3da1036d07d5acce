package solver_test

import (
	"context"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"sinkscope/model"
	"sinkscope/solver"
)

const (
	roundingTolerance   = 1e-12
	differenceTolerance = 1e-6 // This tolerance is relative to the larger of 1 and the derivative.
)

func withoutTangent(p *model.Problem) *solver.Solver { return must(solver.New(p, model.Tangent{})) }

func limitOf(s *solver.Solver) *solver.Limit { return must(s.Limit(context.Background())) }

// stateOrLimit returns iterate k, or the limit for k = −1.
func stateOrLimit(s *solver.Solver, k int) *solver.State {
	if k < 0 {
		return limitOf(s).State
	}
	return stateAt(s, k)
}

func rowSums(a mat.Matrix) *mat.Dense {
	rows, _ := a.Dims()
	sums := make([]float64, rows)
	for i := range sums {
		sums[i] = floats.Sum(mat.Row(nil, i, a))
	}
	return column(sums)
}

func TestMarginals(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, _ := drawProblem(t)
		wrt, direction := drawDirection(t, p)
		s := must(solver.New(p, must(p.Along(wrt, direction))))
		velocity := func(weights []float64, moves bool) *mat.Dense {
			v := make([]float64, len(weights))
			if moves {
				floats.AddScaledTo(v, direction.RawMatrix().Data, -mat.Sum(direction), weights)
			}
			return column(v)
		}
		iterate, limit := stateAt(s, rapid.IntRange(0, 20).Draw(t, "k")), limitOf(s)
		for _, state := range []*solver.State{iterate, limit.State} {
			checkClose(t, "column sums", rowSums(state.Plan().T()), column(p.B), roundingTolerance)
			checkClose(t, "their derivative", rowSums(state.DPlan().T()), velocity(p.B, wrt == model.B), roundingTolerance)
			checkClose(t, "RowSums", column(state.RowSums()), rowSums(state.Plan()), roundingTolerance)
		}
		checkClose(t, "row sums", rowSums(limit.Plan()), column(p.A), roundingTolerance)
		checkClose(t, "their derivative", rowSums(limit.DPlan()), velocity(p.A, wrt == model.A), roundingTolerance)
	})
}

func TestShiftsOfTheCost(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, random := drawProblem(t)
		n, m := p.Dims()
		byRow, byColumn := uniform(random, n, -5, 5), uniform(random, m, -100, 100)
		shifted := func(rowShare float64) *solver.Solver {
			q := &model.Problem{Cost: mat.NewDense(n, m, nil), A: p.A, B: p.B, Eps: p.Eps, X0: p.X0}
			q.Cost.Apply(func(i, j int, c float64) float64 { return c + rowShare*byRow[i] + byColumn[j] }, costOf(p))
			return seeded(q, model.Eps)
		}
		s := seeded(p, model.Eps)
		checkClose(t, "P_3", stateAt(shifted(0), 3).Plan(), stateAt(s, 3).Plan(), roundingTolerance)
		checkClose(t, "P*", limitOf(shifted(1)).Plan(), limitOf(s).Plan(), roundingTolerance)
		checkClose(t, "dP*/dε", limitOf(shifted(1)).DPlan(), limitOf(s).DPlan(), 10*roundingTolerance)
	})
}

func TestPermutationsAndTransposition(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, random := drawProblem(t)
		n, m := p.Dims()
		rows, cols := random.Perm(n), random.Perm(m)
		permute := func(a *mat.Dense) *mat.Dense {
			out := mat.NewDense(n, m, nil)
			out.Apply(func(i, j int, _ float64) float64 { return a.At(rows[i], cols[j]) }, out)
			return out
		}
		pick := func(values []float64, order []int) (out []float64) {
			for _, i := range order[:len(values)] {
				out = append(out, values[i])
			}
			return out
		}
		s := seeded(p, model.Eps)
		permuted := seeded(&model.Problem{
			Cost: permute(costOf(p)), A: pick(p.A, rows), B: pick(p.B, cols), X0: pick(p.X0, rows), Eps: p.Eps,
		}, model.Eps)
		for _, k := range []int{0, 4, -1} {
			checkClose(t, "P", stateOrLimit(permuted, k).Plan(), permute(stateOrLimit(s, k).Plan()), roundingTolerance)
			checkClose(t, "dP/dε", stateOrLimit(permuted, k).DPlan(), permute(stateOrLimit(s, k).DPlan()), roundingTolerance)
		}
		limit := limitOf(s)
		flipped := limitOf(seeded(&model.Problem{
			Cost: mat.DenseCopyOf(costOf(p).T()), A: p.B, B: p.A, Eps: p.Eps,
		}, model.Eps))
		checkClose(t, "the transposed dP*/dε", flipped.DPlan().T(), limit.DPlan(), roundingTolerance)
		checkNear(t, "the transposed gap", flipped.Gap, limit.Gap, roundingTolerance)
	})
}

func TestDerivativesMatchFiniteDifferences(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, _ := drawProblem(t)
		wrt, direction := drawDirection(t, p)
		s := must(solver.New(p, must(p.Along(wrt, direction))))
		for _, k := range []int{0, 1, 20, -1} {
			want := centralDifference(p, wrt, direction, func(q *model.Problem) *mat.Dense {
				return stateOrLimit(withoutTangent(q), k).Plan()
			})
			checkClose(t, "dP/dθ", stateOrLimit(s, k).DPlan(), want, differenceTolerance*max(1, largest(want)))
		}
	})
}

// Everything may move at once, x₀ included.
func TestAnyParameterisation(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, random := drawProblem(t)
		n, m := p.Dims()
		p.X0 = uniform(random, n, -1, 1)
		tangent := model.Tangent{
			A: uniform(random, n, 0, 0.01), B: uniform(random, m, 0, 0.01), X0: uniform(random, n, -1, 1), Eps: 0.3,
		}
		moved := model.Cost
		if p.Cost == nil {
			moved = model.Source
		}
		direction := must(p.SeededDirection(moved, 1))
		alone := must(p.Along(moved, direction))
		tangent.Cost, tangent.Source = alone.Cost, alone.Source
		planAt := func(h float64) *mat.Dense {
			q := nudged(nudged(nudged(p, moved, direction, h), model.A, column(tangent.A), h), model.B, column(tangent.B), h)
			q.Eps, q.X0 = p.Eps+h*tangent.Eps, floats.AddScaledTo(make([]float64, n), p.X0, h, tangent.X0)
			return stateAt(withoutTangent(q), 3).Plan()
		}
		want := difference(planAt(1e-6), planAt(-1e-6))
		want.Scale(1/2e-6, want)
		checkClose(t, "dP_3/dθ", stateAt(must(solver.New(p, tangent)), 3).DPlan(),
			want, differenceTolerance*max(1, largest(want)))
	})
}

func TestJacobianHasAColumnForEachTangent(t *testing.T) {
	p := preset("paper", 7, 5, 1, 0.1)
	var tangents []model.Tangent
	for _, wrt := range pointParams {
		tangents = append(tangents, must(p.Along(wrt, must(p.SeededDirection(wrt, 1)))))
	}
	atLimit, status, err := withoutTangent(p).Jacobian(t.Context(), tangents)
	if err != nil || status != solver.Converged {
		t.Fatal(status, err)
	}
	for k, columns := range map[int][]*mat.Dense{-1: atLimit,
		6: must(withoutTangent(p).JacobianAt(t.Context(), 6, tangents))} {
		for c, wrt := range pointParams {
			want := centralDifference(p, wrt, must(p.SeededDirection(wrt, 1)), func(q *model.Problem) *mat.Dense {
				return stateOrLimit(withoutTangent(q), k).Plan()
			})
			checkClose(t, "the column for "+string(wrt), columns[c], want, differenceTolerance)
		}
	}
}

func TestReverseModeIsTheTransposeOfForwardMode(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, random := drawProblem(t)
		n, m := p.Dims()
		w, k := mat.NewDense(n, m, uniform(random, n*m, -1, 1)), rapid.IntRange(0, 60).Draw(t, "k")
		for method, at := range map[solver.Method]int{solver.Unrolled: k, solver.AtLimit: -1} {
			g := must(withoutTangent(p).Grad(t.Context(),
				solver.GradSettings{Cotangent: w, Method: method, Iters: k, Wrt: paramsOf(p)}))
			for _, wrt := range paramsOf(p) {
				state := stateOrLimit(seeded(p, wrt), at)
				want := inner(w, state.DPlan())
				checkNear(t, string(method)+" in "+string(wrt),
					inner(g.Of(wrt), must(p.SeededDirection(wrt, 1))), want, 10*roundingTolerance*max(1, want, -want))
				checkNear(t, "⟨W, P⟩", g.Value, inner(w, state.Plan()), roundingTolerance)
			}
		}
	})
}

func TestLossGradientsMatchFiniteDifferences(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, _ := drawProblem(t)
		wrt, direction := drawDirection(t, p)
		losses := solver.Losses()
		if p.Cost != nil || wrt == model.Cost {
			losses = slices.DeleteFunc(losses, func(loss solver.Loss) bool { return loss == solver.Divergence })
		}
		settings := solver.GradSettings{
			Loss:   rapid.SampledFrom(losses).Draw(t, "loss"),
			Method: rapid.SampledFrom([]solver.Method{solver.AtLimit, solver.Unrolled}).Draw(t, "method"),
			Iters:  rapid.IntRange(0, 8).Draw(t, "k"), Wrt: []model.Param{wrt},
		}
		want := centralDifference(p, wrt, direction, func(q *model.Problem) *mat.Dense {
			return column([]float64{must(withoutTangent(q).Grad(t.Context(), solver.GradSettings{
				Loss: settings.Loss, Method: settings.Method, Iters: settings.Iters,
			})).Value})
		})
		got := inner(must(withoutTangent(p).Grad(t.Context(), settings)).Of(wrt), direction)
		checkNear(t, "the slope", got, want.At(0, 0), differenceTolerance*max(1, largest(want)))
	})
}
