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
		p.paragraph(r.breakdown.Reason, fmt.Sprintf("So there is no Jacobian at k = %s.", words.Int(r.at)))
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

// nonZeroCount returns how many of the eigenvalues are large enough to be told apart from zero in float64. The
// first eigenvalue is always counted.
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
	table := [][]string{{"i", "λ", "1 − λ", "iterations per digit"}}
	nonZero := r.nonZeroCount()
	for i := range nonZero {
		if i == 0 && !r.setup.Problem.Unbalanced() {
			table = append(table, []string{"1", "1", "0", "(does not affect the plan)"})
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

// writeRelaxedPairs writes a table of the eigenvalues μ of the over-relaxed iteration. Each non-zero eigenvalue λ
// of the ordinary Sinkhorn iteration gives two values of μ.
func (r *spectrumReport) writeRelaxedPairs(p *page) {
	number := func(x float64) string { return words.Number(x, 7) }
	table := [][]string{{"i", "eigenvalues μ with ω = " + words.Number(r.omega, 6), "larger |μ|"}}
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
	const relation = "Each λ gives two eigenvalues μ of the over-relaxed loop. They solve Young's equation " +
		"(μ + ω − 1)² = ω²λμ. Each zero λ gives μ = 1 − ω, and so does each extra point on the larger side."
	var iterateNote string
	if r.limit == nil {
		iterateNote = "The equation is exact only at the limit. Here it is applied to the Jacobian at this iteration."
	}
	p.paragraph(relation, iterateNote)
}

// verdict returns the report's opening sentences. They give the eigenvalue that sets the convergence rate when
// there is no over-relaxation.
func (r *spectrumReport) verdict() string {
	problem := r.setup.Problem
	n, _ := problem.Dims()
	gap := r.Gap()
	where := "At the limit"
	if r.limit == nil {
		where = "At k = " + words.Int(r.at)
	}
	loop := "The loop"
	if r.omega != 1 {
		loop = "Without ω, the loop"
	}
	speed := loop + " takes " + words.PerDigit(gap) + " iterations to divide the error by 10."
	switch {
	case problem.Unbalanced() && r.gapIsResolved():
		return fmt.Sprintf("The problem is unbalanced, so the largest eigenvalue is λ₁ = %s. The spectral gap is %s. %s",
			words.Rate(gap), words.Gap(gap), speed)
	case gap < solver.ResolvedGap:
		eigenvalue := words.RateSymbol(problem)
		return fmt.Sprintf("%s, the spectral gap 1 − %s is %s, so float64 cannot tell %s from 1.",
			where, eigenvalue, words.Gap(gap), eigenvalue)
	case n == 1:
		return "With one source, 1 is the only eigenvalue."
	}
	return fmt.Sprintf("%s, λ₂ = %s and the spectral gap 1 − λ₂ is %s. %s",
		where, words.Rate(gap), words.Gap(gap), speed)
}

// relaxedVerdict returns sentences that give the convergence rate of the over-relaxed loop, and the best relaxation
// factor ω. It returns "" if ω = 1, or if the spectral gap is too small to resolve.
func (r *spectrumReport) relaxedVerdict() string {
	if r.omega == 1 || r.Gap() < solver.ResolvedGap {
		return ""
	}
	gap := solver.RelaxedGap(r.Gap(), r.omega)
	sentence := fmt.Sprintf("With ω = %s, the rate near the limit is %s, and the loop takes %s iterations per digit.",
		words.Number(r.omega, 6), words.Rate(gap), words.PerDigit(gap))
	best := r.bestOmega()
	if best > 0 && best != r.omega {
		sentence += fmt.Sprintf(" The best ω is %s, which takes %s.",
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
		return "The eigenvalue solver did not converge, so these are estimates. --top 0 is slower but more reliable."
	case len(r.Values) < n:
		return fmt.Sprintf("These are the largest %s of the %s eigenvalues. --top 0 lists them all.",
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
	p.block("Eigenvalues of A, the Jacobian of one iteration\n" + canvas.String())
}
