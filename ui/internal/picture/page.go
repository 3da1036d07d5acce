package picture

import (
	"errors"
	"io"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Panel is a part of a page: a Chart or a Map.
type Panel interface{ paint(c draw.Canvas) }

// Page draws panels side by side, under a heading, in the format png, svg or pdf.
// One is as wide as the text of a one-column paper, and several as that of a two-column one.
func Page(w io.Writer, format, heading string, panels ...Panel) error {
	const wide, headingSize, gap = 7 * vg.Inch, 9, 14
	if len(panels) == 0 {
		return errors.New("there is nothing to draw")
	}
	across := width
	if len(panels) > 1 {
		across = wide
	}
	return render(w, format, across, height, func(c draw.Canvas) {
		c.FillText(fitted(heading, headingSize, c.Size().X), vg.Point{X: c.Center().X, Y: c.Max.Y}, heading)
		c.Max.Y -= 1.6 * headingSize
		tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: gap}
		for i, panel := range panels {
			panel.paint(tiles.At(c, i, 0))
		}
	})
}
