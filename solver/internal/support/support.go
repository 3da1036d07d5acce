// Package support analyses the forbidden pairs of a transport problem. It decides whether any plan with the given
// marginals avoids those pairs, and which of the allowed pairs such a plan can use.
package support

import (
	"context"

	"sinkscope/solver/internal/vec"
)

// Pattern describes how the forbidden pairs split a feasible transport problem into blocks of rows and columns.
type Pattern struct {
	// Connected divides the rows and columns into blocks with no allowed pair between them.
	Connected vec.Blocks
	// Trading divides the rows and columns into blocks between which no feasible plan moves any mass. These blocks
	// subdivide the blocks in Connected.
	Trading vec.Blocks
	// ForcedZeros counts the allowed pairs that every feasible plan leaves at zero. The row and the column of such a
	// pair lie in different Trading blocks.
	ForcedZeros int
}

// Shortfall proves that no plan exists. The rows listed in Rows may send mass only to the columns listed in Cols,
// and those columns cannot take all of that mass. An empty Rows means something else: the columns in Cols need
// mass, but no row may send to them.
type Shortfall struct {
	Rows, Cols     []int
	Supply, Demand float64 // the total weights of Rows and of Cols
}

// Whole puts all the rows and columns into a single block, which is the block structure of a problem without
// forbidden pairs. The slices a and b hold the weights. A point of zero weight is in no block.
func Whole(a, b []float64) vec.Blocks {
	label := func(weights []float64) []int {
		labels := make([]int, len(weights))
		for i, w := range weights {
			if w == 0 {
				labels[i] = vec.NoBlock
			}
		}
		return labels
	}
	return vec.Blocks{Count: 1, Label: [2][]int{label(a), label(b)}}
}

// Analyse returns the block structure of a balanced problem, or a Shortfall if the problem has no plan. The weights
// a and b each sum to 1. The pair (i, j) is allowed if allowedRow(i)[j] is true and both a[i] and b[j] are
// positive. Analyse fails only if ctx ends.
func Analyse(ctx context.Context, a, b []float64, allowedRow func(i int) []bool) (Pattern, *Shortfall, error) {
	allowed, err := allowedPairs(ctx, a, b, allowedRow)
	if err != nil {
		return Pattern{}, nil, err
	}
	if shortfall := findPartnerless(a, b, allowed); shortfall != nil {
		return Pattern{}, shortfall, nil
	}
	flow := newFlow(a, b, allowed)
	shortfall, err := flow.saturate(ctx)
	if shortfall != nil || err != nil {
		return Pattern{}, shortfall, err
	}
	used, err := flow.usedPairs(ctx)
	if err != nil {
		return Pattern{}, nil, err
	}
	// A pair can carry mass if and only if it lies on a cycle that goes from rows to columns along allowed pairs,
	// and back along pairs that the flow uses.
	pattern := Pattern{
		Connected: components(a, b, allowed, allowed),
		Trading:   components(a, b, allowed, used),
	}
	if pattern.Trading.Count > pattern.Connected.Count {
		pattern.ForcedZeros, err = countPairsBetween(ctx, pattern.Trading, allowed)
	}
	return pattern, nil, err
}

// countPairsBetween counts the pairs whose row and column are in different blocks. It fails only if ctx ends.
func countPairsBetween(ctx context.Context, blocks vec.Blocks, pairs pairSet) (int, error) {
	count := 0
	for i, row := range pairs.byRow {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		for j := range row.all() {
			if blocks.Label[vec.Rows][i] != blocks.Label[vec.Cols][j] {
				count++
			}
		}
	}
	return count, nil
}

// Connected returns the connected components, called blocks, of the graph of allowed pairs. The weights a and b
// need not have equal sums. A point with no allowed partner is in no block. Connected fails only if ctx ends.
func Connected(ctx context.Context, a, b []float64, allowedRow func(i int) []bool) (vec.Blocks, error) {
	allowed, err := allowedPairs(ctx, a, b, allowedRow)
	if err != nil {
		return vec.Blocks{}, err
	}
	return components(hasPartner(allowed.byRow), hasPartner(allowed.byCol), allowed, allowed), nil
}

// hasPartner returns 1 for each point whose set of allowed partners is not empty, and 0 for the other points.
func hasPartner(partners []bitSet) []float64 {
	return vec.Tabulate(len(partners), func(i int) float64 {
		if partners[i].isEmpty() {
			return 0
		}
		return 1
	})
}

// allowedPairs collects the allowed pairs whose weights are both positive. It fails only if ctx ends.
func allowedPairs(ctx context.Context, a, b []float64, allowedRow func(i int) []bool) (pairSet, error) {
	allowed := newPairSet(len(a), len(b))
	for i := range a {
		if err := ctx.Err(); err != nil {
			return pairSet{}, err
		}
		for j, ok := range allowedRow(i) {
			if ok && a[i] > 0 && b[j] > 0 {
				allowed.add(i, j)
			}
		}
	}
	return allowed, nil
}

// findPartnerless returns a Shortfall for the first point that has a positive weight and no allowed partner.
// It returns nil if there is no such point.
func findPartnerless(a, b []float64, allowed pairSet) *Shortfall {
	for i, weight := range a {
		if weight > 0 && allowed.byRow[i].isEmpty() {
			return &Shortfall{Rows: []int{i}, Supply: weight}
		}
	}
	for j, weight := range b {
		if weight > 0 && allowed.byCol[j].isEmpty() {
			return &Shortfall{Cols: []int{j}, Demand: weight}
		}
	}
	return nil
}
