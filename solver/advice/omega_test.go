package advice

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

func adviserWithExact(t *testing.T, b *model.Batch, settings Settings) *adviser {
	t.Helper()
	a := must(newAdviser(b, settings))
	if err := a.findExact(t.Context()); err != nil {
		t.Fatal(err)
	}
	return a
}

func TestRelaxingThePapersExampleSavesSixSevenths(t *testing.T) {
	settings := Settings{Grad: solver.GradSettings{Wrt: []model.Param{model.Eps}}, Tol: 1e-6}
	a := checkOptions(t, batchOf("paper", 0, 0, 1), settings, 3)
	relaxed, plain := findOption(a, ChangeOmega), findOption(a, ChangeIters)
	if a.Now != nil || a.Best() != relaxed || relaxed.Method != solver.Unrolled || 7*relaxed.Iters > plain.Iters {
		t.Errorf("the options are %+v", a.Options)
	}
}

// symmetricProblem returns a problem whose plan has converged from the start, while its derivative has not.
// The cost is circulant, so the first half step fits the sums of both sides. The iterates then stay where the loop
// is linear, and the gradient's error falls like (ω − 1)^k for a large ω, whatever the rounding.
// Each cost is perturbed by a normal number times the given size.
func symmetricProblem(perturbation float64) (*model.Batch, solver.GradSettings) {
	const n = 5
	random := rand.New(rand.NewPCG(1, 2))
	cost := mat.NewDense(n, n, nil)
	cost.Apply(func(i, j int, _ float64) float64 {
		return float64((i-j+n)%n) + perturbation*random.NormFloat64()
	}, cost)
	b := model.BatchOf(&model.Problem{Cost: cost, Eps: 0.4})
	return b, solver.GradSettings{Cotangent: must(TypicalCotangent(b, 1)), Wrt: []model.Param{model.Cost}}
}

func TestAnOmegaThatLosesTheDerivativeIsNotOffered(t *testing.T) {
	const omega, iters, tol = 1.995, 200, 1e-3 // 0.995²⁰⁰ = 0.37
	for _, perturbation := range []float64{0, 1e-12, 1e-7} {
		b, grad := symmetricProblem(perturbation)
		b.Problem.Loop.Omega = omega
		grad.Iters = iters
		settings := Settings{Grad: grad, HasK: true, Tol: tol, MaxIters: iters}
		a := must(Advise(t.Context(), b, settings))
		if a.Met() || a.Now.PlanError > tol/100 || a.Now.Gradient.Relative < 30*tol {
			t.Fatalf("only the gradient should be far off, but the errors are %+v", a.Now)
		}
		if offered := findOption(a, ChangeOmega); offered == nil || offered.Loop.Omega > 1.8 {
			t.Errorf("the offer is %+v, want a milder ω", offered)
		}
		verifier := adviserWithExact(t, b, settings)
		if must(verifier.converges(t.Context(), verifier.relaxedSearch(omega, 1), iters/4)) {
			t.Errorf("ω = %g passes for safe because its plan converges", omega)
		}
	}
}

// With ω = 1.975 the gradient needs about 600 iterations. With ω = 1.995 it needs five times as many, which is
// twice what the verification allows. The race must therefore fall back on the leader before.
func TestAnOmegaThatFailsWhenNudgedIsNotOffered(t *testing.T) {
	const maxIters = 1200
	for _, perturbation := range []float64{0, 1e-9} {
		b, grad := symmetricProblem(perturbation)
		a := adviserWithExact(t, b, Settings{Grad: grad, Tol: 1e-6, MaxIters: maxIters})
		r := a.newRace(maxIters)
		if err := r.try(t.Context(), relaxation{omega: largestOmega}, 100); err != nil || r.bestSearch == nil {
			t.Fatalf("ω = %g did not settle (%v)", largestOmega, err)
		}
		if !must(a.converges(t.Context(), r.bestSearch, r.bestIters)) {
			t.Fatalf("ω = %g should converge when it is not nudged", largestOmega)
		}
		r.leaders = slices.Insert(r.leaders, 0, relaxation{omega: 1.9})
		winner := must(r.fastestSafeLeader(t.Context(), maxIters))
		if winner == nil || winner.recipe.Loop.Omega != 1.9 {
			t.Errorf("the winner is %+v, want ω = 1.9", winner)
		}
	}
}

func TestOneItemThatFailsRulesOutAnOmega(t *testing.T) {
	b := batchOf("layer", 5, 5, 1)
	b.Size, b.Problem.Scores = 3, mat.DenseCopyOf(b.Problem.Scores.Slice(0, 15, 0, 5))
	sharp := b.Problem.Scores.Slice(5, 10, 0, 5).(*mat.Dense)
	b.Problem.Scores.Scale(0.2, b.Problem.Scores)
	sharp.Scale(100, sharp)
	b.Weights = []float64{1, 0, 1} // The sharp item has no weight, so the whole gradient does not show its error.
	a := adviserWithExact(t, b, Settings{})
	if must(a.converges(t.Context(), a.relaxedSearch(1.95, 1), 100)) || !slices.Equal(a.failedItems, []int{1}) {
		t.Errorf("with ω = 1.95 the items that fail are %v, want item 1", a.failedItems)
	}
	if !must(a.converges(t.Context(), a.relaxedSearch(1.2, 20), 100)) {
		t.Error("ω = 1.2 is ruled out too")
	}
}
