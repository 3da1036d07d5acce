package advice

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func batchOf(name string, n, m int, seed uint64) *model.Batch {
	return must(must(presets.Find(name)).Batch(n, m, seed))
}

// errorOf runs a recipe afresh, and returns its relative error after k iterations.
func errorOf(t *testing.T, b model.Batch, g solver.GradSettings, r Recipe, k int) float64 {
	b.Problem.Eps, b.Problem.Loop = r.Eps, r.Loop
	g.Method, g.Backprop, g.Stop = solver.AtLimit, nil, ""
	exact := must(solver.GradBatch(t.Context(), &b, g))
	g.Method, g.Backprop, g.Iters = r.Method, r.Backprop, k
	if got := must(solver.GradBatch(t.Context(), &b, g)); got.Breakdown == nil {
		return got.Compare(exact, g.Wrt[0]).Relative
	}
	return math.Inf(1)
}

// checkOptions runs Advise, and then runs each option afresh. An option must give the error that it promises, miss
// the tolerance one iteration sooner, and stay within the tolerance for the given number of later iterations.
func checkOptions(t *testing.T, b *model.Batch, settings Settings, later int) *Advice {
	t.Helper()
	a := must(Advise(t.Context(), b, settings))
	g := settings.Grad
	g.Wrt = []model.Param{a.Wrt}
	for _, o := range a.Options {
		if got := errorOf(t, *b, g, o.Recipe, o.Iters); got > a.Tol || math.Abs(got-o.Error) > 1e-6*a.Tol {
			t.Errorf("%s promises %g after %d, and gives %g", o.Change, o.Error, o.Iters, got)
		}
		if o.Iters > 0 && errorOf(t, *b, g, o.Recipe, o.Iters-1) <= a.Tol {
			t.Errorf("%s does not need %d", o.Change, o.Iters)
		}
		for k := o.Iters + 1; k <= o.Iters+later; k++ {
			if got := errorOf(t, *b, g, o.Recipe, k); got > a.Tol {
				t.Errorf("%s from %d is off by %g at %d", o.Change, o.Iters, got, k)
			}
		}
	}
	for _, o := range a.Options {
		safe := o.Recommended
		got := errorOf(t, *b, g, safe.Recipe, safe.Iters)
		if got > a.Tol || math.Abs(got-safe.Error) > 1e-6*a.Tol {
			t.Errorf("the recommended %s promises %g after %d, and gives %g", o.Change, safe.Error, safe.Iters, got)
		}
	}
	return a
}

func findOption(a *Advice, change Change) *Option {
	if i := slices.IndexFunc(a.Options, func(o Option) bool { return o.Change == change }); i >= 0 {
		return &a.Options[i]
	}
	return nil
}

func TestEveryOptionKeepsItsPromise(t *testing.T) {
	for i, preset := range presets.Catalogue() {
		t.Run(preset.Name, func(t *testing.T) {
			b := batchOf(preset.Name, min(preset.N, 8), min(preset.M, 6), 1)
			b.Problem.Eps *= 3
			if b.Size > 1 {
				b.Size, b.Problem.Scores = 3, mat.DenseCopyOf(b.Problem.Scores.Slice(0, 24, 0, 6))
			}
			loss := []solver.Loss{solver.CostLoss, solver.KLLoss}[i/2%2]
			wrt := []model.Param{b.Problem.Data(), model.Eps}[i%2]
			g := solver.GradSettings{Loss: loss, Iters: 3, Wrt: []model.Param{wrt}}
			a := checkOptions(t, b, Settings{Grad: g, HasK: true, Tol: 1e-4}, 6)
			if findOption(a, ChangeIters) == nil || findOption(a, ChangeMethod) == nil {
				t.Errorf("the options are %+v", a.Options)
			}
		})
	}
}

func TestAnErrorThatComesBackLateIsSeen(t *testing.T) {
	b, g := batchOf("clusters", 7, 6, 56), solver.GradSettings{Wrt: []model.Param{model.Eps}}
	a := must(newAdviser(b, Settings{Grad: g}))
	if err := errors.Join(a.findExact(t.Context()), a.tryMoreIters(t.Context())); err != nil {
		t.Fatal(err)
	}
	dip := errorOf(t, *b, g, a.Given, 2000)
	hump := errorOf(t, *b, g, a.Given, 5500)
	if dip > a.Tol || hump < a.Tol || a.baseline.itersNeeded() < 5500 {
		t.Errorf("the error is %g and then %g, and the count %d", dip, hump, a.baseline.itersNeeded())
	}
}

func TestABatchIsJudgedWholeAndByItem(t *testing.T) {
	b := batchOf("layer", 6, 6, 1)
	g := solver.GradSettings{Cotangent: must(TypicalCotangent(b, 1)), Iters: 5, Method: solver.Unrolled}
	g.Wrt = []model.Param{model.Scores}
	a := checkOptions(t, b, Settings{Grad: g, HasK: true, Tol: 0.05}, 1)
	var each []float64
	for i := range b.Size {
		ofItem := g
		ofItem.Cotangent = mat.DenseCopyOf(g.Cotangent.Slice(6*i, 6*i+6, 0, 6))
		each = append(each, errorOf(t, *model.BatchOf(b.Item(i)), ofItem, a.Given, 5))
	}
	worst := slices.Index(each, slices.Max(each))
	slices.Sort(each)
	median := (each[15] + each[16]) / 2
	if a.Now.Worst != worst || math.Abs(a.Now.Median-median) > 1e-9 || a.Met() || findOption(a, ChangeEps) == nil {
		t.Errorf("now is %+v, but item %d is the worst of %v", a.Now, worst, each)
	}
}

func TestObstaclesAreNamed(t *testing.T) {
	saturated := &model.Problem{Cost: mat.NewDense(2, 2, []float64{0, 1, 1, 0}), Eps: 0.001}
	stalled := &model.Problem{Cost: mat.NewDense(2, 2, []float64{0, 1, 1, 0}), A: []float64{3, 1}, Eps: 1e-6}
	for want, c := range map[Obstacle]struct {
		p        *model.Problem
		settings Settings
	}{
		Vanished:    {saturated, Settings{Grad: solver.GradSettings{Cotangent: saturated.Cost}}},
		Unreachable: {&batchOf("tiny", 0, 0, 1).Problem, Settings{Tol: 1e-17}},
		OutOfReach:  {stalled, Settings{MaxIters: 200}},
	} {
		if a := must(Advise(t.Context(), model.BatchOf(c.p), c.settings)); a.Obstacle != want || len(a.Options) > 0 {
			t.Errorf("got %q and %+v, want %q", a.Obstacle, a.Options, want)
		}
	}
}

func TestACountPastTheReachIsMarkedAsPredicted(t *testing.T) {
	b := batchOf("paper", 12, 9, 1)
	settings := Settings{Tol: 1e-6}
	want := findOption(must(Advise(t.Context(), b, settings)), ChangeIters).Iters
	settings.MaxIters = 2 * want / 3
	got := findOption(must(Advise(t.Context(), b, settings)), ChangeIters)
	if got == nil || !got.Predicted || math.Abs(float64(got.Iters-want)) > 0.1*float64(want) {
		t.Errorf("got %+v, want about %d", got, want)
	}
}

func TestAdviceIsPublishedAsItGrowsAndCanBeStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var stage string
	var last Advice
	ctx = solver.WithProgress(ctx, func(p solver.Progress) { stage = p.Stage })
	cancelAtFirstOption := func(a Advice) {
		last = a
		if len(a.Options) > 0 {
			cancel()
		}
	}
	_, err := Advise(ctx, batchOf("paper", 12, 9, 1), Settings{Points: 20, Publish: cancelAtFirstOption})
	if !errors.Is(err, context.Canceled) || stage != "trying other methods" {
		t.Errorf("it ended with %v at %q", err, stage)
	}
	if last.Done || len(last.Options[0].Curve.Errors) < 20 {
		t.Errorf("the last advice published is %+v", last)
	}
}

func TestAVanishedGradientIsNotMetUntilThePlanIs(t *testing.T) {
	a := Advice{Tol: 0.01, Obstacle: Vanished, Now: &Present{PlanError: 0.5}}
	if a.Met() {
		t.Error("a plan that is off by half counts as good enough")
	}
	a.Now.PlanError = 1e-3
	if !a.Met() {
		t.Error("a plan within the tolerance does not count as good enough")
	}
}

// Ten iterations of the paper's loop are 21 half steps, and the loss takes one more pass.
func TestPassesCountBothDirections(t *testing.T) {
	a := must(newAdviser(batchOf("tiny", 0, 0, 1), Settings{}))
	for want, recipe := range map[int]Recipe{
		22:        {Method: solver.Envelope, Iters: 10},
		22 + 2*21: {Method: solver.Unrolled, Iters: 10},
		22 + 2*6:  {Method: solver.Unrolled, Iters: 10, Backprop: new(3)},
	} {
		if got := a.passes(recipe); got != want {
			t.Errorf("%+v costs %d passes, want %d", recipe, got, want)
		}
	}
}
