package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
)

const (
	// flush and clamp are the lower and upper limits on the exponential's argument. They must equal the constants
	// Flush and Clamp of the kernel package, whose tests check this.
	flush = -575
	clamp = 400

	// degree is the degree of the Taylor polynomial for exp(r). The reduced argument satisfies |r| ≤ ½ ln 2, so the
	// first omitted term is at most 4e-18.
	degree = 13

	mantissaBits = 52
	exponentBias = 1023
	// rounder is a constant so large that the sum x + rounder rounds x to an integer n. The lowest bits of the sum
	// then hold n + exponentBias, which is the exponent field of 2ⁿ.
	rounder = 3<<(mantissaBits-1) + exponentBias

	// ln 2 is split into two parts. The high part has few enough bits that n·ln2High is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// exp emits the routine that computes exponentials, as exp(z) = 2ⁿ exp(r) with n = round(z / ln 2) and r = z − n ln
// 2. The routine works on several vectors at once to hide latency, because each step of a vector's Taylor series
// must wait for the previous step.
func (g *generator) exp() {
	g.beginRowRoutine("exp", "(dst, l, beta []float64, alpha float64)")
	dst := g.sliceBase("dst")
	l := g.sliceBase("l")
	beta := g.sliceBase("beta")
	alpha := g.broadcastParam("alpha")
	g.stream(g.sliceLength("dst"), []int{4}, func(windows []window) {
		remainders := make([]vector, len(windows))
		powers := make([]vector, len(windows))
		for i, w := range windows {
			z := g.add(g.add(w.load(l), alpha), w.load(beta))
			remainders[i], powers[i] = g.splitExponent(z)
		}
		for i, series := range g.taylor(remainders) {
			windows[i].store(dst, g.mul(series, powers[i]))
		}
	})
	g.emitReturn()
}

// splitExponent emits the range reduction for exp(z). The code clamps z to [flush, clamp], and then splits it as r
// + n ln 2. The register remainder holds r, and the register power holds 2ⁿ. If z is below flush or is NaN, power
// holds 0 and r is still finite.
func (g *generator) splitExponent(z vector) (remainder, power vector) {
	lowest := g.constant(flush)
	keep := g.maskWhere(z, greaterOrEqual, lowest)
	remainder = g.binary(g.VMAXPD, lowest, z)
	g.VMINPD(g.constant(clamp), remainder, remainder)

	power = g.constant(rounder)
	g.addProduct(power, remainder, g.constant(math.Log2E))
	n := g.sub(power, g.constant(rounder))
	g.addProduct(remainder, n, g.constant(-ln2High))
	g.addProduct(remainder, n, g.constant(-ln2Low))
	g.VPSLLQ(operand.U8(mantissaBits), power, power)
	keep(power)
	return remainder, power
}

// taylor emits code that evaluates the Taylor polynomial of exp(r) by Horner's rule, for each register r in
// remainders. It returns the registers that hold the results.
func (g *generator) taylor(remainders []vector) []vector {
	sums := make([]vector, len(remainders))
	for i := range sums {
		sums[i] = g.constant(1 / factorial(degree))
	}
	for p := degree - 1; p >= 0; p-- {
		coefficient := g.constant(1 / factorial(p))
		for i, r := range remainders {
			g.VFMADD213PD(coefficient, r, sums[i])
		}
	}
	return sums
}

func factorial(p int) float64 { return math.Gamma(float64(p + 1)) }
