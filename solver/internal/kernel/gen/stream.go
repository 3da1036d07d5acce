package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// window is one vector's worth of elements, at the same place in each slice of a row operation.
type window struct {
	g      *generator
	index  reg.Register // in elements
	offset int          // in bytes, past index
	mask   reg.Register // the lanes inside the slice; nil for all
}

// stream runs body over count elements: on runs of as many windows as each of unrolls in turn,
// then on single windows, then on one masked window for the tail.
func (g *generator) stream(count reg.Register, unrolls []int, body func([]window)) {
	index := g.GP64()
	g.XORQ(index, index)
	for _, unroll := range append(unrolls, 1) {
		windows := make([]window, unroll)
		for i := range windows {
			windows[i] = window{g: g, index: index, offset: i * g.vectorBytes()}
		}
		g.consume(count, unroll*g.lanes, func() {
			body(windows)
			g.ADDQ(immediate(unroll*g.lanes), index)
		})
	}
	done := g.label("done")
	g.TESTQ(count, count)
	g.JZ(done)
	body([]window{{g: g, index: index, mask: g.tailMask(count)}})
	g.place(done)
}

// each is stream for a body that treats every window alike.
func (g *generator) each(count reg.Register, body func(window)) {
	g.stream(count, []int{4}, func(windows []window) {
		for _, w := range windows {
			body(w)
		}
	})
}

// defineTailMasks lays down a vector of ones and then a vector of zeros, from which every tail's mask is cut.
func (g *generator) defineTailMasks() {
	g.tailMasks = operand.NewDataAddr(operand.NewStaticSymbol("tailMasks"), 0)
	g.StaticGlobal("tailMasks")
	g.DataAttributes(attr.RODATA | attr.NOPTR)
	for _, bits := range []uint64{math.MaxUint64, 0} {
		for range g.lanes {
			g.AppendDatum(operand.U64(bits))
		}
	}
}

// tailMask selects the first count lanes. It overwrites count.
func (g *generator) tailMask(count reg.Register) reg.Register {
	table := g.GP64()
	g.LEAQ(g.tailMasks, table)
	g.NEGQ(count)
	lanes := g.load(operand.Mem{Base: table, Index: count, Scale: floatBytes, Disp: g.vectorBytes()})
	if !g.isAVX512() {
		return lanes
	}
	mask := g.K()
	g.VPMOVQ2M(lanes, mask)
	return mask
}

func (w window) in(slice reg.Register) operand.Mem {
	return operand.Mem{Base: slice, Index: w.index, Scale: floatBytes, Disp: w.offset}
}

// load reads the window from a slice. Lanes past its end are zero, and their memory is not touched.
func (w window) load(slice reg.Register) vector {
	v := w.g.vector()
	switch {
	case w.mask == nil:
		w.g.VMOVUPD(w.in(slice), v)
	case w.g.isAVX512():
		w.g.VMOVUPD_Z(w.in(slice), w.mask, v)
	default:
		w.g.VMASKMOVPD(w.in(slice), w.mask, v)
	}
	return v
}

func (w window) store(slice reg.Register, v vector) {
	switch {
	case w.mask == nil:
		w.g.VMOVUPD(v, w.in(slice))
	case w.g.isAVX512():
		w.g.VMOVUPD(v, w.mask, w.in(slice))
	default:
		w.g.VMASKMOVPD(v, w.mask, w.in(slice))
	}
}

// fill replaces the lanes of v past the slice's end by those of other.
func (w window) fill(v, other vector) {
	switch {
	case w.mask == nil:
	case w.g.isAVX512():
		w.g.VBLENDMPD(v, other, w.mask, v)
	default:
		w.g.VBLENDVPD(w.mask, v, other, v)
	}
}
