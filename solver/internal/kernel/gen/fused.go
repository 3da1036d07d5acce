package main

import (
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// fusedOperations emits the routines that combine several vector operations into one pass. Their formulas are in
// the kernel package's fused.go.
func (g *generator) fusedOperations() {
	g.subtractDifferences()
	g.addCross()
	g.extremes()
	g.maxRatio()
	g.sqDistShiftScale()
	g.affine()
	g.mulScale()
	g.mulAdd()
	g.divide()
	g.addBothSums()
	g.weighDifference()
	g.dotExponents()
	g.sumSquares()
}

// sumAllLanes adds up every lane of four vectors. The result is in the lowest lane of the returned register.
func (g *generator) sumAllLanes(sums []vector) reg.Register {
	return g.reduceLanes(g.VADDPD, g.add(g.add(sums[0], sums[1]), g.add(sums[2], sums[3])))
}

// mulOrZero returns k·x. A lane in which k is 0 gives 0, even if x is infinite or NaN.
func (g *generator) mulOrZero(k, x, zero vector) vector {
	product := g.mul(k, x)
	keepNonzero := g.maskWhere(k, notEqualOrNaN, zero)
	keepNonzero(product)
	return product
}

func (g *generator) addBothSums() {
	g.beginRowRoutine("addBothSums", "(columns, k, w, v []float64, scale, u float64) float64")
	restore := g.flushSubnormals()
	columns := g.sliceBase("columns")
	k := g.sliceBase("k")
	w := g.sliceBase("w")
	v := g.sliceBase("v")
	scale := g.broadcastParam("scale")
	u := g.broadcastParam("u")
	zero := g.zeros(1)[0]
	sums := g.zeros(4)
	g.stream(g.sliceLength("columns"), []int{len(sums)}, func(windows []window) {
		for i, win := range windows {
			entry := g.mulOrZero(win.load(k), g.mul(scale, win.load(w)), zero)
			column := win.load(columns)
			g.addProduct(sums[i], entry, win.load(v))
			g.addProduct(column, u, entry)
			win.store(columns, column)
		}
	})
	total := g.sumAllLanes(sums)
	restore()
	g.returnScalar(total)
}

func (g *generator) weighDifference() {
	g.beginRowRoutine("weighDifference", "(dst, k, v, w, y []float64, u, scale, x float64)")
	dst := g.sliceBase("dst")
	k := g.sliceBase("k")
	v := g.sliceBase("v")
	w := g.sliceBase("w")
	y := g.sliceBase("y")
	u := g.broadcastParam("u")
	scale := g.broadcastParam("scale")
	x := g.broadcastParam("x")
	zero := g.zeros(1)[0]
	g.eachWindow(g.sliceLength("dst"), func(win window) {
		difference := g.sub(g.sub(g.mul(scale, win.load(w)), x), win.load(y))
		plan := g.mul(g.mul(win.load(k), win.load(v)), u)
		win.store(dst, g.mulOrZero(plan, difference, zero))
	})
	g.emitReturn()
}

func (g *generator) dotExponents() {
	g.beginRowRoutine("dotExponents", "(w, l, beta []float64, alpha float64) float64")
	restore := g.flushSubnormals()
	w := g.sliceBase("w")
	l := g.sliceBase("l")
	beta := g.sliceBase("beta")
	alpha := g.broadcastParam("alpha")
	zero := g.zeros(1)[0]
	sums := g.zeros(4)
	g.stream(g.sliceLength("w"), []int{len(sums)}, func(windows []window) {
		for i, win := range windows {
			weight := win.load(w)
			exponent := g.add(g.add(win.load(l), alpha), win.load(beta))
			g.VADDPD(g.mulOrZero(weight, exponent, zero), sums[i], sums[i])
		}
	})
	total := g.sumAllLanes(sums)
	restore()
	g.returnScalar(total)
}

func (g *generator) sumSquares() {
	g.beginRowRoutine("sumSquares", "(x, y []float64, a, b float64) float64")
	x := g.sliceBase("x")
	y := g.sliceBase("y")
	a := g.broadcastParam("a")
	b := g.broadcastParam("b")
	sums := g.zeros(4)
	g.stream(g.sliceLength("x"), []int{len(sums)}, func(windows []window) {
		for i, w := range windows {
			term := g.add(g.mul(a, w.load(x)), g.mul(b, w.load(y)))
			g.addProduct(sums[i], term, term)
		}
	})
	g.returnScalar(g.sumAllLanes(sums))
}

func (g *generator) subtractDifferences() {
	g.beginRowRoutine("subtractDifferences", "(yBar, w, y []float64, x float64) float64")
	yBar := g.sliceBase("yBar")
	w := g.sliceBase("w")
	y := g.sliceBase("y")
	x := g.broadcastParam("x")
	sums := g.zeros(4)
	g.stream(g.sliceLength("yBar"), []int{len(sums)}, func(windows []window) {
		for i, win := range windows {
			term := g.mul(win.load(w), g.sub(x, win.load(y)))
			g.VADDPD(term, sums[i], sums[i])
			win.store(yBar, g.sub(win.load(yBar), term))
		}
	})
	g.returnScalar(g.sumAllLanes(sums))
}

func (g *generator) addCross() {
	g.beginRowRoutine("addCross", "(dst, y, dy []float64, x, dx float64)")
	dst := g.sliceBase("dst")
	y := g.sliceBase("y")
	dy := g.sliceBase("dy")
	x := g.broadcastParam("x")
	dx := g.broadcastParam("dx")
	g.eachWindow(g.sliceLength("dst"), func(w window) {
		sum := w.load(dst)
		g.addProduct(sum, g.sub(x, w.load(y)), g.sub(dx, w.load(dy)))
		w.store(dst, sum)
	})
	g.emitReturn()
}

func (g *generator) extremes() {
	g.beginRowRoutine("extremes", "(x []float64) (smallest, largest float64)")
	x := g.sliceBase("x")
	infinity := g.constant(math.Inf(1))
	smallest := g.constant(math.Inf(1))
	largest := g.constant(math.Inf(-1))
	g.eachWindow(g.sliceLength("x"), func(w window) {
		value := w.load(x)
		// This instruction turns NaN into +Inf, and leaves other values unchanged.
		capped := g.binary(g.VMINPD, infinity, value)
		w.fillTail(value, smallest)
		g.VMINPD(smallest, value, smallest)
		w.fillTail(capped, largest)
		g.updateMax(largest, capped)
	})
	low := g.reduceLanes(g.VMINPD, smallest)
	high := g.reduceLanes(g.VMAXPD, largest)
	g.VZEROUPPER()
	g.Store(low, g.ReturnIndex(0))
	g.Store(high, g.ReturnIndex(1))
	g.RET()
}

// maxRatio emits the routine that finds the largest x_j/y_j.
// The lanes past the end of the slices need no special care: they give 0/0 = NaN, which the maximum skips.
func (g *generator) maxRatio() {
	g.beginRowRoutine("maxRatio", "(x, y []float64) float64")
	x := g.sliceBase("x")
	y := g.sliceBase("y")
	largest := g.zeros(1)[0]
	g.eachWindow(g.sliceLength("x"), func(w window) { g.updateMax(largest, g.binary(g.VDIVPD, w.load(y), w.load(x))) })
	g.returnScalar(g.reduceLanes(g.VMAXPD, largest))
}

// sqDistShiftScale emits the routine that sets dst_j = (‖x − y_j‖² − shift_j)·scale. Its rounding is exactly that
// of the routine addSqDist followed by the routine shiftScale.
func (g *generator) sqDistShiftScale() {
	g.beginRowRoutine("sqDistShiftScale", "(dst, x, rows []float64, stride int, shift []float64, scale float64)")
	restore := g.flushSubnormals()
	dst := g.sliceBase("dst")
	stride := g.Load(g.Param("stride"), g.GP64())
	shift := g.sliceBase("shift")
	scale := g.broadcastParam("scale")
	g.stream(g.sliceLength("dst"), []int{8, 2}, func(windows []window) {
		sums := g.zeros(len(windows))
		x := g.sliceBase("x")
		row := g.sliceBase("rows")
		g.countDown(g.sliceLength("x"), 1, func() {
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
	g.emitReturn()
}

func (g *generator) affine() {
	g.beginRowRoutine("affine", "(dst, x, y []float64, a, b, c float64)")
	dst := g.sliceBase("dst")
	x := g.sliceBase("x")
	y := g.sliceBase("y")
	a := g.broadcastParam("a")
	b := g.broadcastParam("b")
	c := g.broadcastParam("c")
	g.eachWindow(g.sliceLength("dst"), func(w window) {
		sum := g.add(g.mul(a, w.load(x)), c)
		g.addProduct(sum, b, w.load(y))
		w.store(dst, sum)
	})
	g.emitReturn()
}

func (g *generator) mulScale() {
	g.beginRowRoutine("mulScale", "(dst, x, y []float64, scale float64)")
	dst := g.sliceBase("dst")
	x := g.sliceBase("x")
	y := g.sliceBase("y")
	scale := g.broadcastParam("scale")
	g.eachWindow(g.sliceLength("dst"), func(w window) { w.store(dst, g.mul(g.mul(w.load(x), w.load(y)), scale)) })
	g.emitReturn()
}

func (g *generator) mulAdd() {
	g.beginRowRoutine("mulAdd", "(dst, x, y []float64)")
	dst := g.sliceBase("dst")
	x := g.sliceBase("x")
	y := g.sliceBase("y")
	g.eachWindow(g.sliceLength("dst"), func(w window) {
		sum := w.load(dst)
		g.addProduct(sum, w.load(x), w.load(y))
		w.store(dst, sum)
	})
	g.emitReturn()
}

func (g *generator) divide() {
	g.beginRowRoutine("divide", "(dst, x, y []float64)")
	dst := g.sliceBase("dst")
	x := g.sliceBase("x")
	y := g.sliceBase("y")
	g.eachWindow(g.sliceLength("dst"), func(w window) { w.store(dst, g.binary(g.VDIVPD, w.load(y), w.load(x))) })
	g.emitReturn()
}
