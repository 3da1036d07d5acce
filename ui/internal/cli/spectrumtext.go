package cli

import (
	"fmt"
	"math"
	"math/cmplx"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

func (r *spectrumReport) text(p *page) {
	p.problem(r.setup, false)
	if r.breakdown != nil {
		p.paragraph(r.breakdown.Reason, fmt.Sprintf("So there is no A at k = %s.", words.Int(r.at)))
		return
	}
	var mass string
	if r.limit != nil {
		mass = words.Mass(r.setup.Problem, r.limit)
	}
	p.paragraph(r.verdict(), r.relaxedVerdict(), mass, r.caveat())
	if len(r.Values) > 2 {
		r.draw(p)
	}
	r.writeValues(p)
	if r.omega != 1 {
		r.writeRelaxed(p)
	}
}

// resolved counts the leading eigenvalues that are not zero to rounding, and at least one.
func (r *spectrumReport) resolved() int {
	last := len(r.Values)
	for last > 1 && r.Values[last-1] < solver.ResolvedGap {
		last--
	}
	return last
}

func (r *spectrumReport) writeValues(p *page) {
	table, last := [][]string{{"i", "λ", "1 − λ", "iterations a digit"}}, r.resolved()
	for i := range last {
		if i == 0 && !r.setup.Problem.Unbalanced() {
			table = append(table, []string{"1", "1", "0", "(shifts x, and leaves P alone)"})
			continue
		}
		table = append(table, []string{strconv.Itoa(i + 1), words.Number(r.Values[i], 10), words.Gap(r.Gaps[i]), words.PerDigit(r.Gaps[i])})
	}
	if last < len(r.Values) {
		table = append(table, []string{span(last+1, len(r.Values)), words.Gap(0)})
	}
	p.table(table...)
}

func (r *spectrumReport) writeRelaxed(p *page) {
	const digits = 7
	table := [][]string{{"i", "relaxed by ω = " + words.Number(r.omega, 6) + ", the roots μ", "larger |μ|"}}
	roots := r.roots()
	for i, mu := range roots[:min(len(roots), r.resolved())] {
		both := words.Number(real(mu[0]), digits) + " and " + words.Number(real(mu[1]), digits)
		if imag(mu[0]) != 0 {
			both = fmt.Sprintf("%s ± %si", words.Number(real(mu[0]), digits), words.Number(math.Abs(imag(mu[0])), digits))
		}
		table = append(table, []string{strconv.Itoa(i + 1), both, words.Number(max(cmplx.Abs(mu[0]), cmplx.Abs(mu[1])), digits)})
	}
	p.table(table...)
	var where string
	if r.limit == nil {
		where = "The relation holds at the limit; here it is applied to A at this k."
	}
	p.paragraph("Each λ gives the two roots of (μ + ω − 1)² = ω²λμ (Young). A zero λ, and each point by which one side outnumbers the other, gives μ = 1 − ω.", where)
}

func (r *spectrumReport) verdict() string {
	problem := r.setup.Problem
	n, _ := problem.Dims()
	where, leading := "At the limit", words.Leading(problem)
	if r.limit == nil {
		where = "At k = " + words.Int(r.at)
	}
	var plain string
	if r.omega != 1 {
		plain = " for the plain loop"
	}
	switch {
	case problem.Unbalanced() && r.Gap() >= solver.ResolvedGap:
		return fmt.Sprintf("The eigenvalue 1 has gone: the largest is τ₁τ₂ = %s and the gap is %s, or %s iterations a digit%s.",
			words.Rate(r.Gap()), words.Gap(r.Gap()), words.PerDigit(r.Gap()), plain)
	case r.Gap() < solver.ResolvedGap:
		return fmt.Sprintf("%s the gap 1 − %s is %s: float64 cannot tell %s from 1.", where, leading, words.Gap(r.Gap()), leading)
	case n == 1:
		return "With one source, 1 is the only eigenvalue."
	}
	return fmt.Sprintf("%s λ₂ = %s and the gap is %s: %s iterations a digit%s.", where, words.Rate(r.Gap()), words.Gap(r.Gap()), words.PerDigit(r.Gap()), plain)
}

func (r *spectrumReport) relaxedVerdict() string {
	if r.omega == 1 || r.Gap() < solver.ResolvedGap {
		return ""
	}
	gap := solver.RelaxedGap(r.Gap(), r.omega)
	sentence := fmt.Sprintf("Relaxed by ω = %s, the rate near the limit is %s: %s iterations a digit.", words.Number(r.omega, 6), words.Rate(gap), words.PerDigit(gap))
	if best := r.bestOmega(); best > 0 && best != r.omega {
		sentence += fmt.Sprintf(" It is best at ω = %s, where a digit takes %s.", words.Number(best, 6), words.PerDigit(solver.RelaxedGap(r.Gap(), best)))
	}
	return sentence
}

func (r *spectrumReport) caveat() string {
	n, _ := r.setup.Problem.Dims()
	switch {
	case r.Status == solver.LimitNotFound:
		return limitCaveat(r.Status)
	case r.Status != solver.Converged:
		return "The eigenvalue solver did not converge, so these are estimates; --top 0 is slower and surer."
	case len(r.Values) < n:
		return fmt.Sprintf("These are the top %s of %s eigenvalues; --top 0 gives all.", words.Int(len(r.Values)), words.Int(n))
	}
	return ""
}

// draw marks each eigenvalue with a dot: a line would suggest values between them.
func (r *spectrumReport) draw(p *page) {
	const height = 13
	canvas := chart.NewCanvas(pageWidth, height)
	frame := chart.DrawAxes(canvas,
		chart.Axis{Label: "i", Min: 1, Max: float64(len(r.Values))}, chart.Axis{Scale: chart.Linear, Max: 1}, p.theme)
	for i, value := range r.Values {
		frame.Mark(float64(i+1), value, '●', p.theme.Blue)
	}
	p.block("Eigenvalues of A\n" + canvas.String())
}

func span(first, last int) string {
	if first == last {
		return strconv.Itoa(first)
	}
	return fmt.Sprintf("%d–%d", first, last)
}
