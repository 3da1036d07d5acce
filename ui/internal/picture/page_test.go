package picture

import (
	"bytes"
	"compress/zlib"
	"encoding/xml"
	"image/png"
	"io"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"sinkscope/solver"
	"sinkscope/ui/internal/chart"
)

func drawn(t *testing.T, format string, panels ...Panel) *bytes.Buffer {
	t.Helper()
	var file bytes.Buffer
	if err := Page(&file, format, "<a & b>", panels...); err != nil {
		t.Fatal(err)
	}
	return &file
}

func TestAMapHasItsFirstRowOnTopInEveryFormat(t *testing.T) {
	m := Map{Values: mat.NewDense(2, 1, []float64{1, -1}), Heat: chart.Heat{Peak: 1, Signed: true}}
	picture, err := png.Decode(drawn(t, "png", m))
	if err != nil {
		t.Fatal(err)
	}
	size := picture.Bounds().Size()
	for y, wantRed := range map[int]bool{size.Y / 4: true, size.Y * 3 / 5: false} {
		if r, _, b, _ := picture.At(size.X/2, y).RGBA(); (r > b) != wantRed || r == b {
			t.Errorf("row %d has red %d and blue %d", y, r, b)
		}
	}
	svg := drawn(t, "svg", m).String()
	if strings.Count(svg, `preserveAspectRatio="none" xlink:href="data:image/png;`) != 2 {
		t.Error("the SVG's map and bar are not PNGs that fill their frames")
	}
	// A PDF's image is upright if the transforms in force do not reflect it.
	_, packed, _ := bytes.Cut(drawn(t, "pdf", m).Bytes(), []byte("stream\n"))
	stream, err := zlib.NewReader(bytes.NewReader(packed))
	if err != nil {
		t.Fatal(err)
	}
	page, _ := io.ReadAll(stream)
	reflected, images, tokens := []bool{false}, 0, strings.Fields(string(page))
	for i, token := range tokens {
		switch last := len(reflected) - 1; token {
		case "q":
			reflected = append(reflected, reflected[last])
		case "Q":
			reflected = reflected[:last]
		case "cm":
			reflected[last] = reflected[last] != strings.HasPrefix(tokens[i-3], "-1")
		case "Do":
			images++
			if reflected[last] {
				t.Error("an image of the PDF is upside down")
			}
		}
	}
	if images != 2 {
		t.Errorf("the PDF has %d images", images)
	}
}

func TestAwkwardChartsMakeValidFiles(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, scale := range []chart.Scale{chart.Count, chart.LogCount, chart.Linear, chart.Log} {
		for _, values := range []chart.Values{
			{}, {3}, {0, 0}, {nan, nan}, {1, nan, 1e-300, inf}, {-1e300, 1e300}, {1e9, 1e9 + 1e-6},
		} {
			c := Chart{Square: scale == chart.Linear, Marks: []Marks{{Name: "m", X: values, Y: values}}, Plot: chart.Plot{
				X: chart.Axis{Scale: scale}, Y: chart.Axis{Scale: max(scale, chart.Linear)},
				Series: []chart.Series{{Name: "s", Data: values, Low: values, High: values}, {Name: "g", Guide: math.Exp}},
				Rules:  []chart.Rule{{X: 1, Label: "r"}}, Levels: []chart.Level{{Y: 1, Label: "l"}},
				Notes: []chart.Note{{X: 1, Y: 1, Label: "n"}},
			}}
			svg := drawn(t, "svg", c).Bytes()
			if xml.Unmarshal(svg, new(struct{})) != nil || bytes.Contains(svg, []byte("NaN")) ||
				bytes.Contains(svg, []byte("Inf")) {
				t.Errorf("no valid SVG of %v on scale %d", values, scale)
			}
		}
	}
}

func TestOneTrialHasNoBand(t *testing.T) {
	for trials, want := range map[int]bool{1: false, 2: true} {
		var svg strings.Builder
		other := falling(9)
		other[3].PlanError *= 2
		if err := Figure(&svg, "svg", "", solver.Deciles([][]solver.Sample{falling(9), other}[:trials])); err != nil {
			t.Fatal(err)
		}
		if shaded := strings.Contains(svg.String(), "fill-opacity"); shaded != want {
			t.Errorf("with %d trials, shaded is %v", trials, shaded)
		}
	}
}
