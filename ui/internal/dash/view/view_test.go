package view

import (
	"testing"

	"sinkscope/solver"
	"sinkscope/ui/internal/live"
)

func TestOmegaStepsStopAtTheBestOmega(t *testing.T) {
	for _, test := range []struct {
		omega, best float64
		direction   int
		want        string
	}{
		{omega: 1, best: 1.55, direction: 1, want: "1.1"},
		{omega: 1.5, best: 1.55, direction: 1, want: "auto"},
		{omega: 1.6, best: 1.55, direction: -1, want: "auto"},
		{omega: 1.55, best: 1.55, direction: 1, want: "1.6"},
		{omega: 1.55, best: 1.55, direction: -1, want: "1.5"},
		{omega: 1.995, best: 1.995, direction: 1, want: "auto"},
		{omega: 0.2, best: 1.55, direction: -1, want: "0.2"},
		{omega: 0, best: 0, direction: 1, want: "1.1"},
	} {
		if got := nextOmega(test.omega, test.best, test.direction); got != test.want {
			t.Errorf("%+v: got %s", test, got)
		}
	}
}

func TestATraceUsesTheForecastOnlyAfterTheMeasuredSamples(t *testing.T) {
	measured := new(live.History)
	for k, planError := range []float64{1, 0.5, 0.25} {
		measured.Append(solver.Sample{K: k, PlanError: planError})
	}
	forecast := &solver.Forecast{Samples: []solver.Sample{
		{K: 0, PlanError: 9},
		{K: 2, PlanError: 9},
		{K: 3, PlanError: 0.125},
		{K: 6, PlanError: 0.0625},
	}}
	trace := Trace{Measured: measured, Norms: [2]float64{0.5, 0}}.followedBy(forecast)
	if trace.Len() != 5 || trace.At(3).K != 3 || trace.Near(4).K != 6 || trace.Near(100).K != 6 {
		t.Errorf("the forecast samples are %+v", trace.Ahead)
	}
	// Samples 1 to 3 have the absolute errors 0.5, 0.25 and 0.125, and the limit has norm 0.5.
	if low, high := trace.WholeCurve(live.PlanError, false).Extremes(1, 4); low != 0.25 || high != 1 {
		t.Errorf("the relative errors range from %g to %g, want 0.25 to 1", low, high)
	}
}
