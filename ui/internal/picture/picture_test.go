package picture

import (
	"bytes"
	"encoding/xml"
	"image/color"
	"image/png"
	"io"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
)

func falling(steps int) (history []solver.Sample) {
	for k := range steps {
		size := math.Pow(0.7, float64(k))
		history = append(history, solver.Sample{K: k, Residual: size, PlanError: size / 10, DerivativeError: 10 * size})
	}
	return history
}

func TestFigureShowsBothErrorsWithTheDerivativeAbove(t *testing.T) {
	var file bytes.Buffer
	if err := Figure(&file, "png", "θ = ε", solver.Deciles([][]solver.Sample{falling(50)})); err != nil {
		t.Fatal(err)
	}
	picture, err := png.Decode(&file)
	if err != nil {
		t.Fatal(err)
	}
	size := picture.Bounds().Size()
	// highest returns the topmost row of pixels that has the colour, within a strip that the legend does not reach.
	highest := func(shade color.Color) int {
		for y := range size.Y {
			for x := size.X / 4; x < size.X/3; x++ {
				if color.NRGBAModel.Convert(picture.At(x, y)) == shade {
					return y
				}
			}
		}
		return -1
	}
	derivative, plan := highest(derivativeStyle.Color), highest(planStyle.Color)
	if derivative < 0 || plan <= derivative {
		t.Errorf("the derivative is at row %d and the plan at row %d", derivative, plan)
	}
}

func TestAwkwardHistoriesMakeValidFiles(t *testing.T) {
	for name, history := range map[string][]solver.Sample{
		"one point":    falling(1),
		"all zero":     {{K: 0}, {K: 1}},
		"down to zero": falling(3000),
		"not finite":   {{PlanError: math.NaN(), DerivativeError: math.Inf(1), Residual: 1}, {K: 1}},
	} {
		var svg, pdf bytes.Buffer
		err := Convergence(&svg, "svg", "<a & b>", history, &solver.Limit{})
		if err != nil || xml.Unmarshal(svg.Bytes(), new(struct{})) != nil {
			t.Errorf("%s: no valid SVG: %v", name, err)
		}
		if err := Convergence(&pdf, "pdf", "名前", history, nil); err != nil || !bytes.HasPrefix(pdf.Bytes(), []byte("%PDF-")) {
			t.Errorf("%s: no valid PDF: %v", name, err)
		}
	}
	if Convergence(io.Discard, "png", "", nil, nil) == nil || Convergence(io.Discard, "gif", "", falling(2), nil) == nil {
		t.Error("an empty history and an unknown format must be errors")
	}
}

func TestThinKeepsASpike(t *testing.T) {
	const n, spike = 1_000_000, 123_457
	kept := thinnedIndices(n, func(i int) float64 {
		if i == spike {
			return 100
		}
		return 1
	})
	if len(kept) > 2*buckets+2 || !slices.Contains(kept, spike) || kept[len(kept)-1] != n-1 {
		t.Errorf("%d points, ending at %v", len(kept), kept[len(kept)-1])
	}
}

func TestTheFontHasEveryLabel(t *testing.T) {
	shapes := outlines{text.Plain{Fonts: font.DefaultCache}}
	face := shapes.Fonts.Lookup(plot.DefaultFont, 10).Face
	for _, r := range planName + derivativeName + string(superscripts) + string(subscripts) + "×εθ" {
		plain, _, _ := plainForm(r)
		if glyph, err := face.GlyphIndex(nil, plain); err != nil || glyph == 0 {
			t.Errorf("no glyph for %q", r)
		}
	}
}

func TestTheLegendGoesWhereTheCurvesLeaveSpace(t *testing.T) {
	for _, test := range []struct {
		errors      chart.Values
		place       legendPlace
		bottom, top float64
	}{
		{errors: chart.Values{5, 2e-6}, place: legendTopRight, bottom: -6, top: 1},
		// This curve ends high, so the axis gets a third more decades at the bottom, for the legend.
		{errors: chart.Values{2e-5, 5}, place: legendBottomLeft, bottom: -7, top: 1},
	} {
		ch := newErrorChart("", "")
		ch.addSeries(chart.Series{Data: test.errors}, planStyle)
		ch.layOutErrors()
		_, y := ch.axes()
		if ch.legendPlace != test.place || y.from != test.bottom || y.to != test.top {
			t.Errorf("%v: the legend is in place %d, and the axis spans 1e%g to 1e%g",
				test.errors, ch.legendPlace, y.from, y.to)
		}
	}
}
