package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// Rule names a library's default rule for ending its loop.
type Rule string

// These are the default stopping rules of OTT and POT. A rule's residual is the error in the row sums if the last
// half step scaled the columns, and the error in the column sums otherwise.
const (
	// OTTRule stops at an L1 residual below 1e-3. It tests after iterations 10, 20, …, and takes at most 2,000
	// iterations.
	OTTRule Rule = "ott"
	// POTRule stops at an L2 residual below 1e-9. It tests after iterations 1, 11, …, and takes at most 1,000
	// iterations.
	POTRule Rule = "pot"
	// POTUnbalancedRule stops when an iteration changes the scalings u and v by less than 1e-6. It divides the change
	// in u by max(1, largest entry of u), does the same for v, and averages the two. The rule tests after every
	// iteration, and takes at most 1,000 iterations.
	POTUnbalancedRule Rule = "pot-unbalanced"
)

// Stop says where another library's default stopping rule ends its loop.
type Stop struct {
	// Library is the library's name, and Rule describes its stopping rule in words.
	Library string
	Rule    string
	// Reached is true if the loop was run for long enough to reach the iteration at which the library stops.
	Reached bool
	// Met is true if the loop ends because the residual is small enough, and false if it ends at the cap on
	// iterations.
	Met bool
	// At holds the residuals and the errors of the iterate at which the library stops. It is set only if Reached is
	// true. At.DerivativeError is the error of the unrolled derivative.
	At Sample

	// Default is how the library differentiates unless told otherwise: Unrolled or Implicit.
	Default Method

	// Only Limit.Libraries sets the remaining fields.

	// ImplicitError is the error of implicit differentiation (the formula of Theorem 3.3) at the iterate where the
	// library stops. It is the distance from the exact derivative dP*/dθ.
	ImplicitError float64
	// OutOfRange is true if the library's default solver leaves the range of float64. Stop.At then describes only the
	// library's log-domain solver.
	OutOfRange bool
	// Overflows is true if the library's default solver overflows and gives up, after OverflowAt iterations. Overflows
	// can be false while OutOfRange is true. Then either that solver carries on with a kernel that has underflowed, or
	// there was not enough memory to try it.
	Overflows  bool
	OverflowAt int
}

func newStops(stops []engine.Stop) []Stop {
	var converted []Stop
	for _, stop := range stops {
		method := Unrolled
		if stop.Rule.Implicit {
			method = Implicit
		}
		converted = append(converted, Stop{
			Library: stop.Rule.Library, Rule: stop.Rule.Description, Default: method,
			Reached: stop.Reached, Met: stop.Met, At: newSample(stop.At),
			ImplicitError: stop.ImplicitError,
			OutOfRange:    stop.OutOfRange, Overflows: stop.Overflows, OverflowAt: stop.OverflowAt,
		})
	}
	return converted
}

// StopsAt returns the iteration at which the given stopping rule would end the problem's own loop. `met` is true if
// the loop ends because the residual is small enough, and false if it ends at the cap on iterations. In low
// precision, a loop that breaks down (for example, overflows) ends at that iteration.
func (s *Solver) StopsAt(ctx context.Context, rule Rule) (k int, met bool, err error) {
	return s.engine.StopsAt(ctx, string(rule))
}

// Libraries finds where the default Sinkhorn loops of OTT and POT would stop on this problem. It ignores the
// problem's own loop settings. It returns one Stop for each library, OTT first, with the errors measured against
// the limit l. For an unbalanced problem it returns none, because the libraries then use other rules.
//
// It runs about maxIters iterations, or more if they take no noticeable time. If a library needs more iterations
// than were run, its Stop has Reached set to false.
func (l *Limit) Libraries(ctx context.Context, maxIters int) ([]Stop, error) {
	stops, err := l.engine.Libraries(ctx, maxIters)
	return newStops(stops), err
}

// Stops returns the iterations at which OTT and POT, in that order, would stop. The history must start at k = 0.
// Each result's At field is the history's sample at the stopping iteration, which is half a step past the library's
// own iterate.
//
// Deprecated: The errors in At are not those of the libraries' iterates. Use [Limit.Libraries].
func Stops(history []Sample) (stops []Stop) {
	return newStops(engine.StopsInHistory(sampleView(history)))
}
