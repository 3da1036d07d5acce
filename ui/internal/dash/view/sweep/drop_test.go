package sweep

import (
	"strings"
	"testing"

	"sinkscope/solver"
)

func TestADropInTheCountsGetsItsOwnReason(t *testing.T) {
	at := func(eps, gap float64, plan, derivative int) row {
		return row{done: true, SweepPoint: solver.SweepPoint{
			Eps: eps, Gap: gap, Pace: gap,
			Plan:       solver.Count{K: plan, Known: plan > 0},
			Derivative: solver.Count{K: derivative, Known: derivative > 0},
		}}
	}
	first := at(1, 0.01, 1000, 1500)
	for _, test := range []struct {
		next row
		want string
	}{
		{at(0.5, 1e-9, 10, 9000), "plan needs fewer iterations. Groups of points barely trade mass"},
		{at(0.5, 0.1, 100, 150), "each iteration removes more"},
		{at(0.5, 0.005, 500, 2000), "starts smaller"},
		{at(0.5, 0.005, 2000, 500), "the derivative needs fewer"},
		{at(0.5, 0.005, 2000, 3000), ""},
		{at(0.5, 0.005, 990, 1490), ""},
		{at(0.5, 1e-9, 0, 0), ""},
		{pendingRow(0.5), ""},
	} {
		drop, found := findCountDrop([]row{first, test.next})
		if got := drop.explanation("1e-6"); found != (test.want != "") || !strings.Contains(got, test.want) {
			t.Errorf("%+v: found is %t, with %q, want %q", test.next, found, got, test.want)
		}
	}
}
