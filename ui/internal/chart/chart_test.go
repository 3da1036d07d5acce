package chart

import (
	"math"
	"strings"
	"testing"

	"github.com/charmbracelet/colorprofile"
	"github.com/charmbracelet/x/ansi"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"
)

func TestDecayIsDrawnOnLabelledDecades(t *testing.T) {
	plot := Plot{
		X: Axis{Label: "k"}, Y: Axis{Scale: Log},
		Series: []Series{{Name: "error", Data: Values{1, 1e-1, 1e-2, 1e-3, 1e-4}}},
	}
	const want = ` 1e0 ┤──╮
     │  ╰────╮
1e-2 ┤       ╰───╮
     │           ╰────╮
1e-4 ┤                ╰──
     └┬────────┬────────┬
   k  0        2        4
 ── error`
	if got := plot.Render(25, 8); got != want {
		t.Errorf("got\n%s\nwant\n%s", got, want)
	}
}

func TestDecadesAreEvenlySpacedAndHoldTheData(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		high := rapid.Float64Range(-30, 30).Draw(t, "high")
		low := high - rapid.Float64Range(7, 40).Draw(t, "decades")
		rows := rapid.IntRange(8, 45).Draw(t, "rows")
		y, ticks := Axis{Scale: Log, Min: math.Pow(10, low), Max: math.Pow(10, high)}.onDecades(rows - 1)
		if math.Log10(y.Min) > low+1e-6 || math.Log10(y.Max) < high-1e-6 || len(ticks) < 4 {
			t.Fatalf("%+v with ticks %v", y, ticks)
		}
		f := Frame{Canvas: NewCanvas(1, rows), Y: y}
		for i := 2; i < len(ticks); i++ {
			a, b, c := ticks[i-2].value, ticks[i-1].value, ticks[i].value
			if f.Row(b)-f.Row(a) != f.Row(c)-f.Row(b) || math.Abs(math.Log10(a/b*c/b)) > 1e-6 {
				t.Fatalf("uneven ticks %v", ticks)
			}
		}
	})
}

func TestALineBehindAnotherStaysInOnePiece(t *testing.T) {
	for _, c := range []string{"━╮┯", "┗─┺", "╮━┮", "╰ ╰", "╰╰╰", "─╌─", "═│═"} {
		if chars := []rune(c); junction(chars[0], chars[1]) != chars[2] {
			t.Errorf("%c over %c gave %c, want %c", chars[0], chars[1], junction(chars[0], chars[1]), chars[2])
		}
	}
}

func TestDownsamplingKeepsEachColumnsExtremes(t *testing.T) {
	for _, braille := range []bool{false, true} {
		for _, stroke := range []Stroke{Thin, Heavy} {
			values := make(Values, 100_000)
			values[31_234], values[77_001] = 1, -1
			plot := Plot{Y: Axis{Scale: Linear}, Braille: braille, Series: []Series{{Data: values, Stroke: stroke}}}
			f := plot.Draw(NewCanvas(60, 13))
			if f.At(f.Column(31_234), 0) == ' ' || f.At(f.Column(77_001), f.Height()-1) == ' ' {
				t.Errorf("a spike is lost:\n%s", f)
			}
			if f.At(f.Column(50_000), 0) != ' ' {
				t.Errorf("a spike appears where there is none:\n%s", f)
			}
		}
	}
}

func TestBandSpansLowToHigh(t *testing.T) {
	series := Series{Data: Values{2, 2}, Low: Values{1, 1}, High: Values{3, 3}}
	f := Plot{Y: Axis{Scale: Linear, Max: 4}, Series: []Series{series}}.Draw(NewCanvas(20, 7))
	var column []rune
	for y := range f.Height() {
		column = append(column, f.At(5, y))
	}
	if got := string(column); got != " ░─░ " {
		t.Errorf("a column from the top reads %q", got)
	}
}

func TestAnyDataFitsAnySize(t *testing.T) {
	number := rapid.OneOf(rapid.Float64(), rapid.SampledFrom([]float64{0, math.NaN(), math.Inf(1), math.Inf(-1), 5e-324}))
	scale := rapid.SampledFrom([]Scale{Count, LogCount, Linear, Log})
	rapid.Check(t, func(t *rapid.T) {
		width, height := rapid.IntRange(0, 60).Draw(t, "width"), rapid.IntRange(1, 20).Draw(t, "height")
		text := Plot{
			X: Axis{Label: "k", Scale: scale.Draw(t, "x")}, Y: Axis{Scale: scale.Draw(t, "y")},
			Braille: rapid.Bool().Draw(t, "braille"),
			Series: []Series{{
				Name: "one", Data: Values(rapid.SliceOf(number).Draw(t, "values")),
				Stroke: Stroke(rapid.IntRange(0, len(pens)-1).Draw(t, "stroke")),
			}},
		}.Render(width, height)
		lines := strings.Split(text, "\n")
		if len(lines) > height || strings.Contains(text, "NaN") || strings.Contains(text, "\x1b") {
			t.Fatalf("%d × %d:\n%s", width, height, text)
		}
		for _, line := range lines {
			if ansi.StringWidth(line) > width {
				t.Fatalf("%q is wider than %d", line, width)
			}
		}
	})
}

func TestTextIsMadeSafe(t *testing.T) {
	c := NewCanvas(8, 1)
	c.Text(0, 0, "a\x1b\u009b\u202e\tb日本語x", Style{})
	if got := c.String(); got != "ab日本語" {
		t.Errorf("got %q", got)
	}
	c.Set(3, 0, '|', Style{})
	if got := c.String(); got != "ab |本語" {
		t.Errorf("over half of a wide character: got %q", got)
	}
}

func TestTickLabels(t *testing.T) {
	for _, c := range []struct {
		value, step float64
		want        string
	}{
		{0, 0.5, "0"}, {0.30000000000000004, 0.1, "0.3"}, {1500, 500, "1500"}, {20_000, 5000, "20k"},
		{999_990, 10, "999990"}, {1e6, 2e5, "1M"}, {2.5e-7, 5e-8, "2.5e-7"},
	} {
		if got := tickLabel(c.value, c.step); got != c.want {
			t.Errorf("%g in steps of %g: got %q, want %q", c.value, c.step, got, c.want)
		}
	}
}

func TestHeatShowsSignAndSizeWithoutColour(t *testing.T) {
	c, heat := NewCanvas(3, 1), Heat{Peak: 1, Signed: true}
	// The first cell's spike of −2 is outweighed by five entries of 1.6.
	blocks := Blocks{mat.NewDense(1, 6, []float64{-2, 1.6, 1, -1, -1, -1}), []float64{1}, []float64{1, 5, 1, 1, 1, 1}}
	heat.Draw(c, heat.Cells(c, blocks))
	if got := c.String(); got != "█ ▒" {
		t.Errorf("got %q, want each cell's mean: 1, 0 and −1", got)
	}
}

func TestThemesUseOnlyTheColoursOfTheirProfile(t *testing.T) {
	for profile, forbidden := range map[colorprofile.Profile]string{
		colorprofile.ASCII: "\x1b", colorprofile.ANSI: "8;5;", colorprofile.ANSI256: "8;2;",
	} {
		for _, dark := range []bool{true, false} {
			theme, c := NewTheme(profile, dark), NewCanvas(30, 2)
			Heat{Peak: 1, Signed: true, Theme: theme}.DrawBar(c)
			c.Text(0, 1, "text", theme.Orange)
			if strings.Contains(c.String(), forbidden) {
				t.Errorf("%v has %q in %q", profile, forbidden, c)
			}
		}
	}
}
