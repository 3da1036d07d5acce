package chart

const brailleBlank = '\u2800'

// brailleBits[y][x] is the bit of a dot within its character.
var brailleBits = [4][2]rune{{0x01, 0x08}, {0x02, 0x10}, {0x04, 0x20}, {0x40, 0x80}}

// setDot adds a braille dot to its cell, which takes the style. A cell has two dots across and four down.
func (c Canvas) setDot(x, y int, style Style) {
	char := c.At(x/2, y/4)
	if char&^0xff != brailleBlank {
		char = brailleBlank
	}
	c.Set(x/2, y/4, char|brailleBits[y%4][x%2], style)
}
