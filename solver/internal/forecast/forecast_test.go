package forecast_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/model"
	"sinkscope/solver"
)

// In this problem the error stays on a plateau for thousands of iterations, and then falls at once. A jump across
// the end of the plateau must be undone, and an over-relaxed loop must not jump at all.
func TestTheEndOfAPlateauIsForecastWhereTheLoopReachesIt(t *testing.T) {
	const tol = 1e-6
	for _, omega := range []float64{1, 1.5} {
		p := &model.Problem{Cost: mat.NewDense(2, 2, []float64{0, 1, 1, 0}), A: []float64{1.02, 1}, Eps: 1e-3}
		p.Loop.Omega = omega
		s, err := solver.New(p, model.Tangent{Eps: 1})
		if err != nil {
			t.Fatal(err)
		}
		run, err := s.Run(t.Context(), solver.RunSettings{Tol: tol / 10})
		if err != nil {
			t.Fatal(err)
		}
		forecast, err := run.Limit.Forecast(t.Context(), solver.ForecastSettings{Tol: tol})
		if err != nil {
			t.Fatal(err)
		}
		want, _ := run.Limit.Needs(run.History, tol)
		got, _ := run.Limit.Counts(run.History[:1], forecast, tol)
		if want.K < 10_000 || math.Abs(float64(got.K-want.K)) > 0.01*float64(want.K) {
			t.Errorf("with ω = %g the forecast is %d iterations, but the loop takes %d", omega, got.K, want.K)
		}
	}
}
