package widget

import (
	"cmp"
	"image"
	"math"
	"strconv"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/picture"
)

// EigenScale is the y axis of a picture of the spectrum.
type EigenScale int

// The scales.
const (
	linearScale EigenScale = iota
	logScale
	gapScale
	EigenScales // their number
)

// Title names a picture of a matrix's eigenvalues on this scale.
func (e EigenScale) Title(matrix string) string {
	return [...]string{"λ of " + matrix, "λ of " + matrix + ", log scale", "1 − λ of " + matrix + ", log scale"}[e]
}

// EigenPlot is the eigenvalues against their number: the iterate's over the limit's.
type EigenPlot struct {
	Iterate, Limit  *solver.Spectrum // either may be nil
	Scale           EigenScale
	OfG             bool // G is A with its eigenvalue 1 moved to 0
	Count, Selected int
	Select          func(i int) // what a click on eigenvalue i does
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
		return math.NaN() // 1 − 1 has no logarithm
	}
	return max(gap, solver.ResolvedGap)
}

// lowest returns the least height on a log scale: the last eigenvalue's, or the first gap's.
func (p EigenPlot) lowest(spectrum *solver.Spectrum) float64 {
	switch {
	case spectrum == nil || len(spectrum.Values) < 2:
		return 1
	case p.Scale == gapScale:
		return max(cmp.Or(spectrum.Gaps[0], spectrum.Gaps[1]), solver.ResolvedGap)
	}
	return min(p.height(spectrum, 0), p.height(spectrum, len(spectrum.Values)-1))
}

// Draw shows as many as have a column each, around the selected one.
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
	f := chart.DrawAxes(c, chart.Axis{Label: "i", Min: float64(first) + 0.5, Max: float64(first+shown) + 0.5}, y, theme)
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

// Chart returns the picture for print, with every eigenvalue. The iterate is that of iteration k.
func (p EigenPlot) Chart(title string, k int, theme chart.Theme) picture.Chart {
	figure := picture.Chart{Title: title, Plot: chart.Plot{X: chart.Axis{Label: "i"}, Y: chart.Axis{Label: "λ", Scale: chart.Linear}}}
	if p.Scale != linearScale {
		figure.Plot.Y.Scale = chart.Log
	}
	if p.Scale == gapScale {
		figure.Plot.Y.Label = "1 − λ"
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
	add(p.Iterate, picture.Marks{Name: "at k = " + strconv.Itoa(k), Style: theme.Blue})
	add(p.Limit, picture.Marks{Name: "at the limit", Style: theme.Green, Hollow: true})
	return figure
}
