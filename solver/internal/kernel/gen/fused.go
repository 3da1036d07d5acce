package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// fusedOperations emits the routines whose formulas the kernel package's fused.go gives.
func (g *generator) fusedOperations() {
	g.pull()
	g.addCross()
	g.extremes()
	g.mostRatio()
	g.sqDistShiftScale()
	g.affine()
	g.mulScale()
	g.divide()
	g.addBothSums()
	g.weighDifference()
	g.dotExponents()
	g.sumSquares()
}

// total returns the sum of all the lanes of four vectors.
func (g *generator) total(sums []vector) reg.Register {
	return g.fold(g.VADDPD, g.add(g.add(sums[0], sums[1]), g.add(sums[2], sums[3])))
}

// gated returns k·x, and 0 where k is.
func (g *generator) gated(k, x, zero vector) vector {
	product := g.mul(k, x)
	g.where(k, notEqualOrNaN, zero)(product)
	return product
}

func (g *generator) addBothSums() {
	g.rowRoutine("addBothSums", "(columns, k, w, v []float64, scale, u float64) float64")
	restore := g.flushSubnormals()
	columns, k, w, v := g.base("columns"), g.base("k"), g.base("w"), g.base("v")
	scale, u, zero, sums := g.scalar("scale"), g.scalar("u"), g.zeros(1)[0], g.zeros(4)
	g.stream(g.length("columns"), []int{len(sums)}, func(windows []window) {
		for i, at := range windows {
			entry, column := g.gated(at.load(k), g.mul(scale, at.load(w)), zero), at.load(columns)
			g.addProduct(sums[i], entry, at.load(v))
			g.addProduct(column, u, entry)
			at.store(columns, column)
		}
	})
	total := g.total(sums)
	restore()
	g.result(total)
}

func (g *generator) weighDifference() {
	g.rowRoutine("weighDifference", "(dst, k, v, w, y []float64, u, scale, x float64)")
	dst, k, v, w, y := g.base("dst"), g.base("k"), g.base("v"), g.base("w"), g.base("y")
	u, scale, x, zero := g.scalar("u"), g.scalar("scale"), g.scalar("x"), g.zeros(1)[0]
	g.each(g.length("dst"), func(at window) {
		difference := g.sub(g.sub(g.mul(scale, at.load(w)), x), at.load(y))
		at.store(dst, g.gated(g.mul(g.mul(at.load(k), at.load(v)), u), difference, zero))
	})
	g.leave()
}

func (g *generator) dotExponents() {
	g.rowRoutine("dotExponents", "(w, l, beta []float64, alpha float64) float64")
	restore := g.flushSubnormals()
	w, l, beta, alpha, zero, sums := g.base("w"), g.base("l"), g.base("beta"), g.scalar("alpha"), g.zeros(1)[0], g.zeros(4)
	g.stream(g.length("w"), []int{len(sums)}, func(windows []window) {
		for i, at := range windows {
			g.VADDPD(g.gated(at.load(w), g.add(g.add(at.load(l), alpha), at.load(beta)), zero), sums[i], sums[i])
		}
	})
	total := g.total(sums)
	restore()
	g.result(total)
}

func (g *generator) sumSquares() {
	g.rowRoutine("sumSquares", "(x, y []float64, a, b float64) float64")
	x, y, a, b, sums := g.base("x"), g.base("y"), g.scalar("a"), g.scalar("b"), g.zeros(4)
	g.stream(g.length("x"), []int{len(sums)}, func(windows []window) {
		for i, w := range windows {
			term := g.add(g.mul(a, w.load(x)), g.mul(b, w.load(y)))
			g.addProduct(sums[i], term, term)
		}
	})
	g.result(g.total(sums))
}

func (g *generator) pull() {
	g.rowRoutine("pull", "(yBar, w, y []float64, x float64) float64")
	yBar, w, y, x, sums := g.base("yBar"), g.base("w"), g.base("y"), g.scalar("x"), g.zeros(4)
	g.stream(g.length("yBar"), []int{len(sums)}, func(windows []window) {
		for i, at := range windows {
			term := g.mul(at.load(w), g.sub(x, at.load(y)))
			g.VADDPD(term, sums[i], sums[i])
			at.store(yBar, g.sub(at.load(yBar), term))
		}
	})
	g.result(g.total(sums))
}

func (g *generator) addCross() {
	g.rowRoutine("addCross", "(dst, y, dy []float64, x, dx float64)")
	dst, y, dy, x, dx := g.base("dst"), g.base("y"), g.base("dy"), g.scalar("x"), g.scalar("dx")
	g.each(g.length("dst"), func(w window) {
		sum := w.load(dst)
		g.addProduct(sum, g.sub(x, w.load(y)), g.sub(dx, w.load(dy)))
		w.store(dst, sum)
	})
	g.leave()
}

func (g *generator) extremes() {
	g.rowRoutine("extremes", "(x []float64) (least, most float64)")
	x, infinity := g.base("x"), g.constant(math.Inf(1))
	least, most := g.constant(math.Inf(1)), g.constant(math.Inf(-1))
	g.each(g.length("x"), func(w window) {
		value := w.load(x)
		capped := g.apply(g.VMINPD, infinity, value) // +Inf for NaN
		w.fill(value, least)
		g.VMINPD(least, value, least)
		w.fill(capped, most)
		g.raise(most, capped)
	})
	low, high := g.fold(g.VMINPD, least), g.fold(g.VMAXPD, most)
	g.VZEROUPPER()
	g.Store(low, g.ReturnIndex(0))
	g.Store(high, g.ReturnIndex(1))
	g.RET()
}

// mostRatio needs no fill: the lanes past the end give 0/0, which is skipped.
func (g *generator) mostRatio() {
	g.rowRoutine("mostRatio", "(x, y []float64) float64")
	x, y, most := g.base("x"), g.base("y"), g.zeros(1)[0]
	g.each(g.length("x"), func(w window) { g.raise(most, g.apply(g.VDIVPD, w.load(y), w.load(x))) })
	g.result(g.fold(g.VMAXPD, most))
}

// sqDistShiftScale rounds as addSqDist and shiftScale do.
func (g *generator) sqDistShiftScale() {
	g.rowRoutine("sqDistShiftScale", "(dst, x, rows []float64, stride int, shift []float64, scale float64)")
	restore := g.flushSubnormals()
	dst, stride, shift, scale := g.base("dst"), g.Load(g.Param("stride"), g.GP64()), g.base("shift"), g.scalar("scale")
	g.stream(g.length("dst"), []int{8, 2}, func(windows []window) {
		sums, x, row := g.zeros(len(windows)), g.base("x"), g.base("rows")
		g.consume(g.length("x"), 1, func() {
			coordinate := g.broadcast(operand.Mem{Base: x})
			for i, w := range windows {
				difference := g.sub(coordinate, w.load(row))
				g.addProduct(sums[i], difference, difference)
			}
			g.advance(floatBytes, x)
			g.LEAQ(operand.Mem{Base: row, Index: stride, Scale: floatBytes}, row)
		})
		for i, w := range windows {
			w.store(dst, g.mul(g.sub(sums[i], w.load(shift)), scale))
		}
	})
	restore()
	g.leave()
}

func (g *generator) affine() {
	g.rowRoutine("affine", "(dst, x, y []float64, a, b, c float64)")
	dst, x, y, a, b, c := g.base("dst"), g.base("x"), g.base("y"), g.scalar("a"), g.scalar("b"), g.scalar("c")
	g.each(g.length("dst"), func(w window) {
		sum := g.add(g.mul(a, w.load(x)), c)
		g.addProduct(sum, b, w.load(y))
		w.store(dst, sum)
	})
	g.leave()
}

func (g *generator) mulScale() {
	g.rowRoutine("mulScale", "(dst, x, y []float64, scale float64)")
	dst, x, y, scale := g.base("dst"), g.base("x"), g.base("y"), g.scalar("scale")
	g.each(g.length("dst"), func(w window) { w.store(dst, g.mul(g.mul(w.load(x), w.load(y)), scale)) })
	g.leave()
}

func (g *generator) divide() {
	g.rowRoutine("divide", "(dst, x, y []float64)")
	dst, x, y := g.base("dst"), g.base("x"), g.base("y")
	g.each(g.length("dst"), func(w window) { w.store(dst, g.apply(g.VDIVPD, w.load(y), w.load(x))) })
	g.leave()
}
