package words

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
)

// Rule describes a library's stopping rule for its Sinkhorn loop, in words.
func Rule(rule solver.Rule) string {
	switch rule {
	case solver.POTRule:
		return "an L2 residual under 1e-9, tested after 1, 11, 21, … iterations, up to 1,000"
	case solver.POTUnbalancedRule:
		return "a relative change in u and v under 1e-6, tested after every iteration, up to 1,000"
	}
	return "an L1 residual under 1e-3, tested after 10, 20, … iterations, up to 2,000"
}

// DtypeName names the number format in which a problem's loop runs.
func DtypeName(p *model.Problem) string { return string(cmp.Or(p.Loop.Dtype, model.Float64)) }

// RateSymbol returns the symbol for the eigenvalue that sets the convergence rate of the loop without
// over-relaxation. For a balanced problem this is λ₂, the second eigenvalue. For an unbalanced problem it is τ₁τ₂,
// the product of the two sides' damping factors.
func RateSymbol(p *model.Problem) string {
	if p.Unbalanced() {
		return "τ₁τ₂"
	}
	return "λ₂"
}

// Residual returns, as text, the formula for the residual of the Sinkhorn iterate P_k. For a balanced problem, the
// residual is the L1 error of the row sums if the columns were normalised last, and vice versa.
func Residual(p *model.Problem) string {
	mass := ""
	if p.TotalMass() != 1 {
		mass = Short(p.TotalMass()) + " "
	}
	switch {
	case p.Unbalanced():
		return "distance from optimality"
	case p.Loop.Order.RowsLast():
		return "‖P_kᵀ1 − " + mass + "b‖₁"
	}
	return "‖P_k 1 − " + mass + "a‖₁"
}

// Penalties describes the penalties ρ on the rows and on the columns of an unbalanced problem.
func Penalties(rho [2]float64) string {
	rows, cols := rho[0], rho[1]
	switch {
	case rows == cols:
		return "ρ = " + Short(rows)
	case !IsPenalised(rows):
		return "exact rows and ρ = " + Short(cols) + " on the columns"
	case !IsPenalised(cols):
		return "exact columns and ρ = " + Short(rows) + " on the rows"
	}
	return "ρ = " + Short(rows) + " on the rows and " + Short(cols) + " on the columns"
}

// IsPenalised reports whether the penalty ρ makes a marginal constraint soft. A ρ of 0 or +Inf means that the
// marginal is enforced exactly.
func IsPenalised(rho float64) bool { return rho > 0 && !math.IsInf(rho, 1) }

// Mass returns text that says how much mass the converged plan of an unbalanced problem transports, drops and
// creates. It returns "" for a balanced problem.
func Mass(p *model.Problem, limit *solver.Limit) string {
	if !p.Unbalanced() {
		return ""
	}
	var sentences []string
	for i, side := range []string{"sources", "targets"} {
		sentence := "The " + side + " keep their exact weights."
		if IsPenalised(p.Rho[i]) {
			dropped, created := Number(limit.Dropped[i], 3), Number(limit.Created[i], 3)
			sentence = fmt.Sprintf("At the %s, it drops %s and creates %s.", side, dropped, created)
		}
		sentences = append(sentences, sentence)
	}
	return fmt.Sprintf("The limit moves a mass of %s. %s", Number(limit.Mass, 4), strings.Join(sentences, " "))
}
