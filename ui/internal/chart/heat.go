package chart

import (
	"image/color"
	"math"

	"gonum.org/v1/gonum/mat"
)

// Heat is a heat map. A cell that stands for several entries shows the largest
// in size, so that no spike is lost.
type Heat struct {
	Values *mat.Dense
	Peak   float64 // the size at the end of the colour bar
	Signed bool
	Log    bool // colour by the logarithm, over HeatDecades below Peak
	Theme  Theme
}

// HeatDecades is the range of a logarithmic colour bar.
const HeatDecades = 6

// Colour ramps from no value to the peak. Their lightness is monotone, and the
// signs are blue and orange, so they read without red and green.
var (
	darkRamp      = []uint32{0x1b1d2b, 0x33457f, 0x2a788e, 0x35b779, 0xfde725}
	lightRamp     = []uint32{0xf4f4ee, 0xb5de8b, 0x35a799, 0x31588e, 0x2a0a4a}
	darkPositive  = []uint32{0x24252c, 0xa8600a, 0xffd07a}
	darkNegative  = []uint32{0x24252c, 0x1f6fb5, 0xa8dcff}
	lightPositive = []uint32{0xf1f1f1, 0xf0a24a, 0x8c3a00}
	lightNegative = []uint32{0xf1f1f1, 0x6fb1e0, 0x0a3c78}
)

// Without a rich palette, the shape of a character gives the size and the sign.
var (
	unsignedShades = []rune(" ·░▒▓█")
	positiveShades = []rune(" .+*#█")
	negativeShades = []rune(" .-=≡▒")
)

// Draw fills c with the map, row 0 at the top.
func (h Heat) Draw(c Canvas) {
	width, height := c.Width(), c.Height()
	for y := range height {
		for x := range width {
			if !h.Theme.rich {
				h.paint(c, x, y, h.intensity(h.largest(x, width, y, height)))
				continue
			}
			upper := h.intensity(h.largest(x, width, 2*y, 2*height))
			lower := h.intensity(h.largest(x, width, 2*y+1, 2*height))
			c.Set(x, y, '▀', Style{Fg: h.colour(upper), Bg: h.colour(lower)})
		}
	}
}

// DrawBar fills the first row of c with the colour bar, from the least value to the peak.
func (h Heat) DrawBar(c Canvas) {
	for x := range c.Width() {
		t := float64(x) / float64(max(c.Width()-1, 1))
		if h.Signed {
			t = 2*t - 1
		}
		h.paint(c, x, 0, t)
	}
}

// Part returns which of total items, from to to−1, fall in part i of count.
// Every part has at least one.
func Part(i, count, total int) (from, to int) {
	from = i * total / count
	return from, max((i+1)*total/count, from+1)
}

func (h Heat) largest(x, width, y, height int) float64 {
	rows, cols := h.Values.Dims()
	top, bottom := Part(y, height, rows)
	left, right := Part(x, width, cols)
	best := 0.0
	for i := top; i < bottom; i++ {
		for _, v := range h.Values.RawRowView(i)[left:right] {
			if math.Abs(v) > math.Abs(best) {
				best = v
			}
		}
	}
	return best
}

// intensity maps a value to [−1, 1].
func (h Heat) intensity(v float64) float64 {
	t := math.Abs(v) / h.Peak
	if h.Log {
		t = 1 + math.Log10(t)/HeatDecades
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
	// Rounding nearly up keeps small values apart from none.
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
	if h.Theme.dark {
		return blend(dark, math.Abs(t))
	}
	return blend(light, math.Abs(t))
}

// heatSteps is few enough that neighbouring cells often share an escape sequence.
const heatSteps = 48

func blend(ramp []uint32, t float64) color.RGBA {
	at := math.Round(t*heatSteps) / heatSteps * float64(len(ramp)-1)
	i := min(int(at), len(ramp)-2)
	from, to, part := rgb(ramp[i]), rgb(ramp[i+1]), at-float64(i)
	mix := func(a, b uint8) uint8 { return uint8(math.Round(float64(a) + part*(float64(b)-float64(a)))) }
	return color.RGBA{R: mix(from.R, to.R), G: mix(from.G, to.G), B: mix(from.B, to.B), A: 0xff}
}
