package words

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"sinkscope/model"
	"sinkscope/solver"
)

// Rule describes a library's rule for ending its loop.
func Rule(rule solver.Rule) string {
	if rule == solver.POTRule {
		return "an L2 residual under 1e-9, tested after 1, 11, 21, … iterations, up to 1,000"
	}
	return "an L1 residual under 1e-3, tested after 10, 20, … iterations, up to 2,000"
}

// Format names the number format of a problem's loop.
func Format(p *model.Problem) string { return string(cmp.Or(p.Loop.Dtype, model.Float64)) }

// Leading names the eigenvalue that sets the pace of the plain loop.
func Leading(p *model.Problem) string {
	if p.Unbalanced() {
		return "τ₁τ₂"
	}
	return "λ₂"
}

// Residual writes what the residual of iterate k measures: the sums of the side that was not scaled last.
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

// A Setting is a phrase for a flag that is not at its default.
type Setting struct{ Flag, Phrase string }

// Settings lists how a problem and its loop differ from the paper's.
func Settings(p *model.Problem) (all []Setting) {
	add := func(differs bool, flag, phrase string) {
		if differs {
			all = append(all, Setting{flag, phrase})
		}
	}
	loop, omega := p.Loop, Short(p.Loop.Omega)
	if loop.AutoOmega {
		omega = "2/(1 + √gap)"
	}
	if p.Dustbin != nil {
		add(true, "dustbin", "dustbin score "+Short(*p.Dustbin))
	}
	add(p.TotalMass() != 1 && (p.Dustbin == nil || p.Mass != 0), "mass", "mass "+Number(p.TotalMass(), 10))
	add(p.Unbalanced(), "rho", "unbalanced with "+penalties(p.Rho))
	add(p.Unbalanced(), "reference", "reference "+string(cmp.Or(p.Reference, model.Product)))
	add(loop.Order != "" && loop.Order != model.ColsRowsCols, "order", "order "+string(loop.Order))
	add(loop.Relaxed(), "omega", "ω = "+omega+" after "+Plural(loop.PlainIters(), "plain iteration"))
	add(loop.Dtype.LowPrecision(), "dtype", fmt.Sprintf("%s in the %s domain", loop.Dtype, cmp.Or(loop.Domain, model.LogDomain)))
	return all
}

func penalties(rho [2]float64) string {
	switch {
	case rho[0] == rho[1]:
		return "ρ = " + Short(rho[0])
	case !isFree(rho[0]):
		return "exact rows and ρ = " + Short(rho[1]) + " on the columns"
	case !isFree(rho[1]):
		return "exact columns and ρ = " + Short(rho[0]) + " on the rows"
	}
	return "ρ = " + Short(rho[0]) + " on the rows and " + Short(rho[1]) + " on the columns"
}

func isFree(rho float64) bool { return rho > 0 && !math.IsInf(rho, 1) }

// Mass says how much an unbalanced limit moves, drops and creates. It is empty for a balanced one.
func Mass(p *model.Problem, limit *solver.Limit) string {
	if !p.Unbalanced() {
		return ""
	}
	var sides []string
	for i, side := range []string{"sources", "targets"} {
		if isFree(p.Rho[i]) {
			sides = append(sides, fmt.Sprintf("at the %s %s is dropped and %s created", side, Number(limit.Dropped[i], 3), Number(limit.Created[i], 3)))
		} else {
			sides = append(sides, "the "+side+" are exact")
		}
	}
	return fmt.Sprintf("The limit moves a mass of %s: %s.", Number(limit.Mass, 4), strings.Join(sides, ", and "))
}
