package main

import (
	"log"
	"math"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// rowOperations emits the routines on single vectors. The kernel package's rows.go gives their formulas.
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

func (g *generator) rowRoutine(name, signature string) { g.routine(name, name, signature) }

func (g *generator) base(slice string) reg.Register   { return g.Load(g.Param(slice).Base(), g.GP64()) }
func (g *generator) length(slice string) reg.Register { return g.Load(g.Param(slice).Len(), g.GP64()) }

// scalar returns a float64 parameter in every lane.
func (g *generator) scalar(name string) vector {
	param, err := g.Param(name).Resolve()
	if err != nil {
		log.Fatal(err)
	}
	return g.broadcast(param.Addr)
}

// result returns the lowest lane of x. It comes after VZEROUPPER, since avo stores with an SSE instruction.
func (g *generator) result(x reg.Register) {
	g.VZEROUPPER()
	g.Store(x, g.ReturnIndex(0))
	g.RET()
}

// overRows emits dst_j += Σ_r term(coef_r, rows[r·stride + j]), keeping a strip of dst in registers over all r.
func (g *generator) overRows(name string, addTerm func(sum, coef, row vector)) {
	g.rowRoutine(name, "(dst, coef, rows []float64, stride int)")
	restore := g.flushSubnormals()
	dst, stride := g.base("dst"), g.Load(g.Param("stride"), g.GP64())
	g.stream(g.length("dst"), []int{8, 4, 2}, func(windows []window) {
		sums := make([]vector, len(windows))
		for i, w := range windows {
			sums[i] = w.load(dst)
		}
		coef, row := g.base("coef"), g.base("rows")
		g.consume(g.length("coef"), 1, func() {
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
	g.leave()
}

func (g *generator) sqrt() {
	g.rowRoutine("sqrt", "(dst []float64)")
	dst := g.base("dst")
	g.each(g.length("dst"), func(w window) {
		v := w.load(dst)
		g.VSQRTPD(v, v)
		w.store(dst, v)
	})
	g.leave()
}

func (g *generator) shiftScale() {
	g.rowRoutine("shiftScale", "(dst, c, shift []float64, scale float64)")
	dst, c, shift, scale := g.base("dst"), g.base("c"), g.base("shift"), g.scalar("scale")
	g.each(g.length("dst"), func(w window) {
		w.store(dst, g.mul(g.sub(w.load(c), w.load(shift)), scale))
	})
	g.leave()
}

// raise emits best = max(best, z), which keeps best where z is NaN.
func (g *generator) raise(best, z vector) { g.VMAXPD(best, z, best) }

func (g *generator) maxSum() {
	g.rowRoutine("maxSum", "(l, y []float64) float64")
	l, y := g.base("l"), g.base("y")
	best := make([]vector, 4)
	for i := range best {
		best[i] = g.constant(math.Inf(-1))
	}
	g.stream(g.length("l"), []int{len(best)}, func(windows []window) {
		for i, w := range windows {
			z := g.add(w.load(l), w.load(y))
			w.fill(z, best[i])
			g.raise(best[i], z)
		}
	})
	for _, other := range best[1:] {
		g.raise(best[0], other)
	}
	g.result(g.fold(g.VMAXPD, best[0]))
}

func (g *generator) maxInto() {
	g.rowRoutine("maxInto", "(acc, l []float64, x float64)")
	acc, l, x := g.base("acc"), g.base("l"), g.scalar("x")
	g.each(g.length("acc"), func(w window) {
		best := w.load(acc)
		g.raise(best, g.add(w.load(l), x))
		w.store(acc, best)
	})
	g.leave()
}

func (g *generator) mulNonzero() {
	g.rowRoutine("mulNonzero", "(dst, k, x []float64)")
	restore := g.flushSubnormals()
	dst, k, x, zero := g.base("dst"), g.base("k"), g.base("x"), g.zeros(1)[0]
	g.each(g.length("dst"), func(w window) { w.store(dst, g.gated(w.load(k), w.load(x), zero)) })
	restore()
	g.leave()
}

func (g *generator) dot() {
	g.rowRoutine("dot", "(x, y []float64) float64")
	restore := g.flushSubnormals()
	x, y, sums := g.base("x"), g.base("y"), g.zeros(4)
	g.stream(g.length("x"), []int{len(sums)}, func(windows []window) {
		for i, w := range windows {
			g.addProduct(sums[i], w.load(x), w.load(y))
		}
	})
	total := g.total(sums)
	restore()
	g.result(total)
}

func (g *generator) axpy() {
	g.rowRoutine("axpy", "(dst []float64, a float64, x []float64)")
	restore := g.flushSubnormals()
	dst, a, x := g.base("dst"), g.scalar("a"), g.base("x")
	g.each(g.length("dst"), func(w window) {
		sum := w.load(dst)
		g.addProduct(sum, a, w.load(x))
		w.store(dst, sum)
	})
	restore()
	g.leave()
}
