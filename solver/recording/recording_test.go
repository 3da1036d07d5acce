package recording_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/recording"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func normal(random *rand.Rand, rows, cols int, deviation float64) *mat.Dense {
	a := mat.NewDense(rows, cols, nil)
	a.Apply(func(int, int, float64) float64 { return deviation * random.NormFloat64() }, a)
	return a
}

// layer describes a loop to record.
type layer struct {
	batch     *model.Batch
	settings  solver.GradSettings
	logOutput bool
}

// newLayer draws a batch of scores that a few iterations leave far from converged.
func newLayer(seed uint64, items, n, m int) layer {
	random := rand.New(rand.NewPCG(seed, 0))
	problem := model.Problem{Scores: normal(random, items*n, m, 1.5), Eps: 0.5, Mass: float64(m)}
	problem.Loop.Order = model.RowsCols
	return layer{
		batch:    &model.Batch{Problem: problem, Size: items, Stacked: model.Stacked{Cost: true}},
		settings: solver.GradSettings{Method: solver.Unrolled, Iters: 4},
	}
}

// record runs the layer with the solver, and returns its arrays as a recorder would save them.
func (l layer) record() *recording.Recording {
	b, ctx := l.batch, context.Background()
	n, m := b.Item(0).Dims()
	r := &recording.Recording{
		Items: b.Size, Input: b.Problem.Scores, Output: mat.NewDense(b.Size*n, m, nil),
		OutputGrad: normal(rand.New(rand.NewPCG(1, 1)), b.Size*n, m, 1),
	}
	if b.Problem.Cost != nil {
		r.Input = b.Problem.Cost
	}
	r.Input = mat.DenseCopyOf(r.Input)
	for i := range b.Size {
		it := must(must(solver.New(b.Item(i), model.Tangent{})).Start())
		for range l.settings.Iters {
			it.Step()
		}
		r.Output.Slice(i*n, (i+1)*n, 0, m).(*mat.Dense).Copy(it.State().Plan())
	}
	settings := l.settings
	settings.Wrt = []model.Param{b.Problem.Data()}
	if l.logOutput {
		r.Output.Apply(func(_, _ int, p float64) float64 { return math.Log(p) }, r.Output)
		settings.LogCotangent = r.OutputGrad
	} else {
		settings.Cotangent = r.OutputGrad
	}
	r.InputGrad = must(solver.GradBatch(ctx, b, settings)).Of(settings.Wrt[0])
	return r
}

func TestOurOwnLoopsAreRecognised(t *testing.T) {
	methods := []solver.GradSettings{
		{Method: solver.Unrolled}, {Method: solver.Implicit},
		{Method: solver.Unrolled, Backprop: new(0)}, {Method: solver.Unrolled, Backprop: new(2)},
	}
	for seed := range uint64(64) {
		random := rand.New(rand.NewPCG(seed, 2))
		l := newLayer(seed, 1+random.IntN(24), 4+random.IntN(8), 4+random.IntN(8))
		p := &l.batch.Problem
		p.Eps = 0.3 + 0.3*random.Float64()
		p.Loop.Order = model.Orders()[seed%4]
		l.settings = methods[seed/4%4]
		l.settings.Iters = 4 + random.IntN(6)
		l.logOutput = random.IntN(2) == 0
		switch random.IntN(4) {
		case 0:
			p.Cost, p.Scores = p.Scores, nil
		case 1:
			p.Dustbin, p.Mass = new(random.NormFloat64()), 0
		case 2:
			p.Mass = 1 + random.Float64()
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) { checkRecognised(t, l) })
	}
}

func checkRecognised(t *testing.T, l layer) {
	t.Helper()
	inf, err := recording.Infer(l.record(), model.Problem{})
	if err != nil {
		t.Fatal(err)
	}
	want, got := &l.batch.Problem, &inf.Batch.Problem
	if math.Abs(got.Eps/want.Eps-1) > 1e-6 || got.Data() != want.Data() || inf.LogOutput != l.logOutput {
		t.Errorf("ε = %v on %s, log %v; want %v on %s", got.Eps, got.Data(), inf.LogOutput, want.Eps, want.Data())
	}
	if want.Dustbin != nil && math.Abs(*got.Dustbin-*want.Dustbin) > 1e-6 {
		t.Errorf("the dustbin is %v, want %v", *got.Dustbin, *want.Dustbin)
	}
	for i := range l.batch.Size {
		if mass := inf.Batch.Item(i).TotalMass(); math.Abs(mass/l.batch.Item(i).TotalMass()-1) > 1e-6 {
			t.Fatalf("item %d has the mass %v, want %v", i, mass, l.batch.Item(i).TotalMass())
		}
	}
	loop := must(inf.Recognise(t.Context()))
	sameBackprop := (loop.Backprop == nil) == (l.settings.Backprop == nil) &&
		(loop.Backprop == nil || *loop.Backprop == *l.settings.Backprop)
	sameCount := loop.Order == want.Loop.Order && loop.Iters == l.settings.Iters && loop.MinIters == loop.MaxIters
	if !loop.Recognised || !sameCount || loop.Method != l.settings.Method || !sameBackprop {
		t.Errorf("found %+v, want %s and %+v", loop, want.Loop.Order, l.settings)
	}
}

// pad forbids the last rows and columns of each item, a different number in each.
func (l layer) pad() {
	scores := l.batch.Problem.Scores
	n, m := l.batch.Item(0).Shape(model.Scores)
	scores.Apply(func(row, col int, score float64) float64 {
		if item := row / n; row%n >= n-item%3 || col >= m-item%4 {
			return math.Inf(-1)
		}
		return score
	}, scores)
}

func TestPaddingIsFoundHoweverItIsWritten(t *testing.T) {
	l := newLayer(1, 6, 8, 9)
	l.pad()
	l.batch.SetMassOf(model.ColCount)
	checkRecognised(t, l)
	want := must(must(recording.Infer(l.record(), model.Problem{})).Measure(t.Context()))
	for _, filler := range []float64{-1e9, 0} {
		r := l.record()
		r.Input.Apply(func(_, _ int, score float64) float64 {
			if math.IsInf(score, -1) {
				return filler
			}
			return score
		}, r.Input)
		got := must(must(recording.Infer(r, model.Problem{})).Measure(t.Context()))
		if math.Abs(got.Gradient.Relative/want.Gradient.Relative-1) > 1e-9 {
			t.Errorf("padded with %v the error is %v, want %v", filler, got.Gradient.Relative, want.Gradient.Relative)
		}
	}
	l.batch.Problem.Dustbin, l.batch.Problem.MassOf = new(0.5), ""
	checkRecognised(t, l)
}

func TestAMaskThatOnlyTheOutputShowsIsFound(t *testing.T) {
	l := newLayer(2, 1, 7, 7)
	for i := range 7 {
		l.batch.Problem.Scores.Set(i, i, math.Inf(-1))
	}
	r := l.record()
	for i := range 7 {
		r.Input.Set(i, i, 0.3)
	}
	inf := must(recording.Infer(r, model.Problem{}))
	if inf.HiddenMasks != 7 || !must(inf.Recognise(t.Context())).Recognised {
		t.Errorf("found %d masks of 7, or did not recognise the loop", inf.HiddenMasks)
	}
}

// TestErrorsAgainstTheClosedForm uses a 2 × 2 problem, whose limit is [[p, 1 − p], [1 − p, p]] with p = σ(d/2), for
// d = s₁₁ + s₂₂ − s₁₂ − s₂₁. The layer is one softmax of each row, and the loss is P₁₁.
func TestErrorsAgainstTheClosedForm(t *testing.T) {
	sigmoid := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
	top, bottom, p := sigmoid(2.1), sigmoid(0.7), sigmoid((2.1+0.7)/2)
	slope := top * (1 - top)
	r := &recording.Recording{
		Items: 1, Input: mat.NewDense(2, 2, []float64{2.1, 0, 0, 0.7}),
		Output:     mat.NewDense(2, 2, []float64{top, 1 - top, 1 - bottom, bottom}),
		OutputGrad: mat.NewDense(2, 2, []float64{1, 0, 0, 0}),
		InputGrad:  mat.NewDense(2, 2, []float64{slope, -slope, 0, 0}),
	}
	got := must(must(recording.Infer(r, model.Problem{})).Measure(t.Context()))
	exactSlope := p * (1 - p) / 2
	wantPlan := math.Hypot(top-p, bottom-p) / math.Hypot(p, 1-p)
	wantGradient := math.Hypot(slope-exactSlope, exactSlope) / (math.Sqrt2 * exactSlope)
	if math.Abs(got.Plan-wantPlan) > 1e-7 || math.Abs(got.Gradient.Relative-wantGradient) > 1e-7 {
		t.Errorf("the errors are %v and %v, want %v and %v", got.Plan, got.Gradient.Relative, wantPlan, wantGradient)
	}
}

func TestAWrongBackwardPassIsNotRecognised(t *testing.T) {
	r := newLayer(3, 20, 6, 6).record()
	r.InputGrad.Scale(1.001, r.InputGrad)
	loop := must(must(recording.Infer(r, model.Problem{})).Recognise(t.Context()))
	if !loop.OutputFits || loop.Iters != 4 || loop.Recognised || loop.Method != "" {
		t.Errorf("found %+v", loop)
	}
}

func TestOneItemWithAnotherCountIsNotRecognised(t *testing.T) {
	l := newLayer(4, 40, 6, 6)
	r := l.record()
	l.settings.Iters = 500 // This item is the most converged, so only the check on the whole batch can see it.
	r.Output.Slice(0, 6, 0, 6).(*mat.Dense).Copy(l.record().Output)
	if loop := must(must(recording.Infer(r, model.Problem{})).Recognise(t.Context())); loop.OutputFits {
		t.Errorf("found %+v", loop)
	}
}

func TestAConvergedLoopHasNoCount(t *testing.T) {
	l := newLayer(5, 3, 6, 6)
	l.batch.Problem.Eps, l.settings.Iters = 2, 300
	loop := must(must(recording.Infer(l.record(), model.Problem{})).Recognise(t.Context()))
	if !loop.Recognised || !loop.Converged || loop.OrderIsUnique || loop.MinIters > 300 {
		t.Errorf("found %+v", loop)
	}
}

func TestNoVerdictWithoutGrounds(t *testing.T) {
	noisy := newLayer(6, 5, 6, 6).record()
	noisy.Input.Add(noisy.Input, normal(rand.New(rand.NewPCG(3, 3)), 30, 6, 0.1))

	twoTemperatures := newLayer(6, 5, 6, 6).record()
	first := twoTemperatures.Input.Slice(0, 6, 0, 6).(*mat.Dense)
	first.Scale(2, first)

	constant := newLayer(6, 5, 6, 6)
	constant.batch.Problem.Scores.Zero()

	unbalanced := newLayer(6, 5, 6, 6)
	unbalanced.batch.Problem.Rho = [2]float64{1, 1}

	twoMasses := newLayer(6, 5, 6, 6).record()
	firstPlans := twoMasses.Output.Slice(0, 12, 0, 6).(*mat.Dense)
	firstPlans.Scale(3, firstPlans)

	for _, c := range []struct {
		cause     recording.Cause
		recording *recording.Recording
		settledBy model.Problem
	}{
		{recording.NoScaling, noisy, model.Problem{Eps: 0.5}},
		{recording.EpsVaries, twoTemperatures, model.Problem{Eps: 0.5}},
		{recording.EpsHidden, constant.record(), model.Problem{Eps: 0.5}},
		{recording.NoExactSide, unbalanced.record(), model.Problem{Rho: [2]float64{1, 1}}},
		{recording.MassVaries, twoMasses, model.Problem{Mass: 6}},
	} {
		_, err := recording.Infer(c.recording, model.Problem{})
		if unknown, ok := errors.AsType[*recording.UnknownProblemError](err); !ok || unknown.Cause != c.cause {
			t.Errorf("want cause %d, got %v", c.cause, err)
		}
		if _, err := recording.Infer(c.recording, c.settledBy); err != nil {
			t.Errorf("cause %d is not settled: %v", c.cause, err)
		}
	}
}

func TestNaNIsTracedToItsStage(t *testing.T) {
	stages := []recording.Stage{recording.AtInput, recording.AtOutput, recording.AtOutputGrad, recording.AtInputGrad}
	for first, stage := range stages {
		r := newLayer(7, 3, 4, 4).record()
		for _, array := range []*mat.Dense{r.Input, r.Output, r.OutputGrad, r.InputGrad}[first:] {
			array.Set(9, 1, math.NaN())
		}
		inf, err := recording.Infer(r, model.Problem{})
		found, _ := errors.AsType[*recording.NotFiniteError](err)
		if err == nil {
			found = inf.BackwardNotFinite
			if measured := must(inf.Measure(t.Context())); measured.Gradient != nil || !(measured.Plan > 0) {
				t.Errorf("with NaN at %s the errors are %+v", stage, measured)
			}
		}
		if found == nil || found.Stage != stage || found.Item != 2 {
			t.Errorf("NaN at %s of item 2 gave %+v", stage, found)
		}
	}
}

func TestShapesThatDisagreeAreRefused(t *testing.T) {
	for field, spoil := range map[string]func(*recording.Recording){
		"input":       func(r *recording.Recording) { r.Items = 5 },
		"output":      func(r *recording.Recording) { r.Output = mat.NewDense(12, 5, nil) },
		"output_grad": func(r *recording.Recording) { r.OutputGrad = nil },
		"input_grad":  func(r *recording.Recording) { r.InputGrad = mat.NewDense(4, 4, nil) },
		"a":           func(r *recording.Recording) { r.A = []float64{1, 2, 3} },
	} {
		r := newLayer(8, 3, 4, 4).record()
		spoil(r)
		_, err := recording.Infer(r, model.Problem{})
		if refusal, ok := errors.AsType[*model.InputError](err); !ok || refusal.Field != field {
			t.Errorf("a wrong %s gave %v", field, err)
		}
	}
}
