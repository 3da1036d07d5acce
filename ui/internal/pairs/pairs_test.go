package pairs_test

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"sinkscope/ui/internal/pairs"
)

func TestFindEqualsSortingEveryEntry(t *testing.T) {
	const n, m = 30, 20
	random := rand.New(rand.NewPCG(1, 2))
	var plan, dplan [n + 1][m + 1]float64
	var all []pairs.Pair
	for i := range n + 1 {
		for j := range m + 1 {
			// The entries take only a few different values, so that ties and zeros occur.
			plan[i][j], dplan[i][j] = float64(random.IntN(40)), float64(random.IntN(41)-20)
			if i == n || j == m {
				plan[i][j], dplan[i][j] = 1000, -1000
			} else {
				all = append(all, pairs.Pair{Source: i, Target: j, Mass: plan[i][j], Change: dplan[i][j]})
			}
		}
	}
	leading := func(count int, size func(pairs.Pair) float64) []pairs.Pair {
		sorted := slices.DeleteFunc(slices.Clone(all), func(p pairs.Pair) bool { return size(p) == 0 })
		slices.SortStableFunc(sorted, func(a, b pairs.Pair) int { return cmp.Compare(size(b), size(a)) })
		return sorted[:min(count, len(sorted))]
	}
	for _, count := range []int{1, 7, 100, math.MaxInt} {
		top, err := pairs.Find(t.Context(), func(i int) (_, _ []float64) { return plan[i][:], dplan[i][:] }, n, m, count)
		if err != nil {
			t.Fatal(err)
		}
		if want := leading(count, func(p pairs.Pair) float64 { return p.Mass }); !slices.Equal(top.Heaviest, want) {
			t.Errorf("the %d heaviest are %v, want %v", count, top.Heaviest, want)
		}
		want := leading(count, func(p pairs.Pair) float64 { return math.Abs(p.Change) })
		if !slices.Equal(top.Sensitive, want) {
			t.Errorf("the %d most sensitive are %v, want %v", count, top.Sensitive, want)
		}
	}
}

func TestFindStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	read := 0
	_, err := pairs.Find(ctx, func(int) (_, _ []float64) {
		read++
		cancel()
		return []float64{1}, []float64{1}
	}, 100, 1, 5)
	if !errors.Is(err, context.Canceled) || read != 1 {
		t.Errorf("read %d rows, with the error %v", read, err)
	}
}
