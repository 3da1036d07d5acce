package chart

const brailleBlank = '\u2800'

// brailleBits[y][x] is the bit of a dot within its character.
var brailleBits = [4][2]rune{{0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}}

// Dots is a canvas seen as braille dots: two across and four down each cell.
type Dots struct{ canvas Canvas }

// Dots returns the view of c as dots.
func (c Canvas) Dots() Dots { return Dots{c} }

// Set adds a dot to its cell, which takes the style.
func (d Dots) Set(x, y int, style Style) {
	if x < 0 || y < 0 {
		return
	}
	char := d.canvas.At(x/2, y/4)
	if char&^0xff != brailleBlank {
		char = brailleBlank
	}
	d.canvas.Set(x/2, y/4, char|brailleBits[y%4][x%2], style)
}
