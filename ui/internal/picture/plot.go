package picture

import (
	"image/color"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"sinkscope/ui/internal/chart"
	"sinkscope/ui/internal/words"
)

// Okabe and Ito's colours, with dashes that still tell the lines apart in grey.
var (
	planStyle       = draw.LineStyle{Color: color.NRGBA{G: 0x72, B: 0xb2, A: 0xff}, Width: 1.3}
	derivativeStyle = draw.LineStyle{Color: color.NRGBA{R: 0xd5, G: 0x5e, A: 0xff}, Width: 1.3, Dashes: []vg.Length{5, 2}}
	residualStyle   = draw.LineStyle{Color: color.Gray{Y: 0x60}, Width: 0.9, Dashes: []vg.Length{1, 1.5}}
)

const (
	buckets     = 800 // about one for every two pixels
	mostDecades = 24  // anything lower is far under the rounding floor
)

// A curve holds k and log₁₀ of a value, which is −Inf at an exact zero.
type curve = plotter.XYs

// A series is a line and, if low and high are given, the band between them.
type series struct {
	name            string
	style           draw.LineStyle
	line, low, high curve
}

// thin makes a curve of n points. A long one keeps its ends and the extremes
// of each bucket, so that a million iterations make a small file and lose no spike.
func thin(n int, at func(i int) (k int, value float64)) (c curve) {
	for _, i := range extremes(n, func(i int) float64 { _, v := at(i); return v }) {
		k, v := at(i)
		c = append(c, plotter.XY{X: float64(k), Y: math.Log10(v)})
	}
	return c
}

// extremes returns the indices that thin keeps of one or more values.
func extremes(n int, value func(i int) float64) []int {
	kept := []int{0}
	size := (n + buckets - 1) / buckets
	for start := 0; start < n; start += size {
		low, high := start, start
		for i := start; i < min(start+size, n); i++ {
			if value(i) < value(low) {
				low = i
			}
			if value(i) > value(high) {
				high = i
			}
		}
		kept = append(kept, min(low, high), max(low, high))
	}
	return slices.Compact(append(kept, n-1))
}

// decades returns the whole powers of ten that enclose every non-zero value.
func decades(all []series) (bottom, top float64) {
	bottom, top = math.Inf(1), math.Inf(-1)
	for _, s := range all {
		for _, point := range slices.Concat(s.line, s.low, s.high) {
			if !math.IsInf(point.Y, 0) && !math.IsNaN(point.Y) {
				bottom, top = min(bottom, point.Y), max(top, point.Y)
			}
		}
	}
	if bottom > top {
		return -17, 0
	}
	top = math.Floor(top) + 1
	return max(min(math.Floor(bottom), top-2), top-mostDecades), top
}

// clamp lays zeros, and whatever else is off the axis, along its ends, so that every point is finite.
func clamp(c curve, bottom, top float64) curve {
	for i, point := range c {
		if c[i].Y = min(max(point.Y, bottom), top); math.IsNaN(point.Y) {
			c[i].Y = top
		}
	}
	return c
}

func layOut(title, label string, all []series) *plot.Plot {
	bottom, top := decades(all)
	p := newPlot(title, width)
	p.X.Label.Text, p.Y.Label.Text = "iteration k", label
	p.X.Tick.Marker, p.Y.Tick.Marker = plot.TickerFunc(iterationTicks), plot.TickerFunc(decadeTicks)
	p.Add(newGrid())
	var lines []plot.Plotter
	for _, s := range all {
		line := &plotter.Line{XYs: clamp(s.line, bottom, top), LineStyle: s.style}
		lines = append(lines, line)
		if len(s.line) == 1 { // a line through one point shows nothing
			lines = append(lines, &plotter.Scatter{XYs: s.line,
				GlyphStyle: draw.GlyphStyle{Color: s.style.Color, Radius: 2, Shape: draw.CircleGlyph{}}})
		}
		if s.low == nil {
			p.Legend.Add(s.name, line)
			continue
		}
		band := newBand(s, bottom, top)
		p.Add(band)
		p.Legend.Add(s.name, band, line)
	}
	p.Add(lines...)
	p.X.Max = max(p.X.Max, p.X.Min+1)
	p.Y.Min, p.Y.Max = bottom, top
	// Curves that have fallen leave the top right corner free; the others, the bottom left.
	first := all[0].line
	fallen := first[len(first)-1].Y < (bottom+top)/2
	p.Legend.Top, p.Legend.Left = fallen, !fallen
	if !fallen {
		p.Y.Min -= math.Ceil((top - bottom) / 3)
	}
	return p
}

func newBand(s series, bottom, top float64) *plotter.Polygon {
	slices.Reverse(s.high)
	outline := clamp(slices.Concat(s.low, s.high), bottom, top)
	shade, _ := color.NRGBAModel.Convert(s.style.Color).(color.NRGBA)
	shade.A = 0x38
	return &plotter.Polygon{XYs: []curve{outline}, Color: shade, LineStyle: draw.LineStyle{Color: color.Transparent}}
}

// newPlot returns an empty plot whose title fits a width.
func newPlot(title string, width vg.Length) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.Title.Padding, p.Title.TextStyle = title, 6, fitted(title, 11, width-4*margin)
	shapes := p.Title.TextStyle.Handler
	for _, axis := range []*plot.Axis{&p.X, &p.Y} {
		axis.Label.TextStyle.Handler, axis.Tick.Label.Handler = shapes, shapes
		axis.Padding, axis.Label.Padding, axis.Tick.Length = 0, 4, 4
		axis.Label.TextStyle.Font.Size, axis.Tick.Label.Font.Size = 11, 10
	}
	p.Legend.TextStyle.Handler, p.Legend.TextStyle.Font.Size, p.Legend.Padding, p.Legend.ThumbnailWidth = shapes, 10, 3, 24
	return p
}

// fitted returns the style of a centred heading, made smaller if it would be wider than width.
func fitted(heading string, size, width vg.Length) text.Style {
	style := lettering(size, draw.XCenter, draw.YTop)
	style.Font.Size /= max(1, style.Width(heading)/width)
	return style
}

func lettering(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{Color: color.Black, Font: font.From(plot.DefaultFont, size), XAlign: x, YAlign: y, Handler: outlines{text.Plain{Fonts: font.DefaultCache}}}
}

func newGrid() *plotter.Grid {
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = color.Gray{Y: 0xe6}, color.Gray{Y: 0xe6}
	return grid
}

// iterationTicks marks whole multiples of 1, 2 or 5 times a power of ten.
func iterationTicks(low, high float64) []plot.Tick {
	if max(-low, high) > 1e7 { // too long to write out
		return roundTicks(low, high)
	}
	step := max(1, int(chart.RoundUp((high-low)/8)))
	var ticks []plot.Tick
	for k := int(math.Ceil(low/float64(step))) * step; float64(k) <= high; k += step {
		ticks = append(ticks, plot.Tick{Value: float64(k), Label: words.Int(k)})
	}
	return ticks
}

// decadeTicks marks every power of ten, and labels as many as fit.
func decadeTicks(low, high float64) []plot.Tick {
	step := max(1, int(math.Ceil((high-low)/8)))
	var ticks []plot.Tick
	for power := int(math.Ceil(low)); float64(power) <= high; power++ {
		tick := plot.Tick{Value: float64(power)}
		if power%step == 0 {
			tick.Label = "10" + strings.Map(superscript, strconv.Itoa(power))
		}
		ticks = append(ticks, tick)
	}
	return ticks
}

func superscript(r rune) rune {
	return raised[strings.IndexRune("-0123456789", r)]
}
