package widget

import (
	"math"
	"math/cmplx"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/picture"
	"sinkscope/ui/internal/words"
)

// PlanePlot plots the eigenvalues μ of an over-relaxed step in the unit disc of the complex plane.
type PlanePlot struct {
	// Each element of Roots is the pair of eigenvalues μ that over-relaxation produces from one eigenvalue of A. A is
	// the Jacobian of a Sinkhorn step without relaxation.
	Roots [][2]complex128
	// First is the index of the first pair in Roots to draw. Earlier pairs come from the eigenvalue 1, which does not
	// slow convergence.
	First    int
	Selected int
	Plain    float64 // Plain is the selected eigenvalue of the step without relaxation.
	Omega    float64
	Best     float64 // Best is the optimal ω, or 0 if that is not known.
}

// Draw draws the unit disc and the eigenvalues, as large as will fit. It corrects for the aspect ratio of a
// terminal cell, so that the disc looks round.
func (p PlanePlot) Draw(c chart.Canvas, theme chart.Theme) {
	across := min((c.Width()-1)/2, cellAspect*((c.Height()-1)/2)+1)
	up := min((c.Height()-1)/2, (across+1)/cellAspect)
	if up < 1 {
		return
	}
	cell := func(z complex128) (x, y int) {
		x = c.Width()/2 + int(math.Round(real(z)*float64(across)))
		y = (c.Height()-1)/2 - int(math.Round(imag(z)*float64(up)))
		return x, y
	}
	put := func(z complex128, char rune, style chart.Style) {
		x, y := cell(z)
		c.Set(x, y, char, style)
	}
	circle := func(radius float64, style chart.Style) {
		points := 4 * max(1, int(radius*float64(across)*1.5))
		for i := range points {
			put(cmplx.Rect(radius, 2*math.Pi*float64(i)/float64(points)), '·', style)
		}
	}
	centre, axis := cell(0)
	circle(1, theme.Muted)
	for x := -across; x <= across; x++ {
		c.Set(centre+x, axis, '─', theme.Border)
	}
	put(0, '┼', theme.Border)
	if p.Omega > 1 {
		circle(p.Omega-1, theme.Purple)
	}
	c.Text(centre+across+1, axis, "1", theme.Muted)
	if left := centre - across - 2; left >= 0 {
		c.Text(left, axis, "−1", theme.Muted)
	}
	put(complex(p.Plain, 0), '○', theme.Green)
	for _, pair := range p.Roots[p.First:] {
		put(pair[0], '●', theme.Blue)
		put(pair[1], '●', theme.Blue)
	}
	if p.Best > 0 {
		x, _ := cell(complex(p.Best-1, 0))
		c.Text(x-2, axis+1, "ω*▴", theme.Green.Strong())
	}
	for _, mu := range p.Roots[p.Selected] {
		put(mu, '◉', theme.Orange.Strong())
	}
}

// Legend returns a line that explains the plot's symbols. Optional entries are included only if they fit in the
// width.
func (p PlanePlot) Legend(theme chart.Theme, width int) Line {
	lambda := words.Lambda(p.Selected)
	legend := Styled("◉ ", theme.Orange).Add("μ of "+lambda+"  ", theme.Muted)
	legend = legend.Add("○ ", theme.Green).Add(lambda, theme.Muted)
	optional := []Line{
		Styled("  ·· ", theme.Purple).Add("radius ω − 1", theme.Muted),
		Styled("  ▴ ", theme.Green).Add("μ at the best ω", theme.Muted),
	}
	for _, more := range optional {
		if p.Omega > 1 && legend.Width()+more.Width() <= width {
			legend = append(legend, more...)
		}
	}
	return legend
}

// Chart returns the plot as a figure to export.
func (p PlanePlot) Chart(theme chart.Theme) picture.Chart {
	const reach = 1.05
	plot := chart.Plot{
		X: chart.Axis{Label: "Re μ", Scale: chart.Linear, Min: -reach, Max: reach},
		Y: chart.Axis{Label: "Im μ", Scale: chart.Linear, Min: -reach, Max: reach},
	}
	circle := func(name string, radius float64, stroke chart.Stroke, style chart.Style) {
		const points = 100
		// The x values of a curve must increase, so the upper and lower halves of the circle are separate curves.
		for _, sign := range []float64{1, -1} {
			var half chart.Points
			for i := range points + 1 {
				z := cmplx.Rect(radius, math.Pi*float64(points-i)/points)
				half.X, half.Y = append(half.X, real(z)), append(half.Y, sign*imag(z))
			}
			plot.Series = append(plot.Series, chart.Series{Name: name, Stroke: stroke, Style: style, Data: half})
			name = "" // Only the first half is listed in the legend.
		}
	}
	circle("", 1, chart.Thin, theme.Border)
	if p.Omega > 1 {
		circle("radius ω − 1", p.Omega-1, chart.Dashed, theme.Purple)
	}
	if p.Best > 0 {
		plot.Notes = []chart.Note{{X: p.Best - 1, Label: "ω* − 1", Style: theme.Green, Above: true}}
	}
	roots := picture.Marks{Name: "μ", Style: theme.Blue}
	for _, pair := range p.Roots[p.First:] {
		roots.X = append(roots.X, real(pair[0]), real(pair[1]))
		roots.Y = append(roots.Y, imag(pair[0]), imag(pair[1]))
	}
	plain := picture.Marks{
		Name: words.Lambda(p.Selected) + " of the plain step",
		X:    []float64{p.Plain}, Y: []float64{0},
		Style: theme.Green, Hollow: true,
	}
	title := "eigenvalues at ω = " + words.Number(p.Omega, 4)
	return picture.Chart{Title: title, Plot: plot, Marks: []picture.Marks{roots, plain}, Square: true}
}
