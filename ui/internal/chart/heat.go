package chart

import (
	"image/color"
	"math"

	"github.com/charmbracelet/x/ansi"
	"gonum.org/v1/gonum/mat"
)

// Heat is the colour scale of a heat map.
type Heat struct {
	Peak   float64 // Peak is the absolute value at the end of the colour bar.
	Signed bool
	// Log chooses each colour by the logarithm of the value. The scale then covers HeatDecades powers of ten below
	// Peak.
	Log   bool
	Theme Theme
}

// HeatDecades is the number of powers of ten that a logarithmic colour bar covers.
const HeatDecades = 6

// Each of these ramps lists a heat map's colours, from zero to the largest magnitude, as indices in the 256-colour
// palette. Each ramp starts near the terminal's background colour. Negative values are blue and positive values are
// orange, to suit colour-blind readers.
var (
	darkRamp      = []ansi.IndexedColor{234, 17, 18, 25, 31, 37, 43, 79, 114, 150, 186, 227}
	lightRamp     = []ansi.IndexedColor{255, 194, 151, 115, 73, 37, 31, 25, 18, 17}
	darkPositive  = []ansi.IndexedColor{234, 52, 130, 166, 172, 208, 214, 221, 223}
	darkNegative  = []ansi.IndexedColor{234, 17, 24, 25, 26, 32, 39, 75, 117, 153}
	lightPositive = []ansi.IndexedColor{255, 230, 223, 222, 215, 208, 166, 130, 94}
	lightNegative = []ansi.IndexedColor{255, 195, 153, 117, 75, 33, 26, 25, 18}
)

// On a terminal with fewer than 256 colours, these characters show the size and the sign of a value.
var (
	unsignedShades = []rune(" ·░▒▓█")
	positiveShades = []rune(" .+*#█")
	negativeShades = []rune(" .-=≡▒")
)

// Cells resamples the matrix in `blocks` to the resolution that Heat.Draw needs to fill the canvas c. The canvas
// must not be empty. With at least 256 colours, each terminal cell shows two values, one above the other, so the
// result has twice as many rows as the canvas.
func (h Heat) Cells(c Canvas, blocks Blocks) *mat.Dense {
	if h.Theme.rich {
		return blocks.Cells(2*c.Height(), c.Width())
	}
	return blocks.Cells(c.Height(), c.Width())
}

// Draw paints the heat map on the canvas c, with row 0 at the top. cells holds the values to paint, and must be the
// result of h.Cells for the same canvas.
func (h Heat) Draw(c Canvas, cells *mat.Dense) {
	for y := range c.Height() {
		for x := range c.Width() {
			if h.Theme.rich {
				upper := h.colour(h.Intensity(cells.At(2*y, x)))
				lower := h.colour(h.Intensity(cells.At(2*y+1, x)))
				c.Set(x, y, '▀', Style{Fg: upper, Bg: lower})
			} else {
				h.paint(c, x, y, h.Intensity(cells.At(y, x)))
			}
		}
	}
}

// DrawBar fills the first row of c with the colour bar, from the least value to the peak.
func (h Heat) DrawBar(c Canvas) {
	for x := range c.Width() {
		h.paint(c, x, 0, h.Along(float64(x)/float64(max(c.Width()-1, 1))))
	}
}

// Along returns the colour intensity at a position on the colour bar. `place` is that position, from 0 at the bar's
// left end to 1 at its right end. Data values are evenly spaced along the bar. If h.Log is set, their logarithms
// are evenly spaced instead.
func (h Heat) Along(place float64) float64 {
	if h.Signed {
		place = 2*place - 1
	}
	if h.Log {
		return place
	}
	return Heat{Peak: 1}.Intensity(place)
}

// Intensity maps a value to a colour intensity in [−1, 1]. Unless h.Log is set, it takes the square root, so that
// small entries stay visible. Together, the small entries often matter as much as the few large entries.
func (h Heat) Intensity(v float64) float64 {
	t := math.Sqrt(math.Abs(v) / h.Peak)
	if h.Log {
		t = 1 + math.Log10(math.Abs(v)/h.Peak)/HeatDecades
	}
	return math.Copysign(unit(t), v)
}

func (h Heat) paint(c Canvas, x, y int, t float64) {
	shades, style := unsignedShades, Style{}
	switch {
	case h.Theme.rich:
		c.Set(x, y, '█', Style{Fg: h.colour(t)})
		return
	case h.Signed && t < 0:
		shades, style = negativeShades, h.Theme.Blue
	case h.Signed:
		shades, style = positiveShades, h.Theme.Orange
	}
	// Adding 0.9 rounds almost always upwards, so that a small value looks different from zero.
	c.Set(x, y, shades[int(math.Abs(t)*float64(len(shades)-1)+0.9)], style)
}

func (h Heat) colour(t float64) color.Color {
	dark, light := darkRamp, lightRamp
	switch {
	case h.Signed && t < 0:
		dark, light = darkNegative, lightNegative
	case h.Signed:
		dark, light = darkPositive, lightPositive
	}
	ramp := light
	if h.Theme.dark {
		ramp = dark
	}
	at := math.Abs(t) * float64(len(ramp)-1)
	if !h.Theme.smooth {
		return ramp[int(math.Round(at))]
	}
	// Use only a few shades between two colours of the ramp. Neighbouring cells then often have
	// the same colour and share an escape sequence, which keeps the output small.
	const shades = 4
	i := min(int(at), len(ramp)-2)
	return blend(ramp[i], ramp[i+1], math.Round(shades*(at-float64(i)))/shades)
}

func blend(from, to color.Color, part float64) color.RGBA {
	r0, g0, b0, _ := from.RGBA()
	r1, g1, b1, _ := to.RGBA()
	mix := func(a, b uint32) uint8 { return uint8(((1-part)*float64(a) + part*float64(b)) / 0x101) }
	return color.RGBA{R: mix(r0, r1), G: mix(g0, g1), B: mix(b0, b1), A: 0xff}
}
