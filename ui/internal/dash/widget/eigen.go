package widget

import (
	"cmp"
	"image"
	"math"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/picture"
)

// EigenScale selects the y axis of a plot of eigenvalues: linear in λ, logarithmic in λ, or logarithmic in 1 − λ.
type EigenScale int

// These are the scales on which eigenvalues can be plotted.
const (
	linearScale EigenScale = iota
	logScale
	gapScale
	EigenScales // EigenScales is the number of scales.
)

// Title returns the title for a plot of the named matrix's eigenvalues on this scale.
func (e EigenScale) Title(matrix string) string {
	return [...]string{
		linearScale: "eigenvalues λ of " + matrix,
		logScale:    "eigenvalues λ of " + matrix + ", log scale",
		gapScale:    "gaps 1 − λ of " + matrix + ", log scale",
	}[e]
}

// Note names the scale in a few words, for a plot that has no title of its own. It returns "" for the linear scale.
func (e EigenScale) Note() string {
	return [...]string{logScale: "y: log λ", gapScale: "y: log(1 − λ)"}[e]
}

// EigenPlot plots the eigenvalues of A, the Jacobian of one Sinkhorn iteration, against their index. The
// eigenvalues at the current iterate are drawn on top of the eigenvalues at the limit.
type EigenPlot struct {
	Iterate, Limit *solver.Spectrum // Either spectrum may be nil.
	Scale          EigenScale
	// OfG is true if the plot shows the eigenvalues of the matrix G, which is the Jacobian A with its eigenvalue 1
	// moved to 0.
	OfG             bool
	Count, Selected int
	Select          func(i int) // Select is called when the user clicks on eigenvalue i.
}

func (p EigenPlot) height(spectrum *solver.Spectrum, i int) float64 {
	value, gap := spectrum.Values[i], spectrum.Gaps[i]
	if p.OfG && i == 0 {
		value, gap = 0, 1
	}
	switch {
	case p.Scale == linearScale:
		return value
	case p.Scale == logScale:
		return max(value, solver.ResolvedGap)
	case gap == 0 && i == 0:
		return math.NaN() // The eigenvalue 1 has a gap of 0, which a log scale cannot show.
	}
	return max(gap, solver.ResolvedGap)
}

// lowest returns the smallest value that a log scale must show: the smallest eigenvalue, or the smallest gap 1 − λ.
func (p EigenPlot) lowest(spectrum *solver.Spectrum) float64 {
	switch {
	case spectrum == nil || len(spectrum.Values) < 2:
		return 1
	case p.Scale == gapScale:
		return max(cmp.Or(spectrum.Gaps[0], spectrum.Gaps[1]), solver.ResolvedGap)
	}
	return min(p.height(spectrum, 0), p.height(spectrum, len(spectrum.Values)-1))
}

// Draw plots a range of eigenvalues that includes the selected eigenvalue. It shows as many as fit, with at least
// one screen column for each.
func (p EigenPlot) Draw(c chart.Canvas, theme chart.Theme) Hotspot {
	y := chart.Axis{Scale: chart.Linear, Max: 1}
	if p.Scale != linearScale {
		y.Scale, y.Min = chart.Log, min(0.1, p.lowest(p.Limit), p.lowest(p.Iterate))
	}
	columns := chart.DrawAxes(chart.NewCanvas(c.Width(), c.Height()), chart.Axis{}, y, theme).Width()
	shown := min(p.Count, max(columns, 2))
	first := max(0, min(p.Selected-shown*3/4, p.Count-shown))
	each := func(spectrum *solver.Spectrum, do func(i int, y float64)) {
		for i := first; spectrum != nil && i < min(first+shown, len(spectrum.Values)); i++ {
			if y := p.height(spectrum, i); !math.IsNaN(y) {
				do(i, y)
			}
		}
	}
	x := chart.Axis{Label: "i", Min: float64(first) + 0.5, Max: float64(first+shown) + 0.5}
	f := chart.DrawAxes(c, x, y, theme)
	for row := range f.Height() {
		f.Set(f.Column(float64(p.Selected+1)), row, '╎', theme.Orange)
	}
	each(p.Limit, func(i int, v float64) { f.Mark(float64(i+1), v, '○', theme.Green) })
	each(p.Iterate, func(i int, v float64) {
		style := theme.Blue
		if i == p.Selected {
			style = theme.Orange.Strong()
		}
		f.Mark(float64(i+1), v, '●', style)
	})
	return Hotspot{Area: f.Bounds(), Click: func(at image.Point) { p.Select(ValueUnder(f, at) - 1) }}
}

// Chart returns the plot as a figure to export, with every eigenvalue.
func (p EigenPlot) Chart(title string, theme chart.Theme) picture.Chart {
	axes := chart.Plot{X: chart.Axis{Label: "index i"}, Y: chart.Axis{Label: "eigenvalue λ", Scale: chart.Linear}}
	figure := picture.Chart{Title: title, Plot: axes}
	if p.Scale != linearScale {
		figure.Plot.Y.Scale = chart.Log
	}
	if p.Scale == gapScale {
		figure.Plot.Y.Label = "gap 1 − λ"
	}
	add := func(spectrum *solver.Spectrum, marks picture.Marks) {
		if spectrum == nil {
			return
		}
		for i := range spectrum.Values {
			if y := p.height(spectrum, i); !math.IsNaN(y) {
				marks.X, marks.Y = append(marks.X, float64(i+1)), append(marks.Y, y)
			}
		}
		figure.Marks = append(figure.Marks, marks)
	}
	add(p.Iterate, picture.Marks{Name: "at the iterate", Style: theme.Blue})
	add(p.Limit, picture.Marks{Name: "at the limit", Style: theme.Green, Hollow: true})
	return figure
}
