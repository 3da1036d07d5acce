package picture

import (
	"errors"
	"io"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

const (
	singlePanelWidth = 5.5 * vg.Inch // The width of the text in a one-column paper.
	multiPanelWidth  = 7 * vg.Inch   // The width of the text in a two-column paper.
	pageHeight       = 3.6 * vg.Inch
	pageMargin       = 0.08 * vg.Inch
)

// Panel is one part of a page. Chart and Map implement it.
type Panel interface{ paint(c draw.Canvas) }

// Page draws panels side by side and writes the image as png, svg or pdf.
// The heading goes above the panels. An empty heading takes no space.
func Page(w io.Writer, format, heading string, panels ...Panel) error {
	const (
		headingSize   = 9
		headingHeight = 1.6 * headingSize
		panelGap      = 14
	)
	if len(panels) == 0 {
		return errors.New("there is nothing to draw")
	}
	width := singlePanelWidth
	if len(panels) > 1 {
		width = multiPanelWidth
	}
	canvas, err := newCanvas(format, width, pageHeight)
	if err != nil {
		return err
	}
	c := draw.Crop(draw.New(canvas), pageMargin, -2*pageMargin, pageMargin, -pageMargin)
	if heading != "" {
		drawCentredText(c, c.Max.Y, heading, headingSize)
		c.Max.Y -= headingHeight
	}
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: panelGap}
	for i, panel := range panels {
		panel.paint(tiles.At(c, i, 0))
	}
	_, err = canvas.WriteTo(w)
	return err
}
