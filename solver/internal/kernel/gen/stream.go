package main

import (
	"math"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// window identifies one vector register's worth of consecutive elements. A loop over several slices uses the same
// window in each slice.
type window struct {
	g      *generator
	index  reg.Register // index holds the loop's position, in elements.
	offset int          // offset is the window's distance from index, in bytes.
	mask   reg.Register // mask selects the lanes that lie inside the slice. It is nil if all of them do.
}

// stream emits loops that process a slice in windows, each holding one vector register's worth of elements. count
// holds the number of elements, and is overwritten. body emits the code for the windows of one iteration.
//
// For each n in unrolls, one loop takes n windows per iteration. A further loop takes single windows, and a final
// masked window covers the remainder.
func (g *generator) stream(count reg.Register, unrolls []int, body func([]window)) {
	index := g.GP64()
	g.XORQ(index, index)
	for _, unroll := range append(unrolls, 1) {
		windows := make([]window, unroll)
		for i := range windows {
			windows[i] = window{g: g, index: index, offset: i * g.vectorBytes()}
		}
		g.countDown(count, unroll*g.lanes, func() {
			body(windows)
			g.ADDQ(immediate(unroll*g.lanes), index)
		})
	}
	done := g.newLabel("done")
	g.TESTQ(count, count)
	g.JZ(done)
	body([]window{{g: g, index: index, mask: g.tailMask(count)}})
	g.placeLabel(done)
}

// eachWindow emits a loop over a slice, unrolled four times. count holds the number of elements. body emits the
// code for one window (one vector register's worth of elements).
func (g *generator) eachWindow(count reg.Register, body func(window)) {
	g.stream(count, []int{4}, func(windows []window) {
		for _, w := range windows {
			body(w)
		}
	})
}

// defineTailMasks emits the table of masks for the last, partial vector of a slice. The table holds one vector of
// all-ones lanes, followed by one vector of zero lanes. A load that starts n lanes before the zeros gives a mask
// for the first n elements.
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

// tailMask returns a mask that selects the first n lanes of a vector. count holds n, and is overwritten.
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

func (w window) address(slice reg.Register) operand.Mem {
	return operand.Mem{Base: slice, Index: w.index, Scale: floatBytes, Disp: w.offset}
}

// load emits code that reads the window's elements of a slice into a vector register. Lanes past the slice's end
// are set to zero, and their memory is not read.
func (w window) load(slice reg.Register) vector {
	v := w.g.newVector()
	switch {
	case w.mask == nil:
		w.g.VMOVUPD(w.address(slice), v)
	case w.g.isAVX512():
		w.g.VMOVUPD_Z(w.address(slice), w.mask, v)
	default:
		w.g.VMASKMOVPD(w.address(slice), w.mask, v)
	}
	return v
}

func (w window) store(slice reg.Register, v vector) {
	switch {
	case w.mask == nil:
		w.g.VMOVUPD(v, w.address(slice))
	case w.g.isAVX512():
		w.g.VMOVUPD(v, w.mask, w.address(slice))
	default:
		w.g.VMASKMOVPD(v, w.mask, w.address(slice))
	}
}

// fillTail emits code that sets v[i] = other[i] for each lane i that lies past the end of the slice.
func (w window) fillTail(v, other vector) {
	switch {
	case w.mask == nil:
	case w.g.isAVX512():
		w.g.VBLENDMPD(v, other, w.mask, v)
	default:
		w.g.VBLENDVPD(w.mask, v, other, v)
	}
}
