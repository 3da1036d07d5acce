package engine

import (
	"context"

	"sinkscope/model"
	"sinkscope/solver/internal/allow"
	"sinkscope/solver/internal/loop"
	"sinkscope/solver/internal/stopping"
)

// Stop says where a library's default stopping rule ends a loop.
type Stop struct {
	Rule    *stopping.Rule
	Reached bool
	Met     bool
	At      Sample

	// The fields below are set only by the method Limit.Libraries.
	ImplicitError float64
	ScalingRange
}

// unreachedStops returns a Stop for each library's stopping rule, with Reached set to false.
func unreachedStops() []Stop {
	stops := make([]Stop, len(stopping.Rules))
	for i := range stops {
		stops[i].Rule = &stopping.Rules[i]
	}
	return stops
}

// validateRule accepts the name of a stopping rule, or "" for no rule.
func validateRule(name string) error {
	if name != "" && stopping.Find(name) == nil {
		return invalid("like", "%q is not a stopping rule; use ott, pot or pot-unbalanced", name)
	}
	return nil
}

// StopsAt returns the iteration at which the named stopping rule would end the Sinkhorn loop. met is true if the
// loop passed the rule's convergence test, and false if the loop reached the rule's iteration limit.
func (s *Solver) StopsAt(ctx context.Context, rule string) (k int, met bool, err error) {
	if err := validateRule(rule); err != nil || rule == "" {
		return 0, false, err
	}
	if testsChange(rule) {
		return s.stopsByChange(ctx, stopping.Find(rule))
	}
	outcome, err := s.arithmetic.stopsAt(ctx, s, stopping.Find(rule))
	return outcome.K, outcome.Met, err
}

// Lookahead says, for the stopping rule of each library (OTT and POT), whether that library would stop after the
// next iteration.
//
// The libraries' loops need not be run to find this out. Their iterate k + 1 is half a step past iterate k of the
// loop in Pauwels and Vaiter's paper, and that loop already computes the residual of this half step.
type Lookahead [len(stopping.Rules)]ruleResult

// ruleResult says whether a stopping rule was tested at an iteration and, if so, whether the residual met the rule.
type ruleResult uint8

const (
	ruleNotTested ruleResult = iota
	ruleNotMet
	ruleMet
)

// lookaheadFields lists the fields of a problem that are compatible with Lookahead. With only these fields set, the
// loop takes the same half steps as the loops of OTT and POT.
var lookaheadFields = allow.Only(allow.Fields{
	Problem: []string{
		"Cost", "Scores", "Kernel", "Source", "Target", "Metric", "A", "B", "RawWeights",
		"Eps", "X0", "Mass", "MassOf", "NoPadding", "Dustbin", "Rho", "Reference",
	},
	Loop: []string{"Order", "Omega", "OmegaAfter", "Dtype", "Domain", "Form"},
})

// canLookAhead reports whether the iterations at which OTT and POT would stop can be read from a run of p's own
// Sinkhorn loop. The problem p must be balanced. Its loop must use float64, have no over-relaxation, and update the
// columns first, as in the paper.
func canLookAhead(p *model.Problem) bool {
	papersOrder := p.Loop.Order == "" || p.Loop.Order == model.ColsRowsCols
	return lookaheadFields.Allows(p) && p.Loop.Plain() && papersOrder && !p.Unbalanced()
}

// lookAhead predicts whether each library's stopping rule would be met at the next iteration. It tests the residual
// after the next row update, which is half a step past the current iterate. A rule that does not test at the next
// iteration is marked ruleNotTested.
func lookAhead(it *loop.Iterator) Lookahead {
	var results Lookahead
	for i := range stopping.Rules {
		rule := &stopping.Rules[i]
		switch {
		case !rule.TestsAt(it.K + 1):
			results[i] = ruleNotTested
		case rule.Met(it.ResidualsAfterRows()):
			results[i] = ruleMet
		default:
			results[i] = ruleNotMet
		}
	}
	return results
}

// StopsInHistory returns the iterate at which each library's stopping rule would end a recorded run. The history
// must start at k = 0.
func StopsInHistory(history Samples) []Stop {
	stops := unreachedStops()
	// Reading a history cannot fail, so stopping.Drive never returns an error here.
	_ = stopping.Drive(&recordedLoop{history: history}, stopping.Rules[:], func(o stopping.Outcome) error {
		stops[o.Rule] = Stop{Rule: stops[o.Rule].Rule, Reached: true, Met: o.Met, At: history.At(o.K)}
		return nil
	})
	return stops
}

// recordedLoop replays a run's recorded samples as if they came from a live loop, so that stopping.Drive can test
// the stopping rules on them.
type recordedLoop struct {
	history Samples
	k       int
}

func (l *recordedLoop) Advance() (bool, error) {
	l.k++
	return l.k < l.history.Len(), nil
}

// Meets reports whether stopping rule i is met at the current iterate. It uses the answer in the previous sample's
// Lookahead field, if there is one. Otherwise, it tests the current sample's residuals.
func (l *recordedLoop) Meets(i int) bool {
	if result := l.history.At(l.k - 1).Lookahead[i]; result != ruleNotTested {
		return result == ruleMet
	}
	sample := l.history.At(l.k)
	return stopping.Rules[i].Met(sample.Residual, sample.ResidualL2)
}
