package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// unevenProblem has random costs, and weights that span the given number of decades.
func unevenProblem(size int, decades, eps float64, seed uint64) *model.Problem {
	random := rand.New(rand.NewPCG(seed, 1))
	p := &model.Problem{Cost: mat.NewDense(size, size, uniform(random, size*size, 0, 1)), Eps: eps}
	for range size {
		p.A, p.B = append(p.A, math.Pow(10, -decades*random.Float64())), append(p.B, math.Pow(10, -decades*random.Float64()))
	}
	return p
}

// Newton's method falls short on about half of these problems. Which half depends on rounding.
func TestLimitThatMissesItsMarginalsIsMarkedEverywhere(t *testing.T) {
	var missed int
	for seed := range uint64(12) {
		p := unevenProblem(12, 40, 2e-16, seed)
		s := seeded(p, model.Eps)
		report := must(s.Run(t.Context(), solver.RunSettings{Tol: 1e300, MaxIters: 3}))
		a, _ := p.Weights()
		residual := floats.Distance(entries(rowSums(report.Limit.Plan())), a, 1)
		checkNear(t, "the residual", report.Limit.Residual, residual, 1e-14)
		if residual <= 1e-11 {
			if report.Status == solver.LimitNotFound {
				t.Errorf("seed %d: a residual of %g is marked %s", seed, residual, report.Status)
			}
			continue
		}
		missed++
		g := must(s.Grad(t.Context(), solver.GradSettings{}))
		_, ofJacobian, err := s.Jacobian(t.Context(), []model.Tangent{{Eps: 1}})
		statuses := []solver.Status{report.Status, report.Limit.Status, g.Status, must(ofJacobian, err)}
		if err := s.Sweep(t.Context(), []float64{p.Eps}, solver.RunSettings{MaxIters: 3}, func(point solver.SweepPoint) {
			statuses = append(statuses, point.Status)
		}); err != nil {
			t.Fatal(err)
		}
		if !slices.Equal(statuses, slices.Repeat([]solver.Status{solver.LimitNotFound}, 5)) ||
			!strings.Contains(fmt.Sprint(g.Notes), "limit was not found") {
			t.Errorf("seed %d: with a residual of %g the statuses are %s, and the notes %q", seed, residual, statuses, g.Notes)
		}
		// Even a tolerance that any error meets is not reached.
		plan, derivative := report.Limit.Needs(report.History, 1e300)
		if report.Limit.Reached(report.History[0], 1e300) || plan.Known || derivative.Known {
			t.Errorf("seed %d: iterations are counted to a limit that was not found", seed)
		}
	}
	if missed == 0 {
		t.Error("every limit was found; this test needs harder problems")
	}
}

// The gap is 4 exp(−1/ε), and the first iterate is already the limit.
func TestOnlyWeightsMakeARunIllConditioned(t *testing.T) {
	p := &model.Problem{Cost: dense([]float64{0, 1}, []float64{1, 0}), Eps: 1e-3}
	for want, tangent := range map[solver.Status]model.Tangent{
		solver.IllConditioned: {A: []float64{1, -1}, B: []float64{1, -1}},
		solver.Converged:      {Eps: 1},
	} {
		report := must(must(solver.New(p, tangent)).Run(t.Context(), solver.RunSettings{MaxIters: 10}))
		if report.Status != want {
			t.Errorf("along %+v the run is %s, want %s", tangent, report.Status, want)
		}
	}
}

// A gap of 3e-12 is enough for a derivative in ε, but not for one in the weights.
func TestJacobianIsAsIllConditionedAsItsWorstColumn(t *testing.T) {
	s := withoutTangent(&model.Problem{Cost: dense([]float64{0, 1}, []float64{1, 0}), Eps: 1. / 28})
	for want, tangents := range map[solver.Status][]model.Tangent{
		solver.Converged:      {{Eps: 1}},
		solver.IllConditioned: {{A: []float64{1, -1}}, {Eps: 1}},
	} {
		if _, status, err := s.Jacobian(t.Context(), tangents); err != nil || status != want {
			t.Errorf("along %+v the Jacobian is %s, with the error %v", tangents, status, err)
		}
	}
}

// checkOptimal checks the conditions that define a limit: both marginals, and P_ij = exp(x_i − C_ij/ε + y_j).
func checkOptimal(t *testing.T, p *model.Problem, limit *solver.Limit) {
	t.Helper()
	a, b := p.Weights()
	x, y := limit.Potentials()
	plan, gibbs := limit.Plan(), &mat.Dense{}
	gibbs.Apply(func(i, j int, c float64) float64 { return math.Exp(x[i] - c/p.Eps + y[j]) }, costOf(p))
	checkClose(t, "row sums", rowSums(plan), column(a), 1e-12)
	checkClose(t, "column sums", rowSums(plan.T()), column(b), 1e-12)
	checkClose(t, "P*", plan, gibbs, 1e-13/p.Eps)
}

// On a ring of uneven weights, Newton's line search accepts no step in about half of the seeds.
func TestLimitIsFoundAfterAFailedLineSearch(t *testing.T) {
	const size = 12
	for seed := range uint64(24) {
		p := unevenProblem(size, 140, 1e-2, seed)
		p.B = p.A
		p.Cost.Apply(func(i, j int, c float64) float64 {
			switch j {
			case i:
				return 1
			case i - 1:
				return c
			case (i + 1) % size:
				return 0
			}
			return inf
		}, p.Cost)
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkOptimal(t, p, limitOf(withoutTangent(p))) })
	}
}

// At a small ε, the plan of points on a line forms a chain. Conjugate gradients then run out of steps,
// and elimination takes over.
func TestSlowLinearSolvesStillEndExact(t *testing.T) {
	for _, size := range [][2]int{{83, 71}, {71, 83}} {
		for seed := range uint64(3) {
			p := preset("sorting", size[0], size[1], seed+1, 2e-5)
			direction := must(p.SeededDirection(model.A, 1))
			limit := limitOf(seeded(p, model.A))
			checkOptimal(t, p, limit)
			if limit.Status != solver.Converged {
				t.Errorf("%v, seed %d: %s, with the gap %g", size, seed+1, limit.Status, limit.Gap)
			}
			// Ṗ = P ∘ (ẋ ⊕ ẏ) by construction, so it is the derivative if it has the right marginals.
			a, b := p.Weights()
			checkClose(t, "row sums of dP*", rowSums(limit.DPlan()),
				column(movingWeights(a, entries(direction)).dx), 1e-14/limit.Gap)
			checkClose(t, "column sums of dP*", rowSums(limit.DPlan().T()), column(make([]float64, len(b))), 1e-14/limit.Gap)
		}
	}
}

// The first iterate has the right plan, by symmetry, but not yet the right derivative.
func TestRunWithoutTheLimitWaitsForTheDerivative(t *testing.T) {
	s := must(solver.New(&model.Problem{Cost: dense([]float64{0, 1}, []float64{1, 0}), Eps: 0.5},
		model.Tangent{A: []float64{1, -1}}))
	report := must(s.Run(t.Context(), solver.RunSettings{NoLimit: true}))
	// The cross-ratio of P* is fixed, so the two entries of a row gain equally.
	checkClose(t, "dP_k/dθ", report.Final.DPlan(), dense([]float64{0.5, 0.5}, []float64{-0.5, -0.5}), 1e-8)
}

func TestSweepMeasuresALongRunThatFitsItsBudget(t *testing.T) {
	const eps = 5e-3
	s := seeded(preset("paper", 20, 10, 1, eps), model.Eps)
	steps := must(s.Run(t.Context(), solver.RunSettings{})).Final.K()
	var got solver.SweepPoint
	err := s.Sweep(t.Context(), []float64{eps}, solver.RunSettings{}, func(point solver.SweepPoint) { got = point })
	if err != nil {
		t.Fatal(err)
	}
	if steps < 3000 || got.Status != solver.Converged || got.Derivative != (solver.Count{K: steps, Known: true}) {
		t.Errorf("a run takes %d steps, and the sweep gives %+v", steps, got)
	}
}
