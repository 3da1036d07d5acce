package engine

import (
	"context"
	"fmt"
	"math"

	"sinkscope/model"
	"sinkscope/solver/internal/geometry"
	"sinkscope/solver/internal/limit"
)

// ValidEps reports whether a problem may have this ε.
func ValidEps(eps float64) bool { return eps >= 1e-300 && eps <= 1e300 }

// DefaultEps returns an ε that suits a problem, and a description of the rule that chose that ε.
func DefaultEps(p *model.Problem) (eps float64, rule string) {
	const (
		maxEntries   = 40_000 // The spectral gap is checked only if n × m is at most this size.
		maxDoublings = 5
		minUsableGap = 1e-3
	)
	if p.Scores != nil || p.Kernel != nil {
		return 1, "the usual one for scores and kernels"
	}
	if p.AllPadding() {
		return 1, geometry.NoScale.String()
	}
	if p.Dustbin != nil || p.Unbalanced() || p.Loop != (model.Loop{}) {
		// Choose ε for the balanced problem that has the same costs and weights, with the default loop settings.
		return DefaultEps(&model.Problem{
			Cost: p.Cost, Source: p.Source, Target: p.Target, Metric: p.Metric, A: p.A, B: p.B, NoPadding: p.NoPadding,
		})
	}
	eps, kind := limit.SuggestEpsWithoutMasks(*p)
	rule = kind.String()
	n, m := p.Counts()
	if n*m > maxEntries {
		return eps, rule
	}
	for doublings := range maxDoublings + 1 {
		larger := geometry.TwoDigits(math.Ldexp(eps, doublings))
		if gapAtEps(*p, larger) < minUsableGap {
			continue
		}
		if doublings > 0 {
			rule += fmt.Sprintf(", times %d to widen the gap", 1<<doublings)
		}
		return larger, rule
	}
	return eps, rule
}

// gapAtEps returns the problem's spectral gap at the given ε, or 0 if the gap cannot be found. If the plan splits
// into disconnected blocks, it returns the smallest gap of any block.
func gapAtEps(p model.Problem, eps float64) float64 {
	p.Eps = eps
	s, err := New(context.Background(), &p, model.Tangent{})
	if err != nil {
		return 0
	}
	gap, err := s.findGap(context.Background())
	if err != nil {
		return 0
	}
	return gap
}

// CostDeviation returns the standard deviation of a batch's finite costs. The dustbin's row and column are left
// out.
func CostDeviation(b *model.Batch) float64 {
	var costs moments
	for i := range b.Size {
		geometry.EachCostRow(b.Item(i), costs.addFinite)
	}
	return math.Sqrt(costs.squares / max(costs.count, 1))
}

// moments accumulates the mean of some numbers, and the sum of their squared deviations from that mean.
type moments struct{ count, mean, squares float64 }

// addFinite adds a row's values to the running mean and sum of squares, skipping any +Inf. It merges the row's own
// moments into the totals by the numerically stable formula of Chan, Golub and LeVeque.
func (m *moments) addFinite(row []float64) {
	var count, sum float64
	for _, value := range row {
		if !math.IsInf(value, 1) {
			count++
			sum += value
		}
	}
	if count == 0 {
		return
	}
	mean := sum / count
	var squares float64
	for _, value := range row {
		if !math.IsInf(value, 1) {
			squares += (value - mean) * (value - mean)
		}
	}
	shift := mean - m.mean
	share := count / (m.count + count)
	m.mean += share * shift
	m.squares = m.squares + squares + shift*shift*m.count*share
	m.count += count
}
