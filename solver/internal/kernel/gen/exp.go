package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
)

const (
	// flush and clamp are the kernel package's Flush and Clamp; its tests hold the two pairs together.
	flush, clamp = -575, 400

	// degree ends the Taylor series where the next term, at |r| = ½ ln 2, is 4e-18.
	degree = 13

	// Adding rounder to a number rounds it to a whole n, and leaves the exponent field of 2ⁿ in the lowest bits.
	mantissaBits = 52
	rounder      = 3<<(mantissaBits-1) + 1023

	// ln 2 in two parts, of which the first has so few bits that n·ln2High is exact.
	ln2High = 0x1.62e42feep-1
	ln2Low  = math.Ln2 - ln2High
)

// exp emits exp(z) = 2ⁿ exp(r), with n = round(z / ln 2) and r = z − n ln 2.
// It works on several vectors at once, because each one's series is a single long chain.
func (g *generator) exp() {
	g.rowRoutine("exp", "(dst, l, beta []float64, alpha float64)")
	dst, l, beta, alpha := g.base("dst"), g.base("l"), g.base("beta"), g.scalar("alpha")
	g.stream(g.length("dst"), []int{4}, func(windows []window) {
		rests, powers := make([]vector, len(windows)), make([]vector, len(windows))
		for i, w := range windows {
			rests[i], powers[i] = g.splitExponent(g.add(g.add(w.load(l), alpha), w.load(beta)))
		}
		for i, series := range g.taylor(rests) {
			windows[i].store(dst, g.mul(series, powers[i]))
		}
	})
	g.leave()
}

// splitExponent returns a finite r, and 2ⁿ or, where z is below flush or NaN, zero.
func (g *generator) splitExponent(z vector) (rest, power vector) {
	lowest := g.constant(flush)
	keep := g.where(z, greaterOrEqual, lowest)
	rest = g.apply(g.VMAXPD, lowest, z)
	g.VMINPD(g.constant(clamp), rest, rest)

	power = g.constant(rounder)
	g.addProduct(power, rest, g.constant(math.Log2E))
	n := g.sub(power, g.constant(rounder))
	g.addProduct(rest, n, g.constant(-ln2High))
	g.addProduct(rest, n, g.constant(-ln2Low))
	g.VPSLLQ(operand.U8(mantissaBits), power, power)
	keep(power)
	return rest, power
}

// taylor returns Σ r^p / p! for each r, by Horner's rule.
func (g *generator) taylor(rests []vector) []vector {
	sums := make([]vector, len(rests))
	for i := range sums {
		sums[i] = g.constant(1 / factorial(degree))
	}
	for p := degree - 1; p >= 0; p-- {
		coefficient := g.constant(1 / factorial(p))
		for i, r := range rests {
			g.VFMADD213PD(coefficient, r, sums[i])
		}
	}
	return sums
}

func factorial(p int) float64 { return math.Gamma(float64(p + 1)) }
