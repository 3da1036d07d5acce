package solver_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestPaperExampleConvergesAtTheRateOfTheGap(t *testing.T) {
	for seed := range uint64(10) {
		report := must(seeded(preset("paper", 0, 0, seed+1, 0), model.Eps).Run(t.Context(), solver.RunSettings{}))
		limit := report.Limit
		plan, derivative := limit.ObservedRates(report.History)
		checkNear(t, "1 − the plan's rate", 1-plan, limit.Gap, 0.05*limit.Gap)
		checkNear(t, "1 − the derivative's rate", 1-derivative, limit.Gap, 0.15*limit.Gap)

		planCount, derivativeCount := limit.Needs(report.History, 1e-6)
		planGuess, derivativeGuess := limit.Needs(report.History[:150], 1e-6)
		if planCount.Predicted || derivativeCount.Predicted || !planGuess.Predicted || !derivativeGuess.Predicted {
			t.Errorf("measured %v and %v, predicted %v and %v", planCount, derivativeCount, planGuess, derivativeGuess)
		}
		checkNear(t, "the plan's prediction", float64(planGuess.K), float64(planCount.K), 0.15*float64(planCount.K))
		checkNear(t, "the derivative's prediction", float64(derivativeGuess.K),
			float64(derivativeCount.K), 0.15*float64(derivativeCount.K))
		before, after := report.History[derivativeCount.K-1], report.History[derivativeCount.K]
		if goal := 1e-6 * limit.DerivativeNorm; before.DerivativeError <= goal || after.DerivativeError > goal {
			t.Errorf("the derivative does not cross 1e-6 at k = %d", derivativeCount.K)
		}
	}
}

func TestNeedsCountsFromTheLastCrossing(t *testing.T) {
	limit := limitOf(seeded(preset("tiny", 0, 0, 1, 0), model.Eps))
	var history []solver.Sample
	for k, size := range []float64{1, 1e-9, 1, 1e-9, 1e-10} {
		history = append(history, solver.Sample{K: k, PlanError: size, DerivativeError: size})
	}
	if plan, derivative := limit.Needs(history, 1e-6); plan != (solver.Count{K: 3, Known: true}) || derivative != plan {
		t.Errorf("got %+v and %+v, want 3 for both", plan, derivative)
	}
}

func TestStops(t *testing.T) {
	var history []solver.Sample
	for k := range 1500 {
		history = append(history, solver.Sample{K: k, Residual: 1 / float64(k+1), ResidualL2: 1e-3})
	}
	stops := solver.Stops(history)
	ott, pot := stops[0], stops[1]
	if !ott.Met || ott.At.K != 1000 || pot.Met || !pot.Reached || pot.At.K != 1000 {
		t.Errorf("got %+v", stops)
	}
	if early := solver.Stops(history[:10]); early[0].Reached || early[1].Reached {
		t.Errorf("ten steps reach a stop: %+v", early)
	}
}

func TestBirkhoffBoundsTheRate(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p, _ := drawProblem(t)
		n, m := p.Dims()
		if n*m > 700 {
			t.Skip("the search over all 2 × 2 minors is slow")
		}
		cost, diameter := costOf(p), 0.0
		for first := range n * m {
			for second := range n * m {
				i, k, j, l := first/m, first%m, second/m, second%m
				diameter = max(diameter, (cost.At(j, k)+cost.At(i, l)-cost.At(i, k)-cost.At(j, l))/p.Eps)
			}
		}
		logGap, known, err := withoutTangent(p).Birkhoff(t.Context())
		if err != nil || !known {
			t.Fatal(known, err)
		}
		checkNear(t, "log(1 − κ²)", logGap, -2*math.Log(math.Cosh(diameter/4)), 1e-12)
		if gap := limitOf(withoutTangent(p)).Gap; math.Exp(logGap) > gap+1e-12 {
			t.Errorf("1 − κ² = %g exceeds the gap %g", math.Exp(logGap), gap)
		}
	})
}

func TestSweepAgreesWithColdRuns(t *testing.T) {
	settings := solver.RunSettings{Tol: 1e-6, MaxIters: 3000}
	var points []solver.SweepPoint
	s := seeded(preset("paper", 30, 23, 1, 0), model.Source)
	err := s.Sweep(t.Context(), []float64{0.02, 1e-4, 0.3}, settings, func(p solver.SweepPoint) {
		points = append(points, p)
	})
	if err != nil {
		t.Fatal(err)
	}
	for k, eps := range []float64{0.3, 0.02} {
		cold := must(seeded(preset("paper", 30, 23, 1, eps), model.Source).Run(t.Context(), settings))
		plan, derivative := cold.Limit.Needs(cold.History, settings.Tol)
		got := points[k]
		if got.Eps != eps || got.Plan != plan || got.Derivative != derivative || math.Abs(got.Gap-cold.Limit.Gap) > 1e-12 {
			t.Errorf("got %+v, want the counts %v and %v", got, plan, derivative)
		}
	}
	if last := points[2]; last.Status != solver.MaxIters || !last.Plan.Predicted {
		t.Errorf("at ε = 1e-4, got %+v", last)
	}
}

func TestRunWithoutTheLimitClaimsOnlyItsResidual(t *testing.T) {
	s := seeded(preset("paper", 20, 10, 1, 0.05), model.Eps)
	report := must(s.Run(t.Context(), solver.RunSettings{NoLimit: true}))
	if report.Status != solver.ResidualMet || report.Limit != nil {
		t.Errorf("got %s and the limit %v", report.Status, report.Limit)
	}
	checkClose(t, "dP/dε", report.Final.DPlan(), limitOf(s).DPlan(), 1e-7)
	fixed := must(s.Run(t.Context(), solver.RunSettings{Fixed: true, Iters: 900}))
	if fixed.Final.K() != 900 || fixed.Status != solver.Converged {
		t.Errorf("a fixed run ended at k = %d, %s", fixed.Final.K(), fixed.Status)
	}
}

func TestDeciles(t *testing.T) {
	var histories [][]solver.Sample
	for _, trial := range []float64{3, 10, 1, 8, 5, 2, 9, 4, 7, 6} {
		histories = append(histories,
			slices.Repeat([]solver.Sample{{PlanError: trial, DerivativeError: 10 * trial}}, int(trial)))
	}
	bands := solver.Deciles(histories)
	plan, derivative := bands[0].Plan, bands[0].Derivative
	checkClose(t, "the deciles of 1 to 10", column([]float64{float64(len(bands)), plan.Low,
		plan.Median, plan.High, derivative.Median}), column([]float64{1, 1.9, 5.5, 9.1, 55}), 1e-14)
}
