package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
)

// addPatch emits the inner loop of a matrix product a·b, which adds one small rectangle (a patch) of the product to
// dst. The patch's sums fill three quarters of the vector registers. The remaining registers hold a row of the
// matrix b and an entry of the matrix a. The kernel package's matmul.go describes the algorithm.
func (g *generator) addPatch() {
	const rows = 6
	vectors := 2
	if g.isAVX512() {
		vectors = 4
	}
	fmt.Fprintf(&g.table, "r.patchRows, r.patchCols = %d, %d\n", rows, vectors*g.lanes)
	g.beginRowRoutine("addPatch", "(dst []float64, stride int, a, b []float64)")
	restore := g.flushSubnormals()
	stride := g.Load(g.Param("stride"), g.GP64())
	g.SHLQ(floatShift, stride)

	// Prefetch the part of dst that will be updated, so that it reaches the cache while the products are summed.
	dst := g.sliceBase("dst")
	for range rows {
		for bytes := 0; bytes < vectors*g.vectorBytes(); bytes += lineBytes {
			g.PREFETCHT0(operand.Mem{Base: dst, Disp: bytes})
		}
		g.ADDQ(stride, dst)
	}

	var sums [rows][]vector
	for r := range sums {
		sums[r] = g.zeros(vectors)
	}
	a := g.sliceBase("a")
	b := g.sliceBase("b")
	g.countDown(g.sliceLength("a"), rows, func() {
		bRow := make([]vector, vectors)
		for v := range bRow {
			bRow[v] = g.load(operand.Mem{Base: b, Disp: v * g.vectorBytes()})
		}
		for r := range sums {
			aEntry := g.broadcast(operand.Mem{Base: a, Disp: r * floatBytes})
			for v, sum := range sums[r] {
				g.addProduct(sum, aEntry, bRow[v])
			}
		}
		g.advance(rows*floatBytes, a)
		g.advance(vectors*g.vectorBytes(), b)
	})

	dst = g.sliceBase("dst")
	for r := range sums {
		for v, sum := range sums[r] {
			entries := operand.Mem{Base: dst, Disp: v * g.vectorBytes()}
			g.VADDPD(entries, sum, sum)
			g.VMOVUPD(sum, entries)
		}
		g.ADDQ(stride, dst)
	}
	restore()
	g.emitReturn()
}
