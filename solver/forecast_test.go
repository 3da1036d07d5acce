package solver_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

func logits(n, m int, deviation float64, seed uint64) *mat.Dense {
	random, out := rand.New(rand.NewPCG(seed, 7)), mat.NewDense(n, m, nil)
	out.Apply(func(int, int, float64) float64 { return deviation * random.NormFloat64() }, out)
	return out
}

func checkForecast(t *testing.T, s *solver.Solver, tol float64, most int) (compared int) {
	t.Helper()
	long := must(s.Run(t.Context(), solver.RunSettings{Tol: tol, MaxIters: most}))
	if long.Status != solver.Converged || len(long.History) < 12 {
		return 0
	}
	plan, derivative := long.Limit.Needs(long.History[:11], tol)
	truePlan, trueDerivative := long.Limit.Counts(long.History, nil, tol)
	for _, pair := range [][2]solver.Count{{plan, truePlan}, {derivative, trueDerivative}} {
		got, want := pair[0], pair[1]
		if got.Known != want.Known || math.Abs(float64(got.K-want.K)) > 0.07*float64(want.K) {
			t.Errorf("the forecast is %+v, and the count %+v", got, want)
		}
	}
	return 1
}

func TestForecastsFollowPlateausAndSharpLogits(t *testing.T) {
	var compared int
	for seed := range uint64(16) {
		p := &model.Problem{Cost: logits(4+int(seed), 5+int(seed), 2+2*float64(seed), seed), Eps: 1}
		compared += checkForecast(t, seeded(p, paramsOf(p)[seed%4]), 1e-4, 20_000)
	}
	compared += checkForecast(t, seeded(preset("paper", 40, 30, 1, 2e-4), model.Eps), 1e-6, 40_000)
	compared += checkForecast(t, seeded(preset("clusters", 0, 0, 1, 0), model.A), 1e-6, 40_000)
	compared += checkForecast(t,
		seeded(withGaps(chunkedProblem(t, 371, 361, 2, model.SqEuclidean, 0.01)), model.Eps), 1e-3, 2000)
	if compared < 15 {
		t.Errorf("only %d runs were short enough to compare", compared)
	}
}

func TestALongForecastTakesFewSteps(t *testing.T) {
	limit := limitOf(seeded(preset("paper", 30, 30, 1, 1e-4), model.Eps))
	f := must(limit.Forecast(t.Context(), solver.ForecastSettings{Tol: 1e-6}))
	if last := f.Samples[len(f.Samples)-1]; last.K < 20_000 || f.Steps > last.K/5 {
		t.Errorf("%d steps forecast %d iterations", f.Steps, last.K)
	}
}

func TestAForecastOutOfBudgetGivesATrueBound(t *testing.T) {
	report := must(seeded(preset("paper", 0, 0, 1, 2e-3), model.Eps).Run(t.Context(), solver.RunSettings{Tol: 1e-6}))
	want, _ := report.Limit.Counts(report.History, nil, 1e-6)
	f := must(report.Limit.Forecast(t.Context(), solver.ForecastSettings{Tol: 1e-6, Budget: 230}))
	got, _ := report.Limit.Counts(report.History[:5], f, 1e-6)
	if got.Known || !got.AtLeast || got.K < 200 || !want.Known || got.K > want.K || f.Steps > 260 {
		t.Errorf("%d steps give %+v for the count %d", f.Steps, got, want.K)
	}
}

func TestAForecastReportsAndCanBeCancelled(t *testing.T) {
	limit := limitOf(seeded(preset("paper", 20, 10, 1, 1e-3), model.Eps))
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	ctx = solver.WithProgress(ctx, func(p solver.Progress) {
		if p.Stage == "forecasting" && p.Done > 210 && p.Total > p.Done {
			cancel()
		}
	})
	if _, err := limit.Forecast(ctx, solver.ForecastSettings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("the error is %v", err)
	}
}

func TestAToleranceUnderTheFloorHasNoCount(t *testing.T) {
	report := must(seeded(preset("random", 0, 0, 1, 0), model.Eps).Run(t.Context(), solver.RunSettings{Tol: 1e-20}))
	plan, derivative := report.Limit.Needs(report.History, 1e-20)
	if plan != (solver.Count{Unreachable: true}) || derivative != plan {
		t.Errorf("to 1e-20: %+v and %+v", plan, derivative)
	}
	if plan, derivative := report.Limit.Needs(report.History, 0); !plan.Known || !derivative.Known {
		t.Errorf("to the floor: %+v and %+v", plan, derivative)
	}
}
