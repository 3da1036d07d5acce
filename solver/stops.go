package solver

import (
	"context"

	"sinkscope/solver/internal/engine"
)

// Rule names a library's default rule for ending its loop.
type Rule string

// The stopping rules. A residual is that of the sums on the side that the last half step did not scale.
const (
	// OTTRule stops at an L1 residual under 1e-3. It tests after iterations 10, 20, …, and takes at most 2,000.
	OTTRule Rule = "ott"
	// POTRule stops at an L2 residual under 1e-9. It tests after iterations 1, 11, …, and takes at most 1,000.
	POTRule Rule = "pot"
	// POTUnbalancedRule stops when an iteration changes the scalings u and v by less than 1e-6. A side's change is
	// relative to its largest scaling, or to 1 if that is more, and the two sides' changes are averaged.
	// It tests after every iteration, and takes at most 1,000.
	POTUnbalancedRule Rule = "pot-unbalanced"
)

// Stop says where another library's default stopping rule ends its loop.
type Stop struct {
	// Library is the library's name, and Rule describes its stopping rule in words.
	Library string
	Rule    string
	// Reached says that the loop was followed as far as the stop.
	Reached bool
	// Met is true if the residual ends the loop, and false if the cap on iterations does.
	Met bool
	// At measures the iterate at the stop, if Reached. Its DerivativeError is that of the unrolled derivative.
	At Sample

	// Default is how the library differentiates unless told otherwise: Unrolled or Implicit.
	Default Method

	// Only Limit.Libraries sets the remaining fields.

	// ImplicitError is the distance from dP*/dθ to the formula of Theorem 3.3 applied at the stop.
	ImplicitError float64
	// OutOfRange says that the library's default solver leaves the range of float64.
	// At then holds only for the library's log-domain solver.
	OutOfRange bool
	// Overflows says that the default solver gives up, after OverflowAt iterations. If only OutOfRange is set,
	// the solver carries on with a kernel that has underflowed, or there was not enough memory to try it.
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

// StopsAt returns the iteration at which a rule ends the problem's own loop.
// The result met is true if the residual ends the loop, and false if the cap on iterations does.
// In low precision, a loop that breaks down stops at the breakdown.
func (s *Solver) StopsAt(ctx context.Context, rule Rule) (k int, met bool, err error) {
	return s.engine.StopsAt(ctx, string(rule))
}

// Libraries runs the default loops of OTT and of POT, whatever the problem's own loop is. It returns their
// stops in that order, measured against this limit. It takes about maxIters steps, or more if they take no
// noticeable time. A stop that comes later is not Reached.
// It returns no stops for an unbalanced problem, for which the libraries use other rules.
func (l *Limit) Libraries(ctx context.Context, maxIters int) ([]Stop, error) {
	stops, err := l.engine.Libraries(ctx, maxIters)
	return newStops(stops), err
}

// Stops returns the iterations at which OTT and POT, in that order, would stop, given a history that starts
// at k = 0. At is the history's own sample at that iteration, which is half a step past the library's iterate.
//
// Deprecated: The errors in At are not those of the libraries' iterates. Use [Limit.Libraries].
func Stops(history []Sample) (stops []Stop) {
	return newStops(engine.StopsInHistory(sampleView(history)))
}
