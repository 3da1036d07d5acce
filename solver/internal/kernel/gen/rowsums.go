package main

import (
	"fmt"

	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The rows of the block's inputs.
const (
	inputV = iota
	inputDV
	inputLimitV
	inputLimitDV
)

// rowGroup is the state of a sweep along the rows, over a few rows at once.
type rowGroup struct {
	*block
	reference                              reference
	k, m, plan, dplan, inputs, sums, ahead reg.Register
	t, dt, u                               []vector // for each row
	planSq, derivativeSq                   vector
}

// rowSums emits t += K V and dt += K DV or, for tangentM, dt += M V and DS += Mᵀ u. It adds the squared errors.
// A row's sums take the same steps in every variant, so that the errors change no digit of them.
func (g *generator) rowSums(t terms, ref reference) {
	g.routine(fmt.Sprintf("rowSums[%s][%s]", t, ref), fmt.Sprintf("rowSums_%s_%s_", t, ref), "(b *block)")
	restore := g.flushSubnormals()
	size := g.groupRows(t)
	if ref != noErrors {
		size /= 2 // which leaves registers for the errors
	}
	b := g.openBlock(t, max(size, inputLimitDV+1))
	b.groups(size, func(size int) {
		group := &rowGroup{block: b, reference: ref}
		group.start(size)
		b.lines(lineBytes, group.openPointers(), group.accumulate)
		group.finish()
	})
	restore()
	g.leave()
}

func (g *rowGroup) hasTangent() bool { return g.terms != planOnly }

func (g *rowGroup) start(size int) {
	if g.terms == tangentM {
		g.u = g.coefficients("u", size)
	} else {
		g.t = g.zeros(size)
	}
	if g.hasTangent() {
		g.dt = g.zeros(size)
	}
	if g.reference != noErrors {
		g.planSq = g.zeros(1)[0]
	}
	if g.reference != noErrors && g.hasTangent() {
		g.derivativeSq = g.zeros(1)[0]
	}
}

// openPointers loads, and lists, the pointers that this variant reads through.
func (g *rowGroup) openPointers() []reg.Register {
	g.inputs = g.pointer("inputs", g.word(g.field("column")))
	pointers := []reg.Register{g.inputs}
	if g.terms == tangentM {
		g.sums = g.pointer("sums", g.word(g.field("column")))
		pointers = append(pointers, g.sums)
	}
	offset := g.groupOffset()
	open := func(matrix string, used bool) reg.Register {
		if !used {
			return nil
		}
		pointers = append(pointers, g.pointer(matrix, offset))
		return pointers[len(pointers)-1]
	}
	g.k = open("k", g.terms != tangentM || g.reference != noErrors)
	// The errors leave the memory idle, so AVX2 fetches the next block of K meanwhile.
	if g.ahead = open("k", g.terms == tangentM && g.reference == byScaling && !g.isAVX512()); g.ahead != nil {
		g.LEAQ(operand.Mem{Base: g.ahead, Index: g.strides[1], Scale: blockRows}, g.ahead)
	}
	g.m = open("m", g.terms == tangentM)
	g.plan = open("plan", g.reference == byEntries)
	g.dplan = open("dplan", g.reference == byEntries && g.hasTangent())
	return pointers
}

// entries holds one vector of one row of K and M, with the same columns of V and DV. Those not in use are nil.
type entries struct {
	row, bytes  int
	k, m, v, dv vector
}

func (g *rowGroup) accumulate(bytes int) {
	e := entries{bytes: bytes, v: g.load(g.at(g.inputs, inputV, bytes))}
	if g.hasTangent() && g.k != nil {
		e.dv = g.load(g.at(g.inputs, inputDV, bytes))
	}
	var ds vector
	if g.m != nil {
		ds = g.load(g.at(g.sums, sumDS, bytes))
	}
	for r := range max(len(g.t), len(g.dt)) {
		if e.row = r; g.ahead != nil && bytes == 0 {
			g.PREFETCHT1(g.at(g.ahead, r, 0))
		}
		if g.k != nil {
			e.k = g.load(g.at(g.k, r, bytes))
		}
		switch g.terms {
		case tangentM:
			e.m = g.load(g.at(g.m, r, bytes))
			g.addProduct(g.dt[r], e.m, e.v)
			g.addProduct(ds, g.u[r], e.m)
		case tangent:
			g.addProduct(g.dt[r], e.k, e.dv)
			fallthrough
		case planOnly:
			g.addProduct(g.t[r], e.k, e.v)
		}
		if g.reference != noErrors {
			g.addErrors(e)
		}
	}
	if g.m != nil {
		g.VMOVUPD(ds, g.at(g.sums, sumDS, bytes))
	}
}

func (g *rowGroup) addErrors(e entries) {
	w, dw := g.factors(e)
	planError := g.mul(e.k, w)
	if g.plan != nil {
		planError = g.sub(planError, g.at(g.plan, e.row, e.bytes))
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
		derivativeError = g.sub(derivativeError, g.at(g.dplan, e.row, e.bytes))
	}
	g.addProduct(g.derivativeSq, derivativeError, derivativeError)
}

// factors returns w = U V and dw = DU V + U DV, less the limit's where that is a scaling.
// Both sides are rounded alike, so that equal scalings differ by exactly zero.
func (g *rowGroup) factors(e entries) (w, dw vector) {
	u := g.broadcast(g.perRow("nowU", e.row))
	w = g.mul(u, e.v)
	if g.hasTangent() {
		dw = g.mul(u, e.dv)
		g.addProduct(dw, g.broadcast(g.perRow("nowDU", e.row)), e.v)
	}
	if g.reference != byScaling {
		return w, dw
	}
	limitU, limitV := g.broadcast(g.perRow("limitU", e.row)), g.load(g.at(g.inputs, inputLimitV, e.bytes))
	w = g.sub(w, g.mul(limitU, limitV))
	if g.hasTangent() {
		limitDW := g.mul(limitU, g.at(g.inputs, inputLimitDV, e.bytes))
		g.addProduct(limitDW, g.broadcast(g.perRow("limitDU", e.row)), limitV)
		dw = g.sub(dw, limitDW)
	}
	return w, dw
}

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
