package sweep

import (
	"testing"

	"sinkscope/solver"
)

func TestAShortenedLowerBoundIsStillALowerBound(t *testing.T) {
	if got := countCell(solver.Count{K: 1_999_999, AtLeast: true}, 8); got != "≥1.9e6" {
		t.Errorf("got %s, want ≥1.9e6", got)
	}
}

func TestOnlyAFinishedSweepThatIsTooSlowGrowsUpwards(t *testing.T) {
	finished := func(eps float64, plan solver.Count) row {
		return row{SweepPoint: solver.SweepPoint{Eps: eps, Plan: plan}, done: true}
	}
	bound := solver.Count{K: 1000, AtLeast: true}
	for name, test := range map[string]struct {
		rows    []row
		wantTop float64
	}{
		"too slow":        {[]row{finished(2, bound)}, 20},
		"fast":            {[]row{finished(2, solver.Count{K: 30, Known: true})}, 2},
		"unreachable":     {[]row{finished(2, solver.Count{Unreachable: true})}, 2},
		"unfinished":      {[]row{finished(2, bound), pendingRow(1)}, 2},
		"already far out": {[]row{finished(1e9, bound)}, 1e9},
	} {
		v := &tab{rows: test.rows, liveEps: 1}
		v.extendToLargerEps()
		if got := v.rows[0].Eps; got != test.wantTop {
			t.Errorf("%s: the largest ε is %g, want %g", name, got, test.wantTop)
		}
	}
}
