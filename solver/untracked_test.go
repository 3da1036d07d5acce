package solver_test

import (
	"testing"

	"sinkscope/model"
	"sinkscope/solver"
)

func TestSamplesWithoutErrorsAreNotTakenForExact(t *testing.T) {
	s := seeded(preset("random", 0, 0, 1, 0), model.Eps)
	limit, it := must(s.Limit(t.Context())), must(s.Start())
	var history []solver.Sample
	for range 200 {
		history = append(history, it.Sample())
		it.Step()
	}
	if limit.Reached(history[0], 1e-6) {
		t.Error("an unmeasured sample has reached the limit")
	}
	it.Track(limit)
	for _, history := range [][]solver.Sample{history[:3], append(history, it.Sample())} {
		if plan, derivative := limit.Needs(history, 1e-6); plan.Known || derivative.Known {
			t.Errorf("counts %v and %v from %d samples that do not show the crossing", plan, derivative, len(history))
		}
	}
}
