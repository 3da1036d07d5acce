package kernel

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// narrowFormat is an IEEE 754 format, with a slow and plain way to round to it.
type narrowFormat struct{ fraction, maxExponent int }

func (f narrowFormat) round(x float64) float64 {
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return x
	}
	_, exponent := math.Frexp(x)
	spacing := math.Ldexp(1, max(exponent-1, 1-f.maxExponent)-f.fraction)
	rounded := math.RoundToEven(x/spacing) * spacing
	if math.Abs(rounded) >= math.Ldexp(1, f.maxExponent+1) {
		return math.Copysign(math.Inf(1), x)
	}
	return rounded
}

// awkwardNumbers returns numbers of the format that range from its subnormals to beyond its largest number.
func (f narrowFormat) awkwardNumbers(random *rand.Rand, count int) []float64 {
	values := make([]float64, count)
	for i := range values {
		exponent := random.IntN(9) - 4
		if random.IntN(4) == 0 {
			exponent = random.IntN(2*f.maxExponent+f.fraction+4) - f.maxExponent - f.fraction
		}
		values[i] = f.round(math.Ldexp(random.NormFloat64(), exponent))
	}
	return values
}

func TestRoundedRowsMatchTheirFormulas(t *testing.T) {
	for _, name := range Names() {
		restore := Use(name)
		for _, f := range []narrowFormat{{23, 127}, {7, 127}, {10, 15}} {
			for _, length := range []int{0, 1, 3, 8, 13, 67, 203, callColumns + 5} {
				t.Run(fmt.Sprint(name, f, length), func(t *testing.T) { checkRoundedRows(t, f, length) })
			}
		}
		restore()
	}
}

func checkRoundedRows(t *testing.T, f narrowFormat, length int) {
	const point = 0.75
	random := rand.New(rand.NewPCG(uint64(length), 3))
	r, round := NewRounding(f.fraction, f.maxExponent), f.round
	x, y, z := f.awkwardNumbers(random, length), f.awkwardNumbers(random, length), f.awkwardNumbers(random, length)
	if length > 2 {
		x[2] = math.NaN()
	}
	// check starts dst as z. A tolerance of one spacing allows for an exponential that is rounded the other way.
	check := func(name string, spacings float64, run func(dst []float64), formula func(x, y, z float64) float64) {
		dst := slices.Clone(z)
		run(dst)
		for j, got := range dst {
			want := formula(x[j], y[j], z[j])
			near := math.Abs(got-want) <= spacings*math.Ldexp(math.Abs(want), -f.fraction) && !math.IsInf(want, 0)
			bothNaN := math.IsNaN(got) && math.IsNaN(want)
			if got != want && !near && !bothNaN {
				t.Fatalf("%s of %g, %g and %g is %g, want %g", name, x[j], y[j], z[j], got, want)
			}
		}
	}
	check("AddTo", 0, func(d []float64) { r.AddTo(d, x, y) }, func(x, y, _ float64) float64 { return round(x + y) })
	check("SubTo", 0, func(d []float64) { r.SubTo(d, x, y) }, func(x, y, _ float64) float64 { return round(x - y) })
	check("MulTo", 0, func(d []float64) { r.MulTo(d, x, y) }, func(x, y, _ float64) float64 { return round(x * y) })
	check("DivTo", 0, func(d []float64) { r.DivTo(d, x, y) }, func(x, y, _ float64) float64 { return round(x / y) })
	check("ExpTo", 1, func(d []float64) { r.ExpTo(d, x) }, func(x, _, _ float64) float64 { return round(math.Exp(x)) })
	check("RoundTo", 0, func(d []float64) {
		for j := range d {
			d[j] = x[j] * math.Pi
		}
		r.RoundTo(d, d)
	}, func(x, _, _ float64) float64 { return round(x * math.Pi) })
	check("AddProducts", 0, func(d []float64) { r.AddProducts(d, x, y) },
		func(x, y, z float64) float64 { return round(z + round(x*y)) })
	check("AddSquares", 0, func(d []float64) { r.AddSquares(d, y, point) },
		func(_, y, z float64) float64 { return z + round(round(point-y)*round(point-y)) })
	check("SubtractSlopes", 0, func(d []float64) { r.SubtractSlopes(d, x, y, point) },
		func(x, y, z float64) float64 { return z - round(2*x*round(point-y)) })
	check("ShiftedExp", 1, func(d []float64) { r.ShiftedExp(d, x, y, z) }, func(x, y, z float64) float64 {
		if argument := round(round(x+y) - z); !math.IsNaN(argument) {
			return round(math.Exp(argument))
		}
		return 0
	})

	ones := slices.Repeat([]float64{1}, length)
	if got := r.SubtractSlopes(make([]float64, length), ones, ones, 4); got != 6*float64(length) {
		t.Errorf("the slopes sum to %g, want %d", got, 6*length)
	}
}
