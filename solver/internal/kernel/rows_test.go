package kernel

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

const (
	rounding = 1e-13  // rounding is the relative error allowed when a sum is added in another order.
	guard    = 7.7e77 // guard fills the memory around a vector, so that reading past the ends gives a wrong result.
)

var inf = math.Inf(1)

func onEachKernel(t *testing.T, test func(t *testing.T, rng *rand.Rand)) {
	t.Helper()
	for _, name := range Names() {
		t.Run(name, func(t *testing.T) {
			defer Use(name)()
			test(t, rand.New(rand.NewPCG(1, 2)))
		})
	}
}

// guarded returns n random values in [lo, hi), at a random alignment.
// When the test ends, it checks that the memory on both sides of them is unchanged.
func guarded(t *testing.T, rng *rand.Rand, n int, lo, hi float64) []float64 {
	start := lineFloats + rng.IntN(lineFloats)
	memory := slices.Repeat([]float64{guard}, start+n+lineFloats)
	v := memory[start : start+n : start+n]
	for j := range v {
		v[j] = lo + (hi-lo)*rng.Float64()
	}
	t.Cleanup(func() {
		margins := slices.Concat(memory[:start], memory[start+n:])
		if slices.ContainsFunc(margins, func(x float64) bool { return x != guard }) {
			t.Errorf("memory beside a vector of length %d was overwritten", n)
		}
	})
	return v
}

func randomMatrix(rng *rand.Rand, n, m int, lo, hi float64) *Matrix {
	a := NewMatrix(n, m)
	for i := range n {
		for j := range m {
			a.Row(i)[j] = lo + (hi-lo)*rng.Float64()
		}
	}
	return a
}

// sprinkle replaces about a quarter of v by the given values.
func sprinkle(rng *rand.Rand, v []float64, values ...float64) []float64 {
	for j := range v {
		if rng.IntN(4) == 0 {
			v[j] = values[rng.IntN(len(values))]
		}
	}
	return v
}

func tabulate(n int, f func(j int) float64) []float64 {
	v := make([]float64, n)
	for j := range v {
		v[j] = f(j)
	}
	return v
}

func sumOver(n int, f func(j int) float64) (sum float64) {
	for j := range n {
		sum += f(j)
	}
	return sum
}

// expect fails unless got is within tolerance·max(1, |want|) of want. NaN and Inf must match.
func expect(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	for j, w := range want {
		same := got[j] == w || math.IsNaN(got[j]) && math.IsNaN(w)
		near := !math.IsInf(w, 0) && math.Abs(got[j]-w) <= tolerance*max(1, math.Abs(w))
		if !same && !near {
			t.Fatalf("%s, length %d: element %d is %v, want %v", what, len(want), j, got[j], w)
		}
	}
}

// rowCase runs one row operation on fresh vectors of length n. It also computes the expected result from the formula.
type rowCase func(rng *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64)

var rowCases = map[string]rowCase{
	"SqDist": func(rng *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		yT := randomMatrix(rng, 1+rng.IntN(2*callRows+2), n, -1, 1)
		x, dst := tabulate(yT.Rows, func(int) float64 { return rng.Float64() }), vector(0, 1)
		SqDist(dst, x, yT)
		return dst, tabulate(n, func(j int) float64 {
			return sumOver(len(x), func(d int) float64 { return (x[d] - yT.Row(d)[j]) * (x[d] - yT.Row(d)[j]) })
		})
	},
	"Combine": func(rng *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		rows := randomMatrix(rng, 2*callRows+2, n+rng.IntN(10), -1, 1)
		coef, dst := tabulate(rng.IntN(rows.Rows+1), func(int) float64 { return rng.NormFloat64() }), vector(-1, 1)
		want = tabulate(n, func(j int) float64 {
			return dst[j] + sumOver(len(coef), func(r int) float64 { return coef[r] * rows.Row(r)[j] })
		})
		Combine(dst, coef, rows)
		return dst, want
	},
	"Sqrt": func(rng *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		dst := sprinkle(rng, vector(0, 9), 0, inf)
		want = tabulate(n, func(j int) float64 { return math.Sqrt(dst[j]) })
		Sqrt(dst)
		return dst, want
	},
	"ShiftScale in place": func(rng *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		c, shift := sprinkle(rng, vector(-9, 9), inf), vector(-9, 9)
		want = tabulate(n, func(j int) float64 { return (c[j] - shift[j]) * -3 })
		ShiftScale(c, c, shift, -3)
		return c, want
	},
	"MaxSum": func(rng *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		l, y, best := sprinkle(rng, vector(-9, -1), -inf, math.NaN()), vector(-9, -1), -inf
		for j := range n {
			if !math.IsNaN(l[j]) {
				best = max(best, l[j]+y[j])
			}
		}
		return []float64{MaxSum(l, y), MaxSum(slices.Repeat([]float64{-inf}, n), y)}, []float64{best, -inf}
	},
	"MaxInto": func(rng *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		acc, l := sprinkle(rng, vector(-9, 9), -inf), sprinkle(rng, vector(-9, 9), -inf, math.NaN())
		want = tabulate(n, func(j int) float64 {
			if math.IsNaN(l[j]) {
				return acc[j]
			}
			return max(acc[j], l[j]+2)
		})
		MaxInto(acc, l, 2)
		return acc, want
	},
	"Exp in place": func(_ *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		l, beta := vector(-9, 9), vector(-9, 9)
		want = tabulate(n, func(j int) float64 { return math.Exp(l[j] + 2 + beta[j]) })
		Exp(l, l, beta, 2)
		return l, want
	},
	"MulNonzero in place": func(rng *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		k, x := sprinkle(rng, vector(-9, 9), 0), sprinkle(rng, vector(-9, 9), inf, math.NaN())
		want = tabulate(n, func(j int) float64 {
			if k[j] == 0 {
				return 0
			}
			return k[j] * x[j]
		})
		MulNonzero(x, k, x)
		return x, want
	},
	"Dot": func(_ *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		x, y := vector(0, 1), vector(-1, 3)
		return []float64{Dot(x, y)}, []float64{sumOver(n, func(j int) float64 { return x[j] * y[j] })}
	},
	"Axpy": func(_ *rand.Rand, n int, vector func(lo, hi float64) []float64) (got, want []float64) {
		dst, x := vector(-9, 9), vector(-9, 9)
		want = tabulate(n, func(j int) float64 { return dst[j] + 3*x[j] })
		Axpy(dst, 3, x)
		return dst, want
	},
}

func TestRowOperationsMatchTheirFormulasAndThePortableKernel(t *testing.T) {
	lengths := []int{callColumns + 13}
	for n := range 140 { // These lengths cover every remainder after every unrolled loop.
		lengths = append(lengths, n)
	}
	run := func(t *testing.T, c rowCase, n int) (got, want []float64) {
		rng := rand.New(rand.NewPCG(3, uint64(n)))
		return c(rng, n, func(lo, hi float64) []float64 { return guarded(t, rng, n, lo, hi) })
	}
	onEachKernel(t, func(t *testing.T, _ *rand.Rand) {
		for name, c := range rowCases {
			for _, n := range lengths {
				got, want := run(t, c, n)
				expect(t, name, got, want, rounding)
				restore := Use("portable")
				portable, _ := run(t, c, n)
				restore()
				expect(t, name+" against portable", got, portable, rounding)
			}
		}
	})
}

// preciseExp returns exp(z) with far more digits than float64. It squares a Taylor series at z/2²⁰ twenty times.
func preciseExp(z float64) *big.Float {
	const bits, halvings = 160, 20
	number := func(x float64) *big.Float { return big.NewFloat(x).SetPrec(bits) }
	small, term, sum := number(z/(1<<halvings)), number(1), number(1)
	for p := 1.0; p < 10; p++ {
		sum.Add(sum, term.Quo(term.Mul(term, small), number(p)))
	}
	for range halvings {
		sum.Mul(sum, sum)
	}
	return sum
}

func TestExpIsAccurateOverItsWholeRange(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		ulps := 1.0
		if Name() == "portable" {
			ulps = 2 // The portable kernel calls math.Exp, which is less accurate.
		}
		z := append(guarded(t, rng, 4000, Flush, Clamp), Flush, Clamp, 1e-20, math.Ln2/2, -math.Ln2/2)
		got := make([]float64, len(z))
		Exp(got, z, make([]float64, len(z)), 0)
		for j := range z {
			exact := preciseExp(z[j])
			miss, _ := exact.Sub(exact, big.NewFloat(got[j])).Float64()
			if ulp := math.Nextafter(got[j], inf) - got[j]; math.Abs(miss) > ulps*ulp {
				t.Fatalf("exp(%v) is off by %.2f ulp", z[j], miss/ulp)
			}
		}
	})
}

func TestExpFlushesAndClamps(t *testing.T) {
	onEachKernel(t, func(t *testing.T, _ *rand.Rand) {
		z := []float64{
			Clamp, math.Nextafter(Clamp, inf), 1e300, inf,
			math.Nextafter(Flush, -inf), -1e300, -inf, math.NaN(), 0,
		}
		Exp(z, z, make([]float64, len(z)), 0)
		expect(t, "Exp", z, []float64{z[0], z[0], z[0], z[0], 0, 0, 0, 0, 1}, 0)
	})
}

func TestVectorKernelsFlushSubnormals(t *testing.T) {
	onEachKernel(t, func(t *testing.T, _ *rand.Rand) {
		k, rows, cols := NewMatrix(1, 1), []float64{1}, []float64{1}
		k.Row(0)[0] = 1e-300
		team := NewTeam(1, 1)
		team.MulVec(rows, k, []float64{1e-10})
		team.MulTransVec(cols, k, []float64{1e-10})
		if flushed := rows[0] == 0 && cols[0] == 0; flushed != (Name() != "portable") {
			t.Errorf("1e-300 × 1e-10 is %v by rows and %v by columns", rows[0], cols[0])
		}
	})
}

func TestGoCodeKeepsItsSubnormals(t *testing.T) {
	onEachKernel(t, func(t *testing.T, rng *rand.Rand) {
		tiny := []float64{1e-300}
		for _, c := range rowCases {
			c(rng, 9, func(lo, hi float64) []float64 { return guarded(t, rng, 9, lo, hi) })
		}
		randomStep(t, rng, 5, 9, tangentM, byScaling).on(NewTeam(5, 9))
		if tiny[0]*1e-10 == 0 {
			t.Error("a routine left the processor flushing subnormals")
		}
	})
}

func TestTheEnvironmentPicksAKernel(t *testing.T) {
	for value, want := range map[string]string{"portable": "portable", "": Names()[0], "abacus": Names()[0]} {
		t.Setenv("SINKSCOPE_KERNEL", value)
		if got := startingRoutines().Load().name; got != want {
			t.Errorf("SINKSCOPE_KERNEL=%s picks %s, want %s", value, got, want)
		}
	}
}
