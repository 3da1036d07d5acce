package converge

import (
	"cmp"
	"math"

	"sinkscope/solver"
	"sinkscope/solver/advice"
	"sinkscope/ui/internal/dash/view"
	"sinkscope/ui/internal/words"
)

// detailsWords returns the text that is shown when the user asks for details. The text first describes the
// theoretical bounds on the convergence rate. For an unbalanced problem, it then says how much mass the plan moves.
// For a balanced problem, it reports any overflow in the default loop of POT or OTT.
func (v *tab) detailsWords(s view.Scene) string {
	if s.Setup.Problem.Unbalanced() {
		return words.Join(v.boundsWords(s), words.Mass(s.Setup.Problem, s.Limit))
	}
	var overflow string
	for _, stop := range v.stops.Result(s.Run).Value {
		overflow = cmp.Or(overflow, words.Overflow(stop))
	}
	return words.Join(v.boundsWords(s), overflow)
}

// boundsWords returns text that compares Pauwels and Vaiter's bound on the derivative's convergence rate with the
// rate that the Jacobian's eigenvalues predict.
func (v *tab) boundsWords(s view.Scene) string {
	const (
		// The text calls a bound "far from tight" if it allows more than looseFactor times the iterations actually
		// needed.
		looseFactor = 10
		symbols     = "Here ρ = max(κ², λ₂), and κ² is Birkhoff's rate."
	)
	if !boundsApply(s) {
		return "The paper's bounds hold only for a balanced problem with ω = 1, so none is drawn."
	}
	birkhoff := v.birkhoff.Result(s.Run)
	needed, hasRate := solver.PerDigit(s.Limit.Pace)
	if !birkhoff.Has || !hasRate {
		return words.Join("The paper proves that the derivative's error falls at least like √ρ^k.", symbols)
	}
	allowed, logAllowed := boundPerDigit(advice.GuaranteedLogGap(s.Limit, birkhoff.Value))
	if math.IsInf(logAllowed, 1) {
		return words.Join("The paper's bound √ρ^k says nothing about this problem, because ρ = 1.", symbols)
	}
	counts := "allows " + allowed + " iterations per digit, but " + words.PerDigit(s.Limit.Pace) + " are enough."
	if logAllowed > math.Log(looseFactor*needed) {
		return words.Join("The paper's bound √ρ^k is far from tight: it", counts, symbols)
	}
	return words.Join("The paper's bound √ρ^k", counts, symbols)
}

// boundPerDigit returns how many iterations it takes to divide the error by 10, at the convergence rate 1 −
// exp(logGap). It returns that count as text, and the natural logarithm of the count. If exp(logGap) is too small
// for a float64, the count is approximated by ln(10)/exp(logGap), which is computed in logarithms.
func boundPerDigit(logGap float64) (text string, logCount float64) {
	if count, known := solver.PerDigit(math.Exp(logGap)); known {
		return words.PerDigit(math.Exp(logGap)), math.Log(count)
	}
	logCount = math.Log(math.Ln10) - logGap
	return words.Exp(logCount), logCount
}
