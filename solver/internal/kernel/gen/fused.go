package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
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
	g.sum()
	g.divide()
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
	g.result(g.fold(g.VADDPD, g.add(g.add(sums[0], sums[1]), g.add(sums[2], sums[3]))))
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

func (g *generator) sum() {
	g.rowRoutine("sum", "(x []float64) float64")
	x, sums := g.base("x"), g.zeros(4)
	g.stream(g.length("x"), []int{len(sums)}, func(windows []window) {
		for i, w := range windows {
			g.VADDPD(w.load(x), sums[i], sums[i])
		}
	})
	g.result(g.fold(g.VADDPD, g.add(g.add(sums[0], sums[1]), g.add(sums[2], sums[3]))))
}

func (g *generator) divide() {
	g.rowRoutine("divide", "(dst, x, y []float64)")
	dst, x, y := g.base("dst"), g.base("x"), g.base("y")
	g.each(g.length("dst"), func(w window) { w.store(dst, g.apply(g.VDIVPD, w.load(y), w.load(x))) })
	g.leave()
}
