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

func sure[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func batchOf(name string, n, m int, seed uint64) *model.Batch {
	return sure(sure(presets.Find(name)).Batch(n, m, seed))
}

// errorOf runs a recipe afresh, and returns its relative error after k iterations.
func errorOf(t *testing.T, b model.Batch, g solver.GradSettings, r Recipe, k int) float64 {
	b.Problem.Eps, b.Problem.Loop, g.Method, g.Backprop, g.Stop = r.Eps, r.Loop, solver.AtLimit, nil, ""
	exact := sure(solver.GradBatch(t.Context(), &b, g))
	g.Method, g.Backprop, g.Iters = r.Method, r.Backprop, k
	if got := sure(solver.GradBatch(t.Context(), &b, g)); got.Breakdown == nil {
		return got.Compare(exact, g.Wrt[0]).Relative
	}
	return math.Inf(1)
}

// holdOptions checks that each gives its error, misses one iteration sooner, and stays within the tolerance.
func holdOptions(t *testing.T, b *model.Batch, settings Settings, later int) *Advice {
	t.Helper()
	a := sure(Advise(t.Context(), b, settings))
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
	if !slices.IsSortedFunc(a.Options, func(x, y Option) int { return x.Passes - y.Passes }) {
		t.Errorf("the options are not cheapest first")
	}
	return a
}

func find(a *Advice, change Change) *Option {
	if i := slices.IndexFunc(a.Options, func(o Option) bool { return o.Change == change }); i >= 0 {
		return &a.Options[i]
	}
	return nil
}

func TestEveryOptionKeepsItsPromise(t *testing.T) {
	for i, preset := range presets.Catalogue() {
		t.Run(preset.Name, func(t *testing.T) {
			b := batchOf(preset.Name, min(preset.N, 8), min(preset.M, 6), 1)
			if b.Problem.Eps *= 3; b.Size > 1 {
				b.Size, b.Problem.Scores = 3, mat.DenseCopyOf(b.Problem.Scores.Slice(0, 24, 0, 6))
			}
			g := solver.GradSettings{Loss: []solver.Loss{solver.CostLoss, solver.KLLoss}[i/2%2], Iters: 3, Wrt: []model.Param{b.Problem.Data(), model.Eps}[i%2:][:1]}
			if a := holdOptions(t, b, Settings{Grad: g, HasK: true, Tol: 1e-4}, 6); find(a, ChangeIters) == nil || find(a, ChangeMethod) == nil {
				t.Errorf("the options are %+v", a.Options)
			}
		})
	}
}

func TestAnErrorThatComesBackLateIsSeen(t *testing.T) {
	b, g := batchOf("clusters", 7, 6, 56), solver.GradSettings{Wrt: []model.Param{model.Eps}}
	a := sure(newAdviser(b, Settings{Grad: g}))
	if err := errors.Join(a.findExact(t.Context()), a.weighIters(t.Context())); err != nil {
		t.Fatal(err)
	}
	if dip, hump := errorOf(t, *b, g, a.Given, 2000), errorOf(t, *b, g, a.Given, 5500); dip > a.Tol || hump < a.Tol || a.plain.count() < 5500 {
		t.Errorf("the error is %g and then %g, and the count %d", dip, hump, a.plain.count())
	}
}

func TestRelaxingThePapersExampleSavesSixSevenths(t *testing.T) {
	a := holdOptions(t, batchOf("paper", 0, 0, 1), Settings{Grad: solver.GradSettings{Wrt: []model.Param{model.Eps}}, Tol: 1e-6}, 3)
	if relaxed, plain := find(a, ChangeOmega), find(a, ChangeIters); a.Now != nil || a.Best() != relaxed || relaxed.Method != solver.Unrolled || 7*relaxed.Iters > plain.Iters {
		t.Errorf("the options are %+v", a.Options)
	}
}

func TestAnOmegaThatLosesTheDerivativeIsNotOffered(t *testing.T) {
	const omega, iters = 1.97, 2500
	b := batchOf("paper", 30, 20, 2)
	b.Problem.Loop.Omega = omega
	report := sure(sure(solver.New(&b.Problem, model.Tangent{Eps: 1})).Run(t.Context(), solver.RunSettings{Fixed: true, Iters: iters}))
	if plan, derivative, _ := report.Limit.Relative(report.History[iters]); plan > 1e-8 || derivative < 1e3 {
		t.Fatalf("the plan is off by %g and its derivative by %g", plan, derivative)
	}
	settings := Settings{Grad: solver.GradSettings{Iters: iters, Wrt: []model.Param{model.Eps}}, HasK: true, MaxIters: iters}
	a := sure(Advise(t.Context(), b, settings))
	offered := find(a, ChangeOmega)
	if a.Met() || a.Now.PlanError > 1e-8 || offered == nil || offered.Loop.Omega > omega-nudge {
		t.Fatalf("now is %+v, and the offer %+v", a.Now, offered)
	}
	for _, move := range []float64{-nudge, nudge} {
		r := offered.Recipe
		if r.Loop.Omega += move; errorOf(t, *b, settings.Grad, r, 4*r.Iters+40) > a.Tol {
			t.Errorf("ω = %g does not converge", r.Loop.Omega)
		}
	}
	// Nor would the plan's convergence get it past the check.
	own := sure(newAdviser(b, settings))
	if err := own.findExact(t.Context()); err != nil || sure(own.converges(t.Context(), own.relaxed(omega, 1), (iters-100)/16)) {
		t.Errorf("it passes for safe (%v)", err)
	}
}

func TestABatchIsJudgedWholeAndByItem(t *testing.T) {
	b := batchOf("layer", 6, 6, 1)
	g := solver.GradSettings{Cotangent: sure(TypicalCotangent(b, 1)), Iters: 5, Method: solver.Unrolled, Wrt: []model.Param{model.Scores}}
	a := holdOptions(t, b, Settings{Grad: g, HasK: true, Tol: 0.05}, 1)
	var each []float64
	for i := range b.Size {
		own := g
		own.Cotangent = mat.DenseCopyOf(g.Cotangent.Slice(6*i, 6*i+6, 0, 6))
		each = append(each, errorOf(t, *model.BatchOf(b.Item(i)), own, a.Given, 5))
	}
	worst := slices.Index(each, slices.Max(each))
	if slices.Sort(each); a.Now.Worst != worst || math.Abs(a.Now.Median-(each[15]+each[16])/2) > 1e-9 || a.Met() || find(a, ChangeEps) == nil {
		t.Errorf("now is %+v, but item %d is the worst of %v", a.Now, worst, each)
	}
}

func TestOneItemThatIsLostSinksAnOmega(t *testing.T) {
	b := batchOf("layer", 5, 5, 1)
	b.Size, b.Problem.Scores = 3, mat.DenseCopyOf(b.Problem.Scores.Slice(0, 15, 0, 5))
	sharp := b.Problem.Scores.Slice(5, 10, 0, 5).(*mat.Dense)
	b.Problem.Scores.Scale(0.2, b.Problem.Scores)
	sharp.Scale(100, sharp)
	b.Weights = []float64{1, 0, 1} // so the whole gradient does not show it
	a := sure(newAdviser(b, Settings{}))
	if err := a.findExact(t.Context()); err != nil {
		t.Fatal(err)
	}
	if sure(a.converges(t.Context(), a.relaxed(1.95, 1), 100)) || !slices.Equal(a.spoilers, []int{1}) || !sure(a.converges(t.Context(), a.relaxed(1.2, 20), 100)) {
		t.Errorf("the spoilers are %v", a.spoilers)
	}
}

func TestAFormatThatCannotReachTheToleranceIsWidened(t *testing.T) {
	b := batchOf("paper", 12, 9, 1)
	b.Problem.Eps, b.Problem.Loop.Dtype = 0.03, model.BFloat16
	a := holdOptions(t, b, Settings{Grad: solver.GradSettings{Iters: 10}, HasK: true, Tol: 1e-3}, 1)
	if a.Precision.Error < a.Tol || len(a.Options) < 4 || slices.ContainsFunc(a.Options, func(o Option) bool { return o.Loop.Dtype != model.Float32 }) {
		t.Errorf("the precision is %+v, and the options %+v", a.Precision, a.Options)
	}
	b.Problem.Loop.Dtype = ""
	a = sure(Advise(t.Context(), b, Settings{Format: model.Float32}))
	if p := a.Precision; p.Dtype != model.Float32 || p.Error < 1e-8 || p.Error > 1e-4 || a.Best().Loop.Dtype != "" {
		t.Errorf("for a file in float32 the precision is %+v", p)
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
		if a := sure(Advise(t.Context(), model.BatchOf(c.p), c.settings)); a.Obstacle != want || len(a.Options) > 0 {
			t.Errorf("got %q and %+v, want %q", a.Obstacle, a.Options, want)
		}
	}
}

func TestACountPastTheReachIsMarkedAsPredicted(t *testing.T) {
	b := batchOf("paper", 12, 9, 1)
	settings := Settings{Tol: 1e-6}
	want := find(sure(Advise(t.Context(), b, settings)), ChangeIters).Iters
	settings.MaxIters = 2 * want / 3
	if got := find(sure(Advise(t.Context(), b, settings)), ChangeIters); got == nil || !got.Predicted || math.Abs(float64(got.Iters-want)) > 0.1*float64(want) {
		t.Errorf("got %+v, want about %d", got, want)
	}
}

func TestAdviceIsPublishedAsItGrowsAndCanBeStopped(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	var stage string
	var last Advice
	_, err := Advise(solver.WithProgress(ctx, func(p solver.Progress) { stage = p.Stage }), batchOf("paper", 12, 9, 1), Settings{Points: 20, Publish: func(a Advice) {
		if last = a; len(a.Options) > 0 {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) || last.Done || len(last.Options[0].Curve.Errors) < 20 || stage != "trying other methods" {
		t.Errorf("it ended with %v at %q, after %+v", err, stage, last)
	}
}
