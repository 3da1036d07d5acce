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
	// Smallest is the least cost that can be a mask when ε is not yet known.
	Smallest = 1e3

	// roundingShare is the size, relative to a candidate, at which other costs may be mere rounding errors.
	roundingShare = 1e-12

	// underflowLogit is a value of C/ε at which exp(−C/ε) is zero in float64.
	underflowLogit = 750
)

// Candidate is a gap in the sorted costs. The costs above the gap may be masks, and those below it are ordinary.
type Candidate struct {
	Threshold      float64 // the least cost above the gap
	lowestOrdinary float64 // the least cost below the gap
	topOrdinary    float64 // the greatest cost below the gap
}

// gap returns the distance from the greatest ordinary cost to the least masked cost.
func (c Candidate) gap() float64 { return c.Threshold - c.topOrdinary }

// ordinaryRange returns the range of the costs below the gap.
func (c Candidate) ordinaryRange() float64 { return c.topOrdinary - c.lowestOrdinary }

// ordinaryCostsVary reports whether the costs below the gap differ by more than rounding errors.
func (c Candidate) ordinaryCostsVary() bool { return c.ordinaryRange() > roundingShare*c.gap() }

// isPlausible reports whether the gap is wide enough for the costs above it to be masks at eps.
// The kernel exp(−gap/ε) must underflow, and the gap must be far wider than the range of the ordinary costs.
func (c Candidate) isPlausible(eps float64) bool {
	const minGapInRanges = 10
	isWide := c.gap() >= max(underflowLogit*eps, minGapInRanges*c.ordinaryRange())
	// If the ordinary costs are all equal, the gap must be large in itself. A small ε alone must not make a mask.
	return isWide && (c.ordinaryCostsVary() || c.gap() >= Smallest)
}

// CanSetScale reports whether a default ε may be estimated from the costs below the gap alone.
func (c Candidate) CanSetScale() bool { return c.Threshold >= Smallest && c.ordinaryCostsVary() }

// OutweighsAnyCycle reports whether no balanced plan can use the pairs above the gap, if some plan avoids them.
//
// Mass reaches a masked pair only along a cycle, which passes through at most cycleRows rows. Each row can save
// at most the range of the ordinary costs, plus entropySaving. The gap must exceed the total saving.
func (c Candidate) OutweighsAnyCycle(cycleRows int, entropySaving float64) bool {
	return c.gap() > float64(cycleRows)*(c.ordinaryRange()+entropySaving)
}
