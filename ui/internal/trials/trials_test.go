package trials

import (
	"slices"
	"testing"

	"sinkscope/solver"
	"sinkscope/ui/internal/setup"
)

func TestTrialsAreConsecutiveSeedsRunToOneK(t *testing.T) {
	run := func(seed uint64, count int) *Result {
		s, err := setup.Build(setup.Spec{Preset: "random", N: 6, M: 5, Eps: 0.2, Seed: seed}, nil)
		if err != nil {
			t.Fatal(err)
		}
		result, err := Run(t.Context(), s, count, 5000)
		if err != nil || result.Status != solver.Converged {
			t.Fatalf("%+v, %v", result, err)
		}
		return result
	}
	var errors []float64
	longest := 0
	for seed := range uint64(3) {
		alone := run(4+seed, 1)
		errors, longest = append(errors, alone.Bands[2].Plan.Median), max(longest, len(alone.Bands))
	}
	slices.Sort(errors)
	together := run(4, 3)
	if len(together.Bands) != longest || together.Bands[2].Plan.Median != errors[1] {
		t.Errorf("%d bands with median %g; alone, %d and %g", len(together.Bands), together.Bands[2].Plan.Median, longest,
			errors)
	}
}

func TestMemoryIsReckonedFromTheStepsTaken(t *testing.T) {
	s, err := setup.Build(setup.Spec{Preset: "tiny"}, nil)
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Run(t.Context(), s, 50, 1e9); err != nil {
		t.Errorf("a cap that is never reached was refused: %v", err)
	}
	if err := checkHistoriesFit(1e4, 1e9); !setup.IsBadInput(err) {
		t.Errorf("400 TB of histories gave %v", err)
	}
}

func TestLogRange(t *testing.T) {
	for _, test := range [][2][]float64{
		{LogRange(1, 1e-3, 4), {1, 0.1, 0.01, 0.001}},
		{LogRange(0.3, 0.01, 1), {0.3}},
		{LogRange(0.3, 0.3, 5), {0.3}},
	} {
		if !slices.Equal(test[0], test[1]) {
			t.Errorf("got %v, want %v", test[0], test[1])
		}
	}
	if around := EpsRange(0.07); around[EpsCount/2] != 0.07 {
		t.Errorf("%v is not centred on 0.07", around)
	}
}

func TestTheEarliestBreakdownIsReportedWithItsSeed(t *testing.T) {
	result := &Result{Trials: []Trial{{Seed: 7}, {Seed: 8}, {Seed: 9}}}
	for trial, k := range []int{30, 10, 20} {
		result.recordBreakdown(trial, &solver.Breakdown{Status: solver.Diverged, K: k, Reason: "It diverged."})
	}
	if got := result.Breakdown; got.K != 10 || got.Reason != "Seed 8: It diverged." {
		t.Errorf("the breakdown is %+v", got)
	}
}
