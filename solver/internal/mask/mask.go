// Package mask recognises masks. A mask is a huge finite cost that stands for a forbidden pair,
// such as the −1e9 that attention code writes into its scores.
//
// Every search here looks for a [Candidate]: a gap in the sorted costs, above which the costs may be masks.
// The searches differ in how much is known when they run:
//
//   - [Obvious] knows only the matrix and ε. It accepts a gap so wide that no further evidence is needed.
//   - [Candidates] also knows the extremes of the cost. It returns narrower gaps too, and package limit
//     accepts one if the converged plan puts no mass above it.
//   - [ForbidPenalty] runs before ε is known. It only keeps a penalty out of the estimate of a default ε.
package mask

const (
	// Smallest is the least cost that can count as a mask (a huge cost that stands for a forbidden pair) when ε is not
	// yet known.
	Smallest = 1e3

	// roundingShare is the relative size of the rounding error in a huge cost that may stand for a forbidden pair. Any
	// other cost, or difference between costs, that is below this fraction of the huge cost may be only rounding
	// error.
	roundingShare = 1e-12

	// underflowLogit is a value of C/ε at which exp(−C/ε) is zero in float64.
	underflowLogit = 750
)

// Candidate is a gap in the sorted costs. The costs above the gap may be masks (huge costs that stand for forbidden
// pairs). The costs below the gap are called ordinary.
type Candidate struct {
	Threshold      float64 // the least cost above the gap
	lowestOrdinary float64 // the least cost below the gap
	topOrdinary    float64 // the greatest cost below the gap
}

// gap returns the width of the gap in the sorted costs: the least cost above it minus the greatest cost below it.
func (c Candidate) gap() float64 { return c.Threshold - c.topOrdinary }

// ordinaryRange returns the range of the costs below the gap.
func (c Candidate) ordinaryRange() float64 { return c.topOrdinary - c.lowestOrdinary }

// ordinaryCostsVary reports whether the ordinary costs, which are those below the candidate's gap in the sorted
// costs, differ by more than rounding errors.
func (c Candidate) ordinaryCostsVary() bool { return c.ordinaryRange() > roundingShare*c.gap() }

// isPlausible reports whether the gap in the costs is wide enough, at the given eps, for the costs above the gap to
// stand for forbidden pairs. exp(−gap/ε) must underflow, and the gap must be far wider than the range of the costs
// below it.
func (c Candidate) isPlausible(eps float64) bool {
	const minGapInRanges = 10
	isWide := c.gap() >= max(underflowLogit*eps, minGapInRanges*c.ordinaryRange())
	// If the costs below the gap are all equal, the gap must also be large in absolute terms. Otherwise a small ε
	// would be enough to make an ordinary cost look like a forbidden pair.
	return isWide && (c.ordinaryCostsVary() || c.gap() >= Smallest)
}

// CanSetScale reports whether the candidate's possible masks (the costs from c.Threshold upwards) may be ignored
// when a default ε is estimated. The masks must be large, and the remaining costs must not all be equal.
func (c Candidate) CanSetScale() bool { return c.Threshold >= Smallest && c.ordinaryCostsVary() }

// OutweighsAnyCycle reports whether the gap between the ordinary costs and the large costs is so wide that the
// optimal balanced plan cannot use a pair with a large cost. It assumes that some feasible plan avoids those pairs.
//
// Mass can move onto such a pair only along a cycle, which passes through at most cycleRows rows. Each row of the
// cycle can lower the objective by at most the range of the ordinary costs, plus entropySaving. The gap must exceed
// the total of these savings.
func (c Candidate) OutweighsAnyCycle(cycleRows int, entropySaving float64) bool {
	return c.gap() > float64(cycleRows)*(c.ordinaryRange()+entropySaving)
}
