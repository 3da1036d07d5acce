package words

import (
	"strings"
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
	"sinkscope/solver/advice"
)

func TestAFormatGuessedFromTheFileIsToldApartFromTheLoop(t *testing.T) {
	c := Adviser{
		Advice: advice.Advice{Tol: 0.01, Precision: &advice.Precision{Dtype: model.Float16, Error: 0.1}},
	}
	guessed := c.Warning()
	c.Given.Loop.Dtype = model.Float16
	if !strings.Contains(guessed, "for a loop in float64") || strings.Contains(c.Warning(), "float64") {
		t.Errorf("guessed: %s\ngiven: %s", guessed, c.Warning())
	}
}

func TestALoopThatOnlyPassesThroughTheToleranceIsNotPraised(t *testing.T) {
	at := func(k int, off float64) advice.Measurement {
		return advice.Measurement{K: k, Deviation: solver.Deviation{Absolute: off, Relative: off, RelativeKnown: true}}
	}
	c := Adviser{Advice: advice.Advice{
		Tol: 0.01, Now: &advice.Present{Iters: 5, Gradient: at(5, 0.001)},
		AsItIs:  advice.Curve{Errors: []advice.Measurement{at(5, 0.001), at(90, 0.2)}, Stuck: true},
		Options: []advice.Option{{Change: advice.ChangeMethod, Recipe: advice.Recipe{Method: solver.Implicit, Iters: 9}}},
	}}
	if got := c.Remedy(); !strings.Contains(got, "only by chance") || !strings.Contains(got, "stops improving at 20%") {
		t.Error(got)
	}
}

func TestABatchsErrorIsToldApartFromItsWorstItems(t *testing.T) {
	off := func(relative float64) advice.Measurement {
		return advice.Measurement{Deviation: solver.Deviation{Absolute: relative, Relative: relative, RelativeKnown: true}}
	}
	c := Adviser{Advice: advice.Advice{Tol: 0.01, Now: &advice.Present{
		Iters: 20, Gradient: off(0.005), Items: []advice.Measurement{off(0.001), off(0.14)}, Worst: 1,
	}}}
	want := "After 20 iterations the gradient is 0.5% from the converged one. " +
		"The largest error in the batch is 14%, for item 2. The batch as a whole is within 1%."
	if got := Join(c.CurrentError(), c.withinTolerance()); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	c.OmitsDetails = true
	want = "After 20 iterations the gradient is 0.5% from the converged one. That is within 1%."
	if got := Join(c.CurrentError(), c.withinTolerance()); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
