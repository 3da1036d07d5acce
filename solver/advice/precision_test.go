package advice

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestADtypeThatCannotReachTheToleranceIsWidened(t *testing.T) {
	b := batchOf("paper", 12, 9, 1)
	b.Problem.Eps, b.Problem.Loop.Dtype = 0.03, model.BFloat16
	a := checkOptions(t, b, Settings{Grad: solver.GradSettings{Iters: 10}, HasK: true, Tol: 1e-3}, 1)
	notFloat32 := func(o Option) bool { return o.Loop.Dtype != model.Float32 }
	if a.Precision.Error < a.Tol || len(a.Options) < 4 || slices.ContainsFunc(a.Options, notFloat32) {
		t.Errorf("the precision is %+v, and the options %+v", a.Precision, a.Options)
	}
	b.Problem.Loop.Dtype = ""
	a = must(Advise(t.Context(), b, Settings{Format: model.Float32}))
	if p := a.Precision; p.Dtype != model.Float32 || p.Error < 1e-8 || p.Error > 1e-4 || a.Best().Loop.Dtype != "" {
		t.Errorf("for a file in float32 the precision is %+v", p)
	}
}

// Scaling the loss by a power of two scales every gradient exactly, so a relative error must not change.
func TestThePrecisionErrorIsRelative(t *testing.T) {
	b := batchOf("tiny", 0, 0, 1)
	errorWithLossTimes := func(factor float64) float64 {
		var w mat.Dense
		w.Scale(factor, must(TypicalCotangent(b, 1)))
		settings := Settings{Grad: solver.GradSettings{Cotangent: &w, Iters: 10}, HasK: true, Format: model.BFloat16}
		return must(Advise(t.Context(), b, settings)).Precision.Error
	}
	want := errorWithLossTimes(1)
	if got := errorWithLossTimes(1024); want == 0 || math.Abs(got-want) > 1e-6*want {
		t.Errorf("the error is %g, but %g when the loss is 1024 times as large", want, got)
	}
}

func TestTheOtherFormIsOfferedWhereItIsACure(t *testing.T) {
	const items, size, deviation = 4, 8, 15
	random := rand.New(rand.NewPCG(1, 2))
	scores := mat.NewDense(items*size, size, nil)
	scores.Apply(func(_, _ int, _ float64) float64 { return deviation * random.NormFloat64() }, scores)
	b := &model.Batch{Size: items, Stacked: model.Stacked{Cost: true}, Problem: model.Problem{
		Scores: scores, Eps: 1, Mass: size, Loop: model.Loop{Order: model.RowsCols, Dtype: model.BFloat16},
	}}
	grad := solver.GradSettings{Cotangent: must(TypicalCotangent(b, 1)), Iters: 20}
	settings := Settings{Grad: grad, HasK: true, Tol: 0.1, MaxIters: 300}
	a := must(Advise(t.Context(), b, settings))
	if p := a.Precision; p.Form != model.PotentialsForm || p.Error < a.Tol || !p.OtherFormCures {
		t.Fatalf("the precision is %+v", p)
	}
	cured := func(o Option) bool { return o.Loop.Dtype == model.BFloat16 && o.Loop.InPlace() }
	if !slices.ContainsFunc(a.Options, cured) {
		t.Errorf("no option normalises in place: %+v", a.Options)
	}

	settings.Library = POT
	if p := must(Advise(t.Context(), b, settings)).Precision; p.OtherFormCures {
		t.Errorf("a library's solver is told to change its form: %+v", p)
	}
	b.Problem.Loop.Form = model.InPlaceForm
	settings.Library = ""
	if p := must(Advise(t.Context(), b, settings)).Precision; p.Error != a.Precision.OtherFormError || p.OtherFormCures {
		t.Errorf("in place the precision is %+v, but %g was promised", p, a.Precision.OtherFormError)
	}
}
