// Package picture draws curves and heat maps as PNG, SVG or PDF files.
package picture

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgpdf"
	"gonum.org/v1/plot/vg/vgsvg"

	"sinkscope/solver"
)

// The size suits the text width of a one-column paper.
const (
	width  = 5.5 * vg.Inch
	height = 3.6 * vg.Inch
	margin = 0.08 * vg.Inch
	dpi    = 300
)

const (
	planName       = "plan  ‖Pₖ − P*‖"
	derivativeName = "derivative  ‖dPₖ/dθ − dP*/dθ‖"
	errorLabel     = "distance to the limit"
)

var errNoData = errors.New("there are no iterations to draw")

// FormatOf returns the format that a file name asks for, and whether it is png, svg or pdf.
func FormatOf(path string) (format string, ok bool) {
	format = strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
	return format, slices.Contains([]string{"png", "svg", "pdf"}, format)
}

// Convergence draws one run in the format png, svg or pdf: the residual and,
// unless limit is nil, the errors of the plan and of its derivative.
func Convergence(w io.Writer, format, title string, history []solver.Sample, limit *solver.Limit) error {
	if len(history) == 0 {
		return errNoData
	}
	of := func(value func(solver.Sample) float64) curve {
		return thin(len(history), func(i int) (int, float64) { return history[i].K, value(history[i]) })
	}
	residual := series{
		name: "residual of the marginals", style: residualStyle,
		line: of(func(s solver.Sample) float64 { return s.Residual }),
	}
	if limit == nil {
		return write(w, format, title, "residual", residual)
	}
	return write(w, format, title, errorLabel,
		series{name: derivativeName, style: derivativeStyle, line: of(func(s solver.Sample) float64 { return s.DerivativeError })},
		series{name: planName, style: planStyle, line: of(func(s solver.Sample) float64 { return s.PlanError })},
		residual)
}

// Figure draws several trials in the format png, svg or pdf: for each error,
// the median as a line and the first to the last decile as a shaded band, unless they are all one curve.
func Figure(w io.Writer, format, title string, bands []solver.Band) error {
	if len(bands) == 0 {
		return errNoData
	}
	banded := func(name string, style draw.LineStyle, spread func(solver.Band) solver.Spread) series {
		s := series{name: name, style: style, line: thin(len(bands), func(i int) (int, float64) { return bands[i].K, spread(bands[i]).Median })}
		if slices.ContainsFunc(bands, func(b solver.Band) bool { return spread(b).Low != spread(b).High }) {
			s.low = thin(len(bands), func(i int) (int, float64) { return bands[i].K, spread(bands[i]).Low })
			s.high = thin(len(bands), func(i int) (int, float64) { return bands[i].K, spread(bands[i]).High })
		}
		return s
	}
	return write(w, format, title, errorLabel,
		banded(derivativeName, derivativeStyle, func(b solver.Band) solver.Spread { return b.Derivative }),
		banded(planName, planStyle, func(b solver.Band) solver.Spread { return b.Plan }))
}

func write(w io.Writer, format, title, label string, all ...series) error {
	return render(w, format, width, height, layOut(title, label, all).Draw)
}

func render(w io.Writer, format string, width, height vg.Length, paint func(draw.Canvas)) error {
	var canvas vg.CanvasWriterTo
	switch format {
	case "png":
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(dpi))}
	case "svg":
		canvas = svgCanvas{vgsvg.New(width, height)}
	case "pdf":
		canvas = pdfCanvas{vgpdf.New(width, height)}
	default:
		return fmt.Errorf("cannot draw a picture as %q: use png, svg or pdf", format)
	}
	paint(draw.Crop(draw.New(canvas), margin, -2*margin, margin, -margin))
	_, err := canvas.WriteTo(w)
	return err
}

// svgCanvas mends the images of plot's SVG writer, which calls a PNG a JPEG and does not let it fill its frame.
type svgCanvas struct{ *vgsvg.Canvas }

func (c svgCanvas) WriteTo(w io.Writer) (int64, error) {
	var text strings.Builder
	if _, err := c.Canvas.WriteTo(&text); err != nil {
		return 0, err
	}
	n, err := io.WriteString(w, strings.ReplaceAll(text.String(), `xlink:href="data:image/jpg;`, `preserveAspectRatio="none" xlink:href="data:image/png;`))
	return int64(n), err
}

// pdfCanvas keeps translucent colours true. Plot's PDF writer takes colours
// that are already multiplied by their opacity for plain ones, and so greys them.
type pdfCanvas struct{ *vgpdf.Canvas }

func (c pdfCanvas) SetColor(shade color.Color) {
	if plain, ok := shade.(color.NRGBA); ok {
		shade = color.RGBA(plain)
	}
	c.Canvas.SetColor(shade)
}

// DrawImage undoes a reflection: the PDF writer turns its y axis upwards, and an image over with it.
func (c pdfCanvas) DrawImage(area vg.Rectangle, picture image.Image) {
	c.Push()
	defer c.Pop()
	c.Translate(vg.Point{Y: area.Min.Y + area.Max.Y})
	c.Scale(1, -1)
	c.Canvas.DrawImage(area, picture)
}
