package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These constants index the vectors in kernel.block.inputs. The vectors are the column scaling V and its derivative
// DV, first for the current iterate and then for the converged solution. The values must match the kernel package's
// constants.
const (
	inputV = iota
	inputDV
	inputLimitV
	inputLimitDV
)

// rowGroup holds the registers of a loop that computes the sums of a group of rows. A register is nil if the
// routine being generated does not use it.
type rowGroup struct {
	*block
	errorMode errorMode

	// These registers point at the current columns of the block's matrices and vectors.
	k, m, plan, dplan, inputs, sums reg.Register
	// prefetch points at the current columns of the kernel K, but in the next block of rows.
	prefetch reg.Register

	t, dt, u             []vector // These slices have one register for each row of the group.
	planSq, derivativeSq vector
}

// rowSums emits one variant of the routine that computes the row sums of a block of rows. Let K be the kernel, V
// the column scaling, and M and DV their derivatives. The value of t selects what the routine computes:
//
//	planOnly: row sums += K V
//	tangent:  the same, and row sums' derivative += K DV
//	tangentM: row sums' derivative += M V, and column sums' derivative += Mᵀ u, for the row scaling u
//
// Unless mode is noErrors, the routine also adds up the squared errors of the plan and its derivative against their
// converged values. Every mode adds a row's terms in the same order, so measuring the errors does not change the
// sums.
func (g *generator) rowSums(t terms, mode errorMode) {
	g.beginRoutine(fmt.Sprintf("rowSums[%s][%s]", t, mode), fmt.Sprintf("rowSums_%s_%s_", t, mode), "(b *block)")
	restore := g.flushSubnormals()
	size := g.groupRows(t)
	if mode != noErrors {
		size /= 2 // Taking fewer rows at once leaves registers free for measuring the errors.
	}
	// beginBlock loads multiples of the row stride into registers, enough to address the given number of rows. Those
	// registers also address the input vectors, so ask for at least as many rows as there are input vectors.
	b := g.beginBlock(t, max(size, inputLimitDV+1))
	b.eachGroup(size, func(size int) {
		group := &rowGroup{block: b, errorMode: mode}
		group.start(size)
		b.eachLine(lineBytes, group.loadPointers(), group.accumulate)
		group.finish()
	})
	restore()
	g.emitReturn()
}

func (g *rowGroup) hasTangent() bool { return g.terms != planOnly }

// start emits the code that initialises the accumulators for a group of rows. size is the number of rows in the
// group.
func (g *rowGroup) start(size int) {
	if g.terms == tangentM {
		g.u = g.coefficients("u", size)
	} else {
		g.t = g.zeros(size)
	}
	if g.hasTangent() {
		g.dt = g.zeros(size)
	}
	if g.errorMode != noErrors {
		g.planSq = g.zeros(1)[0]
	}
	if g.errorMode != noErrors && g.hasTangent() {
		g.derivativeSq = g.zeros(1)[0]
	}
}

// loadPointers emits code that loads the pointers to the matrices and vectors that the routine needs. It returns
// their registers, so that the loop can advance them.
func (g *rowGroup) loadPointers() []reg.Register {
	g.inputs = g.pointer("inputs", g.loadWord(g.field("column")))
	pointers := []reg.Register{g.inputs}
	if g.terms == tangentM {
		g.sums = g.pointer("sums", g.loadWord(g.field("column")))
		pointers = append(pointers, g.sums)
	}
	offset := g.groupOffset()
	loadIfUsed := func(matrix string, used bool) reg.Register {
		if !used {
			return nil
		}
		pointers = append(pointers, g.pointer(matrix, offset))
		return pointers[len(pointers)-1]
	}
	g.k = loadIfUsed("k", g.terms != tangentM || g.errorMode != noErrors)
	// The memory bus is idle while the errors are computed, so the AVX2 version uses that time to prefetch the
	// kernel's next block of rows.
	prefetches := g.terms == tangentM && g.errorMode == byScaling && !g.isAVX512()
	g.prefetch = loadIfUsed("k", prefetches)
	if prefetches {
		g.LEAQ(operand.Mem{Base: g.prefetch, Index: g.strides[1], Scale: blockRows}, g.prefetch)
	}
	g.m = loadIfUsed("m", g.terms == tangentM)
	g.plan = loadIfUsed("plan", g.errorMode == byEntries)
	g.dplan = loadIfUsed("dplan", g.errorMode == byEntries && g.hasTangent())
	return pointers
}

// entries holds the registers for a few consecutive columns of one row: the kernel K, its derivative M, the column
// scaling V, and its derivative DV. A register is nil if the routine being generated does not use it.
type entries struct {
	row, bytes  int
	k, m, v, dv vector
}

// accumulate emits the body of the loop that sums a group of rows. The body handles one register's worth of
// columns, at the given offset in bytes, in every row of the group.
func (g *rowGroup) accumulate(bytes int) {
	e := entries{bytes: bytes, v: g.load(g.address(g.inputs, inputV, bytes))}
	if g.hasTangent() && g.k != nil {
		e.dv = g.load(g.address(g.inputs, inputDV, bytes))
	}
	var ds vector
	if g.m != nil {
		ds = g.load(g.address(g.sums, sumDS, bytes))
	}
	for r := range max(len(g.t), len(g.dt)) {
		e.row = r
		if g.prefetch != nil && bytes == 0 {
			g.PREFETCHT1(g.address(g.prefetch, r, 0))
		}
		if g.k != nil {
			e.k = g.load(g.address(g.k, r, bytes))
		}
		switch g.terms {
		case tangentM:
			e.m = g.load(g.address(g.m, r, bytes))
			g.addProduct(g.dt[r], e.m, e.v)
			g.addProduct(ds, g.u[r], e.m)
		case tangent:
			g.addProduct(g.dt[r], e.k, e.dv)
			fallthrough
		case planOnly:
			g.addProduct(g.t[r], e.k, e.v)
		}
		if g.errorMode != noErrors {
			g.addErrors(e)
		}
	}
	if g.m != nil {
		g.VMOVUPD(ds, g.address(g.sums, sumDS, bytes))
	}
}

// addErrors emits the code that accumulates the squared errors of the plan and of its derivative. e holds the
// registers for the entries to measure, which are a few consecutive columns of one row.
func (g *rowGroup) addErrors(e entries) {
	w, dw := g.scalingProducts(e)
	planError := g.mul(e.k, w)
	if g.plan != nil {
		planError = g.sub(planError, g.address(g.plan, e.row, e.bytes))
	}
	g.addProduct(g.planSq, planError, planError)
	if !g.hasTangent() {
		return
	}
	derivativeError := g.mul(e.k, dw)
	if g.m != nil {
		g.addProduct(derivativeError, e.m, w)
	}
	if g.dplan != nil {
		derivativeError = g.sub(derivativeError, g.address(g.dplan, e.row, e.bytes))
	}
	g.addProduct(g.derivativeSq, derivativeError, derivativeError)
}

// scalingProducts emits code for the product of the row scaling U and the column scaling V, and for its derivative:
//
//	w = U V,  dw = DU V + U DV.
//
// In the error mode byScaling, the code then subtracts the values that w and dw have at the limit. Both sets of
// products are rounded in the same way, so that scalings equal to the limit's give exactly zero.
func (g *rowGroup) scalingProducts(e entries) (w, dw vector) {
	u := g.broadcast(g.perRow("nowU", e.row))
	w = g.mul(u, e.v)
	if g.hasTangent() {
		dw = g.mul(u, e.dv)
		g.addProduct(dw, g.broadcast(g.perRow("nowDU", e.row)), e.v)
	}
	if g.errorMode != byScaling {
		return w, dw
	}
	limitU := g.broadcast(g.perRow("limitU", e.row))
	limitV := g.load(g.address(g.inputs, inputLimitV, e.bytes))
	w = g.sub(w, g.mul(limitU, limitV))
	if g.hasTangent() {
		limitDW := g.mul(limitU, g.address(g.inputs, inputLimitDV, e.bytes))
		g.addProduct(limitDW, g.broadcast(g.perRow("limitDU", e.row)), limitV)
		dw = g.sub(dw, limitDW)
	}
	return w, dw
}

// finish emits code that adds this group's accumulator registers to the running totals in the kernel.block struct.
// Those totals are the row sums and the squared errors.
func (g *rowGroup) finish() {
	for r, t := range g.t {
		g.addLanesTo(g.perRow("t", r), t)
	}
	for r, dt := range g.dt {
		g.addLanesTo(g.perRow("dt", r), dt)
	}
	if g.planSq != nil {
		g.addLanesTo(g.field("planSq"), g.planSq)
	}
	if g.derivativeSq != nil {
		g.addLanesTo(g.field("derivativeSq"), g.derivativeSq)
	}
}
