// Package chart turns numbers into terminal cells: curves on labelled axes,
// braille dots and heat maps. It knows nothing of optimal transport.
package chart

import (
	"image"
	"image/color"
	"strings"
	"unicode"

	"github.com/charmbracelet/x/ansi"
)

// Style holds the colours and the attributes of a terminal cell. The zero Style is the terminal's default style.
type Style struct {
	Fg, Bg               color.Color
	Bold, Faint, Reverse bool
}

// Strong returns the style in bold.
func (s Style) Strong() Style {
	s.Bold, s.Faint = true, false
	return s
}

// sequence returns the escape sequence that resets the terminal's style and then selects s.
func (s Style) sequence() string {
	sgr := ansi.Style{}.Reset()
	if s.Fg != nil {
		sgr = sgr.ForegroundColor(s.Fg)
	}
	if s.Bg != nil {
		sgr = sgr.BackgroundColor(s.Bg)
	}
	if s.Bold {
		sgr = sgr.Bold()
	}
	if s.Faint {
		sgr = sgr.Faint()
	}
	if s.Reverse {
		sgr = sgr.Reverse(true)
	}
	return sgr.String()
}

// covered is the placeholder that is stored in the second cell of a double-width character.
const covered rune = -1

type cell struct {
	char  rune // char is the cell's character, or 0 for a blank cell.
	style Style
	// isLabel is true if the cell is part of a label in a plot, so that other labels must keep away from the cell.
	isLabel bool
	// isRule is true if the cell is part of a vertical reference line, which no label may interrupt.
	isRule bool
}

// Canvas is a rectangle of terminal cells, or a window onto part of a larger canvas. Anything drawn outside the
// rectangle is dropped, so a picture never spills out of its area.
type Canvas struct {
	cells  []cell
	stride int
	bounds image.Rectangle
}

// NewCanvas returns a blank canvas.
func NewCanvas(width, height int) Canvas {
	width, height = max(width, 0), max(height, 0)
	return Canvas{make([]cell, width*height), width, image.Rect(0, 0, width, height)}
}

// Width returns the number of columns.
func (c Canvas) Width() int { return c.bounds.Dx() }

// Height returns the number of rows.
func (c Canvas) Height() int { return c.bounds.Dy() }

// Bounds returns the rectangle that c covers. If c is a window onto a larger canvas, the rectangle is in the
// coordinates of that larger canvas.
func (c Canvas) Bounds() image.Rectangle { return c.bounds }

// Sub returns a window onto the given rectangle of c. The rectangle is clipped to fit inside c.
func (c Canvas) Sub(x, y, width, height int) Canvas {
	corner := c.bounds.Min.Add(image.Pt(x, y))
	window := image.Rectangle{Min: corner, Max: corner.Add(image.Pt(width, height))}
	c.bounds = window.Intersect(c.bounds)
	return c
}

// SplitX splits c into a left part and a right part. `columns` is the width of the left part.
func (c Canvas) SplitX(columns int) (left, right Canvas) {
	return c.Sub(0, 0, columns, c.Height()), c.Sub(columns, 0, c.Width()-columns, c.Height())
}

// SplitY splits c into a top part and a bottom part. `rows` is the height of the top part.
func (c Canvas) SplitY(rows int) (top, bottom Canvas) {
	return c.Sub(0, 0, c.Width(), rows), c.Sub(0, rows, c.Width(), c.Height()-rows)
}

func (c Canvas) index(x, y int) (int, bool) {
	p := c.bounds.Min.Add(image.Pt(x, y))
	return p.Y*c.stride + p.X, p.In(c.bounds)
}

// At returns the character in the cell (x, y). It returns a space if the cell is blank, or is outside the canvas.
func (c Canvas) At(x, y int) rune {
	if i, ok := c.index(x, y); ok && c.cells[i].char != 0 {
		return c.cells[i].char
	}
	return ' '
}

// Set draws a character that is one cell wide.
func (c Canvas) Set(x, y int, char rune, style Style) {
	i, ok := c.index(x, y)
	if !ok {
		return
	}
	// Overwriting one half of a wide character erases its other half too.
	if c.cells[i].char == covered {
		c.cells[i-1].char = 0
	}
	if i+1 < len(c.cells) && c.cells[i+1].char == covered {
		c.cells[i+1].char = 0
	}
	c.cells[i] = cell{char: char, style: style}
}

// Clear blanks every cell.
func (c Canvas) Clear() {
	for y := range c.Height() {
		for x := range c.Width() {
			c.Set(x, y, 0, Style{})
		}
	}
}

// Text draws the string on row y, starting at column x, and returns the first column after the string. Control
// characters and combining marks are left out, so any string is safe to draw.
func (c Canvas) Text(x, y int, text string, style Style) int {
	for _, char := range text {
		width := runeWidth(char)
		if width == 0 {
			continue
		}
		if x >= 0 && x+width <= c.Width() {
			c.Set(x, y, char, style)
			if width == 2 {
				c.Set(x+1, y, covered, style)
			}
		}
		x += width
	}
	return x
}

// TextWidth returns the number of cells that the string takes up when Canvas.Text draws it.
func TextWidth(text string) int {
	width := 0
	for _, char := range text {
		width += runeWidth(char)
	}
	return width
}

func runeWidth(char rune) int {
	switch {
	case !unicode.IsGraphic(char):
		return 0
	case char <= unicode.MaxASCII:
		return 1
	}
	return min(ansi.StringWidth(string(char)), 2)
}

// String returns the rows with their escape sequences and no trailing blanks.
func (c Canvas) String() string {
	var out strings.Builder
	for y := range c.Height() {
		if y > 0 {
			out.WriteByte('\n')
		}
		start, _ := c.index(0, y)
		writeRow(&out, c.cells[start:start+c.Width()])
	}
	return out.String()
}

func writeRow(out *strings.Builder, row []cell) {
	for len(row) > 0 && row[len(row)-1].invisible() {
		row = row[:len(row)-1]
	}
	var current Style
	for _, cell := range row {
		if cell.char == covered {
			continue
		}
		if cell.style != current {
			current = cell.style
			out.WriteString(current.sequence())
		}
		out.WriteRune(max(cell.char, ' '))
	}
	if current != (Style{}) {
		out.WriteString(ansi.ResetStyle)
	}
}

func (c cell) invisible() bool {
	return (c.char == 0 || c.char == ' ') && c.style.Bg == nil && !c.style.Reverse
}

const brailleBlank = '\u2800'

// brailleBits[y][x] is the bit that turns on the dot in row y and column x of a braille character.
var brailleBits = [4][2]rune{{0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}}

// setDot turns on the braille dot at (x, y), and gives the dot's cell the given style. The coordinates count dots,
// and each cell is two dots wide and four dots tall.
func (c Canvas) setDot(x, y int, style Style) {
	char := c.At(x/2, y/4)
	if char&^0xff != brailleBlank {
		char = brailleBlank
	}
	c.Set(x/2, y/4, char|brailleBits[y%4][x%2], style)
}
