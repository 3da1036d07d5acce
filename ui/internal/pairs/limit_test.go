package pairs_test

import (
	"math"
	"slices"
	"testing"

	"sinkscope/model"
	"sinkscope/presets"
	"sinkscope/solver"
	"sinkscope/ui/internal/pairs"
)

func TestOfLimitEqualsReadingEveryEntry(t *testing.T) {
	for _, c := range []struct {
		name        string
		n, m, count int
		eps         float64
	}{
		{name: "a whole kernel", n: 403, m: 301, count: 8, eps: 0.05},
		{name: "a sparse kernel", n: 803, m: 601, count: 50, eps: 2e-4},
		{name: "a ranking that reaches the negligible entries", n: 330, m: 310, count: 40_000, eps: 2e-4},
	} {
		paper, _ := presets.Find("paper")
		problem, _ := paper.Problem(c.n, c.m, 1)
		problem.Eps = c.eps
		sol, err := solver.New(problem, model.Tangent{Eps: 1})
		if err != nil {
			t.Fatal(err)
		}
		limit, err := sol.Limit(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		// The last row and column are left out, as those of a dustbin are.
		want, _ := pairs.Find(t.Context(), limit.Rows(), c.n-1, c.m-1, c.count)
		got, err := pairs.OfLimit(t.Context(), limit, c.n-1, c.m-1, c.count)
		sameHeaviest := slices.EqualFunc(got.Heaviest, want.Heaviest, samePair)
		if err != nil || !sameHeaviest || !slices.EqualFunc(got.Sensitive, want.Sensitive, samePair) {
			t.Errorf("%s: the pairs differ from those of the whole plan (error %v)", c.name, err)
		}
	}
}

func samePair(a, b pairs.Pair) bool {
	near := func(x, y float64) bool { return math.Abs(x-y) <= 1e-10*math.Abs(y) }
	return a.Source == b.Source && a.Target == b.Target && near(a.Mass, b.Mass) && near(a.Change, b.Change)
}

func TestTiesDoNotDependOnTheOrderOfTheRows(t *testing.T) {
	finder := pairs.NewFinder(3)
	for i := 9; i >= 0; i-- {
		finder.Offer(i, []float64{1, 1}, []float64{0, 0})
	}
	want := []pairs.Pair{{Mass: 1}, {Target: 1, Mass: 1}, {Source: 1, Mass: 1}}
	if top := finder.Top(); !slices.Equal(top.Heaviest, want) || len(top.Sensitive) > 0 {
		t.Errorf("got %+v, want the heaviest pairs %+v and no others", top, want)
	}
}
