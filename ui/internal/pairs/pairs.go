// Package pairs finds the entries of a plan that are worth naming: those that
// carry the most mass, and those that move the most with θ.
package pairs

import (
	"cmp"
	"context"
	"math"
	"slices"
)

// Rows reads row i of a plan and of its derivative, as solver.State.Rows does.
type Rows func(i int) (plan, dplan []float64)

// Pair is one entry, with its source and its target counted from 0.
type Pair struct {
	Source, Target int
	Mass, Change   float64 // P and dP/dθ
}

// Top holds the leading pairs, largest first, and ties in the order met. No pair is listed for a zero.
type Top struct {
	Heaviest  []Pair // by Mass
	Sensitive []Pair // by the size of Change
}

// Find returns up to count pairs of each kind among the first n rows and m
// columns, which lets a caller leave out a dustbin. It reads each row once.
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

// Finder is Find for a caller that makes the pass over the rows itself.
type Finder struct{ heaviest, sensitive leaders }

// NewFinder returns a Finder of count pairs of each kind, for a count of 1 or more.
func NewFinder(count int) *Finder {
	return &Finder{
		leaders{count: count, size: func(p Pair) float64 { return p.Mass }},
		leaders{count: count, size: func(p Pair) float64 { return math.Abs(p.Change) }},
	}
}

// Offer looks through row i.
func (f *Finder) Offer(i int, plan, dplan []float64) {
	for j, mass := range plan {
		if mass > f.heaviest.least {
			f.heaviest.add(Pair{i, j, mass, dplan[j]})
		}
		if math.Abs(dplan[j]) > f.sensitive.least {
			f.sensitive.add(Pair{i, j, mass, dplan[j]})
		}
	}
}

// Top returns the leading pairs of the rows offered so far.
func (f *Finder) Top() Top {
	f.heaviest.trim()
	f.sensitive.trim()
	return Top{slices.Clone(f.heaviest.pairs), slices.Clone(f.sensitive.pairs)}
}

// leaders keeps the count largest pairs. It sorts only once it holds twice as many.
type leaders struct {
	count int
	size  func(Pair) float64
	pairs []Pair
	least float64 // a pair no larger than this cannot be among them
}

func (l *leaders) add(p Pair) {
	if l.pairs = append(l.pairs, p); len(l.pairs)/2 >= l.count {
		l.trim()
	}
}

func (l *leaders) trim() {
	slices.SortStableFunc(l.pairs, func(a, b Pair) int { return cmp.Compare(l.size(b), l.size(a)) })
	if len(l.pairs) >= l.count {
		l.pairs = l.pairs[:l.count]
		l.least = l.size(l.pairs[l.count-1])
	}
}
