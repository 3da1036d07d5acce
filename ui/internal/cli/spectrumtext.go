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
	var massSentence string
	if r.limit != nil {
		massSentence = words.Mass(r.setup.Problem, r.limit)
	}
	p.paragraph(r.verdict(), r.relaxedVerdict(), massSentence, r.warning())
	if len(r.Values) > 2 {
		r.drawEigenvalues(p)
	}
	r.writeEigenvalues(p)
	if r.omega != 1 {
		r.writeRelaxedPairs(p)
	}
}

// nonZeroCount returns the number of leading eigenvalues that float64 can tell from zero. It is at least 1.
func (r *spectrumReport) nonZeroCount() int {
	count := len(r.Values)
	for count > 1 && r.Values[count-1] < solver.ResolvedGap {
		count--
	}
	return count
}

// writeEigenvalues writes a row for each eigenvalue. The eigenvalues that are zero to within rounding share one row.
func (r *spectrumReport) writeEigenvalues(p *page) {
	const digits = 10
	table := [][]string{{"i", "λ", "1 − λ", "iterations a digit"}}
	nonZero := r.nonZeroCount()
	for i := range nonZero {
		if i == 0 && !r.setup.Problem.Unbalanced() {
			table = append(table, []string{"1", "1", "0", "(shifts x, and leaves P alone)"})
			continue
		}
		gap := r.Gaps[i]
		row := []string{strconv.Itoa(i + 1), words.Number(r.Values[i], digits), words.Gap(gap), words.PerDigit(gap)}
		table = append(table, row)
	}
	if nonZero < len(r.Values) {
		table = append(table, []string{formatRange(nonZero+1, len(r.Values)), words.Gap(0)})
	}
	p.table(table...)
}

func formatRange(first, last int) string {
	if first == last {
		return strconv.Itoa(first)
	}
	return fmt.Sprintf("%d–%d", first, last)
}

// writeRelaxedPairs writes the two eigenvalues μ of the over-relaxed loop for each non-zero eigenvalue λ.
func (r *spectrumReport) writeRelaxedPairs(p *page) {
	number := func(x float64) string { return words.Number(x, 7) }
	table := [][]string{{"i", "relaxed by ω = " + words.Number(r.omega, 6) + ", the roots μ", "larger |μ|"}}
	pairs := r.relaxedPairs()
	for i, mu := range pairs[:min(len(pairs), r.nonZeroCount())] {
		roots := number(real(mu[0])) + " and " + number(real(mu[1]))
		if imag(mu[0]) != 0 {
			roots = number(real(mu[0])) + " ± " + number(math.Abs(imag(mu[0]))) + "i"
		}
		largerModulus := max(cmplx.Abs(mu[0]), cmplx.Abs(mu[1]))
		table = append(table, []string{strconv.Itoa(i + 1), roots, number(largerModulus)})
	}
	p.table(table...)
	const relation = "Each λ gives the two roots of (μ + ω − 1)² = ω²λμ (Young). " +
		"A zero λ, and each point by which one side outnumbers the other, gives μ = 1 − ω."
	var iterateNote string
	if r.limit == nil {
		iterateNote = "The relation holds at the limit; here it is applied to A at this k."
	}
	p.paragraph(relation, iterateNote)
}

// verdict gives the eigenvalue that sets the convergence rate of the plain loop.
func (r *spectrumReport) verdict() string {
	problem := r.setup.Problem
	n, _ := problem.Dims()
	gap := r.Gap()
	where := "At the limit"
	if r.limit == nil {
		where = "At k = " + words.Int(r.at)
	}
	speed := words.PerDigit(gap) + " iterations a digit"
	if r.omega != 1 {
		speed += " for the plain loop"
	}
	switch {
	case problem.Unbalanced() && r.gapIsResolved():
		return fmt.Sprintf("The eigenvalue 1 has gone: the largest is τ₁τ₂ = %s and the gap is %s, or %s.",
			words.Rate(gap), words.Gap(gap), speed)
	case gap < solver.ResolvedGap:
		eigenvalue := words.RateSymbol(problem)
		return fmt.Sprintf("%s the gap 1 − %s is %s: float64 cannot tell %s from 1.",
			where, eigenvalue, words.Gap(gap), eigenvalue)
	case n == 1:
		return "With one source, 1 is the only eigenvalue."
	}
	return fmt.Sprintf("%s λ₂ = %s and the gap is %s: %s.", where, words.Rate(gap), words.Gap(gap), speed)
}

// relaxedVerdict gives the convergence rate of the over-relaxed loop, and the best ω. For a plain loop it returns "".
func (r *spectrumReport) relaxedVerdict() string {
	if r.omega == 1 || r.Gap() < solver.ResolvedGap {
		return ""
	}
	gap := solver.RelaxedGap(r.Gap(), r.omega)
	sentence := fmt.Sprintf("Relaxed by ω = %s, the rate near the limit is %s: %s iterations a digit.",
		words.Number(r.omega, 6), words.Rate(gap), words.PerDigit(gap))
	best := r.bestOmega()
	if best > 0 && best != r.omega {
		sentence += fmt.Sprintf(" It is best at ω = %s, where a digit takes %s.",
			words.Number(best, 6), words.PerDigit(solver.RelaxedGap(r.Gap(), best)))
	}
	return sentence
}

// warning says why the eigenvalues are unreliable or incomplete. It returns "" if they are neither.
func (r *spectrumReport) warning() string {
	n, _ := r.setup.Problem.Dims()
	switch {
	case r.Status == solver.LimitNotFound:
		return limitWarnings[r.Status]
	case r.Status != solver.Converged:
		return "The eigenvalue solver did not converge, so these are estimates; --top 0 is slower and surer."
	case len(r.Values) < n:
		return fmt.Sprintf("These are the top %s of %s eigenvalues; --top 0 gives all.",
			words.Int(len(r.Values)), words.Int(n))
	}
	return ""
}

// drawEigenvalues plots each eigenvalue as a dot. A line would wrongly suggest that there are values in between.
func (r *spectrumReport) drawEigenvalues(p *page) {
	const height = 13
	canvas := chart.NewCanvas(pageWidth, height)
	xAxis := chart.Axis{Label: "i", Min: 1, Max: float64(len(r.Values))}
	yAxis := chart.Axis{Scale: chart.Linear, Max: 1}
	frame := chart.DrawAxes(canvas, xAxis, yAxis, p.theme)
	for i, value := range r.Values {
		frame.Mark(float64(i+1), value, '●', p.theme.Blue)
	}
	p.block("Eigenvalues of A\n" + canvas.String())
}
