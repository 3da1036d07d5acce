package picture

import (
	"image/color"

	"github.com/charmbracelet/colorprofile"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"sinkscope/ui/internal/chart"
)

// The first four colours are from Okabe and Ito's palette, which colour-blind readers can tell apart.
var (
	blue      = color.NRGBA{G: 0x72, B: 0xb2, A: 0xff}
	orange    = color.NRGBA{R: 0xd5, G: 0x5e, A: 0xff}
	green     = color.NRGBA{G: 0x9e, B: 0x73, A: 0xff}
	purple    = color.NRGBA{R: 0xcc, G: 0x79, B: 0xa7, A: 0xff}
	darkGrey  = color.Gray{Y: 0x60}
	lightGrey = color.Gray{Y: 0xb0}
	gridGrey  = color.Gray{Y: 0xe6}
)

// These font sizes are in points.
const (
	titleSize = 11
	labelSize = 10
	noteSize  = 9
	nameSize  = 8
)

// PrintTheme returns the colour theme for image files. The styles in a Chart must be taken from this theme.
func PrintTheme() chart.Theme { return chart.NewTheme(colorprofile.TrueColor, false) }

// printColour returns the colour in which an image file draws the given style. The style should come from
// PrintTheme. A style with an unknown colour is drawn in dark grey.
func printColour(style chart.Style) color.Color {
	theme := PrintTheme()
	switch style.Fg {
	case theme.Blue.Fg:
		return blue
	case theme.Orange.Fg:
		return orange
	case theme.Green.Fg:
		return green
	case theme.Purple.Fg:
		return purple
	case theme.Border.Fg:
		return lightGrey
	}
	return darkGrey
}

// printLineStyle returns the style in which an image file draws a series' curve. Each kind of terminal line
// (s.Stroke) gets its own width or dashes, so that curves can be told apart in greyscale.
func printLineStyle(s chart.Series) draw.LineStyle {
	line := draw.LineStyle{Color: printColour(s.Style), Width: 0.9}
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

func dotStyle(colour color.Color, radius vg.Length) draw.GlyphStyle {
	return draw.GlyphStyle{Color: colour, Radius: radius, Shape: draw.CircleGlyph{}}
}

func textStyle(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	return text.Style{
		Color:   color.Black,
		Font:    font.From(plot.DefaultFont, size),
		XAlign:  x,
		YAlign:  y,
		Handler: outlines{text.Plain{Fonts: font.DefaultCache}},
	}
}

// headingStyle returns the style of a centred heading. It shrinks the font if the heading would exceed maxWidth.
func headingStyle(heading string, size, maxWidth vg.Length) text.Style {
	style := textStyle(size, draw.XCenter, draw.YTop)
	style.Font.Size /= max(1, style.Width(heading)/maxWidth)
	return style
}

// drawCentredText draws one line of text, centred horizontally, with its upper edge at y = top. The text is shrunk
// if it is wider than the canvas.
func drawCentredText(c draw.Canvas, top vg.Length, line string, size vg.Length) {
	c.FillText(headingStyle(line, size, c.Size().X), vg.Point{X: c.Center().X, Y: top}, line)
}
