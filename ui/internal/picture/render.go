// Package picture draws charts and heat maps as PNG, SVG or PDF files. Every image is drawn through the function
// Page.
package picture

import (
	"fmt"
	"image"
	"image/color"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"
)

const dotsPerInch = 300

// FormatOf returns the extension of path, in lower case and without the dot. It also reports whether the extension
// is png, svg or pdf.
func FormatOf(path string) (format string, ok bool) {
	format = strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	return format, slices.Contains([]string{"png", "svg", "pdf"}, format)
}

// newCanvas returns an empty canvas that can be written in the given format: png, svg or pdf.
func newCanvas(format string, width, height vg.Length) (vg.CanvasWriterTo, error) {
	switch format {
	case "png":
		pixels := vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dotsPerInch))
		return pngCanvas{vgimg.PngCanvas{Canvas: pixels}}, nil
	case "svg":
		return svgCanvas{vgsvg.New(width, height)}, nil
	case "pdf":
		return pdfCanvas{vgpdf.New(width, height)}, nil
	}
	return nil, fmt.Errorf("cannot draw a picture as %q: use png, svg or pdf", format)
}

// svgCanvas corrects two bugs in gonum's SVG writer. That writer labels embedded PNG images as JPEG,
// and it does not stretch them to fill their frames.
type svgCanvas struct{ *vgsvg.Canvas }

func (c svgCanvas) WriteTo(w io.Writer) (int64, error) {
	const (
		wrongAttributes = `xlink:href="data:image/jpg;`
		rightAttributes = `preserveAspectRatio="none" xlink:href="data:image/png;`
	)
	var svg strings.Builder
	if _, err := c.Canvas.WriteTo(&svg); err != nil {
		return 0, err
	}
	n, err := io.WriteString(w, strings.ReplaceAll(svg.String(), wrongAttributes, rightAttributes))
	return int64(n), err
}

// pdfCanvas corrects how gonum's PDF writer draws translucent colours and images.
type pdfCanvas struct{ *vgpdf.Canvas }

// SetColor keeps translucent colours from turning grey. gonum's PDF writer expects components that are not
// premultiplied by alpha, but color.NRGBA.RGBA premultiplies them. Casting the colour to color.RGBA passes the
// components through unchanged.
func (c pdfCanvas) SetColor(shade color.Color) {
	if unmultiplied, ok := shade.(color.NRGBA); ok {
		shade = color.RGBA(unmultiplied)
	}
	c.Canvas.SetColor(shade)
}

// DrawImage draws the image flipped vertically. This cancels a second flip, which gonum's PDF writer applies when
// it makes the y axis point upwards.
func (c pdfCanvas) DrawImage(area vg.Rectangle, picture image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: area.Min.Y + area.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(area, picture)
}
