// Package mask recognises masks. A mask is a huge finite cost that stands for a forbidden pair, such as the −1e9
// that attention code writes into its scores.
//
// Every search here looks for a [Candidate]: a gap in the sorted costs, above which the costs may be masks. The
// searches differ in how much is known when they run:
//
//   - [Obvious] knows only the matrix and ε. It accepts a gap so wide that no further evidence is needed.
//   - [Candidates] also knows the extremes of the cost, and returns narrower gaps too. Package limit
//
// accepts such a gap if the converged plan puts no mass on the costs above the gap.
//   - [ForbidPenalty] runs before ε is known. Its only job is to stop masks from distorting the default ε.
package mask

const (
	// Smallest is the least cost that can count as a mask (a huge cost that stands for a forbidden pair) when ε is not
	// yet known.
	Smallest = 1e3

	// roundingShare is the relative rounding error of a mask (a huge cost that may stand for a forbidden pair). A
	// cost, or a difference between costs, that is below roundingShare times the mask may be only rounding error.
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

// gap returns the width of the gap in the sorted costs: the least cost above the gap minus the greatest cost below
// the gap.
func (c Candidate) gap() float64 { return c.Threshold - c.topOrdinary }

// ordinaryRange returns the highest ordinary cost minus the lowest. The ordinary costs are those below the gap in
// the sorted costs.
func (c Candidate) ordinaryRange() float64 { return c.topOrdinary - c.lowestOrdinary }

// ordinaryCostsVary reports whether the ordinary costs differ by more than rounding errors. A candidate marks a gap
// in the sorted costs, and the ordinary costs are those below the gap.
func (c Candidate) ordinaryCostsVary() bool { return c.ordinaryRange() > roundingShare*c.gap() }

// isPlausible reports whether the costs above the candidate's gap could stand for forbidden pairs at the given eps.
// Two conditions must hold: exp(−gap/ε) underflows, and the gap is far wider than the range of the costs below it.
func (c Candidate) isPlausible(eps float64) bool {
	const minGapInRanges = 10
	isWide := c.gap() >= max(underflowLogit*eps, minGapInRanges*c.ordinaryRange())
	// If the costs below the gap are all equal, the gap must also be large in absolute terms. Otherwise a small ε
	// would be enough to make an ordinary cost look like a forbidden pair.
	return isWide && (c.ordinaryCostsVary() || c.gap() >= Smallest)
}

// CanSetScale reports whether the default ε may be estimated without the costs from c.Threshold upwards, which may
// be masks. That requires those costs to be large, and the remaining costs to vary.
func (c Candidate) CanSetScale() bool { return c.Threshold >= Smallest && c.ordinaryCostsVary() }

// OutweighsAnyCycle reports whether the costs above the gap are too high for the optimal balanced plan to use their
// pairs. It assumes that some feasible plan avoids those pairs.
//
// Mass can move onto such a pair only along a cycle, which passes through at most cycleRows rows. Each row of the
// cycle saves at most entropySaving plus the range of the costs below the gap. The gap must exceed the total
// saving.
func (c Candidate) OutweighsAnyCycle(cycleRows int, entropySaving float64) bool {
	return c.gap() > float64(cycleRows)*(c.ordinaryRange()+entropySaving)
}
