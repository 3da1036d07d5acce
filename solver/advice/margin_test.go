package advice

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// normalLayer returns a batch of n × n normal logits whose loop starts with the rows.
func normalLayer(size, n int, deviation float64, seed uint64) *model.Batch {
	random := rand.New(rand.NewPCG(seed, 0))
	scores := mat.NewDense(size*n, n, nil)
	scores.Apply(func(int, int, float64) float64 { return deviation * random.NormFloat64() }, scores)
	problem := model.Problem{Scores: scores, Eps: 1, Mass: float64(n), Loop: model.Loop{Order: model.RowsCols}}
	return &model.Batch{Problem: problem, Size: size, Stacked: model.Stacked{Cost: true}}
}

func layerSettings(b *model.Batch, iters int) Settings {
	grad := solver.GradSettings{Cotangent: must(TypicalCotangent(b, 1)), Iters: iters, Wrt: []model.Param{model.Scores}}
	return Settings{Grad: grad, HasK: true}
}

func TestARecommendationHoldsOnSharperLogits(t *testing.T) {
	b := normalLayer(16, 6, 3, 1)
	settings := layerSettings(b, 5)
	a := must(Advise(t.Context(), b, settings))
	sharper := *b
	sharper.Problem.Scores = mat.DenseCopyOf(b.Problem.Scores)
	sharper.Problem.Scores.Scale(1.2, b.Problem.Scores)
	if len(a.Options) < 5 {
		t.Fatalf("the options are %+v", a.Options)
	}
	for _, o := range a.Options {
		safe := o.Recommended
		if got := errorOf(t, sharper, settings.Grad, safe.Recipe, safe.Iters); !safe.HasMargin || got > a.Tol {
			t.Errorf("%s with %d iterations is off by %g on sharper logits", o.Change, safe.Iters, got)
		}
		ofWorst := settings.Grad
		ofWorst.Cotangent = mat.DenseCopyOf(ofWorst.Cotangent.Slice(6*safe.Worst, 6*safe.Worst+6, 0, 6))
		worst := errorOf(t, *model.BatchOf(b.Item(safe.Worst)), ofWorst, safe.Recipe, safe.Iters)
		if math.Abs(worst-safe.WorstError) > 1e-8 || worst < safe.Error {
			t.Errorf("%s: the worst item is off by %g, and is said to be off by %g", o.Change, worst, safe.WorstError)
		}
	}
}

func TestAStoppingRuleIsItsOwnMargin(t *testing.T) {
	settings := Settings{Grad: solver.GradSettings{Stop: solver.POTRule}, HasK: true}
	if a := must(Advise(t.Context(), normalLayer(1, 6, 2, 1), settings)); !a.Met() || !a.Now.HasMargin {
		t.Errorf("now is %+v", a.Now)
	}
}

func TestTheLeastCountHasNoMarginAndTheRecommendedOneHas(t *testing.T) {
	b := normalLayer(2, 6, 2, 1)
	same := must(Advise(t.Context(), b, layerSettings(b, 1))).SameLoop()
	for iters, want := range map[int]bool{same.Iters: false, same.Recommended.Iters: true} {
		if a := must(Advise(t.Context(), b, layerSettings(b, iters))); !a.Met() || a.Now.HasMargin != want {
			t.Errorf("with %d iterations, now is %+v", iters, a.Now)
		}
	}
}

// textbookPlan normalises the rows and then the columns of a square kernel, k times.
func textbookPlan(kernel *mat.Dense, k int) *mat.Dense {
	plan := mat.DenseCopyOf(kernel)
	for range 2 * k {
		for i := range plan.RawMatrix().Rows {
			floats.Scale(1/floats.Sum(plan.RawRowView(i)), plan.RawRowView(i))
		}
		plan = mat.DenseCopyOf(plan.T())
	}
	return plan
}

// textbookKernel returns the softmax of each row, plus a constant.
func textbookKernel(scores *mat.Dense, constant float64) *mat.Dense {
	kernel := mat.DenseCopyOf(scores)
	kernel.Apply(func(i, _ int, score float64) float64 {
		return math.Exp(score-floats.LogSumExp(scores.RawRowView(i))) + constant
	}, scores)
	return kernel
}

func TestThePlanAloneIsJudgedAndMended(t *testing.T) {
	b := normalLayer(1, 6, 3, 2)
	kernel := textbookKernel(b.Problem.Scores, 0)
	limit := textbookPlan(kernel, 5000)
	planError := func(k int) float64 { return relativeDistance(textbookPlan(kernel, k), limit) }

	settings := Settings{Grad: solver.GradSettings{Iters: 2}, HasK: true, PlanOnly: true}
	a := must(Advise(t.Context(), b, settings))
	same := a.SameLoop()
	if a.Met() || math.Abs(a.Now.PlanError-planError(2)) > 1e-9 {
		t.Errorf("now is %+v, but the plan is off by %g", a.Now, planError(2))
	}
	if math.Abs(same.Error-planError(same.Iters)) > 1e-9 || same.Error > a.Tol || planError(same.Iters-1) <= a.Tol {
		t.Errorf("%d iterations are not the least that the plan needs", same.Iters)
	}
	if findOption(a, ChangeMethod) != nil || findOption(a, ChangeBackprop) != nil || same.Recommended.Cost.Bytes != 0 {
		t.Errorf("there is a backward pass in %+v", a.Options)
	}

	settings.PlanOnly = false
	settings.Like.PlanOnly = true
	if got := must(Advise(t.Context(), b, settings)).PlanIters; got == nil || *got != same.Iters {
		t.Errorf("beside the gradient, the plan is not said to need %d iterations", same.Iters)
	}
}

func TestTheEffectOfAnAddedConstantMatchesFiniteDifferences(t *testing.T) {
	const n, constant, step, iters = 3, 0.01, 1e-5, 300
	b := normalLayer(1, n, 2, 3)
	settings := layerSettings(b, 20)
	limit := func(scores *mat.Dense, constant float64) *mat.Dense {
		return textbookPlan(textbookKernel(scores, constant), iters)
	}
	gradient := func(constant float64) *mat.Dense {
		loss := func(i, j int, change float64) float64 {
			scores := mat.DenseCopyOf(b.Problem.Scores)
			scores.RawRowView(i)[j] += change
			return floats.Dot(limit(scores, constant).RawMatrix().Data, settings.Grad.Cotangent.RawMatrix().Data)
		}
		g := mat.NewDense(n, n, nil)
		g.Apply(func(i, j int, _ float64) float64 { return (loss(i, j, step) - loss(i, j, -step)) / (2 * step) }, g)
		return g
	}
	settings.Like.AddedConstant = constant
	for planOnly, want := range map[bool]float64{
		false: relativeDistance(gradient(constant), gradient(0)),
		true:  relativeDistance(limit(b.Problem.Scores, constant), limit(b.Problem.Scores, 0)),
	} {
		settings.PlanOnly = planOnly
		got := must(Advise(t.Context(), b, settings)).AddedConstant
		if got == nil || got.InPlan != planOnly || math.Abs(got.Error-want) > 1e-6 {
			t.Errorf("the effect is %+v, want %g", got, want)
		}
	}
	settings.Like.AddedConstant = 1e-9
	if got := must(Advise(t.Context(), b, settings)).AddedConstant; got != nil {
		t.Errorf("a tiny constant is said to matter: %+v", got)
	}
}
