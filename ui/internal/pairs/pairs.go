// Package pairs finds the entries of a plan that carry the most mass, and the entries that change the most with θ.
package pairs

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Rows returns row i of a plan and row i of its derivative. solver.State.Rows returns such a function.
type Rows func(i int) (plan, dplan []float64)

// Pair is one entry of a plan.
type Pair struct {
	Source, Target int     // The entry's row and column, counted from 0.
	Mass           float64 // The entry of the plan P.
	Change         float64 // The entry of the derivative dP/dθ.
}

// Top holds two rankings of pairs, each with the largest first. Ties keep the order in which they were read.
// A ranking leaves out the pairs whose ranked value is zero.
type Top struct {
	Heaviest  []Pair // The pairs with the largest Mass.
	Sensitive []Pair // The pairs with the largest absolute Change.
}

// Find returns up to count pairs for each ranking. It reads each row once.
// It looks only at the first n rows and m columns, so that a caller can leave out a dustbin.
func Find(ctx context.Context, read Rows, n, m, count int) (Top, error) {
	finder := NewFinder(count)
	for i := range n {
		if err := ctx.Err(); err != nil {
			return Top{}, err
		}
		plan, dplan := read(i)
		finder.Offer(i, plan[:m], dplan[:m])
	}
	return finder.Top(), nil
}

// Finder builds the two rankings one row at a time, for a caller that already loops over the rows of the plan.
type Finder struct{ heaviest, sensitive ranking }

// NewFinder returns a Finder that keeps count pairs in each ranking. The count must be at least 1.
func NewFinder(count int) *Finder {
	return &Finder{
		heaviest:  ranking{count: count, score: func(p Pair) float64 { return p.Mass }},
		sensitive: ranking{count: count, score: func(p Pair) float64 { return math.Abs(p.Change) }},
	}
}

// Offer adds the entries of row i to the rankings, if they are large enough.
func (f *Finder) Offer(i int, plan, dplan []float64) {
	for j, mass := range plan {
		if mass > f.heaviest.threshold {
			f.heaviest.add(Pair{Source: i, Target: j, Mass: mass, Change: dplan[j]})
		}
		if math.Abs(dplan[j]) > f.sensitive.threshold {
			f.sensitive.add(Pair{Source: i, Target: j, Mass: mass, Change: dplan[j]})
		}
	}
}

// Top returns the rankings of the rows that were offered so far.
func (f *Finder) Top() Top {
	f.heaviest.trim()
	f.sensitive.trim()
	return Top{Heaviest: slices.Clone(f.heaviest.pairs), Sensitive: slices.Clone(f.sensitive.pairs)}
}

// ranking keeps the count pairs with the highest scores. To save time, it sorts only when it holds twice that many.
type ranking struct {
	count     int
	score     func(Pair) float64
	pairs     []Pair
	threshold float64 // A pair must score more than the threshold to enter the ranking.
}

func (r *ranking) add(p Pair) {
	r.pairs = append(r.pairs, p)
	if len(r.pairs)/2 >= r.count {
		r.trim()
	}
}

// trim sorts the pairs, keeps the best count of them, and raises the threshold to the lowest score that it kept.
func (r *ranking) trim() {
	slices.SortStableFunc(r.pairs, func(a, b Pair) int { return cmp.Compare(r.score(b), r.score(a)) })
	if len(r.pairs) >= r.count {
		r.pairs = r.pairs[:r.count]
		r.threshold = r.score(r.pairs[r.count-1])
	}
}
