package picture

import (
	"image/color"
	"math"
	"slices"
	"strings"

	"github.com/charmbracelet/colorprofile"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"sinkscope/ui/internal/chart"
)

// Chart is a plot of the screen, to be drawn for print. Plot.Y.Label names its
// y axis. Its styles are those of the theme that Paper returns.
type Chart struct {
	Title  string
	Plot   chart.Plot
	Marks  []Marks
	Square bool // one scale for x and y, as in the complex plane
}

// Marks is a set of points in any order.
type Marks struct {
	Name   string // for the legend
	X, Y   []float64
	Style  chart.Style
	Hollow bool
	Linked bool // they are not marked, but joined two by two
}

// Paper returns the theme in which to make a Chart.
func Paper() chart.Theme { return chart.NewTheme(colorprofile.TrueColor, false) }

// ink returns Okabe and Ito's colour for a style of Paper.
func ink(style chart.Style) color.Color {
	switch theme := Paper(); style.Fg {
	case theme.Blue.Fg:
		return planStyle.Color
	case theme.Orange.Fg:
		return derivativeStyle.Color
	case theme.Green.Fg:
		return color.NRGBA{G: 0x9e, B: 0x73, A: 0xff}
	case theme.Purple.Fg:
		return color.NRGBA{R: 0xcc, G: 0x79, B: 0xa7, A: 0xff}
	case theme.Border.Fg:
		return color.Gray{Y: 0xb0}
	}
	return residualStyle.Color
}

// lineOf gives each stroke a width or dashes of its own, so that curves differ in grey too.
func lineOf(s chart.Series) draw.LineStyle {
	line := draw.LineStyle{Color: ink(s.Style), Width: 0.9}
	switch s.Stroke {
	case chart.Thin:
		line.Width = 1.1
	case chart.Heavy:
		line.Width = 2
	case chart.Dashed:
		line.Dashes = []vg.Length{5, 2}
	case chart.Dotted:
		line.Dashes = []vg.Length{1, 1.5}
	case chart.Double, chart.Rings:
		line.Dashes = []vg.Length{6, 2, 1, 2}
	case chart.Crosses:
		line.Dashes = []vg.Length{6, 2, 1, 2, 1, 2}
	default:
		line.Dashes = []vg.Length{2.5, 2.5}
	}
	return line
}

// typeset writes the screen's λ^k and P_k as print does.
func typeset(text string) string {
	return strings.NewReplacer("^k", "ᵏ", "P_k", "Pₖ", "x_k", "xₖ").Replace(text)
}

func (ch Chart) paint(c draw.Canvas) {
	x, y := ch.axes()
	p := newPlot(typeset(ch.Title), c.Size().X)
	p.Add(newGrid())
	var key legend
	var lines, over []plot.Plotter
	for _, s := range ch.Plot.Series {
		style := lineOf(s)
		if s.Low != nil && s.High != nil {
			p.Add(newBand(series{style: style, low: slices.Concat(trace(s.Low, x, y)...), high: slices.Concat(trace(s.High, x, y)...)}, y.from, y.to))
		}
		data := s.Data
		if s.Guide != nil {
			data = sampled(s.Guide, x, y)
		}
		pieces := trace(data, x, y)
		layer := &lines
		if s.Over {
			layer = &over
		}
		for _, piece := range pieces {
			if *layer = append(*layer, &plotter.Line{XYs: piece, LineStyle: style}); len(piece) == 1 {
				*layer = append(*layer, &plotter.Scatter{XYs: piece, GlyphStyle: draw.GlyphStyle{Color: style.Color, Radius: 2, Shape: draw.CircleGlyph{}}})
			}
		}
		if pieces != nil {
			key.add(s.Name, &plotter.Line{LineStyle: style})
		}
	}
	slices.Reverse(lines) // earlier series are on top
	p.Add(append(lines, over...)...)
	for _, marks := range ch.Marks {
		plotters, sample := marks.plotters(x, y)
		p.Add(plotters...)
		key.add(marks.Name, sample)
	}
	p.Add(annotations{ch.Plot, x, y})
	x.apply(&p.X)
	y.apply(&p.Y)
	c = key.drawUnder(c)
	if ch.Square {
		square(p, c)
	}
	p.Draw(c)
}

// axes keeps the ranges that the plot has, and fits the others to its points.
func (ch Chart) axes() (x, y axis) {
	x, y = newAxis(ch.Plot.X), newAxis(ch.Plot.Y)
	for _, s := range ch.Plot.Series {
		if s.Data != nil && s.Data.Len() > 0 {
			first, _ := s.Data.Point(0)
			last, _ := s.Data.Point(s.Data.Len() - 1)
			x.take(first, last)
		}
	}
	if low, high := ch.Plot.YRange(); low <= high {
		y.take(low, high)
	}
	for _, marks := range ch.Marks {
		x.take(marks.X...)
		y.take(marks.Y...)
	}
	x.settle(len(ch.Marks) > 0)
	y.settle(true)
	return x, y
}

// square widens one axis until a unit is as long on both.
func square(p *plot.Plot, c draw.Canvas) {
	for range 2 { // the labels of the wider axis move the frame
		size := p.DataCanvas(c).Size()
		unit := max((p.X.Max-p.X.Min)/float64(size.X), (p.Y.Max-p.Y.Min)/float64(size.Y))
		for axis, length := range map[*plot.Axis]vg.Length{&p.X: size.X, &p.Y: size.Y} {
			middle, half := (axis.Min+axis.Max)/2, unit*float64(length)/2
			axis.Min, axis.Max = middle-half, middle+half
		}
	}
}

// trace returns the pieces of a curve between its holes. Values beyond the y axis lie on its edge.
func trace(data chart.Data, x, y axis) (pieces []curve) {
	if data == nil || data.Len() == 0 {
		return nil
	}
	first, end := x.within(data)
	if first >= end {
		return nil
	}
	joined := false
	for _, i := range extremes(end-first, func(i int) float64 { _, v := data.Point(first + i); return v }) {
		at, v := data.Point(first + i)
		if math.IsNaN(v) {
			joined = false
			continue
		}
		if !joined {
			pieces, joined = append(pieces, nil), true
		}
		last := &pieces[len(pieces)-1]
		*last = append(*last, plotter.XY{X: x.Scale.Warp(at), Y: min(max(y.Scale.Warp(v), y.from), y.to)})
	}
	return pieces
}

// sampled returns a formula's values, with holes where it leaves the axes.
func sampled(formula func(float64) float64, x, y axis) (points chart.Points) {
	const steps = 600
	for i := range steps + 1 {
		at := x.Scale.Unwarp(x.from + (x.to-x.from)*float64(i)/steps)
		v := formula(at)
		if !y.holds(v) {
			v = math.NaN()
		}
		points.X, points.Y = append(points.X, at), append(points.Y, v)
	}
	return points
}

func (m Marks) plotters(x, y axis) (all []plot.Plotter, sample plot.Thumbnailer) {
	var points curve
	for i := range m.X {
		if m.Linked || x.holds(m.X[i]) && y.holds(m.Y[i]) {
			points = append(points, plotter.XY{X: x.Scale.Warp(m.X[i]), Y: y.Scale.Warp(m.Y[i])})
		}
	}
	if m.Linked {
		style := draw.LineStyle{Color: ink(m.Style), Width: 0.4}
		for ends := range slices.Chunk(points, 2) {
			all = append(all, &plotter.Line{XYs: ends, LineStyle: style})
		}
		return all, &plotter.Line{LineStyle: style}
	}
	const crowd = 500
	scatter := &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: ink(m.Style), Radius: 1.7, Shape: draw.CircleGlyph{}}}
	if m.Hollow {
		scatter.Radius, scatter.Shape = 2.4, draw.RingGlyph{}
	}
	if len(points) > crowd {
		scatter.Radius /= 2
	}
	return []plot.Plotter{scatter}, scatter
}
