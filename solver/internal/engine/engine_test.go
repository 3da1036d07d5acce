package engine

import (
	"errors"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver/internal/gradient"
)

// A loop with a setting that the jumps do not know falls back on this path, in float64.
func TestAForecastStepByStepEqualsARun(t *testing.T) {
	report := measuredRun(t, baseProblem())
	it := must(report.Limit.solver.Start(t.Context()))
	it.Track(report.Limit)
	ahead := must(report.Limit.forecastStepByStep(t.Context(), it, testTol, 1e6))
	if !slices.Equal(ahead.Samples, report.History) || ahead.Steps != len(report.History)-1 {
		t.Errorf("the forecast has %d samples and %d steps, and the run has %d samples",
			len(ahead.Samples), ahead.Steps, len(report.History))
	}
}

func TestAStrideThatPassesTheToleranceIsUndone(t *testing.T) {
	want := measuredRun(t, baseProblem())
	r := must(alongEps(t.Context(), baseProblem()).newRun(t.Context(), RunSettings{Tol: testTol}, nil))
	tooLong := stride{length: len(want.History), keep: r.endsAboveTolerance, fill: unmeasured}
	if must(r.tryStride(t.Context(), tooLong)) {
		t.Fatal("the stride was kept")
	}
	got := must(r.runTo(t.Context(), 1e6))
	if !slices.Equal(got.History, want.History) {
		t.Error("the run differs from one that tried no stride")
	}
}

func TestABatchReportsANoteOnceWhateverItsFigure(t *testing.T) {
	var items []*Gradient
	for _, floor := range []float64{1e-9, 1e-12, 0} {
		part := gradient.Part{Values: mat.NewDense(1, 1, []float64{1e-20}), Floor: floor}
		g := &Gradient{parts: map[model.Param]gradient.Part{model.Eps: part}}
		if err := g.checkSize([]model.Param{model.Eps}); err != nil {
			t.Fatal(err)
		}
		items = append(items, g)
	}
	want := []Note{{Text: "Item 1 and 1 more: The gradient in eps is zero to rounding."}}
	if got := batchNotes(items); !slices.Equal(got, want) {
		t.Errorf("the notes are %q", got)
	}
}

func TestABatchReportsItsFirstForwardBreakdown(t *testing.T) {
	items := []*Gradient{
		{},
		{Breakdown: &Breakdown{Backward: true, Reason: "B."}},
		{Breakdown: &Breakdown{Reason: "F."}},
		{Breakdown: &Breakdown{Reason: "G."}},
	}
	if got := batchBreakdown(items); got.Reason != "Item 3: F." {
		t.Errorf("the breakdown is %+v", got)
	}
}

// The budgets are those that ForecastSettings.Budget documents.
func TestDefaultBudgetsOfAForecast(t *testing.T) {
	for _, c := range []struct {
		side, least, most int
		dtype             model.Dtype
	}{
		{side: 2, least: 990_000, most: 1_000_000},
		{side: 1000, least: 5000, most: 5000},
		{side: 10_000, least: 990, most: 1000},
		{side: 100_000, least: 300, most: 300},
		{side: 100, least: 13_636, most: 13_636, dtype: model.Float32},
	} {
		points := mat.NewDense(c.side, 1, nil)
		got := forecastSteps(&model.Problem{Source: points, Target: points, Loop: model.Loop{Dtype: c.dtype}})
		if got < c.least || got > c.most {
			t.Errorf("%+v has a budget of %d steps", c, got)
		}
	}
}

func TestErrorsNameTheSecondSetting(t *testing.T) {
	p := baseProblem()
	usePoints(p)
	p.Dustbin = new(1.0)
	for want, settings := range map[string]GradSettings{
		"dustbin": {Loss: Divergence},
		"method":  {Method: Implicit, Backprop: new(2)},
	} {
		_, err := alongEps(t.Context(), p).Grad(t.Context(), settings)
		if got, ok := errors.AsType[*model.InputError](err); !ok || got.Involves != want {
			t.Errorf("the error %#v should involve %s", err, want)
		}
	}
}

func TestADeclinedItemIsStackedWithTheOthers(t *testing.T) {
	scores := mat.NewDense(4, 2, []float64{1, 0, 0, 2, 200, 201, 202, 200}) // The second item's logits are too large.
	b := &model.Batch{Problem: model.Problem{Scores: scores, Eps: 1}, Size: 2, Stacked: model.Stacked{Cost: true}}
	settings := GradSettings{Wrt: []model.Param{model.Scores}}
	g := must(GradBatch(t.Context(), b, settings))
	if !g.Items()[0].smallItem.Solved() || g.Items()[1].smallItem.Solved() {
		t.Fatal("the small-batch path should take only the first item")
	}
	want := must(alongEps(t.Context(), b.Item(1)).Grad(t.Context(), settings)).Of(model.Scores)
	if got := g.Of(model.Scores).Slice(2, 4, 0, 2); !mat.EqualApprox(got, want, 1e-12) {
		t.Errorf("the second item's rows are\n%v, want\n%v", mat.Formatted(got), mat.Formatted(want))
	}
}

// Float16 holds about three digits, so a tolerance of 1e-6 is out of reach before the run has stalled.
func TestAToleranceFinerThanTheDtypeIsUnreachable(t *testing.T) {
	p := baseProblem()
	p.Loop.Dtype = model.Float16
	report := must(alongEps(t.Context(), p).Run(t.Context(), RunSettings{Fixed: true, Iters: 1}))
	fine, _ := report.Limit.Counts(report.History, SampleList{}, 1e-6)
	coarse, _ := report.Limit.Counts(report.History, SampleList{}, 1e-2)
	if !fine.Unreachable || !coarse.AtLeast {
		t.Errorf("the counts are %+v for 1e-6 and %+v for 1e-2", fine, coarse)
	}
}
