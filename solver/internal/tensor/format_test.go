package tensor

import (
	"math"
	"math/rand/v2"
	"testing"

	"sinkscope/model"
)

// decode reads a non-negative 16-bit pattern as IEEE 754 defines it. The pattern of infinity
// gives the power of two that would come next.
func decode(pattern, fraction, bias int) float64 {
	exponent, significand := pattern>>fraction, pattern&(1<<fraction-1)
	if exponent == 0 {
		return math.Ldexp(float64(significand), 1-bias-fraction)
	}
	return math.Ldexp(float64(1<<fraction+significand), exponent-bias-fraction)
}

func TestEveryPatternAndEveryTieOfTheShortFormats(t *testing.T) {
	for dtype, shape := range map[model.Dtype]struct{ fraction, bias, infinity int }{
		model.Float16: {10, 15, 0x7c00}, model.BFloat16: {7, 127, 0x7f80},
	} {
		f := FormatOf(dtype)
		for pattern := range shape.infinity {
			low, high := decode(pattern, shape.fraction, shape.bias), decode(pattern+1, shape.fraction, shape.bias)
			tie := (low + high) / 2
			if pattern+1 == shape.infinity {
				high = math.Inf(1)
			}
			for _, c := range [][2]float64{
				{low, low},
				{math.Nextafter(tie, 0), low},
				{tie, [2]float64{low, high}[pattern%2]},
				{math.Nextafter(tie, math.Inf(1)), high},
			} {
				if f.Round(c[0]) != c[1] || f.Round(-c[0]) != -c[1] {
					t.Fatalf("%s rounds ±%x to %x and %x, want ±%x", dtype, c[0], f.Round(c[0]), f.Round(-c[0]), c[1])
				}
			}
		}
	}
}

func TestKnownValues(t *testing.T) {
	inf := math.Inf(1)
	for _, c := range []struct {
		dtype   model.Dtype
		x, want float64
	}{
		{model.Float16, 0.1, 0.0999755859375}, // 0x2e66
		{model.Float16, 65519, 65504},
		{model.Float16, 65520, inf},
		{model.Float16, 3e-8, 0x1p-24},
		{model.BFloat16, math.Pi, 3.140625}, // 0x4049
		{model.BFloat16, 257, 256},
		{model.BFloat16, 3.4e38, inf},
		{model.Float32, 0.1, float64(math.Float32frombits(0x3dcccccd))},
		{model.Float32, 1e-45, 0x1p-149},
		{model.Float32, 7e-46, 0},
		{model.Float32, 3.5e38, inf},
	} {
		if got := FormatOf(c.dtype).Round(c.x); got != c.want {
			t.Errorf("%s rounds %v to %v, want %v", c.dtype, c.x, got, c.want)
		}
	}
	for _, dtype := range model.Dtypes() {
		f := FormatOf(dtype)
		keepsSpecials := f.Round(inf) == inf && f.Round(-inf) == -inf && math.IsNaN(f.Round(math.NaN()))
		if !keepsSpecials || dtype.LowPrecision() && f.Round(-math.MaxFloat64) != -inf {
			t.Errorf("%s mishandles what is out of its range", dtype)
		}
		if f.Round(1+f.Spacing) == 1 || f.Round(1+f.Spacing/2) != 1 {
			t.Errorf("the spacing of %s is not %x", dtype, f.Spacing)
		}
	}
}

func TestFloat64RoundsNothing(t *testing.T) {
	f, random := FormatOf(model.Float64), rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		if x := math.Float64frombits(random.Uint64()); f.Round(x) != x && !math.IsNaN(x) {
			t.Fatalf("%x became %x", x, f.Round(x))
		}
	}
}
