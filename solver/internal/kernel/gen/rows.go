package main

import (
	"log"
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowOperations emits the assembly routines that work on plain vectors, such as dot and exp. Their formulas are in
// rows.go, in the kernel package.
func (g *generator) rowOperations() {
	g.overRows("combine", func(sum, coef, row vector) { g.addProduct(sum, coef, row) })
	g.overRows("addSqDist", func(sum, x, y vector) {
		difference := g.sub(x, y)
		g.addProduct(sum, difference, difference)
	})
	g.sqrt()
	g.shiftScale()
	g.maxSum()
	g.maxInto()
	g.exp()
	g.mulNonzero()
	g.dot()
	g.axpy()
}

// beginRowRoutine starts an assembly function, and registers it under the same name in the table of routines.
func (g *generator) beginRowRoutine(name, signature string) { g.beginRoutine(name, name, signature) }

func (g *generator) sliceBase(slice string) reg.Register {
	return g.Load(g.Param(slice).Base(), g.GP64())
}
func (g *generator) sliceLength(slice string) reg.Register {
	return g.Load(g.Param(slice).Len(), g.GP64())
}

// broadcastParam returns a new register that holds the named float64 parameter in every lane.
func (g *generator) broadcastParam(name string) vector {
	param, err := g.Param(name).Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return g.broadcast(param.Addr)
}

// returnScalar ends a routine, with the lowest lane of x as its result.
// VZEROUPPER comes before the store, because avo stores the result with an SSE instruction.
func (g *generator) returnScalar(x reg.Register) {
	g.VZEROUPPER()
	g.Store(x, g.ReturnIndex(0))
	g.RET()
}

// overRows emits a routine that computes dst_j += Σ_r term(coef_r, rows[r·stride + j]). addTerm emits the code that
// adds one term to the sum. The routine keeps a section of dst in registers while it loops over all the rows.
func (g *generator) overRows(name string, addTerm func(sum, coef, row vector)) {
	g.beginRowRoutine(name, "(dst, coef, rows []float64, stride int)")
	restore := g.flushSubnormals()
	dst := g.sliceBase("dst")
	stride := g.Load(g.Param("stride"), g.GP64())
	g.stream(g.sliceLength("dst"), []int{8, 4, 2}, func(windows []window) {
		sums := make([]vector, len(windows))
		for i, w := range windows {
			sums[i] = w.load(dst)
		}
		coef := g.sliceBase("coef")
		row := g.sliceBase("rows")
		g.countDown(g.sliceLength("coef"), 1, func() {
			c := g.broadcast(operand.Mem{Base: coef})
			for i, w := range windows {
				addTerm(sums[i], c, w.load(row))
			}
			g.advance(floatBytes, coef)
			g.LEAQ(operand.Mem{Base: row, Index: stride, Scale: floatBytes}, row)
		})
		for i, w := range windows {
			w.store(dst, sums[i])
		}
	})
	restore()
	g.emitReturn()
}

func (g *generator) sqrt() {
	g.beginRowRoutine("sqrt", "(dst []float64)")
	dst := g.sliceBase("dst")
	g.eachWindow(g.sliceLength("dst"), func(w window) {
		v := w.load(dst)
		g.VSQRTPD(v, v)
		w.store(dst, v)
	})
	g.emitReturn()
}

func (g *generator) shiftScale() {
	g.beginRowRoutine("shiftScale", "(dst, c, shift []float64, scale float64)")
	dst := g.sliceBase("dst")
	c := g.sliceBase("c")
	shift := g.sliceBase("shift")
	scale := g.broadcastParam("scale")
	g.eachWindow(g.sliceLength("dst"), func(w window) {
		w.store(dst, g.mul(g.sub(w.load(c), w.load(shift)), scale))
	})
	g.emitReturn()
}

// updateMax emits best = max(best, z). A lane in which z is NaN leaves best unchanged.
func (g *generator) updateMax(best, z vector) { g.VMAXPD(best, z, best) }

func (g *generator) maxSum() {
	g.beginRowRoutine("maxSum", "(l, y []float64) float64")
	l := g.sliceBase("l")
	y := g.sliceBase("y")
	best := make([]vector, 4)
	for i := range best {
		best[i] = g.constant(math.Inf(-1))
	}
	g.stream(g.sliceLength("l"), []int{len(best)}, func(windows []window) {
		for i, w := range windows {
			z := g.add(w.load(l), w.load(y))
			w.fillTail(z, best[i])
			g.updateMax(best[i], z)
		}
	})
	for _, other := range best[1:] {
		g.updateMax(best[0], other)
	}
	g.returnScalar(g.reduceLanes(g.VMAXPD, best[0]))
}

func (g *generator) maxInto() {
	g.beginRowRoutine("maxInto", "(acc, l []float64, x float64)")
	acc := g.sliceBase("acc")
	l := g.sliceBase("l")
	x := g.broadcastParam("x")
	g.eachWindow(g.sliceLength("acc"), func(w window) {
		best := w.load(acc)
		g.updateMax(best, g.add(w.load(l), x))
		w.store(acc, best)
	})
	g.emitReturn()
}

func (g *generator) mulNonzero() {
	g.beginRowRoutine("mulNonzero", "(dst, k, x []float64)")
	restore := g.flushSubnormals()
	dst := g.sliceBase("dst")
	k := g.sliceBase("k")
	x := g.sliceBase("x")
	zero := g.zeros(1)[0]
	g.eachWindow(g.sliceLength("dst"), func(w window) { w.store(dst, g.mulOrZero(w.load(k), w.load(x), zero)) })
	restore()
	g.emitReturn()
}

func (g *generator) dot() {
	g.beginRowRoutine("dot", "(x, y []float64) float64")
	restore := g.flushSubnormals()
	x := g.sliceBase("x")
	y := g.sliceBase("y")
	sums := g.zeros(4)
	g.stream(g.sliceLength("x"), []int{len(sums)}, func(windows []window) {
		for i, w := range windows {
			g.addProduct(sums[i], w.load(x), w.load(y))
		}
	})
	total := g.sumAllLanes(sums)
	restore()
	g.returnScalar(total)
}

func (g *generator) axpy() {
	g.beginRowRoutine("axpy", "(dst []float64, a float64, x []float64)")
	restore := g.flushSubnormals()
	dst := g.sliceBase("dst")
	a := g.broadcastParam("a")
	x := g.sliceBase("x")
	g.eachWindow(g.sliceLength("dst"), func(w window) {
		sum := w.load(dst)
		g.addProduct(sum, a, w.load(x))
		w.store(dst, sum)
	})
	restore()
	g.emitReturn()
}
