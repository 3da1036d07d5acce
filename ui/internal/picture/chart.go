package picture

import (
	"image/color"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"sinkscope/ui/internal/chart"
)

// Chart describes a terminal plot that is to be drawn in an exported image. Its styles must come from the colour
// theme for printing. The y axis takes its label from Plot.Y.Label.
type Chart struct {
	Title  string
	Plot   chart.Plot
	Marks  []Marks
	Square bool // Square gives x and y the same scale, as in the complex plane.

	// lineStyles is nil, or holds a style for each series that overrides the series' own colour and stroke.
	lineStyles  []draw.LineStyle
	legendPlace legendPlace
}

// Marks is a set of points for a scatter plot. The points may be in any order.
type Marks struct {
	Name   string // Name appears in the legend.
	X, Y   []float64
	Style  chart.Style
	Hollow bool // Hollow draws rings instead of dots.
	Linked bool // Linked draws lines instead of dots: from point 0 to point 1, from point 2 to point 3, and so on.
}

func (ch Chart) paint(c draw.Canvas) {
	x, y := ch.axes()
	p := newPlot(typeset(ch.Title), c.Size().X)
	key := ch.plotSeries(p, x, y)
	for _, marks := range ch.Marks {
		plotters, sample := marks.plotters(x, y)
		p.Add(plotters...)
		key.add(legendEntry{name: marks.Name, sample: sample})
	}
	p.Add(annotations{plot: ch.Plot, x: x, y: y})
	x.applyTo(&p.X)
	y.applyTo(&p.Y)
	if ch.legendPlace == legendBelow {
		c = key.drawBelow(c)
	} else {
		key.placeInside(p, ch.legendPlace)
	}
	if ch.Square {
		equaliseScales(p, c)
	}
	p.Draw(c)
}

// newPlot returns a plot that has only a grid and a title. The title is shrunk to fit the given width.
func newPlot(title string, width vg.Length) *plot.Plot {
	p := plot.New()
	p.Title.Text = title
	p.Title.Padding = 6
	p.Title.TextStyle = headingStyle(title, titleSize, width-4*pageMargin)
	handler := p.Title.TextStyle.Handler
	for _, a := range []*plot.Axis{&p.X, &p.Y} {
		a.Padding = 0
		a.Label.Padding = 4
		a.Label.TextStyle.Handler = handler
		a.Label.TextStyle.Font.Size = titleSize
		a.Tick.Length = 4
		a.Tick.Label.Handler = handler
		a.Tick.Label.Font.Size = labelSize
	}
	grid := plotter.NewGrid()
	grid.Vertical.Color = gridGrey
	grid.Horizontal.Color = gridGrey
	p.Add(grid)
	return p
}

// plotSeries adds the chart's shaded bands and curves to p, and returns their legend. The bands lie under all the
// curves. Earlier curves are drawn on top of later curves, as in the terminal. Curves whose Over field is set are
// drawn last, in their given order.
func (ch Chart) plotSeries(p *plot.Plot, x, y axis) legend {
	var key legend
	var ordinary, onTop []plot.Plotter
	for i, s := range ch.Plot.Series {
		style := printLineStyle(s)
		if ch.lineStyles != nil {
			style = ch.lineStyles[i]
		}
		entry := legendEntry{name: s.Name, sample: &plotter.Line{LineStyle: style}}
		if s.Low != nil && s.High != nil {
			entry.band = newBand(s, style.Color, x, y)
			p.Add(entry.band)
		}
		data := s.Data
		if s.Guide != nil {
			data = sampleFormula(s.Guide, x, y)
		}
		pieces := curvePieces(data, x, y)
		if pieces == nil {
			continue
		}
		key.add(entry)
		if s.Over {
			onTop = append(onTop, linePlotters(pieces, style)...)
		} else {
			ordinary = append(ordinary, linePlotters(pieces, style)...)
		}
	}
	slices.Reverse(ordinary)
	p.Add(ordinary...)
	p.Add(onTop...)
	return key
}

// linePlotters returns a line for each piece of a curve. A piece with only one point gets a dot, so that it is visible.
func linePlotters(pieces []plotter.XYs, style draw.LineStyle) []plot.Plotter {
	const dotRadius = 2
	var plotters []plot.Plotter
	for _, piece := range pieces {
		plotters = append(plotters, &plotter.Line{XYs: piece, LineStyle: style})
		if len(piece) == 1 {
			plotters = append(plotters, &plotter.Scatter{XYs: piece, GlyphStyle: dotStyle(style.Color, dotRadius)})
		}
	}
	return plotters
}

// newBand returns a translucent polygon that fills the area between the Low and High curves of a series.
func newBand(s chart.Series, colour color.Color, x, y axis) *plotter.Polygon {
	const opacity = 0x38
	low := slices.Concat(curvePieces(s.Low, x, y)...)
	high := slices.Concat(curvePieces(s.High, x, y)...)
	slices.Reverse(high)
	shade, _ := color.NRGBAModel.Convert(colour).(color.NRGBA)
	shade.A = opacity
	return &plotter.Polygon{
		XYs:       []plotter.XYs{slices.Concat(low, high)},
		Color:     shade,
		LineStyle: draw.LineStyle{Color: color.Transparent},
	}
}

// axes returns the chart's two axes. An axis that has no range in ch.Plot is fitted to the data.
func (ch Chart) axes() (x, y axis) {
	x = newAxis(ch.Plot.X)
	y = newAxis(ch.Plot.Y)
	// A label may be a column name from the user's file, written in an alphabet that the font cannot draw.
	if !CanDraw(x.Label) {
		x.Label = "x"
	}
	if !CanDraw(y.Label) {
		y.Label = "y"
	}
	for _, s := range ch.Plot.Series {
		if s.Data != nil && s.Data.Len() > 0 {
			first, _ := s.Data.Point(0)
			last, _ := s.Data.Point(s.Data.Len() - 1)
			x.include(first, last)
		}
	}
	if low, high := ch.Plot.YRange(); low <= high {
		y.include(low, high)
	}
	for _, marks := range ch.Marks {
		x.include(marks.X...)
		y.include(marks.Y...)
	}
	x.finishRange(len(ch.Marks) > 0)
	y.finishRange(true)
	return x, y
}

// equaliseScales widens the range of one axis, so that a unit has the same length on both axes.
func equaliseScales(p *plot.Plot, c draw.Canvas) {
	// Widening the range changes the tick labels, which in turn changes the size of the frame. The second pass
	// corrects for that change.
	for range 2 {
		size := p.DataCanvas(c).Size()
		unitsPerLength := max((p.X.Max-p.X.Min)/float64(size.X), (p.Y.Max-p.Y.Min)/float64(size.Y))
		setSpan(&p.X, unitsPerLength*float64(size.X))
		setSpan(&p.Y, unitsPerLength*float64(size.Y))
	}
}

// setSpan sets the length of an axis's range, and keeps the middle of the range where it is.
func setSpan(a *plot.Axis, span float64) {
	middle := (a.Min + a.Max) / 2
	a.Min = middle - span/2
	a.Max = middle + span/2
}

// plotters returns the plotters that draw the marks, and a sample of the marks for the legend.
func (m Marks) plotters(x, y axis) (all []plot.Plotter, sample plot.Thumbnailer) {
	const (
		linkWidth    = 0.4
		dotRadius    = 1.7
		ringRadius   = 2.4
		crowdedAbove = 500 // If there are more points than this, each point is drawn at half size.
	)
	var points plotter.XYs
	for i := range m.X {
		if m.Linked || x.contains(m.X[i]) && y.contains(m.Y[i]) {
			points = append(points, plotter.XY{X: x.Scale.Warp(m.X[i]), Y: y.Scale.Warp(m.Y[i])})
		}
	}
	if m.Linked {
		style := draw.LineStyle{Color: printColour(m.Style), Width: linkWidth}
		for ends := range slices.Chunk(points, 2) {
			all = append(all, &plotter.Line{XYs: ends, LineStyle: style})
		}
		return all, &plotter.Line{LineStyle: style}
	}
	scatter := &plotter.Scatter{XYs: points, GlyphStyle: dotStyle(printColour(m.Style), dotRadius)}
	if m.Hollow {
		scatter.Radius = ringRadius
		scatter.Shape = draw.RingGlyph{}
	}
	if len(points) > crowdedAbove {
		scatter.Radius /= 2
	}
	return []plot.Plotter{scatter}, scatter
}
