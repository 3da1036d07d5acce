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

	// Only Limit.Libraries sets the remaining fields.
	ImplicitError float64
	ScalingRange
}

// unreachedStops returns a Stop for each rule, none of them reached yet.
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

// StopsAt returns the iteration at which the named rule ends the problem's own loop.
// The result met is true if the residual ends the loop, and false if the cap on iterations does.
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

// Lookahead says, for each stopping rule, whether its library would stop after the next iteration.
//
// The libraries' iterate k + 1 is half a step past iterate k of the paper's loop, and the pass over the kernel
// has already computed its residual. So one run of the paper's loop shows where the libraries would stop.
type Lookahead [len(stopping.Rules)]ruleResult

// ruleResult is the result of one rule's residual test.
type ruleResult uint8

const (
	ruleNotTested ruleResult = iota
	ruleNotMet
	ruleMet
)

// lookaheadFields lists the settings under which the problem's loop and the libraries' loops share their half steps.
var lookaheadFields = allow.Only(allow.Fields{
	Problem: []string{
		"Cost", "Scores", "Kernel", "Source", "Target", "Metric", "A", "B", "RawWeights",
		"Eps", "X0", "Mass", "MassOf", "NoPadding", "Dustbin", "Rho", "Reference",
	},
	Loop: []string{"Order", "Omega", "OmegaAfter", "Dtype", "Domain", "Form"},
})

// canLookAhead reports whether the problem runs the paper's loop, and is balanced.
func canLookAhead(p *model.Problem) bool {
	papersOrder := p.Loop.Order == "" || p.Loop.Order == model.ColsRowsCols
	return lookaheadFields.Allows(p) && p.Loop.Plain() && papersOrder && !p.Unbalanced()
}

// lookAhead applies each rule that is due at the next iteration to the residual half a step past the current iterate.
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

// StopsInHistory returns where each rule would stop, given a history that starts at k = 0.
func StopsInHistory(history Samples) []Stop {
	stops := unreachedStops()
	// Reading a history cannot fail, so the driver returns no error.
	_ = stopping.Drive(&recordedLoop{history: history}, stopping.Rules[:], func(o stopping.Outcome) error {
		stops[o.Rule] = Stop{Rule: stops[o.Rule].Rule, Reached: true, Met: o.Met, At: history.At(o.K)}
		return nil
	})
	return stops
}

// recordedLoop presents a history to the driver of the stopping rules.
type recordedLoop struct {
	history Samples
	k       int
}

func (l *recordedLoop) Advance() (bool, error) {
	l.k++
	return l.k < l.history.Len(), nil
}

// Meets uses the look-ahead of the previous sample if it has one, and otherwise the current sample's own residual.
func (l *recordedLoop) Meets(i int) bool {
	if result := l.history.At(l.k - 1).Lookahead[i]; result != ruleNotTested {
		return result == ruleMet
	}
	sample := l.history.At(l.k)
	return stopping.Rules[i].Met(sample.Residual, sample.ResidualL2)
}
