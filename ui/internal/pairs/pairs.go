// Package pairs finds the entries of a transport plan that carry the most mass, and the entries with the largest
// derivative with respect to the parameter θ.
package pairs

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"sinkscope/solver"
)

// Rows is a function that returns row i of a transport plan and row i of the plan's derivative. The method
// solver.State.Rows returns such a function.
type Rows func(i int) (plan, dplan []float64)

// Pair is one entry of a plan.
type Pair struct {
	Source, Target int     // The entry's row and column, counted from 0.
	Mass           float64 // The entry of the plan P.
	Change         float64 // The entry of the derivative dP/dθ.
}

// Top holds two rankings of a transport plan's entries, each with the largest value first. Ties are broken by the
// lower row index, and then by the lower column index. A ranking leaves out entries whose value is zero.
type Top struct {
	Heaviest  []Pair // The pairs with the largest Mass.
	Sensitive []Pair // The pairs with the largest absolute Change.
}

// Find returns two lists of a transport plan's entries: the largest by mass, and the largest by absolute
// derivative. Each list has at most count entries. Each row of the plan is read once. Only the first n rows and m
// columns are considered, so that a caller can leave out the dustbin (the extra point for unmatched mass).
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

// OfLimit ranks the entries of the converged plan by mass and by absolute derivative. It gives the same result as
// Find, but reads the rows on all cores and skips negligible entries. If the plan's derivative is zero to within
// rounding error, the ranking by derivative is empty.
func OfLimit(ctx context.Context, limit *solver.Limit, n, m, count int) (Top, error) {
	finder := NewFinder(count)
	err := limit.VisitRows(ctx, func(row solver.SparseRow) {
		if row.Index < n {
			finder.offer(row, m)
		}
	})
	if err != nil {
		return Top{}, err
	}
	top := finder.Top()
	// VisitRows skipped the entries that are smaller than rounding error. If a skipped entry could be large enough for
	// one of the rankings, search again over all the entries.
	changes := limit.DerivativeNorm > limit.DerivativeFloor
	if finder.heaviest.reaches(limit.PlanFloor) || changes && finder.sensitive.reaches(limit.DerivativeFloor) {
		top, err = Find(ctx, limit.Rows(), n, m, count)
	}
	if !changes {
		top.Sensitive = nil
	}
	return top, err
}

// Finder ranks a plan's entries by mass and by absolute derivative, one row at a time. It is for a caller that
// already loops over the rows of the plan.
// It is safe for concurrent use, and the order of the rows does not change the rankings.
type Finder struct{ heaviest, sensitive *ranking }

// NewFinder returns a Finder that ranks a plan's entries by mass and by absolute derivative. Each ranking keeps at
// most count entries. count must be at least 1.
func NewFinder(count int) *Finder {
	return &Finder{
		heaviest:  newRanking(count, func(p Pair) float64 { return p.Mass }),
		sensitive: newRanking(count, func(p Pair) float64 { return math.Abs(p.Change) }),
	}
}

// Offer adds the entries of row i to the rankings, if they are large enough.
func (f *Finder) Offer(i int, plan, dplan []float64) {
	f.offer(solver.SparseRow{Index: i, Plan: plan, DPlan: dplan}, len(plan))
}

// offer adds a row's entries to both rankings, if they are large enough. It looks only at the first m columns.
func (f *Finder) offer(row solver.SparseRow, m int) {
	f.heaviest.offer(row, row.Plan, m)
	f.sensitive.offer(row, row.DPlan, m)
}

// Top returns the entries with the largest mass, and those with the largest absolute derivative, among the rows
// passed to Offer so far.
func (f *Finder) Top() Top {
	return Top{Heaviest: f.heaviest.sorted(), Sensitive: f.sensitive.sorted()}
}

// ranking keeps the highest-scoring entries of a transport plan, up to `count` of them. To save time, the list is
// sorted and trimmed only when it has grown to 2·count entries.
type ranking struct {
	count int
	score func(Pair) float64

	mu    sync.Mutex
	pairs []Pair
	last  Pair // last is the cut-off: a new pair must rank above it to be kept.
}

func newRanking(count int, score func(Pair) float64) *ranking {
	// last is the cut-off: a pair is kept only if it ranks above last. The cut-off starts as a dummy pair with score
	// zero in row −1. A tie goes to the smaller row index, so the dummy beats every real pair with score zero.
	return &ranking{count: count, score: score, last: Pair{Source: -1}}
}

// compare orders two plan entries for the ranking. The entry with the higher score comes first. Ties go to the
// lower row, and then to the lower column.
func (r *ranking) compare(a, b Pair) int {
	return cmp.Or(cmp.Compare(r.score(b), r.score(a)), a.Source-b.Source, a.Target-b.Target)
}

// offer adds the largest entries of one row of the plan to the ranking. ranked holds the values to rank by: the
// row's masses or their derivatives. Values are compared by absolute size. Only the first m columns are considered.
func (r *ranking) offer(row solver.SparseRow, ranked []float64, m int) {
	last := r.lastPair()
	threshold := r.score(last)
	for k, value := range ranked {
		if !(math.Abs(value) >= threshold) || value == 0 {
			continue
		}
		pair := Pair{Source: row.Index, Target: row.Column(k), Mass: row.Plan[k], Change: row.DPlan[k]}
		if pair.Target < m && r.compare(pair, last) < 0 {
			last = r.add(pair)
			threshold = r.score(last)
		}
	}
}

func (r *ranking) lastPair() Pair {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.last
}

// add adds p to the ranking. It returns the current cut-off, which is the pair that later pairs must rank above.
func (r *ranking) add(p Pair) Pair {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.pairs = append(r.pairs, p)
	if len(r.pairs)/2 >= r.count {
		r.trim()
	}
	return r.last
}

func (r *ranking) sorted() []Pair {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.trim()
	return slices.Clone(r.pairs)
}

// reaches reports whether the given score is high enough to enter the ranking, that is, not below the ranking's
// current cut-off.
func (r *ranking) reaches(score float64) bool { return !(r.score(r.lastPair()) > score) }

// trim sorts the pairs, best first, and keeps at most r.count of them. The caller must hold r.mu.
func (r *ranking) trim() {
	slices.SortFunc(r.pairs, r.compare)
	if len(r.pairs) >= r.count {
		r.pairs = r.pairs[:r.count]
		r.last = r.pairs[r.count-1]
	}
}
